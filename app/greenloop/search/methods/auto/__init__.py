"""`auto`: a first plan at once, then a better and better front, until it is proven or time is up."""
