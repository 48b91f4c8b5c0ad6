"""Record the Greenloop that this Python imports, as tests/released/records/COMMIT. See docs/releases.md.

Run it from the top of the repository, as `python -m scripts.record_release`. It needs `pg_dump`.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import greenloop
from scripts.recording.databases import record_databases
from scripts.recording.files import record_files
from scripts.recording.interfaces import record_interfaces
from tests.released.records import RECORDS, Record, local_paths


def main():
    checkout = Path(_git(Path(greenloop.__file__).parent, "rev-parse", "--show-toplevel"))
    target = RECORDS / _git(checkout, "rev-parse", "--short=7", "HEAD")
    if _git(checkout, "status", "--porcelain"):
        sys.exit(f"{checkout} has uncommitted changes, so it is not the commit that the record would name.")
    if target.exists():
        sys.exit(f"{target} exists, and a record is never written again.")
    if not shutil.which("pg_dump"):
        sys.exit("pg_dump is not on the PATH.")
    with tempfile.TemporaryDirectory() as folder:  # So that a failure leaves no partial record.
        record = Record(Path(folder, target.name))
        record.folder.mkdir()
        record_interfaces(record, checkout)
        record_files(record)
        record_databases(record)
        if paths := local_paths(record, checkout, sys.prefix, Path.home(), tempfile.gettempdir()):
            sys.exit("\n".join(["Nothing is recorded, since it would name folders of this machine:", *paths]))
        shutil.copytree(record.folder, target)
    print(f"Recorded {target}.")


def _git(folder, *arguments):
    result = subprocess.run(
        ["git", "--no-optional-locks", *arguments], cwd=folder, capture_output=True, text=True
    )
    if result.returncode:
        sys.exit(f"Greenloop must be installed from a checkout, with --editable. {result.stderr.strip()}")
    return result.stdout.strip()


if __name__ == "__main__":
    main()
