"""Runs one search or analysis in a child process, and enforces its time and memory limits."""
