"""The mirrors of R's functions."""
