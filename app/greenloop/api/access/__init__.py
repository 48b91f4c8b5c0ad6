"""Who may ask, and as which tenant."""
