"""From a choice of sites, or a fractional solution, to a checked plan."""
