"""Exports the model as an LP or MPS file, with row and column names made of the user's ids."""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from io import BytesIO
from typing import Literal

import numpy as np

from greenloop.model.algebra import Block
from greenloop.model.backends.file_formats import NamedMilp, lp_lines, mps_lines
from greenloop.model.constraints.objectives import sign_of
from greenloop.model.model import Model
from greenloop.network.arrays import Ints

FileFormat = Literal["lp", "mps"]

MAX_ID_LENGTH = 40
MAX_NAME_LENGTH = 85
"""CBC stops at names of 100 characters. The rest is for the number of a repeated name, and a row's suffix."""


def export(model: Model, objective: str, file_format: FileFormat) -> bytes:
    """The model's file for one objective, in the network's own units. An MPS file always minimises."""
    layout, maximise, name = model.layout, sign_of(model.network, objective) < 0, _plain(objective)
    columns, rows = _names(layout.column_blocks, layout.columns), _names(layout.row_blocks, layout.rows)
    milp = NamedMilp(model.milp, model.objectives[objective], columns, rows)
    if file_format == "lp":
        lines = lp_lines(milp, f"{'Maximises' if maximise else 'Minimises'} {name}.", maximise=maximise)
    elif maximise:
        lines = mps_lines(milp, f"Maximises {name} by minimising its negative: negate the optimum.")
    else:
        lines = mps_lines(milp, f"Minimises {name}.")
    file = BytesIO()
    file.writelines(f"{line}\n".encode() for line in lines)
    return file.getvalue()


def _names(blocks: list[Block], kept: Ints) -> list[str]:
    """The names of the kept rows or columns. Ids that differ only in forbidden characters get a number."""
    names = [name for block in blocks for name in _names_in(block)]
    seen: dict[str, int] = {}
    distinct = []
    for name in (names[k] for k in kept.tolist()):
        seen[name] = seen.get(name, 0) + 1
        distinct.append(name if seen[name] == 1 else f"{name}_{seen[name]}")
    return distinct


def _names_in(block: Block) -> Iterator[str]:
    periods = block.present.shape[1]
    room = MAX_NAME_LENGTH - len(f"{block.name}(,{periods})")
    for key in np.flatnonzero(block.present.any(axis=1)).tolist():
        ids = _shortened([_plain(part) for part in block.label(key)], room)
        for period in np.flatnonzero(block.present[key]).tolist():
            parts = [*ids, str(period + 1)] if periods > 1 else ids
            yield f"{block.name}({','.join(parts)})" if parts else block.name


def _shortened(ids: list[str], room: int) -> list[str]:
    """The ids, with the longest cut until all of them and their commas fit in `room` characters."""
    length = MAX_ID_LENGTH
    while len(",".join(ids)) > room:
        length -= 1
        ids = [each[:length] for each in ids]
    return ids


@lru_cache(maxsize=2**16)
def _plain(text: str) -> str:
    """An id without the accents and other characters that the file formats forbid."""
    unaccented = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.sub(r"[^A-Za-z0-9_.]", "_", unaccented)[:MAX_ID_LENGTH]
