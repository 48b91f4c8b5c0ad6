"""The instance: its schema, its checks, and its expansion to arrays."""
