"""What follows from how a network is connected: cycles, shortest paths, and stops out of reach."""
