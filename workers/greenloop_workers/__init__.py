"""Claims jobs from the database and runs them, under Celery or inside the server. Also the periodic tasks."""
