"""The database, which is the single source of truth for networks, jobs and their plans."""
