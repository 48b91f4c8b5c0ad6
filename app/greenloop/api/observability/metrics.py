"""The Prometheus metrics. No label holds anything that a user chose."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from http import HTTPMethod

from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector, disable_created_metrics
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector
from sqlalchemy.exc import SQLAlchemyError

from greenloop.store import statistics
from greenloop.store.database import Database

log = logging.getLogger(__name__)

_BUCKETS = (0.005, 0.025, 0.1, 0.2, 0.5, 1, 2, 10, 60)


class RequestMetrics:
    """The counts and latencies of this server's HTTP requests, and its process metrics."""

    def __init__(self) -> None:
        disable_created_metrics()  # type: ignore[no-untyped-call]
        self.registry = CollectorRegistry()
        ProcessCollector(registry=self.registry)
        self._requests = Counter(
            "greenloop_http_requests",
            "Requests answered.",
            ["method", "route", "status"],
            registry=self.registry,
        )
        self._seconds = Histogram(
            "greenloop_http_request_duration_seconds",
            "Time until the answer began.",
            ["method", "route"],
            buckets=_BUCKETS,
            registry=self.registry,
        )

    def count(self, method: str, route: str, status: int, seconds: float) -> None:
        """Record one answered request."""
        method = method if method in HTTPMethod.__members__ else "other"
        self._requests.labels(method, route, status).inc()
        self._seconds.labels(method, route).observe(seconds)


class StoreMetrics(Collector):
    """The metrics of stored jobs. Each scrape reads the database, so they cover all workers."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def collect(self) -> Iterator[Metric]:
        try:
            stored = statistics.collect(self._database)
        except SQLAlchemyError as error:  # The other metrics matter most just then.
            log.error("The database gave no metrics: %s", error)
            stored = None
        yield GaugeMetricFamily("greenloop_database_up", "Whether the database answered.", stored is not None)
        if stored:
            yield _counts("greenloop_jobs", "Stored jobs.", ["kind", "status"], stored.jobs)
            yield _counts("greenloop_callbacks", "Callbacks of stored jobs.", ["status"], stored.callbacks)
            yield GaugeMetricFamily(
                "greenloop_oldest_queued_job_seconds",
                "The age of the oldest queued job.",
                stored.longest_wait,
            )
            yield GaugeMetricFamily(
                "greenloop_contradicted_bounds",
                "Bounds of stored jobs that a checked plan showed to be false.",
                stored.contradictions,
            )
            yield GaugeMetricFamily(
                "greenloop_running_parts", "Parts of jobs that run besides their leads.", stored.running_parts
            )


def _counts(name: str, meaning: str, labels: Sequence[str], counts: Mapping[tuple[str, ...], int]) -> Metric:
    family = GaugeMetricFamily(name, meaning, labels=labels)
    for values, count in counts.items():
        family.add_metric(values, count)
    return family
