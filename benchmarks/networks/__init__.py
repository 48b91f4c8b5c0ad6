"""Seeded random networks, for the tests and the exactness sweep."""
