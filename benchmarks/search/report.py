"""The tables of the search benchmark, and the coefficients of `Fit.doubt`."""

import numpy as np
import pandas as pd
from scipy.optimize import minimize

from benchmarks.search import independent, lcmm_search
from benchmarks.search.runs import SEEDS, SHORT
from manual.pages import markdown_table
from pylcrcr._core.search.effort import DOUBTFUL, N_STARTS

_DOUBT_EDGES = [0, 0.01, DOUBTFUL, 0.2, 0.5, 1]


def page(fits: pd.DataFrame) -> str:
    """The three tables, in Markdown."""
    default = fits[fits["asked"] == N_STARTS]
    return "\n\n".join([_misses(default), _peers(default), _calibration(fits[fits["held_out"]])])


def _share(marks: pd.Series) -> str:
    return f"{marks.sum()} ({100 * marks.mean():.1f}%)"


def _misses(fits: pd.DataFrame) -> str:
    groups = {"All": fits, "Held-out data": fits[fits["held_out"]]}
    groups |= {f"Structure {name}": rows for name, rows in fits.groupby("structure")}
    groups |= {f"{count} segments": rows for count, rows in fits.groupby("n_segments")}
    lines = [
        [
            title,
            len(rows),
            _share(rows["missed"]),
            f"{(rows['best'] - rows['loglik']).max():.2f}",
            f"{rows['n_starts'].mean():.0f}",
            _share(rows["doubt"] > DOUBTFUL),
            ((rows["doubt"] > DOUBTFUL) & rows["missed"]).sum(),
        ]
        for title, rows in groups.items()
    ]
    header = [
        "Default search",
        "Fits",
        "Missed",
        "Largest gap",
        "Mean starts",
        "Flagged",
        "Missed and flagged",
    ]
    return markdown_table(header, lines)


def _peers(fits: pd.DataFrame) -> str:
    titles = {
        "lcmm": f"lcmm's `gridsearch`, {lcmm_search.N_STARTS} starts",
        "independent": f"L-BFGS, {independent.N_STARTS} starts",
    }
    lines = []
    for source, title in titles.items():
        rows = fits.dropna(subset=source)
        once, beaten = rows[rows["seed"] == SEEDS[0]], rows[source] > rows["loglik"] + SHORT
        missed = once[source] < once["best"] - SHORT
        lines.append([title, len(once), _share(missed), f"{beaten.sum()} of {len(rows)}"])
    return markdown_table(["Another search", "Models", "Missed", "Our fits that it beats"], lines)


def _calibration(fits: pd.DataFrame) -> str:
    bands = fits.groupby(pd.cut(fits["doubt"], _DOUBT_EDGES, include_lowest=True), observed=True)
    lines = [
        [
            f"{100 * max(band.left, 0):.0f}% to {100 * band.right:.0f}%",
            len(rows),
            f"{100 * rows['doubt'].mean():.1f}%",
            _share(rows["missed"]),
        ]
        for band, rows in bands
    ]
    return markdown_table(["`doubt`, on held-out data", "Fits", "Mean `doubt`", "Missed"], lines)


def doubt_coefficients(fits: pd.DataFrame) -> np.ndarray:
    """The logistic regression of a miss on the predictors, without the held-out data."""
    seen = fits[~fits["held_out"]]
    X, missed = np.array(seen["predictors"].tolist()), seen["missed"].to_numpy()
    return minimize(lambda b: np.logaddexp(0, X @ b).sum() - missed @ X @ b, np.zeros(X.shape[1])).x
