"""Post public benchmark files to the service, and compare its answers with the published ones."""
