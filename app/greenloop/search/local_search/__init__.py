"""Primal heuristics that choose which sites open."""
