"""The scenarios of a stochastic job, from its `uncertainty` to a network for each."""
