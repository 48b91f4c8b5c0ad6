"""The commands and settings of the Dockerfile and of docker-compose.yml, run without Docker."""

import json
import re
import shutil
import subprocess
import sys
import zipfile

import pytest
import yaml

from greenloop.settings import PREFIX, Settings
from tests.service.networks import quick_job
from tests.service.processes import GREENLOOP, ROOT, Client, environment, greenloop
from tests.service.servers import free_port, redis_server, running

DOCKERFILE = (ROOT / "Dockerfile").read_text()
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
SERVICES = COMPOSE["services"]


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """A folder with the wheel's content, built from only the files that the Dockerfile copies."""
    source, site = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("site")
    admitted = (ROOT / ".dockerignore").read_text().split()
    for name in " ".join(re.findall(r"^COPY (?!--from)(.+) \S+$", DOCKERFILE, re.MULTILINE)).split():
        assert f"!{name}" in admitted
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / name)
    subprocess.run([sys.executable, "-m", "build", "--wheel", "--no-isolation", source], check=True)
    with zipfile.ZipFile(next((source / "dist").glob("*.whl"))) as wheel:
        wheel.extractall(site)
    return site


def on_loopback(command, port):
    return [word.replace("0.0.0.0", "127.0.0.1").replace("8000", str(port)) for word in command]


def test_the_wheel_holds_the_whole_of_each_package_and_nothing_else(installed):
    def files(folder):
        return {path.relative_to(folder) for path in folder.rglob("*.*") if path.suffix != ".pyc"}

    roots = {"greenloop": "app", "greenloop_workers": "workers", "greenloop_migrations": "migrations"}
    assert {path.name for path in installed.iterdir() if path.suffix != ".dist-info"} == roots.keys()
    for package, root in roots.items():
        assert files(installed / package) == files(ROOT / root / package)


def test_compose_runs_a_job_from_the_wheel(installed, postgres):
    port = free_port()
    with redis_server() as broker_url:
        defaults = {
            name: re.sub(r"\$\{\w+:-(.*?)\}", r"\1", value)
            for name, value in SERVICES["api"]["environment"].items()
        }
        ours = environment(database_url=postgres.new_database(), broker_url=broker_url)
        options = {"env": defaults | ours | {"PYTHONPATH": str(installed)}, "cwd": installed}
        greenloop(*SERVICES["migrate"]["command"], **options).check_returncode()
        with (
            running([*GREENLOOP, *SERVICES["worker"]["command"]], **options),
            running([*GREENLOOP, *on_loopback(SERVICES["api"]["command"], port)], **options) as server,
            Client(port) as api,
        ):
            api.wait_until_ready(server)
            _, _, *probe = on_loopback(SERVICES["api"]["healthcheck"]["test"], port)
            subprocess.run([sys.executable, *probe], check=True, **options)
            assert api.wait(api.submit(quick_job()))["outcome"] == "optimal"
            assert api.get("/v1/jobs", headers={"Host": "api:8000"}).status_code == 200


def test_compose_sets_only_real_settings_and_publishes_only_on_loopback():
    settings = {PREFIX + name.upper() for name in Settings.model_fields}
    assert SERVICES["api"]["environment"].keys() == settings - {"GREENLOOP_DATA_DIR"}
    assert SERVICES["worker"]["environment"] == SERVICES["migrate"]["environment"]
    assert SERVICES["worker"]["environment"].items() < SERVICES["api"]["environment"].items()
    assert [port for service in SERVICES.values() for port in service.get("ports", [])] == [
        "127.0.0.1:8000:8000"
    ]


def test_compose_shuts_its_storage_in_and_gives_the_keys_only_to_the_api():
    for name in ("postgres", "redis"):
        assert [COMPOSE["networks"][each] for each in SERVICES[name]["networks"]] == [{"internal": True}]
        assert all(SERVICES[name]["networks"][0] in service["networks"] for service in SERVICES.values())
    keys = {name: each.get("environment", {}).get("GREENLOOP_API_KEYS") for name, each in SERVICES.items()}
    assert {name: value for name, value in keys.items() if value} == {"api": "${GREENLOOP_API_KEYS:-}"}


def test_the_image_serves_as_compose_does_and_not_as_root():
    instructions = dict(re.findall(r"^(USER|CMD|ENTRYPOINT) (.+)$", DOCKERFILE, re.MULTILINE))
    command = json.loads(instructions["ENTRYPOINT"]) + json.loads(instructions["CMD"])
    assert command == ["greenloop", *SERVICES["api"]["command"]]
    assert int(instructions["USER"]) > 0
