"""The ``pylcrcr`` command: options and reports, through the public functions."""

from pylcrcr._cli.commands import main

__all__ = ["main"]
