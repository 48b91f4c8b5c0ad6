"""A plan: its decisions, its tables, its objective values, and the checker, all independent of `model`."""
