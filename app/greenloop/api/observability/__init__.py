"""Request ids, the request log, and the Prometheus metrics."""
