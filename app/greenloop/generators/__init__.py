"""Seeded, feasible networks: those of the published models, and a planner's network of any size."""

from greenloop.generators.families import ALIASES, FAMILIES, Family, generate

__all__ = ["ALIASES", "FAMILIES", "Family", "generate"]
