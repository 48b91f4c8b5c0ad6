"""Applies a scenario's changes, which set or scale fields by table and selector, to a network document."""
