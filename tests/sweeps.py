"""Seeded sweeps, of which the slow and the repetitive cases run only with `--wide`."""

import pytest


def sweep(cases, *, wide):
    return [pytest.param(case, marks=pytest.mark.wide) if case in wide else case for case in cases]
