"""Finds all faults of a network document as it is written, before it is expanded."""
