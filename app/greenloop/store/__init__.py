"""The database: the one truth about instances, jobs and their plans."""
