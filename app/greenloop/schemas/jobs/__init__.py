"""A job's body, its state and its callback, and the messages of the process that runs it."""
