"""Runs an analysis job, such as a stress test, inside the solver process."""

import time
from collections.abc import Callable, Iterator

from greenloop.analysis.appraisal.appraising import Appraising
from greenloop.analysis.sensitivity.places import load_plan
from greenloop.analysis.sensitivity.pricing import Pricing
from greenloop.analysis.stress.testing import StressTesting
from greenloop.model.backends import SolveLimits
from greenloop.network.load import load
from greenloop.network.scenarios.settings import JobUncertainty
from greenloop.schemas.jobs.analysis_jobs import (
    AppraisalSettings,
    PlanSnapshot,
    PricingSettings,
    StressSettings,
)
from greenloop.schemas.jobs.messages import AnalysisUpdate, Task
from greenloop.search.design import Design, hold

_MIN_SECONDS_BETWEEN_UPDATES = 0.25
_MAX_SHARE_OF_TIME = 0.05
"""The share of time spent on building updates. Each holds the whole result, so large ones are rarer."""


def run_analysis(task: Task, limits: SolveLimits) -> Iterator[AnalysisUpdate]:
    """Run an analysis job, and yield its result so far at intervals and at its end."""
    assert task.subject is not None
    work, limits = _STARTS[task.kind](task, task.subject, limits)
    yield _update(work, 0)
    due = progress = 0.0
    for progress in work.run(limits):
        if (now := time.monotonic()) >= due:
            yield _update(work, progress)
            due = now + max(_MIN_SECONDS_BETWEEN_UPDATES, (time.monotonic() - now) / _MAX_SHARE_OF_TIME)
    yield _update(work, progress)


def _stress_test(task: Task, subject: PlanSnapshot, limits: SolveLimits) -> tuple[StressTesting, SolveLimits]:
    settings = StressSettings.model_validate(task.settings)
    network, _ = hold(load(task.instance).network, Design(plan=subject.plan))
    work = StressTesting(task.instance, network, str(settings.objective), settings.samples)
    return work, SolveLimits(limits.deadline, stop=limits.stop, gap=settings.gap, seed=settings.seed)


def _pricing(task: Task, subject: PlanSnapshot, limits: SolveLimits) -> tuple[Pricing, SolveLimits]:
    settings = PricingSettings.model_validate(task.settings)
    activity, places = load_plan(task.instance, subject.uncertainty, subject.plan)
    others = [name for name in subject.objectives if name != settings.objective]
    return Pricing(activity, places, str(settings.objective), settings.hold, others), limits


def _appraisal(task: Task, subject: PlanSnapshot, limits: SolveLimits) -> tuple[Appraising, SolveLimits]:
    settings = AppraisalSettings.model_validate(task.settings)
    uncertainty, design = (
        settings.uncertainty or JobUncertainty.model_validate(subject.uncertainty),
        Design(plan=subject.plan),
    )
    work = Appraising(
        task.instance, uncertainty, settings.seed, design, str(settings.objective), settings.samples
    )
    return work, SolveLimits(limits.deadline, stop=limits.stop, gap=settings.gap, seed=settings.seed)


_Work = StressTesting | Pricing | Appraising
_STARTS: dict[str, Callable[[Task, PlanSnapshot, SolveLimits], tuple[_Work, SolveLimits]]] = {
    "stress_test": _stress_test,
    "pricing": _pricing,
    "appraisal": _appraisal,
}


def _update(work: _Work, progress: float) -> AnalysisUpdate:
    result = work.result()
    return AnalysisUpdate(progress, None if result is None else result.model_dump(mode="json"))
