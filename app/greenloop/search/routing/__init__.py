"""Sites and tours together, for networks too large to state leg by leg."""
