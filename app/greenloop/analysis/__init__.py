"""Analyses of what a search returns: its front, one of its plans, or the lack of any."""
