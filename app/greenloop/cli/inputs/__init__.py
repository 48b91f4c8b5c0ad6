"""Reads the files that commands take, and places each fault in the user's file or flag."""
