"""Run work here or on a server, until it ends or the user interrupts it."""
