"""Records the files that a release's commands write, and what its commands then read in them."""

import json
import tempfile
import zipfile
from pathlib import Path

from scripts.recording.samples import brewery
from tests.released.answers import PROSE, without
from tests.service.networks import infeasible_job
from tests.service.processes import greenloop

WRITING = [
    "convert network.json network.xlsx",
    "convert network.json network.zip",
    "generate discounts --size tiny --out discounts.json",
    "convert discounts.json discounts.xlsx",
    "solve network.xlsx --points 2 --gap 0 --out plans",
    "evaluate network.xlsx --plan plans/plan-1 --with-flows --out held",
]
READING = [
    "convert network.xlsx -",
    "convert network.zip -",
    "convert discounts.xlsx -",
    "check network.xlsx plans/plan-1 --json",
    "check network.xlsx plans/plan-2 --json",
    "check busier.json plans/plan-1 --json",
    "check infeasible.json plans/plan-1",
    "compare plans/plan-1 plans/plan-2 --json",
    "abatement plans --json",
    "binds plans/plan-1 --network network.xlsx --no-prices --json",
]


def record_files(record):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        busier = brewery() | {"demands": [{"site": "pub", "item": "crate", "quantity": 15}]}
        for stem, content in {"network": brewery(), "busier": busier, "infeasible": infeasible_job()}.items():
            (folder / f"{stem}.json").write_text(json.dumps(content))
        for line in WRITING:
            greenloop(*line.split(), cwd=folder).check_returncode()
        record.write(
            "files.json.xz", {"rewrite": WRITING[-1], "readings": [_run(each, folder) for each in READING]}
        )
        _pack(folder, record.folder / "files.zip")


def _run(line, folder):
    result = greenloop(*line.split(), cwd=folder)
    output = without(json.loads(result.stdout), PROSE | {"warnings"}) if result.stdout else None
    return {"line": line, "exit_code": result.returncode, "output": output}


def _pack(folder, target):
    """A report is megabytes of scripts that no command reads, so only its name is kept."""
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in sorted(folder.rglob("*.*")):
            archive.writestr(
                str(file.relative_to(folder)), b"" if file.suffix == ".html" else file.read_bytes()
            )
