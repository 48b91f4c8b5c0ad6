"""Sensitivity analysis of one plan: its utilisation, where its returns end, and its shadow prices."""
