"""Big-M tightening: the most that each activity needs to carry, derived from the data."""
