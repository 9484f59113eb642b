"""The mirror of lcmm: `hlme`, and the functions that take its result."""
