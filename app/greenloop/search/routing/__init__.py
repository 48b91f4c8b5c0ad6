"""A location-routing heuristic, for networks whose tours are too many to model leg by leg.

`location_routing` drives the search, and `router` turns a choice of sites into a plan. See docs/tours.md.
"""
