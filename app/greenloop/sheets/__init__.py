"""Spreadsheets: `files` knows their formats, and `networks` how a network is laid out in them."""
