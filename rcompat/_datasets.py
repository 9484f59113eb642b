"""Where the example data lives."""

from pathlib import Path


def data_path(name: str) -> Path:
    """A file of data/, which sits beside the packages in a checkout and inside rcompat in a wheel."""
    here = Path(__file__).resolve().parent
    in_checkout = (here.parent / "pyproject.toml").is_file() and not (here / "data").is_dir()
    return (here.parent if in_checkout else here) / "data" / name
