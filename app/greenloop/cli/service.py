"""The commands that run the service: serve, worker and migrate."""

import gc
import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from alembic.util import CommandError as MigrationError
from sqlalchemy.exc import DBAPIError

from greenloop.cli.environment import forget_secrets, read_settings
from greenloop.cli.errors import CommandError, ExitCode
from greenloop.cli.logs import start_logging
from greenloop.settings import Settings
from greenloop.store.database import Database
from greenloop.store.migrate import is_current, upgrade


def serve(host: str, port: int) -> None:
    import uvicorn

    from greenloop.api.access.keys import KeysError
    from greenloop.api.app import create_app
    from greenloop.api.context import Service
    from greenloop_workers.callbacks import calling_back
    from greenloop_workers.retention import expiring

    settings = _start()
    database = _open(settings, may_migrate=not settings.broker_url)
    if settings.broker_url:
        from greenloop_workers.broker import BrokerQueue

        service = Service(settings, database, BrokerQueue(database, settings))
    else:
        from greenloop_workers.embedded import EmbeddedQueue

        service = Service(settings, database, EmbeddedQueue(database, settings))
    chores = calling_back(database, settings), expiring(database, settings)
    try:
        with _explained():
            app = create_app(service, *chores, bound_to=host)
    except KeysError as error:
        raise CommandError(str(error), ExitCode.BAD_INPUT) from None
    _shorten_pauses()
    # Event streams and held answers would otherwise keep a stopping server alive for as long as their jobs.
    uvicorn.run(app, host=host, port=port, log_config=None, timeout_graceful_shutdown=2)


def _shorten_pauses() -> None:
    """Every request waits while the collector walks all modules, or while a thread stores plans."""
    gc.freeze()
    sys.setswitchinterval(0.001)


def work() -> None:
    from greenloop_workers import broker

    settings = _start()
    if not settings.broker_url:
        raise CommandError(
            "A worker needs GREENLOOP_BROKER_URL. Without a broker, `greenloop serve` runs the jobs itself.",
            ExitCode.BAD_INPUT,
        )
    broker.work(_open(settings, may_migrate=False), settings)


def migrate() -> None:
    _open(_start(), may_migrate=True).close()


def _start() -> Settings:
    settings = read_settings()
    start_logging(settings.log_format)
    forget_secrets()
    return settings


def _open(settings: Settings, *, may_migrate: bool) -> Database:
    with _explained():
        database = Database.from_settings(settings)
        if may_migrate:
            upgrade(database)
        elif not is_current(database):
            raise CommandError(f"{database} does not have this release's schema. Run `greenloop migrate`.")
    logging.getLogger(__name__).info("The database %s is up to date.", database)
    return database


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except DBAPIError as error:
        raise CommandError(f"The database cannot be used: {error.orig}") from None
    except MigrationError as error:
        raise CommandError(f"The database cannot be migrated. Is it a later release's? {error}") from None
    except OSError as error:
        raise CommandError(f"GREENLOOP_DATA_DIR cannot be used: {error}") from None
