"""The null distributions of the two tests that mirror R's CCP, and of `permutation_test`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from pycca._methods.p_asym import AsymResult
from pycca._methods.permutation_results import PermResult, PermutationTest, StepwiseTest
from rcompat._base.checks import check_count, check_result
from rcompat._base.errors import InputError
from rcompat._base.figures import one_panel

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_NAMES = {
    "Wilks": "Wilks' Lambda",
    "Hotelling": "Hotelling-Lawley Trace",
    "Pillai": "Pillai-Bartlett Trace",
    "Roy": "Roy's Largest Root",
}


def plt_asym(p_asym_out: AsymResult, rhostart: int = 1, *, ax: Axes | None = None) -> Figure:
    """Draw the F density of one test of `p_asym`, with the observed F in red, as R's ``CCP::plt.asym``.

    For Bartlett's test it is the chi-square density.
    """
    from scipy import stats

    test, k = check_result(p_asym_out, AsymResult, "p_asym_out", "p_asym"), check_count(rhostart, "rhostart")
    if k > len(test.stat):
        raise InputError(f"rhostart={k} is too large: the result has {len(test.stat)} test(s).")
    observed, df1, df2 = test.approx[k], test.df1[k], test.df2[k]
    if df2 <= 0:
        raise InputError(
            f"Test {k} has df2 = {df2:g}, so there is no F distribution to draw. It needs more rows."
        )
    figure, ax = one_panel(ax, 6.5, 4.5)
    if test.id == "Bartlett":
        null, name, degrees = stats.chi2(df1), "Chi-square", f"df = {df1:g}"
    else:
        null, name, degrees = stats.f(df1, df2), "F", f"df1 = {df1:g}, df2 = {df2:.4g}"
    tail = null.isf(1e-4) if test.id == "Bartlett" else min(null.isf(1e-4), 50)
    end = max(tail, 1.1 * observed if np.isfinite(observed) else 0)
    x = np.linspace(0, end, 2000)[1:]
    ax.plot(x, null.pdf(x), color="0.45")
    ax.axhline(0, color="0.6", linestyle=":", linewidth=0.8)
    ax.axvline(min(observed, end), color="red", linestyle=":", linewidth=2)
    title = "Bartlett's chi-square" if test.id == "Bartlett" else f"F-approximation for {_NAMES[test.id]}"
    ax.set_title(f"{title}, rho = {k} to {len(test.stat)}", fontweight="bold")
    ax.set(xlabel=f"{name} = {observed:.3g}, {degrees}, p = {test.p_value[k]:.3g}", ylabel="Density")
    return figure


def plt_perm(
    p_perm_out: PermResult | PermutationTest | StepwiseTest, *, dimension: int = 1, ax: Axes | None = None
) -> Figure:
    """Draw the permuted statistics of `p_perm`, as R's ``CCP::plt.perm``, or those of `permutation_test`.

    Their mean is in grey, and the observed statistic in red. `dimension` picks a step of a stepwise test.
    """
    name, null, observed, pvalue = _permuted(p_perm_out, check_count(dimension, "dimension"))
    finite = null[np.isfinite(null)]
    if len(finite) < 2 or np.ptp(finite) <= 1e-12 * np.abs(finite).max():
        raise InputError("The permuted statistics do not vary, so there is no distribution to draw.")
    figure, ax = one_panel(ax, 6.5, 4.5)
    ax.hist(finite, bins=25, density=True, color="0.83", edgecolor="black", linewidth=0.6)
    ax.axvline(finite.mean(), color="0.5", linestyle=":")
    ax.axvline(observed, color="red", linestyle=":", linewidth=2)
    ax.set_title("Permutation distribution", fontweight="bold")
    ax.set(xlabel=f"{name} (observed {observed:.3g}, p = {pvalue:.3g})", ylabel="Density")
    return figure


def _permuted(test: object, k: int) -> tuple[str, np.ndarray, float, float]:
    """The name of the statistic, its permuted and observed values, and the p-value."""
    if isinstance(test, StepwiseTest):
        if k > (last := int(test.null.notna().any().sum())):
            why = ", as its p-value of 1 settles the later ones" if last < len(test.cor) else ""
            raise InputError(f"dimension={k} is too large: the last that was permuted is {last}{why}.")
        name = f"{_NAMES['Wilks']} from dimension {k} on"
        return name, test.null[k].to_numpy(), test.statistic[k], test.pvalues[k]
    if k > 1:
        raise InputError(f"dimension={k} needs the result of permutation_test with stepwise=True.")
    if isinstance(test, PermutationTest):
        return test.method, test.null, test.statistic, test.pvalue
    test = check_result(test, PermResult, "p_perm_out", "p_perm or permutation_test")
    return _NAMES[test.type], test.stat, test.stat0, test.p_value
