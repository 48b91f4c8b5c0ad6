"""The format of a network document, as Pydantic models."""
