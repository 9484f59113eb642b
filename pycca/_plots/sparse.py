"""The plots of sparse CCA: the selected weights, and the choice of penalties."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from pycca._inputs.components import as_components
from pycca._inputs.saved import FromR
from pycca._methods.sparse.fit_result import SparseFit
from pycca._methods.sparse.held_out import HeldOut
from pycca._methods.sparse.multi_result import MultiFit
from pycca._methods.sparse.permute_result import MultiPermutation, SparsePermutation
from pycca._methods.sparse.saved import search_of, weights_of
from rcompat._base.checks import check_count
from rcompat._base.figures import new_figure, one_panel, plain, shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_POSITIVE, _NEGATIVE, _PERMUTED = "#b2182b", "#2166ac", "#1b9e77"


def plt_weights(res: SparseFit | MultiFit | FromR, comp: int = 1, *, most: int = 30) -> Figure:
    """Draw the weights of the selected variables as bars, with a panel for each set.

    Parameters
    ----------
    res : SparseFit or MultiFit
        Or R's own result: the path of a file, an rpy2 object or a dict.
    comp : int
        The component, from 1.
    most : int
        The most bars in a panel. Past that, the largest weights are drawn, and the title says so.

    Examples
    --------
    >>> from pycca import load_nutrimouse, pma
    >>> d = load_nutrimouse()
    >>> figure = pma.plt_weights(pma.CCA(d.gene, d.lipid))
    """
    sets, most = weights_of(res), check_count(most, "most", most=300)
    (k,) = as_components(check_count(comp, "comp"), sets[0].values.shape[1])
    rows = max(4, min(most, max(int(np.count_nonzero(weights.values[:, k - 1])) for weights in sets)))
    figure = new_figure(3.6 * len(sets), 1.4 + 0.19 * rows)
    for ax, (title, values, names) in zip(figure.subplots(1, len(sets)), sets, strict=True):
        _bars(ax, title, values[:, k - 1], names, most)
        ax.set(ylim=(rows - 0.4, -0.6), xlabel=f"Weight on component {k}")
    return figure


def _bars(ax: Axes, title: str, weights: np.ndarray, names: list[Any], most: int) -> None:
    selected = np.count_nonzero(weights)
    shown = np.argsort(-np.abs(weights), kind="stable")[: min(selected, most)]
    ax.barh(range(len(shown)), weights[shown], 0.7, color=np.where(weights[shown] > 0, _POSITIVE, _NEGATIVE))
    ax.set_yticks(range(len(shown)), [plain(shortened(names[j], 24)) for j in shown], fontsize=8)
    ax.axvline(0, color="black", linewidth=0.6)
    cut = f"\nthe {most} largest are drawn" if selected > most else ""
    ax.set_title(f"{plain(shortened(title))}: {selected:,} of {len(weights):,} selected{cut}", fontsize=10)
    ax.spines[["top", "right", "left"]].set_visible(False)
    ax.tick_params(axis="y", length=0)


def plot(res: SparsePermutation | MultiPermutation | HeldOut | FromR) -> Figure:
    """Draw how the penalties compare, as R's ``plot`` of a ``CCA.permute`` or ``MultiCCA.permute`` result.

    Above are the correlations of the data and of each permutation, and below the z-statistics. R's own
    result is taken too, as in `plt_weights`. For the result of `cross_validate` it draws the first
    component's held-out and training correlations.

    Examples
    --------
    >>> from pycca import load_nutrimouse, pma
    >>> d = load_nutrimouse()
    >>> figure = pma.plot(pma.CCA_permute(d.gene, d.lipid))
    """
    if isinstance(res, HeldOut):
        return _held_out(res)
    cors, permuted, z, penalties, is_multi = search_of(res)
    across, label = _numbered(len(z), "Index of Tuning Parameter Set") if is_multi else _axis(*penalties)
    figure = new_figure(7, 6.5)
    top, bottom = figure.subplots(2, 1, sharex=True)
    _line(top, across, cors, label="Data")
    at, faint = np.tile(across, len(permuted)), min(1.0, max(0.1, 40 / len(permuted)))
    top.scatter(at, permuted.ravel(), 14, "none", edgecolors=_PERMUTED, alpha=faint, label="Permuted")
    ylabel = "Sum of correlations" if len(penalties) > 2 else "Correlations"
    top.set(title="Correlations For Real/Permuted Data", ylabel=ylabel)
    top.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    _line(bottom, across, z)
    bottom.set(title="Z-Statistics", ylabel="Z-statistic")
    _finish_axis(bottom, across, label)
    return figure


def _held_out(res: HeldOut) -> Figure:
    figure, ax = one_panel(None, 7, 4)
    across, label = _axis(res.penaltyxs.to_numpy(), res.penaltyzs.to_numpy())
    _line(ax, across, res.training[1], color="0.6", ls="--", label="Training rows")
    _line(ax, across, res.cors[1], label="Held-out rows, with SE")
    ax.errorbar(across, res.cors[1], res.se[1], fmt="none", color="black", linewidth=0.8)
    ax.set(title=f"{res.by_fold.shape[1]}-fold cross-validation", ylabel="Correlation of component 1")
    ax.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    _finish_axis(ax, across, label)
    return figure


def _axis(xs: np.ndarray, zs: np.ndarray) -> tuple[np.ndarray, str]:
    """What tells the pairs of penalties apart, and its name."""
    if np.array_equal(xs, zs):
        return xs, "Penalty on data sets 1 and 2"
    if not np.ptp(zs):
        return xs, "Penalty on data set 1"
    if not np.ptp(xs):
        return zs, "Penalty on data set 2"
    return _numbered(len(xs), "Index of Tuning Parameters Considered")


def _numbered(count: int, label: str) -> tuple[np.ndarray, str]:
    return np.arange(1, count + 1), label


def _line(
    ax: Axes, across: np.ndarray, values: Any, label: str = "", color: str = "black", ls: str = "-"
) -> None:
    order = np.argsort(across, kind="stable")
    ax.plot(across[order], np.asarray(values)[order], "o", color=color, ms=4, lw=1, ls=ls, label=label)


def _finish_axis(ax: Axes, across: np.ndarray, label: str) -> None:
    ax.set_xlabel(label)
    if across.dtype.kind == "i":
        ax.locator_params(axis="x", integer=True, min_n_ticks=1)
