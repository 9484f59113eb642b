"""Our fits of every study, each beside the highest maximum that is known."""

import itertools
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.search.known import SOURCES, known_maxima
from benchmarks.search.studies import STRUCTURES, STUDIES, Study
from pylcrcr._core.search.effort import N_STARTS, doubt_predictors
from pylcrcr._core.search.newton import Climb
from rcompat._base.parallel import run_tasks

SHORT = 0.01  # a fit whose log-likelihood is lower by more has missed
SEEDS = (0, 1, 2)  # the first is the default
FEWER_STARTS = (2, 5, 10)  # which miss often enough to show whether `doubt` is calibrated
_KEYS = ["study", "structure", "n_segments"]


def all_fits(n_jobs: int | None) -> pd.DataFrame:
    """A row for each fit, with each source's maximum, the ``best`` of any, and whether the fit ``missed``."""
    settings = [*itertools.product([N_STARTS], SEEDS), *itertools.product(FEWER_STARTS, SEEDS[:1])]
    tasks = [(study, structure, settings) for study in STUDIES for structure in STRUCTURES]
    rows = run_tasks(_fits, tasks, n_jobs=n_jobs, progress="Studies")
    return with_best(pd.DataFrame(list(itertools.chain(*rows))), known_maxima())


def with_best(fits: pd.DataFrame, known: pd.DataFrame) -> pd.DataFrame:
    """The fits joined to the known maxima. A fit that beats them all sets the mark for the others."""
    fits = fits.join(known, on=_KEYS)
    best = np.fmax(fits[list(SOURCES)].max(axis=1), fits.groupby(_KEYS)["loglik"].transform("max"))
    return fits.assign(best=best, missed=fits["loglik"] < best - SHORT)


def _fits(study: Study, structure: str, settings: list[tuple[int, int]]) -> list[dict[str, Any]]:
    rows = []
    for n_starts, seed in settings:
        for fit in study.fits(structure, n_starts, seed):
            call = {"study": study.name, "structure": structure, "asked": n_starts, "seed": seed}
            ends = Climb(np.empty(0), *(fit.starts[name].to_numpy() for name in Climb._fields[1:]))
            predictors = doubt_predictors(ends, fit._problem.likelihood.packing(fit.n_segments))
            found = {name: fit[name] for name in ("n_segments", "loglik", "doubt")}
            found |= {"n_starts": len(fit.starts), "predictors": predictors}
            rows.append({**call, **found, "held_out": study.held_out})
    return rows
