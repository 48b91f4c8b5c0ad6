"""A module for each resource. Routes speak HTTP and leave the rest to the store."""
