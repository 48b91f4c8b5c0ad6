"""The functions that build each family of variables and constraints, and the objectives."""
