"""The records of the releases: a folder for each, named by its commit. docs/releases.md lists their files."""

import json
import lzma
from dataclasses import dataclass
from pathlib import Path

RECORDS = Path(__file__).parent / "records"


@dataclass(frozen=True)
class Record:
    """A file whose name ends in .xz is compressed."""

    folder: Path

    def read_bytes(self, name):
        data = (self.folder / name).read_bytes()
        return lzma.decompress(data) if name.endswith(".xz") else data

    def read(self, name):
        return json.loads(self.read_bytes(name))

    def write_bytes(self, name, data):
        (self.folder / name).write_bytes(lzma.compress(data) if name.endswith(".xz") else data)

    def write(self, name, content):
        self.write_bytes(name, (json.dumps(content, indent=1, ensure_ascii=False) + "\n").encode())


def all_records():
    return [Record(folder) for folder in sorted(RECORDS.iterdir()) if folder.is_dir()]
