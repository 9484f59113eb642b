"""The ``pycca`` command."""

import re
from typing import Any

import click
import numpy as np
import pandas as pd

import pycca
from pycca._cli.demo import run_demo
from pycca._cli.files import read_sets, set_options
from pycca._cli.sparse import sparse
from pycca._inputs.penalties import MAX_GRID, as_penalty
from rcompat._base.checks import check_count
from rcompat._base.keywords import spelled_as
from rcompat._cli.group import Commands
from rcompat._cli.options import options_of
from rcompat._cli.output import Output, out_option

_RANGE = re.compile(r"([^:]+):([^:]+):(\d+)")


@click.group(cls=Commands)
def main() -> None:
    """Canonical correlation analysis of two sets of variables, with the numbers of R's CCA package.

    The sets are two files, or the columns of one file that --x and --y name. A file has a row per unit and a
    column per variable, unless --transpose says otherwise. Rows are matched by label if both files have
    labels, and by position otherwise.

    \b
    Examples:
      pycca cc X.csv Y.csv --out results
      pycca cc study.sav --x height,weight,waist
    """


main.add_command(sparse)
_scale = click.option("--scale", is_flag=True, help="Penalize the variables as if each had variance 1.")


@main.command()
@set_options
def cc(output: Output, **files: Any) -> None:
    """Classical CCA, with sequential tests.

    \b
    Examples:
      pycca cc X.csv Y.csv --out results
      pycca cc study.sav --x height,weight,waist
    """
    with spelled_as(options_of(rcc)):  # to which its messages point
        _report_fit(pycca.cc(*read_sets(**files)), output)


@main.command()
@click.option("--lambda1", type=float, required=True, help="The penalty on X, 0 or more.")
@click.option("--lambda2", type=float, required=True, help="The penalty on Y, 0 or more.")
@_scale
@set_options
def rcc(lambda1: float, lambda2: float, scale: bool, output: Output, **files: Any) -> None:
    """Regularized CCA, which allows more variables than rows.

    \b
    Example:
      pycca rcc gene.csv lipid.csv --lambda1 0.008096 --lambda2 0.064
    """
    _report_fit(pycca.rcc(*read_sets(**files), lambda1, lambda2, scale=scale), output)


def _report_fit(res: pycca.CCAResult, output: Output) -> None:
    summary = res.summary()
    tables = {name: table for name, table in summary.to_dict().items() if isinstance(table, pd.DataFrame)}
    output.report(
        res.to_dict() | {"summary": summary},
        text=str(summary),
        tables=tables | {"xscores": res.scores.xscores, "yscores": res.scores.yscores},
        figures={
            "scree": lambda: pycca.plt_scree(res),
            "variables": lambda: pycca.plt_var(res, 1, 2, var_label=True),
            "units": lambda: pycca.plt_indiv(res, 1, 2),
        },
    )


def _grid(context: click.Context, option: click.Parameter, text: str | None) -> list[float] | None:
    if text is None:
        return None
    try:
        if not (span := _RANGE.fullmatch(text)):
            return [float(value) for value in text.split(",")]
        start, stop = float(span[1]), float(span[2])
    except ValueError:
        raise click.BadParameter(
            f"{text!r} is neither a list like 0.1,1,10 nor a range like 0:1:11."
        ) from None
    start, stop = (as_penalty(end, f"--{option.name}") for end in (start, stop))
    count = check_count(int(span[3]), f"--{option.name} COUNT", most=MAX_GRID)
    return np.linspace(start, stop, count).tolist()


@main.command()
@click.option("--grid1", callback=_grid, metavar="GRID", help="Values of lambda1: A,B,C or FROM:TO:COUNT.")
@click.option("--grid2", callback=_grid, metavar="GRID", help="Values of lambda2, in the same way.")
@click.option(
    "--score",
    type=click.Choice(["r", "invariant"]),
    help="By default R's on a given grid, and the invariant score in a search.",
)
@click.option("--folds", type=int, help="Use this many folds, and the invariant score, not leave-one-out.")
@_scale
@click.option(
    "--seed", "random_state", type=click.IntRange(min=0), default=0, help="Seeds the shuffle of --folds."
)
@click.option("--jobs", "n_jobs", type=int, help="Threads to use; by default all cores.")
@set_options
def tune(
    grid1: list[float] | None,
    grid2: list[float] | None,
    score: str | None,
    folds: int | None,
    scale: bool,
    random_state: int,
    n_jobs: int | None,
    output: Output,
    **files: Any,
) -> None:
    """Choose the penalties of rcc by cross-validation.

    It searches a range taken from the data. With a grid, or with --score r, it runs R's estim.regul.

    \b
    Examples:
      pycca tune gene.csv lipid.csv
      pycca tune gene.csv lipid.csv --grid1 0.0001:0.2:51 --grid2 0:0.2:51
    """
    X, Y = read_sets(**files)
    options: dict[str, Any] = {"folds": folds, "scale": scale, "random_state": random_state, "n_jobs": n_jobs}
    if grid1 is None and grid2 is None and score != "r":
        best = pycca.tune(X, Y, **options)
    else:
        best = pycca.estim_regul(X, Y, grid1, grid2, plt=False, score=score or "r", verbose=False, **options)
    which = "R's" if best.score == "r" else "The invariant"
    output.report(
        best,
        text=f"{which} score, {f'{folds}-fold' if folds else 'leave-one-out'}, on {len(X):,} rows\n{best}",
        tables={"surface": best.mat},
        figures={"surface": lambda: pycca.img_estim_regul(best)},
    )


@main.command()
@out_option
def demo(output: Output) -> None:
    """Rerun the paper's analysis of the nutrimouse study.

    \b
    Example:
      pycca demo --out nutrimouse
    """
    run_demo(output)
