"""The plots of a fit: variables, units and the scree of correlations (section 2.6 of the paper)."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pycca._inputs.saved import FromR
from pycca._methods.cca_result import CCAResult
from pycca._methods.saved import as_fit
from pycca._methods.two_sets import TwoSetFit
from pycca._plots.panels import Plane, Units, Variables, Variates
from rcompat._base.checks import check_choice
from rcompat._base.errors import InputError
from rcompat._base.figures import new_figure, one_panel
from rcompat._base.types import Labels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plt_cc(
    res: TwoSetFit | FromR,
    d1: int = 1,
    d2: int = 2,
    int: float = 0.5,
    type: str = "b",
    ind_names: Labels | bool | None = None,
    var_label: bool = False,
    Xnames: Labels | None = None,
    Ynames: Labels | None = None,
    *,
    groups: Labels | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw the variables and the units side by side, as R's ``CCA::plt.cc``.

    Parameters
    ----------
    type : {"b", "v", "i"}
        Both panels, the variables alone or the units alone. `ax` is for the last two.
    res, d1, d2, int, ind_names, var_label, Xnames, Ynames, groups
        As for `plt_var` and `plt_indiv`.
    """
    if check_choice(type, "type", ("b", "v", "i")) == "v":
        return plt_var(res, d1, d2, int, var_label, Xnames, Ynames, ax=ax)
    if type == "i":
        return plt_indiv(res, d1, d2, ind_names, groups=groups, ax=ax)
    if ax is not None:
        raise InputError("type='b' has two panels and makes its own figure. Leave ax out, or use 'v' or 'i'.")
    fit = as_fit(res)
    plane = Plane(fit, d1, d2, "X-variate")
    variables = Variables(fit, plane, int, var_label, (Xnames, Ynames), cutoff=0)
    units = Units(fit, plane, ind_names, groups, ellipse=None, level=0.95)
    legend = units.width - units.height
    figure = new_figure(2 * variables.width + legend, variables.height)
    left, right = figure.subplots(1, 2)
    variables.draw(left)
    units.draw(right)
    variables.label(left)  # only now is the layout final
    units.label(right)
    return figure


def plt_var(
    res: TwoSetFit | FromR,
    d1: int,
    d2: int,
    int: float = 0.5,
    var_label: bool = False,
    Xnames: Labels | None = None,
    Ynames: Labels | None = None,
    *,
    rep_space: str = "X-variate",
    cutoff: float = 0,
    ax: Axes | None = None,
) -> Figure:
    """Draw each variable at its correlations with two X variates, as R's ``CCA::plt.var``.

    Parameters
    ----------
    res : fit, path, rpy2 object or dict
        The result of `cc`, `rcc` or ``pma.CCA``; of the last, only the selected variables are drawn.
        Or one of R's ``cc`` or ``rcc`` (CCA or mixOmics): its .rds or .RData file, itself, or its fields.
    d1, d2 : int
        The dimensions across and up, from 1. A fit with a single dimension is drawn along one axis.
    int : float
        The radius of the inner circle.
    var_label : bool
        Name the variables: X in red, Y in blue. Past 160, the outermost 30 of each set are named.
    Xnames, Ynames : sequence, optional
        Other names than those of the columns.
    rep_space : {"X-variate", "Y-variate", "XY-variate"}
        The X variates, the Y variates, or their means. The last is mixOmics's ``plotVar``.
    cutoff : float
        Draw only the variables with a correlation of this magnitude on one of the two dimensions.
    ax : Axes, optional
    """
    fit = as_fit(res)
    plane = Plane(fit, d1, d2, rep_space)
    return _single(Variables(fit, plane, int, var_label, (Xnames, Ynames), cutoff), ax)


def plt_indiv(
    res: TwoSetFit | FromR,
    d1: int,
    d2: int,
    ind_names: Labels | bool | None = None,
    *,
    groups: Labels | None = None,
    ellipse: bool | None = None,
    ellipse_level: float = 0.95,
    arrows: bool = False,
    rep_space: str = "X-variate",
    ax: Axes | None = None,
) -> Figure:
    """Draw each unit, named, at its scores, as R's ``CCA::plt.indiv`` and mixOmics's ``plotIndiv``.

    Parameters
    ----------
    res, d1, d2, rep_space, ax
        As for `plt_var`.
    ind_names : sequence or False, optional
        Other names than the index of ``res.scores.xscores``, which counts unlabelled rows from 0; or none.
        Past 160 units, the outermost 30 are named.
    groups : vector, optional
        The group of each unit. Up to 56 groups get a colour and a marker; a unit without one is grey.
    ellipse : bool, optional
        Draw an ellipse around each group of three units or more. By default, with groups and no arrows.
    ellipse_level : float
        How much it holds of a normal distribution with the group's mean and covariance. So it describes
        the units, and is no confidence region for their mean.
    arrows : bool
        Draw an arrow from each unit's X variates to its Y variates, as mixOmics's ``plotArrow``.

    Examples
    --------
    >>> from pycca import load_nutrimouse, plt_indiv, rcc
    >>> d = load_nutrimouse()
    >>> res = rcc(d.gene, d.lipid, 0.008096, 0.064)
    >>> figure = plt_indiv(res, 1, 2, ind_names=False, groups=d.diet, rep_space="XY-variate")
    """
    fit = as_fit(res)
    plane = Plane(fit, d1, d2, rep_space)
    return _single(Units(fit, plane, ind_names, groups, ellipse, ellipse_level, arrows), ax)


def plt_variates(
    res: TwoSetFit | FromR,
    d: int = 1,
    *,
    groups: Labels | None = None,
    ind_names: Labels | bool = False,
    ax: Axes | None = None,
) -> Figure:
    """Draw the units on a pair of variates (Hotelling 1936), under the correlation of the two.

    That is ``res.cor[d]`` for a classical fit of complete data. With a penalty it is larger than `cor`, and
    optimistic, as these are the rows that were fitted.

    Parameters
    ----------
    res, groups, ax
        As for `plt_indiv`.
    d : int
        The dimension, from 1.
    ind_names : bool or sequence
        Name the units, by their labels or by these.

    Examples
    --------
    >>> from pycca import load_nutrimouse, plt_variates, rcc
    >>> d = load_nutrimouse()
    >>> figure = plt_variates(rcc(d.gene, d.lipid, 0.008096, 0.064), 1, groups=d.genotype)
    >>> figure.axes[0].get_title()
    'Correlation 0.990'
    """
    return _single(Variates(as_fit(res), d, ind_names, groups), ax)


def plt_scree(res: CCAResult | FromR, *, ax: Axes | None = None) -> Figure:
    """Draw the canonical correlations as bars, as in figure 5 of the paper. `res` may come from R."""
    cor = getattr(as_fit(res), "cor", None)
    if cor is None:
        raise InputError(
            "A sparse fit has no scree of canonical correlations. plt_variates(res, 1) draws a pair."
        )
    figure, ax = one_panel(ax, 7, 4.2)
    ax.bar(cor.index, cor, color="0.75", edgecolor="black", linewidth=0.6 if len(cor) <= 60 else 0)
    ax.set(xlabel="Dimension", ylabel="Canonical correlations", ylim=(0, max(1, cor.max())))
    if len(cor) <= 25:
        ax.set_xticks(cor.index)
    ax.spines[["top", "right"]].set_visible(False)
    return figure


def _single(panel: Variables | Units | Variates, ax: Axes | None) -> Figure:
    figure, ax = one_panel(ax, panel.width, panel.height)
    panel.draw(ax)
    panel.label(ax)
    return figure
