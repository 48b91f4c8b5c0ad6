"""The `GREENLOOP_*` environment variables."""

import base64
import os
import re
from pathlib import Path
from typing import Annotated, Literal
from urllib.parse import urlsplit

import platformdirs
import psutil
from pydantic import ByteSize, Field, ValidationError, ValidationInfo, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

PREFIX = "GREENLOOP_"
CLIENT_KEY = PREFIX + "API_KEY"
"""The key that the client and the commands send."""

LogFormat = Literal["text", "json"]
_HOST = re.compile(r"([a-z0-9_.-]+|\[[0-9a-f:.]+\])(:[1-9][0-9]{0,4})?")
_AT_IN_PASSWORD = re.compile(r"postgres[^:]*://[^:/]*:[^@]*@[^/?]*@")
_SECRET = re.compile(r"whsec_(?:[A-Za-z0-9+/]{4}){8,}(?:[A-Za-z0-9+/]{2}==|[A-Za-z0-9+/]{3}=)?")

# The bounds of the format itself. They hold everywhere, and no setting goes past them.
MAX_PERIODS = 10_000
MAX_SECONDS = 20 * 86_400
MAX_SAMPLES = 1_000_000
MAX_STUDY_JOBS = 10_000
MAX_WORKERS = 256
MAX_SCENARIOS = 1000


class Settings(BaseSettings):
    """The configuration of a server, a worker or a local solve. A field with `repr=False` is a secret."""

    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True, frozen=True)

    data_dir: Path = Field(default_factory=lambda: platformdirs.user_data_path("greenloop"))
    database_url: str | None = Field(default=None, repr=False)
    broker_url: str | None = Field(default=None, repr=False)
    api_keys: str | None = Field(default=None, repr=False)
    allowed_hosts: str | None = None
    max_queued_jobs: int = Field(default=10_000, ge=1)
    concurrency: int = Field(default=1, ge=1)
    threads: int | None = Field(default=None, ge=1)
    lease_seconds: float = Field(default=30, ge=1, le=86_400)
    max_solver_memory: ByteSize = Field(
        default_factory=lambda: ByteSize(psutil.virtual_memory().total * 9 // 10), ge=2**20
    )
    max_body_size: ByteSize = Field(default=ByteSize(256 * 2**20), gt=0)
    max_import_memory: ByteSize = Field(default=ByteSize(2 * 2**30), ge=128 * 2**20, le=2**50)
    max_import_seconds: float = Field(default=120, gt=0, le=86_400)
    max_nesting: int = Field(default=32, ge=16, le=100)
    max_periods: int = Field(default=1000, ge=1, le=MAX_PERIODS)
    max_keys: int = Field(default=25_000_000, ge=1, le=10**12)
    max_time_limit: float = Field(default=7 * 86_400, ge=60, le=MAX_SECONDS)
    max_samples: int = Field(default=10_000, ge=100, le=MAX_SAMPLES)
    max_workers: int = Field(default=64, ge=1, le=MAX_WORKERS)
    max_scenarios: int = Field(default=MAX_SCENARIOS, ge=1, le=MAX_SCENARIOS)
    max_study_jobs: int = Field(default=200, ge=1, le=MAX_STUDY_JOBS)
    max_study_work: int = Field(default=100_000_000, ge=1, le=10**14)
    max_request_memory: ByteSize = Field(default=ByteSize(16 * 2**30), ge=512 * 2**20, le=2**50)
    max_request_seconds: float = Field(default=900, gt=0, le=86_400)
    log_format: LogFormat = "text"
    retention_days: float | None = Field(default=None, gt=0, le=36_500)
    callback_hosts: Annotated[tuple[str, ...], NoDecode] = ()
    callback_secrets: Annotated[tuple[str, ...], NoDecode] = Field(default=(), repr=False)

    @field_validator("callback_hosts", "callback_secrets", mode="before")
    @classmethod
    def _split(cls, given: object) -> object:
        return given.replace(",", " ").split() if isinstance(given, str) else given

    @field_validator("callback_hosts")
    @classmethod
    def _bare_hosts(cls, hosts: tuple[str, ...]) -> tuple[str, ...]:
        if not all(_HOST.fullmatch(host.lower()) for host in hosts):
            raise ValueError(
                "each entry must be HOST or HOST:PORT in ASCII, with no scheme, path or wildcard"
            )
        return tuple(host.lower() for host in hosts)

    @field_validator("callback_secrets")
    @classmethod
    def _can_sign(cls, secrets: tuple[str, ...], info: ValidationInfo) -> tuple[str, ...]:
        if info.data.get("callback_hosts") and not secrets:
            raise ValueError("GREENLOOP_CALLBACK_HOSTS needs a secret to sign with")
        for secret in secrets:
            signing_key(secret)
        return secrets

    @field_validator("database_url")
    @classmethod
    def _known_database(cls, url: str | None) -> str | None:
        if url and _AT_IN_PASSWORD.match(url):  # The rest would pass for the host, which errors quote.
            raise ValueError("an @ in its password must be written %40")
        if url and url.startswith("postgres://"):  # Hosted databases still hand out this older spelling.
            return "postgresql://" + url.removeprefix("postgres://")
        if url and not url.startswith(("postgresql://", "postgresql+psycopg://", "sqlite:///")):
            raise ValueError("it must start with postgresql:// or sqlite:///")
        return url

    @field_validator("allowed_hosts")
    @classmethod
    def _bare_names(cls, hosts: str | None) -> str | None:
        if hosts and ("/" in hosts or ("*" in hosts and hosts != "*")):
            raise ValueError("it must list names such as plan.example.com or plan:8080, or be * alone")
        return hosts

    @field_validator("broker_url")
    @classmethod
    def _known_broker(cls, url: str | None) -> str | None:
        if url and not url.startswith(("redis://", "rediss://")):
            raise ValueError("it must start with redis:// or rediss://")
        if url and not all(map(_has_readable_port, url.split(";"))):  # Celery takes a list of fallbacks.
            raise ValueError("its port must be a number, and its password percent-encoded, as %2F for /")
        return url

    @property
    def threads_per_solve(self) -> int:
        """The solver threads of one job: `threads`, or else an equal share of the usable cores."""
        return self.threads or max(1, _usable_cores() // self.concurrency)


class SettingsError(ValueError):
    """Some `GREENLOOP_*` variables are invalid. `args` has a sentence on each."""


def load_settings() -> Settings:
    """Read the settings from the environment, or raise SettingsError."""
    try:
        return Settings()
    except ValidationError as error:
        # The values are left out, since URLs hold passwords.
        reasons = (
            f"{PREFIX}{str(each['loc'][0]).upper()} is refused: {each['msg'].removeprefix('Value error, ')}."
            for each in error.errors()
        )
        raise SettingsError(*reasons) from None


def unknown_variables() -> list[str]:
    """The `GREENLOOP_*` environment variables that are no setting, and so are probably misspelt."""
    known = {PREFIX + field.upper() for field in Settings.model_fields} | {CLIENT_KEY}
    return sorted(name for name in os.environ if name.startswith(PREFIX) and name.upper() not in known)


def signing_key(secret: str) -> bytes:
    """The HMAC key that a `whsec_` callback secret encodes. Raises ValueError for any other text."""
    if not _SECRET.fullmatch(secret):
        raise ValueError("a callback's secret is whsec_ and then at least 24 random bytes in base64")
    return base64.b64decode(secret.removeprefix("whsec_"))


def _has_readable_port(url: str) -> bool:
    """Whether a URL's port parses. The parser's own error could quote the start of a password."""
    try:
        _ = urlsplit(url).port
    except ValueError:
        return False
    return True


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
