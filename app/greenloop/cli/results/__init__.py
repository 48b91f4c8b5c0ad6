"""The folder of results that `solve --out` writes, and that other commands read."""
