"""Cross-validation of the penalties: section 2.5 of González et al. (2008)."""
