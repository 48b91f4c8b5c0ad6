"""Derives from a plan's decisions all that `ledger` prices and the checker tests."""
