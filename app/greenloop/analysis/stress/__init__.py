"""Stress tests: a Monte Carlo simulation of how a plan's sites fare under the uncertain numbers."""
