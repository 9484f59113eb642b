"""The four multivariate statistics of canonical correlations, and their F and chi-squared approximations."""

import numpy as np

STATISTICS = ("Wilks", "Hotelling", "Pillai", "Roy")


def sequential(rho: np.ndarray, kind: str) -> np.ndarray:
    """Along the last axis, entry k is the statistic of the correlations from k on. Roy's has one entry."""
    squared = rho[..., ::-1] ** 2
    if kind == "Wilks":
        return np.cumprod(1 - squared, axis=-1)[..., ::-1]
    if kind == "Hotelling":
        with np.errstate(divide="ignore"):
            return np.cumsum(squared / (1 - squared), axis=-1)[..., ::-1]
    if kind == "Pillai":
        return np.cumsum(squared, axis=-1)[..., ::-1]
    return squared[..., -1:]


def bartlett(wilks: np.ndarray, n: float, p: int, q: int) -> tuple[np.ndarray, ...]:
    """Bartlett's chi-square for each sequential Wilks' lambda, laid out as `f_approximation` with no df2."""
    from scipy.special import chdtrc

    dropped, multiplier = np.arange(len(wilks), dtype=float), n - 1 - (p + q + 1) / 2
    df = (p - dropped) * (q - dropped)
    with np.errstate(divide="ignore"):
        chi_square = (multiplier if multiplier > 0 else np.nan) * np.abs(np.log(wilks))
    return chi_square, df, np.full(len(df), np.nan), chdtrc(df, chi_square)


def f_approximation(
    stat: np.ndarray, kind: str, n: float, p: int, q: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """F, its two degrees of freedom and the p-value of each sequential statistic."""
    from scipy.special import fdtrc

    s, dropped = min(p, q), np.arange(len(stat), dtype=float)
    df1 = (p - dropped) * (q - dropped)
    with np.errstate(divide="ignore", invalid="ignore"):
        if kind == "Wilks":  # Rao's F
            t = np.where(df1 > 2, np.sqrt((df1**2 - 4) / ((p - dropped) ** 2 + (q - dropped) ** 2 - 5)), 1.0)
            df2 = (n - 1.5 - (p + q) / 2) * t - df1 / 2 + 1
            ratio = stat ** (-1 / t) - 1
        elif kind == "Hotelling":
            df2, ratio = s * (n - 2 - p - q + 2 * dropped) + 2, stat / s
        elif kind == "Pillai":
            df2, ratio = s * (n - 1 + s - p - q + 2 * dropped), stat / (s - stat)
        else:
            df1, df2, ratio = np.array([float(q)]), np.array([n - 1.0 - q]), stat / (1 - stat)
        approx = ratio * df2 / df1
    return approx, df1, df2, np.where(df2 > 0, fdtrc(df1, np.maximum(df2, 1e-300), np.abs(approx)), np.nan)
