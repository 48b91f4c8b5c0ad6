"""What a front means: indicators and ranking."""
