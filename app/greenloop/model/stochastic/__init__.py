"""The two-stage model of a stochastic job: whole, as the extensive form, or split for decomposition."""
