"""The mathematics of an ordered response, against plain sums on a grid and against finite differences."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats

from pylcrcr import lcrcr
from pylcrcr._core.ordinal import e_step, panel
from pylcrcr._core.ordinal.likelihood import OrdinalLikelihood
from pylcrcr._core.ordinal.links import LINKS
from pylcrcr._core.ordinal.panel import OrdinalPanel, grouped_rows
from pylcrcr._core.ordinal.rules import rule_of
from pylcrcr._core.parameters import Parameters
from pylcrcr._core.structures import Structure
from pylcrcr._methods.trajectories import mean_curves

LAWS = {"probit": stats.norm, "logit": stats.logistic}


def random_panel(link, structure, size, n_nodes, n_categories):
    rng = np.random.default_rng(size)
    subject = np.repeat(np.arange(8), [3, 3, 3, 4, 4, 4, 4, 4])
    X = np.column_stack([np.ones(len(subject)), rng.standard_normal((len(subject), 3))])
    category, membership = rng.integers(0, n_categories, len(X)), np.column_stack([np.ones(8), X[:8, 1]])
    shape = Structure(structure, size), link, n_categories, 2
    return OrdinalPanel(*shape, X, X[:, :size], category, subject, membership, n_nodes)


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize(
    ("structure", "size", "n_nodes", "n_categories"),
    [
        ("0B", 0, 1, 4),
        ("2D", 1, 1, 2),
        ("1B", 3, 1, 5),
        ("3D", 2, 1, 3),
        ("2B", 1, 3, 2),
        ("1B", 2, 9, 5),
        ("3B", 3, 8, 3),
        ("2D", 4, 128, 3),
    ],
)
def test_derivatives_are_those_of_the_sum_however_coarse_its_rule(
    link, structure, size, n_nodes, n_categories
):
    likelihood = OrdinalLikelihood(random_panel(link, structure, size, n_nodes, n_categories))
    packing = likelihood.packing(2)
    x, steps = np.random.default_rng(0).normal(0, 0.5, (1, packing.size)), 1e-5 * np.eye(packing.size)
    at, above, below = (likelihood.derivatives(packing, x + step) for step in (0, steps, -steps))
    np.testing.assert_allclose(at.gradient[0], (above.loglik - below.loglik) / 2e-5, atol=1e-7)
    np.testing.assert_allclose(at.information[0], (below.gradient - above.gradient) / 2e-5, atol=1e-6)


def test_blocks_and_batches_of_any_size_give_the_same(monkeypatch):
    whole = random_panel("logit", "1B", 2, 9, 4)
    x = np.random.default_rng(1).normal(0, 0.5, (3, whole.packing(2).size))
    expected = e_step.derivatives(whole, whole.packing(2), x)
    monkeypatch.setattr(panel, "_BLOCK_CELLS", 1)
    monkeypatch.setattr(e_step, "_BATCH_CELLS", 1)
    cut = replace(whole)
    assert len(cut.blocks) == 8 > len(whole.blocks)
    for found, wanted in zip(e_step.derivatives(cut, cut.packing(2), x), expected, strict=True):
        np.testing.assert_allclose(found, wanted, atol=1e-9)


@given(st.lists(st.integers(0, 9), min_size=1, max_size=60), st.integers(1, 40))
def test_every_row_is_in_its_subjects_group_once(subjects, most_rows):
    groups = grouped_rows(np.array(subjects), 10, most_rows)
    assert sorted(np.concatenate([group for group, _ in groups])) == list(range(10))
    found = {row: who for group, rows in groups for who, own in zip(group, rows, strict=True) for row in own}
    assert [found[row] for row in range(len(subjects))] == subjects
    assert sum((rows >= 0).sum() for _, rows in groups) == len(subjects)


@pytest.mark.parametrize("link", LINKS)
def test_an_interval_far_in_either_tail_keeps_its_digits(link):
    lower, upper, law = np.array([-1e6, -61, -9, -0.5]), np.array([-45, -60, -8.9, 0.3]), LAWS[link]
    expected = law.logcdf(upper) + np.log1p(-np.exp(law.logcdf(lower) - law.logcdf(upper)))
    np.testing.assert_allclose(LINKS[link].log_between(lower, upper), expected, rtol=1e-12)
    np.testing.assert_allclose(LINKS[link].log_between(-upper, -lower), expected, rtol=1e-12)


@pytest.mark.parametrize("deviation", [0.01, 0.99, 1.01, 12])
def test_the_logistic_distribution_under_a_normal_deviation(deviation):
    t = np.linspace(-9, 9, 4001)
    expected = integrate.trapezoid(stats.logistic.cdf(1.3 - deviation * t) * stats.norm.pdf(t), t)
    found = LINKS["logit"].blurred_cdf(np.array([1.3]), np.array([deviation**2]))
    assert found == pytest.approx([expected], abs=1e-11)


@pytest.mark.parametrize(("n_nodes", "size"), [(11, 1), (71, 1), (1681, 2), (125, 3), (512, 4), (512, 7)])
def test_a_rule_has_the_normal_moments(n_nodes, size):
    nodes, log_weights = rule_of(n_nodes, size)
    weights = np.exp(log_weights - (nodes**2).sum(axis=0) / 2)
    along = np.ones(size) @ nodes / np.sqrt(size)
    moments = [weights @ along**power for power in range(6)]
    np.testing.assert_allclose(moments, [1, 0, 1, 0, 3, 0], atol=1e-7)


def on_a_grid(fit, data, n_points=111):
    """For each subject and segment: a grid of coefficients, and each point's joint density."""
    random, cdf = list(fit.Sigma[1].index), {"probit": special.ndtr, "logit": special.expit}[fit.family]
    u = np.array(list(itertools.product(np.linspace(-6.5, 6.5, n_points), repeat=len(random))))
    mass = stats.norm.pdf(u).prod(axis=1) / stats.norm.pdf(u).prod(axis=1).sum()
    cuts = np.array([-np.inf, *fit.thresholds, np.inf])
    for who, rows in data.assign(Intercept=1.0).groupby("id"):
        odds = np.exp(rows[fit.membership.index].iloc[0].to_numpy(float) @ fit.membership.to_numpy())
        joint, deviations, cumulative = [], [], []
        for s in fit.pi.index:
            values, vectors = np.linalg.eigh(fit.Sigma[s])
            deviations.append(u @ (vectors * np.sqrt(values.clip(0))).T)
            mean = (
                rows[fit.beta.index].to_numpy() @ fit.beta[s] + rows[fit.common.index].to_numpy() @ fit.common
            )
            eta = mean[:, None] + rows[random].to_numpy() @ deviations[-1].T
            cumulative.append(cdf(cuts[:, None, None] - eta))
            given_ones = np.diff(cumulative[-1], axis=0)[rows["y"] - 1, np.arange(len(rows))]
            joint.append(odds[s - 1] / odds.sum() * mass * given_ones.prod(axis=0))
        yield who, np.array(joint), np.array(deviations), np.diff(cumulative, axis=1), mass


@pytest.fixture(scope="module", params=[("probit", "1D"), ("logit", "2B")], ids="-".join)
def fitted(request, make_scores):
    data, (family, structure) = make_scores(n_subjects=50, rows=(4, 7), seed=3), request.param
    options = {"random": "a", "common": "c", "membership": "age", "n_starts": 2}
    return lcrcr("y ~ a + b", data, structure=structure, family=family, **options), data


def test_the_reported_parameters_give_the_likelihood_the_posteriors_and_the_predictions(fitted):
    fit, data = fitted
    loglik, posterior, coef, by_subject, by_segment = 0, [], [], [], []
    for _, joint, deviations, probabilities, mass in on_a_grid(fit, data):
        loglik, weights = loglik + np.log(joint.sum()), joint / joint.sum()
        posterior.append(weights.sum(axis=1))
        coef.append(fit.beta.to_numpy()[:2] @ posterior[-1] + np.einsum("sk,skq->q", weights, deviations))
        by_subject.append(np.einsum("scrk,sk->rc", probabilities, weights))
        by_segment.append(np.einsum("scrk,k->rsc", probabilities, mass).reshape(-1, 8))
    assert fit.loglik == pytest.approx(loglik, abs=1e-4)
    assert fit.integration_error < 1e-4
    np.testing.assert_allclose(fit.posterior, posterior, atol=1e-5)
    np.testing.assert_allclose(fit.subject_coef[["Intercept", "a"]], coef, atol=1e-5)
    np.testing.assert_allclose(fit.fitted(), np.vstack(by_subject), atol=1e-4)
    np.testing.assert_allclose(fit.fitted("segment"), np.vstack(by_segment), atol=1e-8)


def test_standard_errors_are_those_of_the_reported_parameters(make_scores):
    data = make_scores(3, n_subjects=40)
    fit = lcrcr("y ~ a", data, random="1", family="probit", n_starts=2)
    table = fit.estimates().drop("pi[2]")
    u = np.linspace(-7, 7, 57)
    a, y, who = data["a"].to_numpy()[:, None], data["y"].to_numpy(), np.eye(40)[data["id"]].T

    def loglik(pi, level, slope_1, slope_2, variance, *thresholds):
        cuts, total = np.array([-np.inf, *thresholds, np.inf])[:, None], 0
        for share, eta in [(pi, level + slope_1 * a), (1 - pi, slope_2 * a)]:
            eta = eta + np.sqrt(variance) * u
            p = LINKS["probit"].cdf(cuts[y] - eta) - LINKS["probit"].cdf(cuts[y - 1] - eta)
            total += share * np.exp(who @ np.log(p + 1e-300) - u**2 / 2).sum(axis=1)
        return np.log(total).sum()

    at, steps = table["estimate"].to_numpy(), np.diag(table["std_error"] / 200)
    corners = [(1, 1), (1, -1), (-1, 1), (-1, -1)]
    hessian = [
        [sum(i * j * loglik(*at + i * h + j * k) for i, j in corners) / 4 for h in steps] for k in steps
    ]
    covariance = steps @ np.linalg.inv(-np.array(hessian)) @ steps
    np.testing.assert_allclose(fit.vcov().loc[table.index, table.index], covariance, rtol=1e-3, atol=1e-6)


def test_a_curve_is_the_expected_score_with_its_error_by_the_delta_method(fitted):
    fit, _ = fitted
    curves = mean_curves(fit, "a", {"b": 0.5, "c": -1}, None)
    a, u, table = curves.profile.grid[::40], np.linspace(-8, 8, 321), fit.estimates()

    def expected(values, s):
        def value(name):
            return values.get(name.replace("Sigma", f"Sigma[{s}]"), values.get(name, 0))

        mean = value(f"beta[{s}] Intercept") + value(f"beta[{s}] a") * a + value(f"beta[{s}] b") / 2
        variance = value("Sigma Intercept") + 2 * a * value("Sigma Intercept, a") + a**2 * value("Sigma a")
        eta = (mean - value("common c"))[:, None] + np.sqrt(variance)[:, None] * u
        above = sum(LINKS[fit.family].cdf(eta - values[f"threshold {name}"]) for name in fit.thresholds.index)
        return 1 + above @ np.exp(-(u**2) / 2) / np.exp(-(u**2) / 2).sum()

    at, free = table["estimate"].to_dict(), table.index[table["std_error"].notna()]
    for s in (1, 2):
        slopes = np.array([(expected(at | {n: at[n] + 1e-6}, s) - expected(at, s)) / 1e-6 for n in free])
        variance = np.einsum("pt,pq,qt->t", slopes, fit.vcov().loc[free, free], slopes)
        np.testing.assert_allclose(curves.mean[::40, s - 1], expected(at, s), atol=1e-7)
        np.testing.assert_allclose(curves.std_error[::40, s - 1], np.sqrt(variance), rtol=1e-4)


def test_quasi_random_points_come_far_closer_than_laplace():
    hard = random_panel("logit", "2D", 4, 1, 2)
    parameters = Parameters(
        np.full((1, 1, 4), 0.3), np.eye(4)[None, None], np.ones((1, 1)), np.zeros((1, 1, 2))
    )
    points, weights = np.polynomial.hermite_e.hermegauss(12)
    u, mass = (
        np.array(list(itertools.product(each, repeat=4))) for each in (points, weights / weights.sum())
    )
    p = stats.logistic.cdf((2 * hard.category - 1)[:, None] * (hard.X @ (0.3 + u).T))
    exact = sum(np.log(p[hard.subject == who].prod(axis=0) @ mass.prod(axis=1)) for who in range(8))
    laplace, ours = (e_step.e_step(replace(hard, n_nodes=n), parameters)[0][0] for n in (1, 512))
    assert abs(ours - exact) < 0.01 < abs(laplace - exact) / 20


def test_subjects_who_never_vary_get_as_many_nodes_as_they_need():
    rng, who = np.random.default_rng(0), np.repeat(np.arange(60), 5)
    a = rng.standard_normal(300)
    data = pd.DataFrame(
        {"id": who, "a": a, "y": 1 + (5 * rng.normal(size=60)[who] + a > rng.normal(size=300))}
    )
    fit = lcrcr("y ~ a", data, n_segments=1, random="1", family="probit")
    assert (data.groupby("id")["y"].nunique() == 1).mean() > 0.6
    assert not fit.flags
    exact = sum(np.log(joint.sum()) for _, joint, *_ in on_a_grid(fit, data, 601))
    assert fit.loglik == pytest.approx(exact, abs=1e-5)
