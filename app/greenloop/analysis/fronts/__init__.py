"""What a front means: indicators, the choice of a plan, abatement costs and comparisons of methods."""
