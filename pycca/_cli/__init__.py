"""The ``pycca`` command: options and reports, through the public functions."""

from pycca._cli.commands import main

__all__ = ["main"]
