"""Dual bounds for networks with tours, by branch and cut on two relaxations. See docs/tours.md."""
