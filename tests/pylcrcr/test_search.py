"""The search: the maxima that it reaches, and what it says about them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pylcrcr import lcrcr, load_carrots, load_simulated_panel, select_segments
from pylcrcr._core.gaussian import tiles
from pylcrcr._core.gaussian.likelihood import GaussianLikelihood
from pylcrcr._core.gaussian.spurious import is_spurious
from pylcrcr._core.search import climb, multistart, newton, partitions, rounds, starts
from pylcrcr._core.structures import Structure
from rcompat import InputError, StatsWarning


def test_reaches_the_maxima_of_lme4_and_lcmm():
    carrots = select_segments("Preference ~ sens1 + sens2", load_carrots(), "Consumer", 3, nuisance="1")
    panel = select_segments("y ~ .", load_simulated_panel(), "id", 2, nuisance="1")
    np.testing.assert_allclose(
        carrots.table["loglik"], [-1658.29502, -1651.710221, -1649.784839], rtol=0, atol=1e-4
    )
    np.testing.assert_allclose(panel.table["loglik"], [-5050.265048, -4978.112634], rtol=0, atol=1e-4)


def test_recovers_the_segments(fit, data):
    assert (fit.segment == data.groupby("id")["z"].first()).mean() > 0.95
    means = fit.estimates(0.999).query("parameter == 'beta'")
    assert pd.Series([3, 2, -1, 0, -1, 1], means.index).between(means["lower"], means["upper"]).all()
    assert fit.pi.is_monotonic_increasing
    assert fit.flags == {}


@pytest.mark.parametrize("structure", ["0A", "1A", "2B", "3C", "2D"])
def test_more_segments_never_fit_worse_even_from_one_start(make_data, structure):
    noise = make_data(30).assign(y=lambda d: np.random.default_rng(1).standard_normal(len(d)))
    table = select_segments("y ~ a", noise, n_segments=5, structure=structure, n_starts=1).table
    assert (table["loglik"].diff().dropna() >= -1e-9).all()


def test_lists_its_starts(fit):
    assert len(fit.starts) == 20
    assert {"split", "seed", "random"} == set(fit.starts["kind"])
    assert fit.n_best == np.isclose(fit.starts["loglik"], fit.loglik, rtol=0, atol=1e-5).sum() > 1
    assert fit.starts["loglik"].max() <= fit.loglik + 1e-9


def test_more_starts_keep_the_first_ones(fit, data):
    fewer = lcrcr("y ~ a + b", data, n_starts=7)
    np.testing.assert_allclose(fewer.starts["loglik"], fit.starts["loglik"][:7])


@pytest.mark.parametrize("structure", ["0B", "1A", "2C", "3B", "1P", "2P"])
def test_an_em_step_never_lowers_the_likelihood(data, structure):
    panel = lcrcr("y ~ a", data, "id", 1, f"{structure[0]}B", common="c", membership="age")._problem.panel
    likelihood = GaussianLikelihood(replace(panel, structure=Structure(structure, panel.structure.size)))
    packing = likelihood.packing(3)
    x, history = np.random.default_rng(0).normal(0, 0.5, (8, packing.size)), []
    for _ in range(25):
        x, loglik = likelihood.em_step(packing, x)
        history.append(loglik)
    assert np.diff(history, axis=0).min() > -1e-8


def test_a_variance_at_zero_converges_and_is_reported(carrots_fit):
    assert carrots_fit.converged
    assert carrots_fit.Sigma[1].loc["sens1", "sens1"] == 0
    assert "'Sigma sens1'" in carrots_fit.flags["zero variance"]
    assert carrots_fit.estimates()["std_error"].isna().tolist() == [False] * 6 + [True, False, False]


def test_a_singular_full_covariance_is_reported():
    fit = lcrcr("Preference ~ sens1 + sens2", load_carrots(), "Consumer", 2, "1D", nuisance="1")
    assert "rank 1 of 2" in fit.flags["zero variance"]
    assert np.linalg.matrix_rank(fit.Sigma[1]) == 1


def test_as_many_components_as_contrasts_is_flagged():
    panel = load_simulated_panel().query("id <= 100")
    X = np.column_stack([np.ones(8), panel.iloc[:8, 2:]])
    panel = panel.assign(pc7=np.tile(np.linalg.svd(X)[0][:, -1], 100))
    with pytest.warns(StatsWarning, match="cannot be told apart"):
        fit = lcrcr("y ~ .", panel, structure="1D", n_segments=1, nuisance="1")
    errors = fit.estimates().groupby("parameter")["std_error"]
    assert fit.converged
    assert errors.get_group("sigma2").isna().all()
    assert errors.get_group("beta").notna().all()


@pytest.mark.parametrize("structure", ["0A", "2A", "2C"])
def test_a_start_that_collapses_does_not_win(data, structure):
    exact = data["id"] < 2
    data.loc[exact, "y"] = 9 + 5 * data["a"] + 5 * data["b"]
    fit = lcrcr("y ~ a + b", data, structure=structure, n_starts=40)
    assert fit.starts["collapsed"].any()
    assert not (fit.starts["collapsed"] & fit.starts["best"]).any()
    assert "collapsed starts" in fit.flags
    assert fit.sigma2.min() > 0.1


def test_duplicate_segments_are_flagged():
    same = pd.DataFrame({"id": np.repeat(range(20), 4), "x": [0, 1, 2, 3] * 20, "y": [0, 2, 1, 4] * 20})
    with pytest.warns(StatsWarning, match="are the same|less than half a subject"):
        fit = lcrcr("y ~ x", same, structure="0B")
    assert {"duplicate segments", "empty segment"} & set(fit.flags)
    assert fit.loglik == pytest.approx(lcrcr("y ~ x", same, n_segments=1, structure="0B").loglik)


def test_an_empty_segment_is_flagged(data, monkeypatch):
    def with_an_empty_segment(pooled, smaller, rng):
        weights = np.outer([1, 0], np.ones(pooled.likelihood.n_subjects))
        yield starts.Start("split", smaller, partitions.Partition([0, 0], weights), False)

    def losing_copy(*arguments, from_copy=multistart._from_copy):
        return from_copy(*arguments)._replace(collapsed=np.array([True]))

    monkeypatch.setattr(rounds, "first_starts", with_an_empty_segment)
    monkeypatch.setattr(multistart, "_from_copy", losing_copy)
    monkeypatch.setattr(climb, "_EM_CYCLES", 0)
    with pytest.warns(StatsWarning, match="Segment 1 holds less than half a subject"):
        lcrcr("y ~ a + b", data, structure="0B", n_starts=1)


def test_a_fit_that_is_stopped_early_says_so(data, monkeypatch):
    monkeypatch.setattr(newton, "MAX_ITERATIONS", 1)
    with pytest.warns(StatsWarning, match="did not reach a maximum"):
        fit = lcrcr("y ~ a + b", data, n_segments=3, structure="1A", n_starts=2)
    assert not fit.converged
    assert "Not converged" in str(fit)


def test_a_covariate_that_separates_the_segments_is_flagged(data):
    with pytest.warns(StatsWarning, match="separates the segments"):
        lcrcr("y ~ a + b", data.assign(y=data["y"] - 20 * data["z"]), membership="z")


def test_exploring_on_a_sample_reaches_the_same_maximum(make_data, monkeypatch):
    data = make_data(400)
    whole = lcrcr("y ~ a + b", data, n_starts=5)
    monkeypatch.setattr(multistart, "_EXPLORATION_COST", 1000)
    monkeypatch.setattr(tiles, "_GROUP_CELLS", 4000)
    sampled = lcrcr("y ~ a + b", data, n_starts=5)
    assert len(sampled._problem.panel.tile_groups) > 1
    pd.testing.assert_frame_equal(sampled.estimates(), whole.estimates(), rtol=1e-6)
    pd.testing.assert_frame_equal(sampled.posterior, whole.posterior, atol=1e-7)


def test_the_work_of_an_iteration_is_linear_in_subjects(make_data):
    def cells(n_subjects):
        fit = lcrcr("y ~ a + b", make_data(n_subjects, rows=(10, 11)), n_segments=1)
        sizes = [sum(array.size for array in group) for group in fit._problem.panel.tile_groups]
        return sum(sizes), max(sizes)

    (small, small_tiles), (large, large_tiles) = cells(2000), cells(8000)
    assert large == pytest.approx(4 * small, rel=0.01)
    assert large_tiles == small_tiles


def with_outliers(seed, count):
    """Simulated: `count` of 80 subjects lie about eight standard deviations above the others."""
    rng, t = np.random.default_rng(seed), np.tile(np.arange(6.0), (80, 1))
    level, slope = 25 * (np.arange(80) < count) + 3 * rng.normal(size=80), 1 + rng.normal(size=80)
    y = level[:, None] + slope[:, None] * t + rng.normal(size=t.shape)
    return pd.DataFrame({"id": np.repeat(np.arange(80), 6), "t": t.ravel(), "y": y.ravel()})


@pytest.mark.parametrize("structure", ["1A", "1B", "2A", "2B", "2C"])
@pytest.mark.parametrize(("seed", "count"), [(2, 3), (7, 3), (0, 2), (1, 2)])
def test_a_few_subjects_that_stand_apart_are_a_segment(structure, seed, count):
    data = with_outliers(seed, count)
    fit = select_segments("y ~ t", data, "id", [2], structure).fit
    assert fit.segment.index[fit.segment == 1].tolist() == list(range(count))
    assert fit.loglik >= lcrcr("y ~ t", data).loglik


@pytest.mark.parametrize("structure", ["0A", "2A"])
def test_a_few_subjects_that_merely_agree_are_no_segment(structure):
    data = with_outliers(0, 0)
    data.loc[data["id"] < 2, "y"] = 1 + data["t"] + 1e-3 * np.random.default_rng(0).normal(size=len(data))
    fit = lcrcr("y ~ t", data, structure=structure)
    panel, guess = fit._problem.panel, fit._population.parameters
    agree = panel.remainder < 1e-4
    end = climb.from_partitions(fit._problem.likelihood, guess, np.array([[agree, ~agree]], float))
    assert agree.sum() == 2
    assert end.converged[0] and end.collapsed[0]
    assert fit.sigma2.min() > 0.1


@pytest.mark.parametrize(
    ("n_subjects", "n_agreeing", "noise", "spurious"),
    [
        (100, 4, 0.01, True),
        (100, 6, 0.01, False),
        (30, 2, 0.01, True),
        (30, 4, 0.01, False),
        (100, 4, 1, False),
    ],
    ids=["four", "more than five", "under a tenth", "over a tenth", "of ordinary variance"],
)
def test_a_spurious_segment_is_both_small_and_tight(n_subjects, n_agreeing, noise, spurious):
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"id": np.repeat(range(n_subjects), 8), "t": np.tile(range(8), n_subjects)})
    agrees = data["id"] < n_agreeing
    errors = np.where(agrees, 0.01, 1) * pd.Series(rng.normal(size=len(data)))
    data["y"] = (
        data["t"] + errors - errors.groupby([agrees, data["t"]]).transform("mean")
    )  # one line fits both
    one = lcrcr("y ~ t", data, n_segments=1, structure="0A")
    panel, whole = one._problem.panel, one._population.parameters
    share = n_agreeing / n_subjects
    two = whole.take(np.array([[0, 0]]))._replace(logits=np.log([[[share], [1 - share]]]))
    two = two._replace(sigma2=two.sigma2 * [noise**2, 1])
    packing = panel.packing(2)
    assert is_spurious(panel, packing, packing.pack(two), np.array([True])).tolist() == [spurious]


def test_a_number_of_segments_that_cannot_be_carried_is_never_chosen():
    data = load_carrots().dropna(subset="Preference")
    data.loc[data["Consumer"].isin(data["Consumer"].unique()[:8]), "Preference"] = 5
    call = {
        "formula": "Preference ~ sens1 + sens2",
        "subject": "Consumer",
        "structure": "0A",
        "nuisance": "1",
    }
    chosen = select_segments(data=data, n_segments=2, **call)
    assert chosen.n_segments == 1
    assert chosen.table["flags"].tolist() == ["", "every start collapsed"]
    assert chosen.fits[2].loglik == pytest.approx(chosen.fits[1].loglik, abs=1e-6)
    with pytest.raises(InputError, match="cannot carry 2 segments"):
        select_segments(data=data, n_segments=[2], **call)


@pytest.mark.parametrize("options", [{"common": "rare"}, {"membership": "rare"}])
def test_the_exploration_sample_holds_a_rare_level(make_data, monkeypatch, options):
    data = make_data(2000).assign(rare=lambda d: (d["id"] % 400 == 7) * 1.0)
    likelihood = lcrcr("y ~ a", data, n_segments=1, **options)._problem.likelihood
    monkeypatch.setattr(multistart, "_EXPLORATION_COST", 1000)
    sample = multistart._exploration_sample(likelihood, np.random.default_rng(0)).panel
    assert sample.n_subjects < 400
    covariate = sample.membership[:, -1] if "membership" in options else np.abs(sample.X[..., -1]).max(axis=1)
    assert (np.abs(covariate) > 5).sum() == 5  # in standard units, where the others are near 0
