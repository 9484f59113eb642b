"""What a fit means, each quantity under a name that cannot be mistaken for another."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from pycca._methods.cca_design import Design
from pycca._methods.p_asym import asymptotic_tests
from pycca._methods.scores import Scores
from rcompat._base.errors import warn
from rcompat._base.numbering import NumberedResult, guarded
from rcompat._base.result import Section
from rcompat._base.tidy import tidy_table, tidy_tests
from rcompat._base.wording import counted

_SHOWN_DIMENSIONS = 6
_SURVEY_ROWS, _SURVEY_WEIGHT = 100, 10  # so many rows with such a mean weight are seldom a table of counts
NO_COUNTS = (
    "There are no tests: weights that are not whole numbers do not say how many units were observed. "
    "Survey weights need a test that knows the design, as with replicate weights."
)
_TITLES = {
    "raw_coefficients": "Raw coefficients of {0} (per unit of each variable)",
    "standardized_coefficients": "Standardized coefficients of {0} (per standard deviation)",
    "loadings": "Loadings of {0} (correlations with the {0} variates)",
    "cross_loadings": "Cross-loadings of {0} (correlations with the {1} variates)",
}


@dataclass(frozen=True, eq=False, repr=False)
class CCASummary(NumberedResult):
    """The result of `CCAResult.summary`.

    Attributes
    ----------
    correlations : DataFrame
        By dimension. `score_correlation` is the actual correlation of the two variates. Beside it stands
        ``res.cor``: as `canonical_correlation` without penalties, as `penalized_criterion` with them.
    x_raw_coefficients, x_standardized_coefficients, x_loadings, x_cross_loadings : DataFrame
        Variables by dimensions; and the same four for y.
    explained_variance : DataFrame
        The share of each set's standardized variance that its own variate explains.
    redundancy : DataFrame
        The share that the other set's variate explains (Stewart and Love).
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
    notes: tuple[str, ...] = field()
    _heading: str

    @property
    def bartlett_tests(self) -> pd.DataFrame | None:
        """The hypotheses of `sequential_tests`, by Bartlett's chi-square; None where that is None."""
        if self.sequential_tests is None:
            return None
        p, q = len(self.x_loadings), len(self.y_loadings)
        # Rao's F for the last correlation has n - 1 - max(p, q) degrees of freedom, which gives the tests' n.
        n = round(self.sequential_tests.df2.iloc[-1]) + 1 + max(p, q)
        tests = asymptotic_tests(self.correlations.iloc[:, 0].to_numpy(), n, p, q, "Bartlett")
        columns = {"wilks_lambda": tests.stat, "chi_square": tests.approx, "df": tests.df1}
        return guarded(pd.DataFrame(columns | {"pvalue": tests.pvalue}).rename_axis("dimension"))

    def _further_keys(self) -> dict[str, str]:
        return super()._further_keys() | {"bartlett_tests": "bartlett_tests"}

    def tidy(self) -> pd.DataFrame:
        """The columns of `CCAResult.tidy`, and each dimension's sequential F test where there is one."""
        term, tests = self.correlations.columns[0], self.sequential_tests
        columns = {"dimension": self.correlations.index, "term": term, "estimate": self.correlations[term]}
        if tests is None:
            return tidy_table(**columns)
        return tidy_tests("Wilks", tests.F, tests.df1, tests.pvalue, df2=tests.df2, **columns)

    def _sections(self) -> list[Section]:
        sections: list[Section] = [self._heading, "", "Correlations", self.correlations]
        if self.sequential_tests is not None:
            sections += [
                "",
                "Sequential tests (this correlation and all later ones are zero)",
                self.sequential_tests,
                "",
                "The same by Bartlett's chi-square",
                self.bartlett_tests,
            ]
        sections += ["", "Explained variance (by the set's own variate)", self.explained_variance]
        sections += ["", "Redundancy (variance explained by the other set's variate)", self.redundancy]
        for name, title in _TITLES.items():
            for own, other in ("XY", "YX"):
                sections += [
                    "",
                    title.format(own, other),
                    self[f"{own.lower()}_{name}"].iloc[:, :_SHOWN_DIMENSIONS],
                ]
        sections.append("")
        if (count := len(self.correlations)) > _SHOWN_DIMENSIONS:
            sections.append(f"Variables are shown on the first {_SHOWN_DIMENSIONS} of {count} dimensions.")
        return [*sections, *self.notes]


def name_of_cor(lambda1: float, lambda2: float) -> str:
    """What R's field ``cor`` measures. With a penalty it is no correlation."""
    return "penalized_criterion" if lambda1 or lambda2 else "canonical_correlation"


def summarize(
    cor: pd.Series,
    coefs: tuple[pd.DataFrame, pd.DataFrame],
    scores: Scores,
    sds: tuple[np.ndarray, np.ndarray],
    *,
    actual: np.ndarray,
    penalties: tuple[float, float],
    n_complete: int,
    design: Design,
    notes: tuple[str, ...],
) -> CCASummary:
    """The summary of a fit, from its parts. `sds` has the standard deviations of each set's variables.

    `actual` has the correlation of each pair of variates.
    """
    (xcoef, ycoef), (x_sd, y_sd) = coefs, sds
    p, q = len(xcoef), len(ycoef)
    n = len(scores.xscores) if design.n is None else round(design.n)
    if design.relative:
        n = int(np.count_nonzero(np.asarray(design.weights)))
    correlations = pd.DataFrame({name_of_cor(*penalties): cor, "score_correlation": actual})
    tests = None
    if reason := _why_no_tests(cor, any(penalties), design, n_complete, p, q):
        notes = (*notes, reason)
    else:
        tests = _sequential_tests(cor, n_complete - design.n_covariates, p, q)
        if n_complete < n:
            notes = (*notes, f"The F tests are approximate: they count the {n_complete:,} complete rows.")
        if design.weights is not None:
            notes = (*notes, _frequency_note(design.weights))
    size = f"{n:,} rows, {p:,} X and {q:,} Y variables"
    heading = f"Canonical correlation analysis: {size}"
    if any(penalties):
        lambda1, lambda2 = penalties
        size += f", lambda1 = {lambda1:g}, lambda2 = {lambda2:g}"
        how = " by shrinkage" if design.method == "shrinkage" else ""
        heading = f"Regularized canonical correlation analysis{how}: {size}"
    return CCASummary(
        correlations=correlations.rename_axis("dimension"),
        x_raw_coefficients=xcoef.copy(),
        y_raw_coefficients=ycoef.copy(),
        x_standardized_coefficients=xcoef * x_sd[:, None],
        y_standardized_coefficients=ycoef * y_sd[:, None],
        x_loadings=scores.corr_X_xscores.copy(),
        y_loadings=scores.corr_Y_yscores.copy(),
        x_cross_loadings=scores.corr_X_yscores.copy(),
        y_cross_loadings=scores.corr_Y_xscores.copy(),
        explained_variance=_mean_squares(
            X_by_X_variate=scores.corr_X_xscores, Y_by_Y_variate=scores.corr_Y_yscores
        ),
        redundancy=_mean_squares(X_by_Y_variate=scores.corr_X_yscores, Y_by_X_variate=scores.corr_Y_xscores),
        sequential_tests=tests,
        notes=notes,
        _heading=heading,
    )


def _mean_squares(**loadings: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({name: (table**2).mean() for name, table in loadings.items()}).rename_axis(
        "dimension"
    )


def _why_no_tests(cor: pd.Series, is_ridge: bool, design: Design, n: int, p: int, q: int) -> str | None:
    if is_ridge:
        instead = " (use permutation_test)" if design.method == "ridge" and design.weights is None else ""
        return (
            f"With penalties there are no F tests{instead}, and the variates of a set are "
            "correlated, so their shares of variance do not add up."
        )
    if design.relative:
        return NO_COUNTS
    if cor[1] > 1:
        return "There are no F tests: missing values have pushed a correlation above 1."
    if n - design.n_covariates <= p + q:
        covariates = f" and {counted(design.n_covariates, 'covariate')}" if design.n_covariates else ""
        return f"There are no F tests: {n:,} complete rows are too few for {p} + {q} variables{covariates}."
    return None


def _frequency_note(weights: np.ndarray) -> str:
    """What the tests assume of the weights. It is also a warning if they look like a survey's."""
    note = (
        f"The tests take the weights for counts of {int(weights.sum()):,} observed units. If they are survey "
        "weights, the p-values are far too small: give weights / weights.sum() for the estimates alone."
    )
    n_rows = np.count_nonzero(weights)
    if n_rows >= _SURVEY_ROWS and weights.sum() >= _SURVEY_WEIGHT * n_rows:
        warn(note)
    return note


def _sequential_tests(cor: pd.Series, n: int, p: int, q: int) -> pd.DataFrame:
    tests = asymptotic_tests(cor.to_numpy(), n, p, q, "Wilks")
    columns = {"wilks_lambda": tests.stat, "F": tests.approx, "df1": tests.df1, "df2": tests.df2}
    return pd.DataFrame(columns | {"pvalue": tests.pvalue}).rename_axis("dimension")
