"""``pycca sparse``: choose the penalties, fit, and say how well the fit holds up."""

from typing import Any

import click
import pandas as pd

import pycca
from pycca import pma
from pycca._cli.files import read_sets, set_options
from rcompat._cli.output import Output

_FOLDS, _LEAST_HELD_OUT = 5, 3
_PENALTY = click.FloatRange(0, 1)


@click.command()
@click.option("--penaltyx", type=_PENALTY, help="The penalty on X: 0 keeps one variable, and 1 keeps all.")
@click.option("--penaltyz", type=_PENALTY, help="That on Y. One that is left out is chosen by permutation.")
@click.option("--components", "K", type=int, default=1, help="The number of components; by default 1.")
@click.option("--permutations", "nperms", type=int, default=199, help="For the choice and the p-value; 199.")
@click.option("--niter", type=int, default=15, help="The most iterations of a fit; by default 15, as in R.")
@click.option("--starts", "n_starts", type=int, default=1, help="Starts of a fit; by default R's alone.")
@click.option("--positive", is_flag=True, help="Allow only positive weights.")
@click.option("--folds", type=int, help="Folds for the held-out correlation; by default 5.")
@click.option("--resamples", "n_resamples", type=int, help="Count the selections in so many half samples.")
@click.option(
    "--seed", "random_state", type=click.IntRange(min=0), default=0, help="Seeds all that is random."
)
@click.option("--r-seed", type=int, help="Draw the permutations of R's set.seed.")
@click.option("--jobs", "n_jobs", type=int, help="Workers to use.")
@set_options
def sparse(
    penaltyx: float | None,
    penaltyz: float | None,
    K: int,
    nperms: int,
    niter: int,
    n_starts: int,
    positive: bool,
    folds: int | None,
    n_resamples: int | None,
    random_state: int,
    r_seed: int | None,
    n_jobs: int | None,
    output: Output,
    **files: Any,
) -> None:
    """Sparse CCA, which selects variables, with the numbers of R's PMA package.

    It runs CCA.permute and then CCA on the standardized variables, and cross-validates the fit. What R calls
    z is Y.

    \b
    Examples:
      pycca sparse gene.csv lipid.csv --out results
      pycca sparse gene.csv lipid.csv --penaltyx 0.3 --penaltyz 0.5 --components 2
    """
    X, Y = read_sets(**files)
    shared: dict[str, Any] = {"upos": positive, "vpos": positive, "random_state": random_state}
    choice: dict[str, Any] = {
        "penaltyxs": penaltyx,
        "penaltyzs": penaltyz,
        "nperms": nperms,
        "r_seed": r_seed,
    }
    if positive and n_starts != 1:  # from R's start there may be no positive weights at all
        start = pma.CCA(X, Y, penaltyx=1, penaltyz=1, niter=1000, n_starts=n_starts, **shared).v
        choice["v"] = start if start[1].any() else None
    search = pma.CCA_permute(X, Y, n_jobs=n_jobs, **choice, **shared)
    chosen = search.bestpenaltyx, search.bestpenaltyz
    shared |= {"K": K, "niter": niter, "n_starts": n_starts}
    fit = pma.CCA(X, Y, penaltyx=chosen[0], penaltyz=chosen[1], **shared)
    results: dict[str, Any] = {"permutation": search, "fit": fit}
    weights = _selected_weights(fit)
    listed = weights.round(3).to_string(max_rows=60) if len(weights) else "None"
    texts = [str(search), str(fit), f"Selected variables\n{listed}"]
    tables = {"u": fit.u, "v": fit.v, "selected": weights}
    tables |= {"xscores": fit.scores.xscores, "yscores": fit.scores.yscores}

    if folds is None and len(X) < 2 * _LEAST_HELD_OUT:
        texts.append(f"{len(X)} rows are too few for a held-out correlation.")
    else:
        folds = min(_FOLDS, len(X) // _LEAST_HELD_OUT) if folds is None else folds
        results["held_out"] = pma.cross_validate(X, Y, *chosen, folds=folds, n_jobs=n_jobs, **shared)
        caveat = "\nThe penalties were chosen on all rows, so this is a little optimistic."
        texts.append(f"{results['held_out']}{caveat if len(search.cors) > 1 else ''}")
    if n_resamples is not None:
        often = pma.selection_frequency(X, Y, *chosen, n_resamples=n_resamples, n_jobs=n_jobs, **shared)
        results["selection"] = often
        texts.append(str(often))
        tables |= {"u_frequency": often.u, "v_frequency": often.v}
    figures = {
        "penalties": lambda: pma.plot(search),
        "weights": lambda: pma.plt_weights(fit),
        "units": lambda: pycca.plt_variates(fit, 1),
    }
    output.report(results, text="\n\n".join(texts), tables=tables, figures=figures)


def _selected_weights(fit: pma.SparseFit) -> pd.DataFrame:
    """By component and set, the largest first."""
    table = fit.tidy().set_axis(["component", "variable", "set", "weight"], axis=1)
    table["set"] = table["set"].map({"u": "X", "v": "Y"})
    table = table.sort_values("weight", key=abs, ascending=False, kind="stable")
    return table.sort_values(["component", "set"], kind="stable").set_index(["component", "set", "variable"])
