"""Analyses of Pareto fronts: quality indicators, TOPSIS, abatement costs and comparisons of methods."""
