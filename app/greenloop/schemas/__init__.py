"""The requests and responses that the API, the store, the workers and the commands share."""
