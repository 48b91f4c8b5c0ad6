"""Authentication: which requests are admitted, and as which tenant."""
