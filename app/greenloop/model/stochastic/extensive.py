"""The extensive form: the scenarios' models side by side in one MILP, sharing their first-stage columns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array, vstack

from greenloop.model.algebra import Block, Builder, Label, Milp, Rows
from greenloop.model.constraints.linking import VariableUpperBounds
from greenloop.model.families import Trait
from greenloop.model.model import Layout, Model
from greenloop.model.stochastic.risk import add_objectives, joint_plan
from greenloop.model.stochastic.scenario_models import FIRST_STAGE, first_stage, scenario_models
from greenloop.model.tours.tour_model import TourModel
from greenloop.network.arrays import Floats, Ints, Tour
from greenloop.network.scenarios.scenario_set import ScenarioSet
from greenloop.plan.stochastic import StochasticPlan


@dataclass(frozen=True)
class ScenarioPart:
    """One scenario's own model, and the column of the extensive form for each of its columns."""

    model: Model
    columns: Ints

    def spread(self, matrix: csr_array, width: int) -> csr_array:
        """A matrix over the scenario's columns, as one over those of the extensive form."""
        moved = (matrix.data.copy(), self.columns[matrix.indices].astype(np.int32), matrix.indptr)
        return csr_array(moved, shape=(matrix.shape[0], width)).sorted_indices()


@dataclass(frozen=True)
class ExtensiveForm(Model):
    """The model of a stochastic job. It suits the exact methods, which do not read a network's keys."""

    scenarios: ScenarioSet
    parts: Sequence[ScenarioPart]

    def unit_of(self, objective: str) -> float:
        return super().unit_of(self.scenarios.at_risk.get(objective, objective))

    def completed(self, x: Floats) -> Floats:
        x = self.rounded(x)
        for part in self.parts:
            x[part.columns] = part.model.completed(x[part.columns])
        for complete in self.completions:
            complete(x)
        return x

    def plan(self, completed: Floats, tours: Sequence[Tour] | None = None) -> StochasticPlan:
        return joint_plan(self.scenarios, [part.model.plan(completed[part.columns]) for part in self.parts])


def extensive_form(scenarios: ScenarioSet, objectives: list[str]) -> ExtensiveForm:
    """Builds the MILP of all scenarios. Raises InvalidInputError, with pointers into the job."""
    parts = list(_side_by_side(list(scenario_models(scenarios, objectives))))
    builder, underlying = _with_columns_of(parts), scenarios.underlying([*objectives, "cost", "emissions"])
    losses = {name: _stacked(parts, builder.count, name) for name in underlying}
    vectors = add_objectives(builder, scenarios, list(dict.fromkeys([*objectives, *underlying])), losses)
    width, layout = builder.count, _StackedLayout(scenarios, parts, builder)
    linking_vars = np.zeros((2, width), dtype=np.int64)
    for part in parts:
        linking_vars[:, part.columns] = part.columns[part.model.linking_vars]
    # Tolerances follow from a network's least amount, so the form takes the least of all.
    finest = min((part.model.network for part in parts), key=lambda network: network.least_amount)
    return ExtensiveForm(
        network=scenarios.with_at_risk(finest),
        milp=Milp(_rows(parts, width) + builder.rows(), builder.lower, builder.upper, builder.integer),
        objectives=vectors,
        linking_vars=linking_vars,
        vubs=_vubs(parts, width),
        layout=layout,
        tour_model=TourModel([], layout.places, width, layout.constraints(Trait.ESTIMATE)),
        accounts={},
        completions=builder.completions,
        scenarios=scenarios,
        parts=parts,
    )


def _side_by_side(models: list[Model]) -> Iterator[ScenarioPart]:
    """The first scenario keeps its columns. Each other shares the first stage, and appends the rest."""
    shared, count = np.flatnonzero(first_stage(models[0])), len(models[0].milp.lower)
    yield ScenarioPart(models[0], np.arange(count))
    for model in models[1:]:
        is_own = ~first_stage(model)
        columns = count + np.cumsum(is_own) - 1
        columns[~is_own] = shared
        count += int(is_own.sum())
        yield ScenarioPart(model, columns)


def _with_columns_of(parts: list[ScenarioPart]) -> Builder:
    """A builder that starts with the scenarios' columns. A shared one has the bounds of all of them."""
    count = max(part.columns.max() for part in parts) + 1
    lower, upper, integer = np.zeros(count), np.full(count, np.inf), np.zeros(count, dtype=bool)
    for part in parts:
        milp, columns = part.model.milp, part.columns
        lower[columns], upper[columns] = (
            np.maximum(lower[columns], milp.lower),
            np.minimum(upper[columns], milp.upper),
        )
        integer[columns] = milp.integer
    return Builder.after(lower, upper, integer)


def _stacked(parts: list[ScenarioPart], width: int, objective: str) -> csr_array:
    vectors = [part.spread(csr_array(part.model.objectives[objective][None, :]), width) for part in parts]
    return csr_array(vstack(vectors, format="csr"))


def _rows(parts: list[ScenarioPart], width: int) -> Rows:
    rows = [part.model.milp.rows for part in parts]
    matrix = vstack([part.spread(part.model.milp.rows.matrix, width) for part in parts], format="csr")
    return Rows(matrix, np.concatenate([r.lower for r in rows]), np.concatenate([r.upper for r in rows]))


def _vubs(parts: list[ScenarioPart], width: int) -> VariableUpperBounds:
    return VariableUpperBounds(
        vstack([part.spread(part.model.vubs.members, width) for part in parts], format="csr"),
        np.concatenate([part.model.vubs.most for part in parts]),
        np.hstack([part.columns[part.model.vubs.linking_vars] for part in parts]),
    )


class _StackedLayout(Layout):
    """The blocks of each scenario in turn, and then those of the tails. The first scenario has the sites."""

    def __init__(self, scenarios: ScenarioSet, parts: list[ScenarioPart], tails: Builder) -> None:
        self.open, self.opened = parts[0].model.layout.open, parts[0].model.layout.opened
        self.column_blocks, self.row_blocks = [], []
        columns, rows = [], []
        for scenario, part in zip(scenarios.members, parts, strict=True):
            layout, is_own = part.model.layout, ~first_stage(part.model) | (part is parts[0])
            columns.append(
                layout.columns[is_own] + _append(self.column_blocks, layout.column_blocks, scenario.name)
            )
            rows.append(layout.rows + _append(self.row_blocks, layout.row_blocks, scenario.name))
        columns.append(np.arange(_size(tails.blocks)) + _append(self.column_blocks, tails.blocks, None))
        rows.append(np.arange(_size(tails.row_blocks)) + _append(self.row_blocks, tails.row_blocks, None))
        self.columns, self.rows, self.width = (
            np.concatenate(columns),
            np.concatenate(rows),
            _size(self.column_blocks),
        )


def _size(blocks: list[Block]) -> int:
    return sum(int(block.present.sum()) for block in blocks)


def _append(blocks: list[Block], added: list[Block], scenario: str | None) -> int:
    """Appends blocks, with a scenario's name before their labels. Returns the number at which they start."""
    first = start = blocks[-1].start + _size(blocks[-1:]) if blocks else 0
    for block in added:
        label = _named(block.label, scenario) if scenario and block.name not in FIRST_STAGE else block.label
        blocks.append(replace(block, start=start, label=label))
        start += _size([block])
    return first


def _named(label: Label, scenario: str) -> Label:
    return lambda key: [scenario, *label(key)]
