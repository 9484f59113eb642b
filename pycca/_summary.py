"""What a fit means, each quantity under a name that cannot be mistaken for another."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pycca._asymptotic import asymptotic_tests
from pycca._moments import column_norms, correlations
from pycca._results import CCAResult
from rcompat._result import Result, Section

_SHOWN_DIMENSIONS = 6
_TITLES = {
    "raw_coefficients": "Raw coefficients of {0} (per unit of each variable)",
    "standardized_coefficients": "Standardized coefficients of {0} (per standard deviation)",
    "loadings": "Loadings of {0} (correlations with the {0} variates)",
    "cross_loadings": "Cross-loadings of {0} (correlations with the {1} variates)",
}


@dataclass(frozen=True, eq=False, repr=False)
class CCASummary(Result):
    """The result of `CCAResult.summary`.

    Attributes
    ----------
    correlations : DataFrame
        By dimension. `score_correlation` is the actual correlation of the two variates. Beside it stands
        ``res.cor``: as `canonical_correlation` without penalties, as `penalized_criterion` with them.
    x_raw_coefficients, x_standardized_coefficients, x_loadings, x_cross_loadings : DataFrame
        Variables by dimensions; and the same four for y.
    explained_variance : DataFrame
        The share of each block's standardized variance that its own variate explains.
    redundancy : DataFrame
        The share that the other block's variate explains (Stewart and Love).
    sequential_tests : DataFrame or None
        Row k tests, by Wilks' lambda and Rao's F, that correlations k onwards are zero. None where the
        test does not hold; `notes` says why.
    notes : tuple of str
    """

    correlations: pd.DataFrame
    x_raw_coefficients: pd.DataFrame
    y_raw_coefficients: pd.DataFrame
    x_standardized_coefficients: pd.DataFrame
    y_standardized_coefficients: pd.DataFrame
    x_loadings: pd.DataFrame
    y_loadings: pd.DataFrame
    x_cross_loadings: pd.DataFrame
    y_cross_loadings: pd.DataFrame
    explained_variance: pd.DataFrame
    redundancy: pd.DataFrame
    sequential_tests: pd.DataFrame | None
    notes: tuple[str, ...]
    _heading: str

    def _sections(self) -> list[Section]:
        sections: list[Section] = [self._heading, "", "Correlations", self.correlations]
        if self.sequential_tests is not None:
            sections += [
                "",
                "Sequential tests (this correlation and all later ones are zero)",
                self.sequential_tests,
            ]
        sections += ["", "Explained variance (by the block's own variate)", self.explained_variance]
        sections += ["", "Redundancy (variance explained by the other block's variate)", self.redundancy]
        for name, title in _TITLES.items():
            for own, other in ("XY", "YX"):
                sections += [
                    "",
                    title.format(own, other),
                    self[f"{own.lower()}_{name}"].iloc[:, :_SHOWN_DIMENSIONS],
                ]
        cut = f"Variables are shown on the first {_SHOWN_DIMENSIONS} of {len(self.correlations)} dimensions."
        return [*sections, "", *[cut] * (len(self.correlations) > _SHOWN_DIMENSIONS), *self.notes]


def summarize(res: CCAResult) -> CCASummary:
    s, ridge = res.scores, bool(res.lambda1 or res.lambda2)
    u, v = s.xscores.to_numpy(), s.yscores.to_numpy()
    actual = correlations(np.einsum("ij,ij->j", u, v), column_norms(u), column_norms(v))
    name = "penalized_criterion" if ridge else "canonical_correlation"
    tests, note = _tests(res, ridge)
    penalties = f", lambda1 = {res.lambda1:g}, lambda2 = {res.lambda2:g}" * ridge
    return CCASummary(
        correlations=pd.DataFrame({name: res.cor, "score_correlation": actual}).rename_axis("dimension"),
        x_raw_coefficients=res.xcoef,
        y_raw_coefficients=res.ycoef,
        x_standardized_coefficients=res.xcoef * res._x.sd[:, None],
        y_standardized_coefficients=res.ycoef * res._y.sd[:, None],
        x_loadings=s.corr_X_xscores,
        y_loadings=s.corr_Y_yscores,
        x_cross_loadings=s.corr_X_yscores,
        y_cross_loadings=s.corr_Y_xscores,
        explained_variance=_mean_squares(X_by_X_variate=s.corr_X_xscores, Y_by_Y_variate=s.corr_Y_yscores),
        redundancy=_mean_squares(X_by_Y_variate=s.corr_X_yscores, Y_by_X_variate=s.corr_Y_xscores),
        sequential_tests=tests,
        notes=(*res.notes, *filter(None, [note])),
        _heading=f"{'Regularized c' if ridge else 'C'}anonical correlation analysis: {len(u):,} rows, "
        f"{len(res.xcoef):,} X and {len(res.ycoef):,} Y variables{penalties}",
    )


def _mean_squares(**loadings: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({name: (table**2).mean() for name, table in loadings.items()}).rename_axis(
        "dimension"
    )


def _tests(res: CCAResult, ridge: bool) -> tuple[pd.DataFrame | None, str | None]:
    n, p, q = res._complete_rows, len(res.xcoef), len(res.ycoef)
    if ridge:
        return None, (
            "With penalties there are no F tests (use permutation_test), and the variates of a block are "
            "correlated, so their shares of variance do not add up."
        )
    if res.cor[1] > 1:
        return None, "There are no F tests: missing values have pushed a correlation above 1."
    if n <= p + q:
        return None, f"There are no F tests: {n:,} complete rows are too few for {p} + {q} variables."
    tests = asymptotic_tests(res.cor.to_numpy(), n, p, q, "Wilks")
    columns = {"wilks_lambda": tests.stat, "F": tests.approx, "df1": tests.df1, "df2": tests.df2}
    note = (
        f"The F tests are approximate: they count the {n:,} complete rows."
        if n < len(res.scores.xscores)
        else None
    )
    return pd.DataFrame(columns | {"pvalue": tests.p_value}).rename_axis("dimension"), note
