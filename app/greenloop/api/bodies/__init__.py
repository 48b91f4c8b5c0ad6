"""Receives a request's body within the server's limits, and without parsing it on the event loop."""
