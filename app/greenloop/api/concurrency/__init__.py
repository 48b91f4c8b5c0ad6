"""Keeps the server responsive: long work leaves the event loop, and waiting clients share reads."""
