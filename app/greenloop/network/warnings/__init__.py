"""Warnings: input that is legal, but has no effect or is usually a mistake. A module for each topic."""
