"""Subjects, predictions, moments and simulation, against the paper's equations."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import entropy, multivariate_normal

from pylcrcr import lcrcr
from rcompat import StatsWarning


@pytest.fixture(scope="module")
def full(make_data):
    return lcrcr("y ~ a + b", make_data(), structure="1A", n_starts=5)


def by_segment(fit, rows):
    X = rows.assign(Intercept=1.0)[list(fit.beta.index)].to_numpy()
    for s in fit.pi.index:
        Sigma = fit.Sigma[s].to_numpy()
        yield X, fit.beta[s].to_numpy(), Sigma, X @ Sigma @ X.T + fit.sigma2[s] * np.eye(len(X))


def test_posteriors_coefficients_and_fitted_values(full, data):
    for label, rows in data.groupby("id"):
        y, parts = rows["y"].to_numpy(), list(by_segment(full, rows))
        joint = full.pi.to_numpy() * [multivariate_normal(X @ beta, V).pdf(y) for X, beta, _, V in parts]
        within = [beta + Sigma @ X.T @ np.linalg.solve(V, y - X @ beta) for X, beta, Sigma, V in parts]
        coef = joint / joint.sum() @ within
        np.testing.assert_allclose(full.posterior.loc[label], joint / joint.sum(), atol=1e-10)
        np.testing.assert_allclose(full.subject_coef.loc[label], coef, atol=1e-9)
        np.testing.assert_allclose(full.fitted()[rows.index], parts[0][0] @ coef, atol=1e-9)
    np.testing.assert_allclose(full.fitted() + full.residuals(), data["y"])
    np.testing.assert_allclose(full.fitted("segment") @ full.pi, full.fitted("marginal"))


def test_moments_are_equations_7_and_8(full):
    rows = pd.DataFrame({"a": [0.0, 1, 2], "b": [1.0, -1, 0]}, list("xyz"))
    parts = list(zip(full.pi, by_segment(full, rows), strict=True))
    mean = sum(pi * X @ beta for pi, (X, beta, _, _) in parts)
    covariance = sum(pi * (V + np.outer(X @ beta - mean, X @ beta - mean)) for pi, (X, beta, _, V) in parts)
    moments = full.moments(rows)
    pd.testing.assert_series_equal(moments.mean, pd.Series(mean, rows.index))
    np.testing.assert_allclose(moments.covariance, covariance)


def test_simulated_subjects_have_those_moments(full):
    rows = pd.DataFrame(
        {"a": [0.0, 1, 2] * 40_000, "b": [1.0, -1, 0] * 40_000, "id": np.arange(120_000) // 3}
    )
    drawn, moments = full.simulate(rows), full.moments(rows.head(3))
    y = drawn["response"].to_numpy().reshape(-1, 3)
    np.testing.assert_allclose(y.mean(axis=0), moments.mean, atol=0.06)
    np.testing.assert_allclose(np.cov(y.T), moments.covariance, rtol=0.03, atol=0.1)
    assert (drawn["segment"] == 1).mean() == pytest.approx(full.pi[1], abs=0.01)


def test_simulation_is_seeded_and_keeps_the_levels(data):
    fit = lcrcr("y ~ a + b", data.assign(y=data["y"] + 1000 * data["id"]), nuisance="1", n_starts=3)
    assert fit.simulate().equals(fit.simulate())
    assert not fit.simulate().equals(fit.simulate(random_state=1))
    np.testing.assert_allclose(fit.simulate()["response"], 1000 * data["id"], atol=30)


def test_new_subjects_are_classified_and_predicted_like_fitted_ones(fit, data):
    renamed = data.assign(id="new" + data["id"].astype(str).str.zfill(2))
    table = fit.classify(renamed)
    np.testing.assert_allclose(table[[1, 2]], fit.posterior, atol=1e-10)
    assert table["segment"].tolist() == fit.segment.tolist()
    pd.testing.assert_series_equal(fit.predict(renamed), fit.fitted())


def test_without_responses_a_known_subject_keeps_its_coefficients_and_a_new_one_gets_the_mean(fit):
    rows = pd.DataFrame({"id": [3, 1000, 3], "a": [1.0, 1.0, np.nan], "b": 2.0})
    expected = [fit.subject_coef.loc[3] @ [1, 1, 2], fit.beta @ fit.pi @ [1, 1, 2], np.nan]
    np.testing.assert_allclose(fit.predict(rows), expected)
    with pytest.warns(StatsWarning, match="no column 'y', so new subjects get their prior"):
        np.testing.assert_allclose(fit.classify(rows)[[1, 2]], [fit.posterior.loc[3], fit.pi])
    assert fit.predict(rows.drop(columns="id"))[0] == pytest.approx(expected[1])


def test_a_level_that_cannot_be_known_is_nan_with_a_warning(carrots_fit):
    rows = pd.DataFrame({"Consumer": [168, -1], "sens1": 0.0, "sens2": 0.0})
    with pytest.warns(StatsWarning, match="1 prediction"):
        assert carrots_fit.predict(rows).isna().tolist() == [False, True]


def test_residuals_sum_to_zero_within_subjects_whose_level_is_removed(data):
    residuals = lcrcr("y ~ a + b", data, nuisance="1", n_starts=3).residuals()
    np.testing.assert_allclose(residuals.groupby(data["id"]).sum(), 0, atol=1e-10)


@pytest.mark.parametrize("unit", [1, 1e-9, 1e9])
def test_residuals_are_orthogonal_to_a_nuisance_covariate_in_any_unit(make_data, unit):
    data = make_data(rows=(5, 9))
    residuals = lcrcr("y ~ a + b", data.assign(c=data["c"] * unit), nuisance="c", n_starts=3).residuals()
    for column in (1, data["c"]):
        np.testing.assert_allclose((residuals * column).groupby(data["id"]).sum(), 0, atol=1e-9)


def test_entropy_is_one_less_the_mean_entropy_of_the_posteriors_over_its_largest_value(data):
    fit = lcrcr("y ~ a + b", data, n_segments=3, n_starts=3)
    assert fit.entropy == pytest.approx(1 - entropy(fit.posterior, base=3, axis=1).mean())


def test_membership_sets_the_prior_of_a_new_subject(data):
    fit = lcrcr("y ~ a + b", data, membership="age", n_starts=3)
    rows = pd.DataFrame({"id": ["old", "young"], "age": [2.0, -2.0], "a": 0.0, "b": 0.0})
    odds = np.exp(fit.membership.loc["Intercept", 1] + fit.membership.loc["age", 1] * rows["age"])
    np.testing.assert_allclose(fit.classify(rows.assign(y=np.nan))[1], odds / (1 + odds))
    assert fit.membership.loc["age", 1] < 0


def test_intervals_and_criteria(fit):
    table = fit.estimates(0.9)
    means, others = table[table["parameter"] == "beta"], table[table["parameter"] != "beta"]
    np.testing.assert_allclose(means["upper"] - means["estimate"], 1.6448536 * means["std_error"], rtol=1e-6)
    assert ((others["lower"] > 0) & (others["lower"] < others["estimate"])).all()
    assert fit.n_params == 1 + 2 * 3 + 3 + 1
    assert fit.bic - fit.aic == pytest.approx(11 * (np.log(80) - 2))
    assert fit.entropy == pytest.approx(1 + (fit.posterior * np.log2(fit.posterior)).sum().sum() / 80)


def test_the_summary_shows_every_parameter(fit):
    text = str(fit.summary())
    assert all(label in text for label in fit.estimates().index)
    assert f"{fit.n_best} of 20 starts" in text
