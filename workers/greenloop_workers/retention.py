"""The periodic task that deletes jobs and studies older than `GREENLOOP_RETENTION_DAYS`."""

import logging
import time
from contextlib import AbstractContextManager, nullcontext
from datetime import timedelta
from functools import partial

from greenloop.runtime.periodic import every
from greenloop.settings import Settings
from greenloop.store.database import Database
from greenloop.store.retention import delete_expired

log = logging.getLogger(__name__)


def periodic_deletion(database: Database, settings: Settings) -> AbstractContextManager[None]:
    """Delete expired jobs and studies in the background while the block runs, if retention is set."""
    if settings.retention_days is None:
        return nullcontext()
    age = timedelta(days=settings.retention_days)
    return every(min(5, max(0.2, age.total_seconds())), partial(_delete_batch, database, age), "retention")


def _delete_batch(database: Database, age: timedelta) -> None:
    for kind, deleted_id in delete_expired(database, age):
        fields = {f"{kind}_id": deleted_id}
        log.info("The %s %s has expired, and is deleted.", kind, deleted_id, extra={"fields": fields})
        time.sleep(0.01)  # SQLite has one writer, so let the others have their turn.
