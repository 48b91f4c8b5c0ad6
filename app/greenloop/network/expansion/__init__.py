"""Expands a network's rows into arrays: it resolves selectors and overrides, and fills in defaults."""
