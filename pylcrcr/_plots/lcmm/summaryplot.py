"""`summaryplot`: the criteria of several fits of `hlme`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from pylcrcr._methods.hlme.result import Hlme
from pylcrcr._methods.hlme.summarytable import summarytable
from pylcrcr._plots.lcmm.graphics import Graphics
from rcompat._base.checks import check_choice, check_count, check_result
from rcompat._base.errors import InputError, warn
from rcompat._base.figures import new_figure
from rcompat._base.wording import listing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CRITERIA = ("loglik", "conv", "npm", "AIC", "BIC", "SABIC", "entropy", "ICL1", "ICL2")
_GRAPHICS = ("xlab", "xlim", "ylim")
_AXIS_TITLES = {"G": "Number of classes", "npm": "Number of parameters"}


def summaryplot(
    m1: Hlme,
    *models: Hlme,
    which: str | Sequence[str] = ("BIC", "entropy", "ICL"),
    mfrow: Sequence[int] | None = None,
    xaxis: str = "G",
    **graphics: object,
) -> Figure:
    """Draw criteria of several fits against their numbers of classes, as lcmm's ``summaryplot`` does.

    Parameters
    ----------
    m1, *models : Hlme
    which : list of str
        Columns of `summarytable`, but for ``"G"`` and ``"%class"``. Each gets a panel, and ``"ICL"`` two.
    mfrow : pair of int, optional
        The numbers of rows and columns of panels. By default they are in one row.
    xaxis : str
        The column of `summarytable` along the bottom.
    **graphics
        R's ``xlab``, ``xlim`` and ``ylim``, and those that every `plot` takes, such as ``col`` and ``cex``.
    """
    style = Graphics(graphics, _GRAPHICS, "summaryplot")
    fits = [check_result(m, Hlme, f"Model {i}", "hlme") for i, m in enumerate((m1, *models), 1)]
    asked = [check_choice(name, "which", (*_CRITERIA, "ICL")) for name in np.ravel(which).tolist()]
    if not asked:
        raise InputError("which is empty. Name a criterion, such as 'BIC'.")
    criteria = summarytable(*fits, which=asked, display=False).table
    x = summarytable(*fits, which=check_choice(xaxis, "xaxis", ("G", *_CRITERIA)), display=False)[xaxis]
    rows, columns = _grid(mfrow, criteria.shape[1])
    if stopped := [i for i, m in enumerate(fits, 1) if m.conv != 1]:
        warn(f"Model {listing(stopped)} is not at a maximum, so its criteria cannot be compared.")
    figure, order = new_figure(3.1 * columns, 3.2 * rows), np.argsort(x.to_numpy(), kind="stable")
    for k, name in enumerate(criteria, 1):
        ax = figure.add_subplot(rows, columns, k)
        ax.plot(x.to_numpy()[order], criteria[name].to_numpy()[order], **style.line(0) | style.point(0, 1))
        ax.ticklabel_format(useOffset=False)
        if xaxis in _AXIS_TITLES:
            ax.set_xticks(np.unique(x))
        style.frame(ax, name, _AXIS_TITLES.get(xaxis, xaxis), "")
    return figure


def _grid(mfrow: Sequence[int] | None, count: int) -> tuple[int, int]:
    if mfrow is None:
        return 1, count
    sizes = [check_count(size, "mfrow", most=len(_CRITERIA)) for size in np.ravel(mfrow).tolist()]
    if len(sizes) != 2 or sizes[0] * sizes[1] < count:
        raise InputError(f"mfrow must be the rows and columns for {count} panel(s), such as (1, {count}).")
    return sizes[0], sizes[1]
