"""Reads the `GREENLOOP_*` settings for a command."""

import os
import sys

from greenloop.cli.errors import CommandError, ExitCode
from greenloop.settings import CLIENT_KEY, PREFIX, Settings, SettingsError, load_settings, unknown_variables


def read_settings() -> Settings:
    """The settings in the environment. An unknown variable gets a warning, and a bad one ends the command."""
    for name in unknown_variables():
        print(f"warning: {name} is not a setting, and has no effect.", file=sys.stderr)
    try:
        return load_settings()
    except SettingsError as error:
        raise CommandError("\n".join(error.args), ExitCode.BAD_INPUT) from None


def remove_secrets_from_environment() -> None:
    """Take keys and passwords out of the environment, so that no process started from here inherits them."""
    hidden = {PREFIX + name.upper() for name, field in Settings.model_fields.items() if not field.repr}
    for name in list(os.environ):
        if name.upper() in (*hidden, CLIENT_KEY):
            del os.environ[name]
