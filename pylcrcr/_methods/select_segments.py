"""Choosing the number of segments by information criteria."""

import numbers
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from pylcrcr._inputs.formulas import TermsLike
from pylcrcr._inputs.limits import MAX_SEGMENTS, N_STARTS, checked_segment_counts
from pylcrcr._methods.fit.flags import trouble
from pylcrcr._methods.fit.result import Fit
from pylcrcr._methods.lcrcr import cannot_carry, fit_models
from rcompat._base.checks import check_choice, check_count
from rcompat._base.numbering import NumberedResult
from rcompat._base.result import Section
from rcompat._base.tidy import tidy_table
from rcompat._base.types import Frame, Seed
from rcompat._base.wording import counted, listing, plural


@dataclass(frozen=True, eq=False, repr=False)
class Selection(NumberedResult):
    """Fits with different numbers of segments.

    Attributes
    ----------
    table : DataFrame
        By number of segments: loglik, n_params, aic, bic, entropy, the smallest proportion, how many starts
        reached the best value, and the topics of any serious flags.
    criterion : str
    n_segments : int
        The number with the lowest criterion.
    fits : dict of Fit
        By number of segments. `fit` is the chosen one.
    """

    table: pd.DataFrame
    criterion: str
    n_segments: int
    fits: dict[int, Fit]

    @property
    def fit(self) -> Fit:
        """The fit with the lowest criterion."""
        return self.fits[self.n_segments]

    def tidy(self) -> pd.DataFrame:
        """A row for each ``n_segments``: ``loglik``, ``n_params``, ``aic``, ``bic`` and ``entropy``."""
        return tidy_table(n_segments=self.table.index, **self.table.loc[:, "loglik":"entropy"])

    def _write_notes(self) -> Iterator[str]:
        for topics, rows in self.table.groupby("flags", sort=False):
            if topics:
                yield f"With {listing(rows.index)} {plural('segment', rows.index.max())}: {topics}."
        for count, fit in self.fits.items():
            if doubt := fit.flags.get("search in doubt"):
                yield f"The search for {count} segments is in doubt. {doubt}"

    def _sections(self) -> list[Section]:
        table = self.table if (self.table["flags"] != "").any() else self.table.drop(columns="flags")
        return [
            table.round(3),
            f"{self.criterion.upper()} is lowest with {counted(self.n_segments, 'segment')}.",
            *self.notes,
        ]


def select_segments(
    formula: str | tuple[Hashable, list[Hashable]],
    data: Frame,
    subject: Hashable = "id",
    n_segments: int | Iterable[int] = 4,
    structure: str = "2D",
    random: TermsLike | None = None,
    nuisance: TermsLike | None = None,
    common: TermsLike | None = None,
    membership: TermsLike | None = None,
    n_starts: int = N_STARTS,
    random_state: Seed = 0,
    n_jobs: int | None = None,
    *,
    criterion: str = "bic",
    family: str = "gaussian",
    progress: bool = True,
) -> Selection:
    """Fit several numbers of segments, and compare them by AIC, BIC and entropy.

    Each fit is the one that `lcrcr` gives for the same arguments, and all cost no more than the largest.
    Flags are shown in the table and do not warn. Where `lcrcr` would refuse because every start collapsed,
    the table says so, and that number is never chosen.

    Parameters
    ----------
    formula, data, subject, structure, random, nuisance, common, membership, n_starts, random_state, n_jobs
        As in `lcrcr`.
    n_segments : int or iterable of int
        The numbers to compare; a single number means from 1 up to it.
    criterion : {"bic", "aic"}
    family, progress
        As in `lcrcr`.

    Returns
    -------
    Selection

    Examples
    --------
    >>> from pylcrcr import load_carrots, select_segments
    >>> chosen = select_segments("Preference ~ sens1 + sens2", load_carrots(), "Consumer", 3, nuisance="1")
    >>> chosen.table["loglik"].round(2).tolist()
    [-1658.3, -1651.71, -1649.78]
    """
    check_choice(criterion, "criterion", ("bic", "aic"))
    if isinstance(n_segments, numbers.Real | str) or not isinstance(n_segments, Iterable):
        n_segments = range(1, check_count(n_segments, "n_segments", most=MAX_SEGMENTS) + 1)
    counts = checked_segment_counts(n_segments)
    terms = {"random": random, "nuisance": nuisance, "common": common, "membership": membership}
    fits = fit_models(
        formula, data, subject, counts, structure, terms, n_starts, random_state, n_jobs, progress, family
    )
    table = pd.DataFrame([_row(fit) for fit in fits], pd.Index(counts, name="segments"))
    candidates = table[criterion][[not fit._all_collapsed for fit in fits]]
    if candidates.empty:
        raise cannot_carry(fits[0])
    return Selection(table, criterion, int(candidates.idxmin()), dict(zip(counts, fits, strict=True)))


def _row(fit: Fit) -> dict[str, Any]:
    row = {name: fit[name] for name in ("loglik", "n_params", "aic", "bic", "entropy")}
    serious = trouble(fit.flags, fit._all_collapsed)
    return {**row, "smallest": fit.pi.min(), "n_best": fit.n_best, "flags": serious}
