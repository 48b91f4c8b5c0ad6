"""Formats the log of a server or worker, as text or JSON, so that no message can forge another record."""

import json
import logging
from datetime import UTC, datetime

from greenloop.cli.errors import escaped
from greenloop.log_context import current_ids
from greenloop.settings import LogFormat

# Below a warning, these repeat our own lines without their ids, or show a callback's whole URL.
_QUIET = ("alembic", "celery.app.trace", "celery.worker.strategy", "httpx2", "uvicorn.access")


def start_logging(log_format: LogFormat) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(JsonFormatter() if log_format == "json" else TextFormatter())
    logging.basicConfig(level=logging.INFO, handlers=[handler])
    logging.captureWarnings(True)
    for name in _QUIET:
        logging.getLogger(name).setLevel(logging.WARNING)


class JsonFormatter(logging.Formatter):
    """Formats a record as one line of JSON. A record adds keys with `extra={"fields": {...}}`."""

    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
            **current_ids(),
            **getattr(record, "fields", {}),
        }
        if record.exc_info:
            entry["exception"] = self.formatException(record.exc_info)
        return json.dumps(entry)


class TextFormatter(logging.Formatter):
    """Formats a record as text, indenting its later lines so that none can pass for a new record."""

    def format(self, record: logging.LogRecord) -> str:
        ids = "".join(f"[{name}={value}] " for name, value in current_ids().items())
        text = f"{self.formatTime(record)} {record.levelname} {ids}{record.getMessage()}"
        if record.exc_info:
            text += "\n" + self.formatException(record.exc_info)
        return "\n    ".join(map(escaped, text.splitlines()))
