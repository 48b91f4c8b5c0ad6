"""The search of a stochastic job: on its extensive form, or by decomposition. See docs/scenarios.md."""
