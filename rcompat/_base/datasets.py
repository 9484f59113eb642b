"""Where the example data lives."""

from pathlib import Path


def data_path(name: str) -> Path:
    """A file of data/, which sits beside the packages in a checkout and inside rcompat in a wheel."""
    package = Path(__file__).resolve().parent.parent
    in_checkout = (package.parent / "pyproject.toml").is_file() and not (package / "data").is_dir()
    return (package.parent if in_checkout else package) / "data" / name
