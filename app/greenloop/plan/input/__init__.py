"""Reads a plan that a user supplies as tables, and infers the tables that are left out."""
