"""Keeps the references' answers on disk, so that a second sweep pays only for Greenloop."""

import hashlib
import json
import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

HERE = Path(__file__).parent


@dataclass(frozen=True)
class Cache:
    folder: Path | None = None
    """None keeps nothing."""

    def answer(self, question: Any, work_out: Callable[[], Any]) -> Any:
        """The question and the answer are JSON values."""
        if self.folder is None:
            return work_out()
        key = hashlib.sha256(_sources() + json.dumps(question, sort_keys=True).encode()).hexdigest()
        path = self.folder / f"{key}.json"
        if not path.exists():
            self.folder.mkdir(parents=True, exist_ok=True)
            draft = path.with_suffix(f".{os.getpid()}")  # Another process must not read half a file.
            draft.write_text(json.dumps(work_out()))
            draft.replace(path)
        return json.loads(path.read_text())


@cache
def _sources() -> bytes:
    """A digest of the code that gives the answers, so that a change to it outdates them."""
    paths = [*HERE.glob("*_enumeration.py"), HERE / "flows.py", *HERE.parent.glob("baseline/*.py")]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(paths))).digest()
