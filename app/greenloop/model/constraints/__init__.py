"""Builds each family of variables and constraints, and the objectives."""
