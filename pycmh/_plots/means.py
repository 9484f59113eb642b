"""The mean scores of the rows, with intervals."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING

import numpy as np

from pycmh._methods.cmh_result import CMHResult
from pycmh._plots.lines import FAINT, INK, check_lines, figure_height, label_lines, labels_width, wrapped
from rcompat._base.checks import check_result
from rcompat._base.figures import one_panel, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plot_means(result: CMHResult, *, conf_level: float = 0.95, ax: Axes | None = None) -> Figure:
    """Draw each treatment's (row's) adjusted mean score with its interval, from `CMHResult.means`.

    Parameters
    ----------
    result : CMHResult
        From `cmh` or `block_test`.
    conf_level : float
    ax : Axes, optional

    Returns
    -------
    Figure
    """
    scored = check_result(result, CMHResult, "result", "cmh or block_test")._scored
    check_lines(len(scored.labels(0)), "rows")
    means = result.means(conf_level)
    labels = [wrapped(label) for label in means.index]
    figure, ax = one_panel(ax, 6 + labels_width(labels), figure_height(labels))
    line = np.arange(len(means))
    ax.axvline(np.average(means["mean"], weights=means["n"]), color=FAINT, linestyle="--", linewidth=1)
    ax.hlines(line, means["lower"], means["upper"], color=INK, linewidth=1.6)
    ax.plot(means["adjusted"], line, "o", color=INK)
    label_lines(ax, labels, means.index.name)
    name = scored.labels(1).name
    what = "score" if name is None else f"score ({name})"
    adjusted = "Adjusted mean" if result.n_strata > 1 else "Mean"
    ax.set_xlabel(plain(textwrap.fill(f"{adjusted} {what}, with {100 * conf_level:g}% interval", 70)))
    return figure
