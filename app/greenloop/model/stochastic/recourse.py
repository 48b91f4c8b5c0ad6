"""A scenario's second stage, stored as its differences from a template that many scenarios share.

The rows are lower <= W x + T z <= upper, where z is the design. Demands, prices and capacities, and with them
the big-Ms, leave W as it is. So one LP, with one warm basis, serves scenario after scenario.
"""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from zlib import crc32

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array, csr_array

from greenloop.model.algebra import Block, Rows, with_entries
from greenloop.model.model import Model
from greenloop.model.stochastic.scenario_models import first_stage
from greenloop.network.arrays import Bools, Floats, Ints
from greenloop.network.indexing import find


@dataclass(frozen=True)
class Delta:
    """An array, held as the entries in which it differs from another of its shape."""

    base: NDArray[np.generic]
    places: Ints
    values: NDArray[np.generic]

    @classmethod
    def of(cls, array: NDArray[np.generic], base: NDArray[np.generic]) -> "Delta":
        places = np.flatnonzero(array != base).astype(np.int32)
        return cls(base, places, array.ravel()[places])

    def array(self) -> NDArray[np.generic]:
        whole = self.base.copy()
        whole.flat[self.places] = self.values
        return whole


@dataclass(frozen=True)
class SecondStage:
    """The numbers of a second stage. Columns and rows that only its template has are fixed at 0, and free."""

    lower: Floats
    upper: Floats
    integer: Bools
    linking_vars: Ints
    """(2, columns): the first-stage columns by which `upper` is multiplied, as a variable upper bound."""
    costs: Floats
    """(objectives, columns)"""
    row_lower: Floats
    row_upper: Floats


@dataclass(frozen=True)
class Recourse:
    """One scenario's second stage, on the columns and rows of its template."""

    template: "Template"
    deltas: dict[str, Delta]
    entries: Delta
    """Those of W."""
    technology: csr_array
    """T"""
    first_costs: Floats
    """(objectives, first-stage columns)"""

    def numbers(self) -> SecondStage:
        return SecondStage(**{name: delta.array() for name, delta in self.deltas.items()})  # type: ignore[arg-type]

    def matrix(self) -> csr_array:
        """W"""
        return with_entries(self.template.matrix, self.entries.array().astype(float))


class Stages:
    """A scenario's model, split by stage."""

    def __init__(self, model: Model, costs: Floats) -> None:
        """`costs` has a row for each objective."""
        self._model, self._costs, is_first = model, costs, first_stage(model)
        self.first, self.second = np.flatnonzero(is_first), np.flatnonzero(~is_first)
        matrix = model.milp.rows.matrix[:, self.second]
        self.rows = np.flatnonzero(np.diff(matrix.indptr))
        self.matrix = csr_array(matrix[self.rows])
        self.column_ids = _ids(model.layout.column_blocks)[model.layout.columns[self.second]]
        self.row_ids = _ids(model.layout.row_blocks)[model.layout.rows[self.rows]]

    def design_rows(self) -> Rows:
        """The rows that hold first-stage columns alone."""
        rows = self._model.milp.rows
        return rows.only(np.setdiff1d(np.arange(len(rows)), self.rows)).on(self.first)

    def technology(self) -> csr_array:
        return csr_array(self._model.milp.rows.matrix[:, self.first][self.rows])

    @property
    def first_costs(self) -> Floats:
        return self._costs[:, self.first]

    @property
    def magnitude(self) -> Floats:
        return self._model.magnitude[self.second]

    def flow_nodes(self) -> Ints:
        nodes = self._model.flow_nodes[:, self.second]
        return np.where((nodes >= 0) & np.isfinite(self.numbers.upper), np.searchsorted(self.rows, nodes), -1)

    @cached_property
    def numbers(self) -> SecondStage:
        model, milp, second = self._model, self._model.milp, self.second
        upper = model.vubs.tightened(milp.upper)
        # A column with a minimum, or with no maximum, is left to the row that links it to its site.
        is_switched = (milp.lower == 0) & np.isfinite(upper)
        linking_vars = np.searchsorted(self.first, model.linking_vars * is_switched)
        return SecondStage(
            milp.lower[second],
            upper[second],
            milp.integer[second],
            linking_vars[:, second],
            self._costs[:, second],
            milp.rows.lower[self.rows],
            milp.rows.upper[self.rows],
        )


def _ids(blocks: list[Block]) -> Ints:
    """A number for each column, or row, as built: the same for one family, key and period in any scenario.

    They only propose a match. `Template.fit` stores every number that differs, so a false match does no harm.
    """
    seen, ids = Counter[str](), [np.arange(0)]
    for block in blocks:
        seen[block.name] += 1
        family = crc32(f"{block.name} {seen[block.name]}".encode()) >> 1
        ids.append(np.flatnonzero(block.present) + (family << 32))
    return np.concatenate(ids)


class Template:
    """One second stage in full. It fits the scenarios whose columns, rows and entries are among its own."""

    def __init__(self, stages: Stages) -> None:
        self.numbers, self.matrix = stages.numbers, stages.matrix.sorted_indices()
        self.flow_nodes, self._column_ids, self._row_ids = (
            stages.flow_nodes(),
            stages.column_ids,
            stages.row_ids,
        )
        self.magnitude = stages.magnitude
        """The largest value that each column is expected to take in any scenario that was fitted."""
        entries = self.matrix.tocoo()
        self._entry_rows, self._entry_ids = entries.row, self._entry_id(entries.row, entries.col)

    def columns_of(self, stages: Stages) -> Ints:
        """The template's column for each second-stage column of a scenario, or -1."""
        return find(self._column_ids, stages.column_ids)

    def fit(self, stages: Stages) -> Recourse | None:
        """A scenario's second stage as its differences from this one. None if it does not fit."""
        columns, rows, own = (
            self.columns_of(stages),
            find(self._row_ids, stages.row_ids),
            stages.matrix.tocoo(),
        )
        if not (_is_one_to_one(columns) and _is_one_to_one(rows)):
            return None
        if ((places := find(self._entry_ids, self._entry_id(rows[own.row], columns[own.col]))) < 0).any():
            return None
        is_in_use = np.isin(self._entry_rows, rows) & np.isin(self.matrix.indices, columns)
        entries = np.where(is_in_use, 0, self.matrix.data)
        entries[places] = own.data
        self.magnitude[columns] = np.maximum(self.magnitude[columns], stages.magnitude)
        terms = stages.technology().tocoo()
        technology = coo_array(
            (terms.data, (rows[terms.row], terms.col)), (len(self._row_ids), terms.shape[1])
        )
        deltas = self._deltas(stages.numbers, columns, rows)
        return Recourse(
            self, deltas, Delta.of(entries, self.matrix.data), technology.tocsr(), stages.first_costs
        )

    def _deltas(self, numbers: SecondStage, columns: Ints, rows: Ints) -> dict[str, Delta]:
        absent = {"lower": 0, "upper": 0, "row_lower": -np.inf, "row_upper": np.inf}
        deltas = {}
        for name, base in vars(self.numbers).items():
            whole = np.full_like(base, absent[name]) if name in absent else base.copy()
            whole[..., rows if name.startswith("row_") else columns] = getattr(numbers, name)
            deltas[name] = Delta.of(whole, base)
        return deltas

    def _entry_id(self, row: Ints, column: Ints) -> Ints:
        return row.astype(np.int64) * len(self._column_ids) + column


def _is_one_to_one(places: Ints) -> bool:
    return bool((places >= 0).all() and np.bincount(places).max(initial=0) <= 1)
