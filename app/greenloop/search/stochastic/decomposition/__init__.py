"""The multi-cut L-shaped method: Benders decomposition by scenario. See docs/scenarios.md."""
