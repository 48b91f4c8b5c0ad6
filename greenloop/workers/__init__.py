"""Claim a job, hold its lease and run it in a child process: under Celery, or inside the server."""
