"""The model as an LP or MPS file, with names made of the users' ids."""

import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

import numpy as np

from greenloop.model import highs
from greenloop.model.accounts import sign_of
from greenloop.model.builder import Block
from greenloop.model.model import Model
from greenloop.network.arrays import Ints

FileFormat = Literal["lp", "mps"]

LONGEST_ID = 40
"""Readers stop at names of 255 characters."""


def export(model: Model, objective: str, file_format: FileFormat) -> bytes:
    layout, sign = model.layout, sign_of(model.network, objective)
    columns, rows = _names(layout.column_blocks, layout.columns), _names(layout.row_blocks, layout.rows)
    with TemporaryDirectory() as folder:
        path = Path(folder, f"model.{file_format}")
        highs.write(model.milp, sign * model.objectives[objective], sign < 0, columns, rows, path)
        return path.read_bytes()


def _names(blocks: list[Block], kept: Ints) -> list[str]:
    """Ids that differ only in characters that the formats forbid are told apart by a number."""
    names = [name for block in blocks for name in _names_in(block)]
    seen: dict[str, int] = {}
    distinct = []
    for name in (names[k] for k in kept.tolist()):
        seen[name] = seen.get(name, 0) + 1
        distinct.append(name if seen[name] == 1 else f"{name}_{seen[name]}")
    return distinct


def _names_in(block: Block) -> Iterator[str]:
    for key in np.flatnonzero(block.present.any(axis=1)).tolist():
        ids = [_plain(part) for part in block.label(key)]
        for period in np.flatnonzero(block.present[key]).tolist():
            parts = [*ids, str(period + 1)] if block.present.shape[1] > 1 else ids
            yield f"{block.name}({','.join(parts)})" if parts else block.name


def _plain(text: str) -> str:
    unaccented = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.sub(r"[^A-Za-z0-9_.]", "_", unaccented)[:LONGEST_ID]
