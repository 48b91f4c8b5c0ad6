"""Whether a plan's sites hold up when the uncertain numbers turn out otherwise."""
