"""The libraries of the ``files`` extra, which are imported only when a file needs one."""

import importlib
from typing import Any

from rcompat._base.errors import InputError


def import_extra(module: str, source: str, kind: str) -> Any:
    """The module, or an error that says how to install it. `kind` completes "the file is ..."."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"{source} is {kind}, and reading it needs {module.partition('.')[0]}. "
            'Install it with: pip install "pycca-stats[files]"'
        ) from None
