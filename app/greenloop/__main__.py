"""`python -m greenloop` is the `greenloop` command."""

from greenloop.cli.main import main

main()
