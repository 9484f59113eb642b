"""The mirror of the sparse CCA of R's PMA package, and what we add to it."""
