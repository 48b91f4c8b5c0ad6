"""Vehicle tours. Every model has their visits and charges, and an exact model also has their legs."""
