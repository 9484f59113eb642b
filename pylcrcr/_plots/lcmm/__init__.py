"""The mirrors of lcmm's plots."""
