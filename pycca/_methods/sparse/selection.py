"""pma.selection_frequency: how often each variable is selected when the rows are resampled."""

import functools
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from pycca._core.resampling import Resampling
from pycca._core.sparse.resampling import Recipe, times_selected
from pycca._inputs.sparse_penalties import as_share, largest_bounds, warn_of_single_variables
from pycca._inputs.sparse_sets import as_component_count, as_settings, as_two_sets, warn_of_means
from pycca._methods.labels import by_dimension
from rcompat._base.blas import one_blas_thread
from rcompat._base.checks import MAX_RESAMPLES, check_count
from rcompat._base.errors import InputError
from rcompat._base.numbering import NumberedResult
from rcompat._base.progress import bar_title
from rcompat._base.result import Section
from rcompat._base.seeds import seed_sequence
from rcompat._base.tidy import tidy_matrix
from rcompat._base.types import Array, Seed

_SHOWN = 10


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SelectionFrequency(NumberedResult):
    """The result of `selection_frequency`.

    Attributes
    ----------
    u, v : DataFrame
        For x and for z, variables by components: the share of subsamples in which it has a weight.
    u_any, v_any : Series
        The share in which it has a weight on any component.
    n_resamples, n_rows : int
        The number of subsamples, and the rows in each.
    notes : tuple of str
    """

    u: pd.DataFrame
    v: pd.DataFrame
    u_any: pd.Series
    v_any: pd.Series
    n_resamples: int
    n_rows: int
    notes: tuple[str, ...] = field()

    def tidy(self) -> pd.DataFrame:
        """A row for each ``dimension`` and variable (``term``), with ``label`` u or v, and the share."""
        tables = [tidy_matrix(self[key], "term", "dimension", label=key) for key in "uv"]
        return pd.concat(tables, ignore_index=True)

    def _sections(self) -> list[Section]:
        sections: list[Section] = [
            f"Share of {self.n_resamples:,} subsamples of {self.n_rows:,} rows that select each variable"
        ]
        for key, table, overall in (("u", self.u, self.u_any), ("v", self.v, self.v_any)):
            table = table.assign(any=overall.to_numpy()) if table.shape[1] > 1 else table
            top = np.argsort(-overall.to_numpy(), kind="stable")[:_SHOWN]
            sections += [
                "",
                f"{key}: the {len(top)} of {len(table):,} selected most",
                table.iloc[top].round(2),
            ]
        return [*sections, *self.notes]


def selection_frequency(
    x: Array,
    z: Array,
    penaltyx: float | None = None,
    penaltyz: float | None = None,
    K: int = 1,
    *,
    n_resamples: int = 200,
    niter: int = 15,
    standardize: bool = True,
    upos: bool = False,
    uneg: bool = False,
    vpos: bool = False,
    vneg: bool = False,
    n_starts: int = 1,
    random_state: Seed = 0,
    n_jobs: int | None = None,
    progress: bool = True,
) -> SelectionFrequency:
    """How often `CCA` selects each variable in random halves of the rows.

    This is the stability selection of Meinshausen and Bühlmann (2010), Journal of the Royal Statistical
    Society B 72, 417-473. Each half is fitted afresh, and its components are matched with those of the fit
    to all rows by the correlation of their variates.

    Parameters
    ----------
    x, z, penaltyx, penaltyz, K, niter, standardize, upos, uneg, vpos, vneg, n_starts
        As for `CCA`.
    n_resamples : int
    random_state, n_jobs, progress
        As for `pycca.bootstrap`.

    Returns
    -------
    SelectionFrequency

    Examples
    --------
    >>> from pycca import load_nutrimouse, pma
    >>> d = load_nutrimouse()
    >>> pma.selection_frequency(d.gene, d.lipid, n_resamples=20).u.shape
    (120, 1)
    """
    shares = as_share(penaltyx, "penaltyx"), as_share(penaltyz, "penaltyz")
    settings = as_settings(niter, standardize, upos, uneg, vpos, vneg, n_starts)
    count, title = (
        check_count(n_resamples, "n_resamples", most=MAX_RESAMPLES),
        bar_title(progress, "Subsamples"),
    )
    given = as_two_sets(x, z, standardize)
    n, p = given[0].values.shape
    if n < 6:
        raise InputError(
            f"Half of the rows must be enough for a fit, so at least 6 are needed; there are {n}."
        )
    K = as_component_count(K, "K", given, rows=n // 2)
    notes = [*warn_of_means(given, standardize), *warn_of_single_variables(shares, given)]

    recipe = Recipe(given[0].values, given[1].values, K, settings)
    bounds, rng = largest_bounds(given) * shares, np.random.default_rng(seed_sequence(random_state))
    with one_blas_thread():
        original = recipe.variates(recipe.coefficients(np.arange(n), bounds[:, None], rng)[0], slice(None))
    draw = functools.partial(times_selected, recipe, bounds, original, n // 2)
    selected = np.sum(Resampling(count, random_state, n_jobs, title).run(draw), axis=0) / count
    u, v = np.split(selected, [p])
    notes.append(f"An average variable of u has {u[:, -1].mean():.2g}, and one of v {v[:, -1].mean():.2g}.")
    return SelectionFrequency(
        u=by_dimension(u[:, :K], given[0].column_labels),
        v=by_dimension(v[:, :K], given[1].column_labels),
        u_any=pd.Series(u[:, K], given[0].column_labels),
        v_any=pd.Series(v[:, K], given[1].column_labels),
        n_resamples=count,
        n_rows=n // 2,
        notes=tuple(notes),
    )
