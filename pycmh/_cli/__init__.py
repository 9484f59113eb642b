"""The ``pycmh`` command: options and reports, through the public functions."""

from pycmh._cli.commands import main

__all__ = ["main"]
