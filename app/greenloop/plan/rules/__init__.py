"""The rules that a plan must keep, one family in each module."""
