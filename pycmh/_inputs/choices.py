"""The values that the arguments `alternative` and `adjust` take."""

# The sign of the deviates that count against the null hypothesis; 0 for both.
TAILS = {"two.sided": 0, "two-sided": 0, "greater": 1, "less": -1}

ADJUSTMENTS = ("holm", "bonferroni", "BH", "none")
