"""What each command does. `declarations` has their flags."""
