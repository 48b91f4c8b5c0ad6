"""Admission control: the server's limits on a request's size, and on the CPU time of its thread.

The code that expands networks calls these as hooks. Outside a server's request they do nothing.
"""
