"""The documents that the store, the API, the workers and the command line exchange."""
