"""What searches answer: a front and its plans, abatement costs, and a comparison of methods."""
