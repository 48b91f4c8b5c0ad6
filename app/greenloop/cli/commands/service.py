"""The commands that run the service: serve, worker and migrate."""

import gc
import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from alembic.util import CommandError as MigrationError
from sqlalchemy.exc import DBAPIError

from greenloop.cli.environment import read_settings, remove_secrets_from_environment
from greenloop.cli.errors import CommandError, ExitCode
from greenloop.cli.logs import start_logging
from greenloop.settings import Settings
from greenloop.store.database import Database
from greenloop.store.migrate import is_current, upgrade


def serve(host: str, port: int) -> None:
    """Run the HTTP server, with its periodic tasks and, where there is no broker, the jobs too."""
    import uvicorn

    from greenloop.api.access.keys import KeysError
    from greenloop.api.app import create_app
    from greenloop.api.context import Service
    from greenloop_workers.callbacks import callback_delivery
    from greenloop_workers.retention import periodic_deletion

    settings = _start()
    database = _open(settings, may_migrate=not settings.broker_url)
    if settings.broker_url:
        from greenloop_workers.broker import BrokerQueue

        service = Service(settings, database, BrokerQueue(database, settings))
    else:
        from greenloop_workers.embedded import EmbeddedQueue

        service = Service(settings, database, EmbeddedQueue(database, settings))
    periodic_tasks = callback_delivery(database, settings), periodic_deletion(database, settings)
    try:
        with _as_command_error():
            app = create_app(service, *periodic_tasks, bound_to=host)
    except KeysError as error:
        raise CommandError(str(error), ExitCode.BAD_INPUT) from None
    _tune_for_latency()
    # Event streams and held answers would otherwise keep a stopping server alive for as long as their jobs.
    uvicorn.run(app, host=host, port=port, log_config=None, timeout_graceful_shutdown=2)


def _tune_for_latency() -> None:
    """Tune the interpreter for latency, so that requests wait less for the garbage collector and the GIL."""
    gc.freeze()
    sys.setswitchinterval(0.001)


def work() -> None:
    """Run a Celery worker on the configured database and broker."""
    from greenloop_workers import broker

    settings = _start()
    if not settings.broker_url:
        raise CommandError(
            "A worker needs GREENLOOP_BROKER_URL. Without a broker, `greenloop serve` runs the jobs itself.",
            ExitCode.BAD_INPUT,
        )
    broker.run_worker(_open(settings, may_migrate=False), settings)


def migrate() -> None:
    """Upgrade the configured database to this release's schema."""
    _open(_start(), may_migrate=True).close()


def _start() -> Settings:
    settings = read_settings()
    start_logging(settings.log_format)
    remove_secrets_from_environment()
    return settings


def _open(settings: Settings, *, may_migrate: bool) -> Database:
    with _as_command_error():
        database = Database.from_settings(settings)
        if may_migrate:
            upgrade(database)
        elif not is_current(database):
            raise CommandError(f"{database} does not have this release's schema. Run `greenloop migrate`.")
    logging.getLogger(__name__).info("The database %s is up to date.", database)
    return database


@contextmanager
def _as_command_error() -> Iterator[None]:
    try:
        yield
    except DBAPIError as error:
        raise CommandError(f"The database cannot be used: {error.orig}") from None
    except MigrationError as error:
        raise CommandError(f"The database cannot be migrated. Is it a later release's? {error}") from None
    except OSError as error:
        raise CommandError(f"GREENLOOP_DATA_DIR cannot be used: {error}") from None
