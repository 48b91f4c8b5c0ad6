"""Seeded networks in many units, each held against an answer that Greenloop had no part in."""
