"""Greenloop designs green closed-loop supply chains.

The HTTP API, the command line and the settings are the public interface. Of the Python names only
`__version__`, `greenloop.generators.generate` and those of `greenloop.client` are public.
"""

__version__ = "0.1.0"
