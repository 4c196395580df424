"""The `raingen` command: arguments in, library calls, text out."""

from raingen_r.cli.app import main

__all__ = ["main"]
