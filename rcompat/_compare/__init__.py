"""Comparison of a result with R's."""
