"""Findings: the plans and bounds that the workers of one job share, as plain little-endian numbers."""

import hashlib
import uuid
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from greenloop.network.arrays import Floats
from greenloop.search.core.archive import Entry
from greenloop.search.core.search import Search
from greenloop.version import __version__

_NUMBER, _COLUMN = np.dtype("<f8"), np.dtype("<u4")


@dataclass(frozen=True)
class Finding:
    """One plan, or one worker's bounds."""

    id: str
    model: str
    """The digest of the model that it holds for."""
    kind: Literal["plan", "bounds"]
    data: bytes


class SharedPlan(NamedTuple):
    """A plan as another worker states it. Nothing of it is checked yet."""

    point: Floats
    columns: np.typing.NDArray[np.uint32]
    values: Floats


class SharedBounds(NamedTuple):
    """Rows of another worker's `DualBounds`, and how many that worker has had to drop."""

    rows: Floats
    contradictions: int


class Codec:
    """Writes and reads the findings of one search's model."""

    def __init__(self, search: Search) -> None:
        self._count, self._width = search.count, search.objectives.shape[1]
        self.model = _digest(search)

    def of_plan(self, entry: Entry) -> Finding:
        """A plan's point, then the values of its non-zero columns, then those columns."""
        columns, values = entry.nonzeros
        numbers = np.concatenate([entry.point, values]).astype(_NUMBER)
        data = numbers.tobytes() + columns.astype(_COLUMN).tobytes()
        return Finding(uuid.uuid4().hex, self.model, "plan", data)

    def of_bounds(self, bounds: SharedBounds) -> Finding:
        data = np.append(bounds.contradictions, bounds.rows).astype(_NUMBER).tobytes()
        return Finding(uuid.uuid4().hex, self.model, "bounds", data)

    def read(self, finding: Finding) -> SharedPlan | SharedBounds:
        """The content of a finding of this model. Raises ValueError if its data is malformed."""
        return self._plan(finding.data) if finding.kind == "plan" else self._bounds(finding.data)

    def _plan(self, data: bytes) -> SharedPlan:
        count = self._count
        size, rest = divmod(len(data) - count * _NUMBER.itemsize, _NUMBER.itemsize + _COLUMN.itemsize)
        if size < 0 or rest:
            raise ValueError(f"no plan has {len(data)} bytes")
        numbers = np.frombuffer(data, _NUMBER, count + size)
        columns = np.frombuffer(data[numbers.nbytes :], _COLUMN)
        if not np.isfinite(numbers).all() or (columns >= self._width).any():
            raise ValueError("a plan has a value that is not finite, or a column that the model lacks")
        return SharedPlan(numbers[:count], columns, numbers[count:])

    def _bounds(self, data: bytes) -> SharedBounds:
        numbers = np.frombuffer(data, _NUMBER)
        rows = numbers[1:].reshape(-1, 2 * self._count + 1)
        finite = np.concatenate([numbers[:1], rows[:, : self._count].ravel(), rows[:, -1]])
        if not len(numbers) or np.isnan(numbers).any() or not np.isfinite(finite).all():
            raise ValueError("bounds are empty, or have a weight or value that is not finite")
        return SharedBounds(rows, int(numbers[0]))


def _digest(search: Search) -> str:
    """A hash of all that a finding's numbers refer to: the release, the model, its objectives and units."""
    milp, digest = search.model.milp, hashlib.sha256(__version__.encode())
    rows = milp.rows
    # SciPy may sort a row's entries at any time.
    matrix = rows.matrix.sorted_indices()
    arrays = (matrix.indptr, matrix.indices, matrix.data, rows.lower, rows.upper)
    for array in (*arrays, milp.lower, milp.upper, milp.integer, search.objectives, search.units):
        digest.update(f"{array.dtype.str}{array.shape}".encode())
        digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()
