"""What a fit of ordered responses loses by its rule of integration, and would by Laplace's approximation."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

from pylcrcr import Fit
from pylcrcr._core.ordinal.likelihood import OrdinalLikelihood
from pylcrcr._core.search.multistart import BestStart
from pylcrcr._core.search.newton import newton
from pylcrcr._core.search.polish import examine
from pylcrcr._methods.fit.estimates import estimates, reported
from rcompat import StatsWarning
from validation.cases.lcrcr_ordinal_inputs import panel_of
from validation.importance_sampling import sampled_loglik
from validation.truth import OrderedTruth

INTEGRATION_HEADER = (
    *("Random coefficients", "Categories", "Link", "Nodes"),
    *("Error in `loglik`", "`integration_error`", "Shift / SE", "Error of SE, %"),
    *("Laplace: error in `loglik`", "Shift / SE", "Error of SE, %"),
)
LARGER_RULE = {1: 301, 3: 17**3, 4: 8192, 7: 8192, 12: 8192}  # nodes, by random coefficients
_POINTS = 8192  # in each of the reference's samples


class _ToTheLastDigit(OrdinalLikelihood):
    """A fit stops early on quasi-random nodes, which would hide a small shift."""

    @property
    def noise(self) -> float:
        return 0.0


def integration_row(size: int, n_categories: int, link: str, seed: np.random.SeedSequence) -> list[str]:
    """The errors on one simulated data set with `size` random coefficients."""
    rng = np.random.default_rng(seed)
    truth = _population(size, n_categories, link, rng)
    data = truth.draw(rng)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", StatsWarning)
        fit = truth.fit(data, 1)
    reference, its_error = _reference(fit, data, rng)
    panel, best = panel_of(fit._problem), _refitted(fit, LARGER_RULE[size])
    laplace = OrdinalLikelihood(replace(panel, n_nodes=1)).value(fit._population.parameters)[0]
    return [
        *(str(size), str(n_categories), link, f"{panel.n_nodes:,}"),
        f"{fit.loglik - reference:+.2g} ± {its_error:.1g}",
        f"{fit.integration_error:.2g}",
        *_shifts(fit.estimates(), best),
        f"{laplace - reference:+.2f}",
        *_shifts(_refitted(fit, 1), best),
    ]


def _population(size: int, n_categories: int, link: str, rng: np.random.Generator) -> OrderedTruth:
    n_subjects, n_rows = (200, 8) if size < 8 else (100, 16)
    unit, n_slopes = {"probit": 1, "logit": 1.7}[link], max(size - 1, 2)
    orthogonal = np.linalg.qr(np.column_stack([np.ones(n_rows), rng.standard_normal((n_rows, n_slopes))]))[0]
    products = pd.DataFrame(orthogonal * np.sqrt(n_rows)).add_prefix("x").assign(x0=1.0)
    terms = list(products.columns[1:size])
    return OrderedTruth(
        n_subjects,
        "2D",
        beta=unit * np.array([[0, *np.resize([0.4, -0.2], n_slopes)]]),
        Sigma=unit**2 * np.diag([1] + [0.2] * (size - 1))[None],
        sigma2=np.zeros(1),
        logits=np.zeros((1, 2)),
        products=products.rename(columns={"x0": "Intercept"}),
        options={"family": link, "random": terms or "1", "progress": False},
        thresholds=unit * (np.linspace(-2.5, 2.5, n_categories - 1) if n_categories > 2 else np.array([0.3])),
    )


def _reference(fit: Fit, data: pd.DataFrame, rng: np.random.Generator) -> tuple[float, float]:
    """The log-likelihood at the estimates that the fit reports, from the data as they were drawn."""
    beta, Sigma, y = fit.beta[1], fit.Sigma[1], data["y"].to_numpy()
    cuts = np.array([-np.inf, *fit.thresholds, np.inf])
    ends = (cuts[[y - 1, y]] - data[beta.index].to_numpy() @ beta.to_numpy()).reshape(2, fit.n_subjects, -1)
    loadings = (data[Sigma.index].to_numpy() * np.sqrt(np.diag(Sigma))).reshape(*ends.shape[1:], -1)
    return sampled_loglik(fit.family, ends.swapaxes(0, 1), loadings, _POINTS, rng)


def _refitted(fit: Fit, n_nodes: int) -> pd.DataFrame | None:
    """The estimates at the maximum of another rule's likelihood, if Newton's method reaches one."""
    panel = replace(panel_of(fit._problem), n_nodes=n_nodes)
    problem, packing = fit._problem._replace(panel=panel), panel.packing(1)
    with np.errstate(all="ignore"):
        end = newton(_ToTheLastDigit(panel), packing, packing.pack(fit._population.parameters), 1e-8, 30)
    if not end.converged[0]:
        return None
    maximum = examine(problem.likelihood, BestStart(packing, ["given"], end, 0))
    return estimates(problem, maximum, *reported(problem, maximum)).table(0.95)


def _shifts(table: pd.DataFrame | None, best: pd.DataFrame | None) -> list[str]:
    """The largest shift of an estimate and error of a standard error, leaving out variances at zero."""
    if table is None or best is None:
        return ["not converged", ""]
    shift = ((table["estimate"] - best["estimate"]) / best["std_error"]).abs().max()
    error = (table["std_error"] / best["std_error"] - 1).abs().max()
    return [f"{shift:.3f}", f"{100 * error:.1f}"]
