"""`postprob`: how well a fit classifies its subjects."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pylcrcr._core.lcmm.classification import class_means, class_sizes, closest_order
from pylcrcr._methods.hlme.alignment import numbers_like, order_ruling, reach
from pylcrcr._methods.hlme.result import Hlme
from pylcrcr._methods.hlme.solution import Solution
from pylcrcr._methods.hlme.summary import table_lines
from rcompat._base.alignment import Alignment
from rcompat._base.checks import check_level, check_result
from rcompat._base.errors import InputError
from rcompat._base.numbering import NumberedResult
from rcompat._base.result import Section
from rcompat._base.tidy import tidy_table
from rcompat._base.types import Array
from rcompat._r.printing import r_column, r_number

_TITLES = (
    "Posterior classification:",
    "Posterior classification table:\n     --> mean of posterior probabilities in each class",
    "Posterior probabilities above a threshold (%):",
)
_DECIMALS = (2, 4, 2)


@dataclass(frozen=True, eq=False, repr=False)
class PostProb(NumberedResult):
    """The result of `postprob`, rounded as lcmm's is. ``[1]`` to ``[3]`` are R's ``[[1]]`` to ``[[3]]``.

    It holds the fit's data, and so does its pickle.

    Attributes
    ----------
    sizes : DataFrame
        The number and percentage of subjects for whom each class is the most probable.
    classification : DataFrame
        The mean probabilities of the subjects in each class.
    above : DataFrame
        The percentage of each class's subjects whose probability is above each threshold.
    """

    sizes: pd.DataFrame
    classification: pd.DataFrame
    above: pd.DataFrame
    _solution: Solution
    _thresholds: tuple[float, ...]

    def __getitem__(self, key: str | int) -> Any:
        return super().__getitem__(dict(enumerate(self.keys(), 1)).get(key, key))  # type: ignore[arg-type]

    def tidy(self) -> pd.DataFrame:
        """Each class (``segment``) with its size ``n``, and its subjects' mean probability of being in it."""
        sizes, means = self.sizes.loc["N"].to_numpy(int), np.diag(self.classification)
        return tidy_table(segment=np.array(self._solution.classes), n=sizes, estimate=means)

    def _as_r(self) -> Any:
        return [table for table in (self.sizes, self.classification, self.above) if len(table)]

    def _aligned_with(self, theirs: Any) -> Alignment | None:
        ours = self._as_r()
        if not isinstance(theirs, list) or len(theirs) != len(ours):
            return None
        sizes, means = numbers_like(theirs[0], self.sizes), numbers_like(theirs[1], self.classification)
        if sizes is None or means is None:
            return None
        own = np.vstack([self.sizes.loc["N"], np.diag(self.classification)])
        order = closest_order(own, np.vstack([sizes[0], np.diag(means)]))
        solution = self._solution.at(self._solution.pieces.reordered(order))
        slack = reach(solution, lambda at: np.vstack(_tables(at, self._thresholds)))
        sizes, means, above = np.split(slack, [2, 2 + len(order)])
        # Two numbers that differ at all can be rounded a step apart.
        paths = {
            "[[1]]": sizes + 0.01 * (sizes > 0),
            "[[2]]": means + 1e-4,
            "[[3]]": above + 0.01 * (above > 0),
        }
        return Alignment(_rounded(solution, self._thresholds)._as_r(), paths, order_ruling(order))

    def _sections(self) -> list[Section]:
        parts = [
            "\n".join([title, *table_lines(table, [r_column(table[name], 7) for name in table])])
            for title, table in zip(_TITLES, self._as_r(), strict=False)
        ]
        return ["\n\n".join(parts)]


def postprob(x: Hlme, threshold: Array | None = (0.7, 0.8, 0.9)) -> PostProb:
    """Describe the posterior classification, as lcmm's ``postprob`` does.

    Parameters
    ----------
    x : Hlme
        With at least two classes.
    threshold : list of float, optional

    Returns
    -------
    PostProb

    Examples
    --------
    >>> from pylcrcr import hlme, load_carrots, postprob
    >>> m = hlme("Preference ~ sens2", "~ sens2", subject="Consumer", ng=2, data=load_carrots())
    >>> postprob(m).sizes
       class1  class2
    N   16.00   87.00
    %   15.53   84.47
    """
    if check_result(x, Hlme, "x", "hlme").ng == 1:
        raise InputError("postprob needs a fit with at least two classes, and this one has ng=1.")
    listed = [] if threshold is None else np.ravel(np.asarray(threshold)).tolist()
    return _rounded(x._solution, tuple(check_level(value, "threshold") for value in listed))


def _tables(solution: Solution, thresholds: tuple[float, ...]) -> list[np.ndarray]:
    posterior = solution.posterior
    sizes = class_sizes(posterior)
    above = class_means(posterior, posterior.max(axis=1)[:, None] > np.array(thresholds))
    return [np.array([sizes, 100 * sizes / sizes.sum()]), class_means(posterior, posterior), 100 * above.T]


def _rounded(solution: Solution, thresholds: tuple[float, ...]) -> PostProb:
    sizes, means, above = map(np.round, _tables(solution, thresholds), _DECIMALS)
    classes = [f"class{g}" for g in solution.classes]
    return PostProb(
        pd.DataFrame(sizes, ["N", "%"], classes),
        pd.DataFrame(means, classes, [f"prob{g}" for g in solution.classes]),
        pd.DataFrame(above, [f"prob>{r_number(value)}" for value in thresholds], classes),
        solution,
        thresholds,
    )
