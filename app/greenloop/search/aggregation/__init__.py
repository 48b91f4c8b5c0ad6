"""Smaller models of a large one: some bound it, and others only suggest designs."""
