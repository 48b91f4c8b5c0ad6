"""Reference models and public benchmark sets that Greenloop is measured against."""
