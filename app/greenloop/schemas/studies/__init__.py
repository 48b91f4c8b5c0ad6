"""A study: one job, run under several scenarios, levels of a sweep, or methods."""
