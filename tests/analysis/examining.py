"""Prices and stress tests in this process, as the solver process runs them."""

from greenloop.analysis.sensitivity.prices import ShadowPrices
from greenloop.analysis.stress.report import StressReport
from greenloop.model.backends.solver import SolveLimits
from greenloop.network.load import load
from greenloop.plan.input.schema import as_records
from greenloop.plan.tables import tabulate
from greenloop.runtime.analysis_jobs import run_analysis
from greenloop.schemas.jobs.analysis_jobs import PlanSnapshot, read_analysis_settings
from greenloop.schemas.jobs.messages import Task


def tables_of(instance, plan):
    return as_records(tabulate(load(instance).network, plan))


def findings(kind, instance, tables, limits, objectives=("cost",), uncertainty=None, **given):
    settings = read_analysis_settings(kind, given, list(objectives), instance, {})
    return run_analysis(
        Task(instance, settings, 60, 1, kind, PlanSnapshot(tables, list(objectives), uncertainty)), limits
    )


def prices_of(instance, plan, **settings):
    *_, last = findings("pricing", instance, tables_of(instance, plan), SolveLimits(), **settings)
    return ShadowPrices.model_validate(last.result)


def stressed(instance, sites, **settings):
    openings = {"openings": [{"site": site} for site in sites]}
    *_, last = findings("stress_test", instance, openings, SolveLimits(), **settings)
    return StressReport.model_validate(last.result)
