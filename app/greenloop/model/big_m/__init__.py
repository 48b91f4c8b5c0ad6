"""Derives every big-M from the data. Start at `tightening.py`."""
