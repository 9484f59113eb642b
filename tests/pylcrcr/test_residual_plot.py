"""The residual figure draws the fit's residuals, standardized as the dense formulas have it."""

import numpy as np
import pytest
from scipy import linalg, stats

from pylcrcr import lcrcr, plot_residuals
from pylcrcr._methods.residuals import standardized_residuals


def lines(ax, name):
    return [line.get_xydata() for line in ax.lines if line.get_gid() == name]


def test_residuals_against_fitted_values(fit, data):
    axes = plot_residuals(fit).axes
    for s in (1, 2):
        own = data["id"].map(fit.segment) == s
        np.testing.assert_allclose(
            lines(axes[0], f"points {s}")[0].T, [fit.fitted()[own], fit.residuals()[own]]
        )


@pytest.mark.parametrize("nuisance", [None, "c"])
def test_standardized_values_are_those_of_the_dense_formulas(data, nuisance):
    data = data[data.groupby("id")["y"].transform("size") > 3]
    fit = lcrcr("y ~ a + b", data, n_segments=1, structure="1A", nuisance=nuisance)
    Sigma, sigma2, residuals, deviations = fit.Sigma[1].to_numpy(), fit.sigma2[1], [], []
    for _, rows in data.assign(Intercept=1.0).groupby("id"):
        Z = rows[fit.beta.index].to_numpy()
        K = linalg.null_space(rows[["Intercept", "c"]].T) if nuisance else np.eye(len(rows))
        P = K @ np.linalg.inv(K.T @ (Z @ Sigma @ Z.T + sigma2 * np.eye(len(rows))) @ K) @ K.T
        pull = P @ (rows["y"] - Z @ fit.beta[1])
        residuals.append(pull / np.sqrt(np.diag(P)))
        deviations.append(Sigma @ Z.T @ pull / np.sqrt(np.diag(Sigma @ Z.T @ P @ Z @ Sigma)))
    residuals, axes = np.concatenate(residuals), plot_residuals(fit, "age", data).axes
    normal = stats.norm.ppf((np.arange(len(data)) + 0.5) / len(data))
    np.testing.assert_allclose(lines(axes[1], "quantiles")[0].T, [normal, np.sort(residuals)], atol=1e-7)
    np.testing.assert_allclose(lines(axes[2], "points 1")[0].T, [data["age"], residuals], atol=1e-7)
    found = [points[:, 1] for points in lines(axes[3], "quantiles")]
    np.testing.assert_allclose(found, np.sort(deviations, axis=0).T, atol=1e-7)


def test_overlapping_segments_do_not_narrow_the_random_coefficients():
    rng, who = np.random.default_rng(0), np.repeat(np.arange(3000), 4)
    level = 2.0 * (rng.random(3000) < 0.5) + rng.standard_normal(3000)
    fit = lcrcr("y ~ 1", {"id": who, "y": level[who] + rng.normal(0, 0.5, len(who))}, n_starts=2)
    deviations = standardized_residuals(fit, rng).deviations
    assert deviations.std() == pytest.approx(1, abs=0.04)  # in the most probable segments, 0.8


def test_a_model_without_random_coefficients_has_three_panels(data):
    fit = lcrcr("y ~ a", data, n_segments=1, structure="0B")
    *_, spread = axes = plot_residuals(fit).axes
    assert len(axes) == 3
    np.testing.assert_allclose(
        lines(spread, "points 1")[0][:, 1], abs(fit.residuals()) / fit.sigma2[1] ** 0.5
    )
