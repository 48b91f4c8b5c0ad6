"""How the server answers under load, from many rows, and to input that is too large."""
