"""Workbooks, CSV files and zips of them, to and from rows of cells."""
