"""A plan read back onto its network, for the questions about what binds it."""

from typing import Any

from greenloop.analysis.binding.places import Places
from greenloop.network.load import load
from greenloop.network.schema.uncertainty import Uncertainty
from greenloop.plan.evaluation.activity import Activity
from greenloop.plan.input.reading import read_plan


def placed(instance: Any, uncertainty: dict[str, Any] | None, tables: Any) -> tuple[Activity, Places]:
    loaded = load(instance, Uncertainty.model_validate(uncertainty or {}))
    return Activity(loaded.network, read_plan(loaded.network, tables)), Places(loaded.expansion, instance)
