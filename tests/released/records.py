"""The records of the releases: a folder for each, named by its commit. docs/releases.md lists their files."""

import io
import json
import lzma
import re
import zipfile
from dataclasses import dataclass
from pathlib import Path

RECORDS = Path(__file__).parent / "records"

_LOCAL_PATH = rb"/(?:home|Users|root|tmp|var|opt|usr|mnt|srv)/[\w./-]+|site-packages"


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


def local_paths(record, *folders):
    """A line for each path of a machine in a record: one under a usual top folder, or under these."""
    pattern = b"|".join([_LOCAL_PATH, *(re.escape(f"{folder}/".encode()) for folder in folders)])
    return [
        f"{name}: {path.decode()}"
        for file in sorted(record.folder.iterdir())
        for name, data in _unpacked(file.name, record.read_bytes(file.name))
        for path in re.findall(pattern, data)
    ]


def _unpacked(name, data):
    """The name and content of a file, or of each file in it if it is a zip, such as a workbook."""
    if not data.startswith(b"PK"):
        yield name, data
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for member in archive.namelist():
            yield from _unpacked(f"{name}/{member}", archive.read(member))


def all_records():
    return [Record(folder) for folder in sorted(RECORDS.iterdir()) if folder.is_dir()]
