"""The checker's rules: a module with a `violations` function for each family, and the helpers they share."""
