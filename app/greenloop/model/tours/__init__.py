"""Vehicle tours: visits and their charges always, and the legs between them where the model is exact."""
