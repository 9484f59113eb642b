"""Sparse CCA: the penalized matrix decomposition of Witten, Tibshirani and Hastie (2009)."""
