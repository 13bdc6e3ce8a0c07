"""The command line."""

from xhydroerr.cli.commands import main

__all__ = ["main"]
