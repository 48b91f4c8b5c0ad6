"""Validates what a request posts, stores it, and enqueues its jobs."""
