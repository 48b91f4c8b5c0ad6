"""The solver process's work on a stress test or a pricing."""

import time
from collections.abc import Iterator

from greenloop.analysis.sensitivity.places import placed
from greenloop.analysis.sensitivity.pricing import Pricing
from greenloop.analysis.stress.testing import StressTesting
from greenloop.contract.examinations import PricingSettings, StressSettings, Subject
from greenloop.contract.updates import Findings, Task
from greenloop.model.backends import SolveLimits
from greenloop.network.load import load
from greenloop.search.design import Design, hold

_LEAST_SECONDS_BETWEEN = 0.25
_MOST_SHARE_OF_TIME = 0.05
"""Each report has the whole result, so a large one is sent less often."""


def examine(task: Task, effort: SolveLimits) -> Iterator[Findings]:
    assert task.subject is not None
    work, effort = (_stress_test if task.kind == "stress_test" else _pricing)(task, task.subject, effort)
    yield _findings(work, 0)
    due = progress = 0.0
    for progress in work.run(effort):
        if (now := time.monotonic()) >= due:
            yield _findings(work, progress)
            due = now + max(_LEAST_SECONDS_BETWEEN, (time.monotonic() - now) / _MOST_SHARE_OF_TIME)
    yield _findings(work, progress)


def _stress_test(task: Task, subject: Subject, effort: SolveLimits) -> tuple[StressTesting, SolveLimits]:
    settings = StressSettings.model_validate(task.settings)
    network, _ = hold(load(task.instance).network, Design(plan=subject.plan))
    work = StressTesting(task.instance, network, str(settings.objective), settings.samples)
    return work, SolveLimits(effort.deadline, stop=effort.stop, gap=settings.gap, seed=settings.seed)


def _pricing(task: Task, subject: Subject, effort: SolveLimits) -> tuple[Pricing, SolveLimits]:
    settings = PricingSettings.model_validate(task.settings)
    activity, places = placed(task.instance, subject.uncertainty, subject.plan)
    others = [name for name in subject.objectives if name != settings.objective]
    return Pricing(activity, places, str(settings.objective), settings.hold, others), effort


def _findings(work: StressTesting | Pricing, progress: float) -> Findings:
    result = work.result()
    return Findings(progress, None if result is None else result.model_dump(mode="json"))
