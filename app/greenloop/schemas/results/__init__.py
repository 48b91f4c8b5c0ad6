"""The results of searches: a front and its plans, abatement costs, and a comparison of methods."""
