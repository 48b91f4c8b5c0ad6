"""What a solve gives, and the folder that `--out` makes of it."""
