"""Bounds stay on their safe side where amounts cancel, as exact fractions show."""

from fractions import Fraction

import numpy as np
import pytest
from scipy.sparse import csr_array

from greenloop.model.algebra.milp import Rows
from greenloop.model.algebra.rounding import difference_below
from greenloop.model.big_m.propagation import Propagator

CASES = [(large, small) for large in (6e8, 1e9) for small in (0.001, 0.002, 0.003, 0.007)]


@pytest.mark.parametrize(("large", "small"), CASES)
@pytest.mark.parametrize("unit", [2.0**-40, 1, 2.0**20])
def test_what_is_left_of_a_large_amount_is_not_rounded_down(large, small, unit):
    """x + large <= y + z, where y <= large and z <= small."""
    row = Rows(csr_array([[1.0, -1, -1]]), np.array([-np.inf]), np.array([-large * unit]))
    upper = np.array([np.inf, large, small]) * unit
    Propagator(row).tighten(upper)
    assert small <= upper[0] / unit < small + 1e-4


@pytest.mark.parametrize(("large", "small"), CASES)
def test_a_least_amount_is_not_rounded_up(large, small):
    (least,) = difference_below(np.array([large + small]), np.array([large]))
    assert small - 1e-4 < Fraction(least) <= Fraction(small)


def test_a_difference_that_does_not_cancel_stays_exact():
    assert difference_below(np.array([10, 0.3, 5]), np.array([3, 0, np.inf])).tolist() == [7, 0.3, -np.inf]
