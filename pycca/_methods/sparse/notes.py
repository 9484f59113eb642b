"""What a reader of a sparse fit should know about how its search ended."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pycca._core.sparse.components import SAME_OPTIMUM, Component
from pycca._core.sparse.threshold import R_SMALLEST
from pycca._methods.labels import dimensions
from rcompat._base.errors import warn
from rcompat._base.keywords import ask, spelled
from rcompat._base.wording import counted, listing, plural

_VISIBLE = 1e-3  # weights are printed to three decimals


def search_notes(found: Sequence[Component], bounds: np.ndarray, niter: int, settled: float) -> list[str]:
    """Notes on components that are empty, unconverged or outdone. Those that spoil the answer also warn."""
    empty = [k for k, c in enumerate(found, 1) if not all(weights.any() for weights in c.weights)]
    notes = [*_unconverged(found, niter, settled), *_optima(found, empty)]
    if noise := [k for k, c in enumerate(found, 1) if c.is_noise]:
        notes.append(
            f"Nothing is left to fit for {_named(noise)}, past the rank of the cross-products. Weights and "
            "correlation are given as 0, where R's are rounding noise."
        )
        warn(notes[-1])
    if barred := [k for k in empty if k not in noise]:
        notes.append(
            f"No weights were found for {_named(barred)}: from this start none has the sign that is allowed. "
            f"The correlation is given as 0, as in R. Try {ask('n_starts', 20)}."
        )
        warn(notes[-1])
    if any(0 < abs(c.d) < R_SMALLEST * max(bounds.max(), 1) for c in found):
        notes.append(
            "The cross-products are so small that R's search for the threshold fails; here it is exact, so "
            "the weights may differ from R's."
        )
    return notes


def _unconverged(found: Sequence[Component], niter: int, settled: float) -> list[str]:
    notes = []
    moving = {k: c for k, c in enumerate(found, 1) if c.moved > settled}
    if cut_short := [k for k, c in moving.items() if c.sweeps == niter]:
        moved = max(moving[k].moved for k in cut_short)
        notes.append(
            f"Not converged in {counted(niter, 'iteration')}: the weights of {_named(cut_short)} still moved "
            f"by {moved:.2g} in all. Give a larger {spelled('niter')}."
        )
        if moved > _VISIBLE:
            warn(notes[-1])
    if early := [k for k, c in moving.items() if c.sweeps < niter]:
        notes.append(
            f"Not converged: R's rule, a change of 0.1% in the criterion, stopped {_named(early)} while the "
            f"weights still moved by {max(moving[k].moved for k in early):.2g} in all. "
            "Give tol=1e-6 to go on."
        )
    return notes


def _optima(found: Sequence[Component], empty: list[int]) -> list[str]:
    if len(found[0].objectives) > 1:
        reached = [c.n_best for c in found]
        improved = [k for k, c in enumerate(found, 1) if c.start > 0]
        outcome = f"Another start beat R's start on {_named(improved)}" if improved else "None beat R's start"
        title = f"Starts that reached the best criterion, of {len(found[0].objectives)}"
        return [f"{title}: {listing(reached, 12)}. {outcome}."]
    best = [c.objectives[0] for c in found]
    for k, objective in enumerate(best[1:], 2):
        if objective > best[0] * (1 + SAME_OPTIMUM) and 1 not in empty:
            return [
                f"Component {k} has a higher criterion than the first, which may be only a local optimum. "
                f"{ask('n_starts', 20)} looks for a better one."
            ]
    return []


def _named(components: Sequence[int]) -> str:
    return f"{plural('component', len(components))} {listing(components)}"


def objectives_of_starts(found: Sequence[Component]) -> pd.DataFrame:
    """Starts by components: the criterion at which each ended."""
    objectives = np.column_stack([c.objectives for c in found])
    return pd.DataFrame(objectives, dimensions(len(objectives)).rename("start"), dimensions(len(found)))


def noise_columns(found: Sequence[Component]) -> tuple[int, ...]:
    """The components, from 0, for which nothing was left to fit."""
    return tuple(k for k, c in enumerate(found) if c.is_noise)
