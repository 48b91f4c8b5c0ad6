"""One job on one Celery worker, against the same job on several."""
