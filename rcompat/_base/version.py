"""The version of the distribution, which every package shows as its own."""

__version__ = "0.2.0"
