"""The named tests. Each is one CMH statistic with one choice of scores."""
