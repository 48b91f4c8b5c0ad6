import json
from subprocess import CompletedProcess

import pytest

from greenloop.cli.main import main
from greenloop.store.database import Database
from greenloop.store.migrate import upgrade
from tests.service.networks import two_mills
from tests.service.processes import environment, greenloop, serving, working
from tests.service.receiver import SECRET, receiving
from tests.service.servers import postgres_server, redis_server


@pytest.fixture(scope="session")
def postgres():
    with postgres_server() as server:
        yield server


@pytest.fixture(params=["sqlite", "postgres"])
def empty_database(request, tmp_path):
    on_postgres = request.param == "postgres"
    url = (
        request.getfixturevalue("postgres").new_database() if on_postgres else f"sqlite:///{tmp_path}/test.db"
    )
    database = Database(url)
    yield database
    database.close()


@pytest.fixture
def database(empty_database):
    upgrade(empty_database)
    return empty_database


@pytest.fixture(scope="session")
def receiver():
    """The only one that the shared servers may call back."""
    with receiving() as receiver:
        yield receiver


@pytest.fixture(scope="session")
def calling(receiver):
    return {"callback_hosts": receiver.address, "callback_secrets": SECRET}


@pytest.fixture(scope="session")
def embedded(tmp_path_factory, calling):
    env = environment(data_dir=tmp_path_factory.mktemp("data"), max_body_size="1MB", **calling)
    with serving(env) as client:
        yield client


@pytest.fixture(scope="session")
def distributed(postgres, tmp_path_factory, calling):
    """Its server and its worker both write to the file `log`."""
    log = tmp_path_factory.mktemp("distributed") / "log.jsonl"
    with redis_server() as broker_url, log.open("ab") as stderr:
        env = environment(
            database_url=postgres.new_database(), broker_url=broker_url, log_format="json", **calling
        )
        greenloop("migrate", env=env).check_returncode()
        with working(env, stderr=stderr), serving(env, stderr=stderr) as client:
            client.log = log
            yield client


@pytest.fixture(scope="session", params=["embedded", "distributed"])
def api(request):
    """A client of each way of running. Its server is shared, so a test leaves no job running."""
    return request.getfixturevalue(request.param)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command in this process, in a folder that has network.json."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    (tmp_path / "network.json").write_text(json.dumps(two_mills()))

    def run(line, *more):
        monkeypatch.setattr("sys.argv", ["greenloop", *line.split(), *map(str, more)])
        with pytest.raises(SystemExit) as ended:
            main()
        return CompletedProcess(line, ended.value.code, *capsys.readouterr())

    return run
