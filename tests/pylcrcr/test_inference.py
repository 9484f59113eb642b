"""The tests of terms and of the number of segments."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2, ks_2samp

from pylcrcr import bootstrap_lrt, drop1, lcrcr, load_carrots, select_segments
from pylcrcr._core.gaussian.simulation import simulated_panel
from rcompat import StatsWarning


def test_drop1_equals_refitting_without_the_means_but_with_the_random_coefficient(data):
    options = {"random": "a + b", "common": "c", "membership": "age", "n_starts": 5}
    fit = lcrcr("y ~ a + b", data, **options)
    smaller = {
        "a": lcrcr("y ~ b", data, **options),
        "b": lcrcr("y ~ a", data, **options),
        "c": lcrcr("y ~ a + b", data, **options | {"common": None}),
        "membership: age": lcrcr("y ~ a + b", data, **options | {"membership": None}),
    }
    table = drop1(fit)
    assert list(table.index) == list(smaller)
    assert table["df"].tolist() == [2, 2, 1, 1]
    np.testing.assert_allclose(
        table["loglik"], [other.loglik for other in smaller.values()], rtol=0, atol=1e-6
    )
    np.testing.assert_allclose(table["aic"], [other.aic for other in smaller.values()])
    np.testing.assert_allclose(table["pvalue"], chi2.sf(2 * (fit.loglik - table["loglik"]), table["df"]))


def test_drop1_respects_marginality_and_takes_a_factor_whole(data):
    data["kind"] = np.array(list("pqr"))[data.index % 3]
    fit = lcrcr("y ~ a * b + kind", data, random="1", n_starts=3)
    assert drop1(fit)["df"].to_dict() == {"kind": 4, "a:b": 2}
    assert drop1(fit, ["a"])["df"].to_dict() == {"a": 2}


def test_drop1_of_the_only_term(data):
    fit = lcrcr("y ~ a", data, "id", 1, "0A", nuisance="1")
    centred = data["y"] - data.groupby("id")["y"].transform("mean")
    expected = fit.n_obs * np.log((centred**2).sum() / (fit.residuals() ** 2).sum())
    assert drop1(fit).loc["a", "statistic"] == pytest.approx(expected)
    with pytest.warns(StatsWarning, match="need not be chi-squared"):
        table = drop1(lcrcr("y ~ a", data, "id", 2, "0B", nuisance="1", n_starts=3))
    assert table.loc["a", "loglik"] == pytest.approx(fit.loglik - expected / 2)


@pytest.fixture(scope="module")
def one_segment():
    return lcrcr("Preference ~ sens1 + sens2", load_carrots(), "Consumer", 1, nuisance="1", n_starts=3)


def test_bootstrap_follows_the_paper(one_segment, carrots_fit):
    test = bootstrap_lrt(one_segment, progress=False)
    assert test.statistic == pytest.approx(2 * (carrots_fit.loglik - one_segment.loglik))
    assert test.alternative.loglik == pytest.approx(carrots_fit.loglik)
    assert len(set(test.statistics)) > 90
    assert test.q95 == sorted(test.statistics)[-5]
    assert test.pvalue == (1 + (test.statistics >= test.statistic).sum()) / 101
    assert "1 segment against 2" in str(test)


def test_bootstrap_samples_have_the_distribution_of_simulated_rows(make_data):
    data = make_data(3000, rows=(1, 9))
    fit = lcrcr("y ~ a + b", data, structure="1A", nuisance="1", n_starts=1)
    rows = fit._problem.rows
    by_rows = fit._population.panel(rows._replace(y=fit.simulate()["response"].to_numpy()[rows.kept]))
    direct = simulated_panel(fit._problem.panel, fit._population.parameters, np.random.default_rng(1))
    assert ks_2samp(by_rows.remainder, direct.remainder, method="asymp").pvalue > 0.01
    for j in range(2):
        assert ks_2samp(by_rows.response[:, j], direct.response[:, j], method="asymp").pvalue > 0.01


def test_bootstrap_shows_progress_on_request(one_segment, monkeypatch):
    titles = []

    def record(function, tasks, n_jobs, progress):
        titles.append(progress)
        return [function(*task) for task in tasks]

    monkeypatch.setattr("pylcrcr._methods.bootstrap_lrt.run_tasks", record)
    first, second = (bootstrap_lrt(one_segment, 2, random_state=int(on), progress=on) for on in (True, False))
    assert titles == ["1 against 2 segments", None]
    assert first.statistics.tolist() != second.statistics.tolist()


def everything(data, n_jobs=None):
    fit = lcrcr("y ~ a + b", data, n_starts=21, n_jobs=n_jobs)
    test = bootstrap_lrt(lcrcr("y ~ a", data, n_segments=1, n_starts=2), 4, n_jobs=n_jobs)
    return [*fit.starts["loglik"], *drop1(fit, n_jobs=n_jobs)["loglik"], *test.statistics]


def test_the_answer_is_the_same_for_any_n_jobs(data, pools):
    assert everything(data, 2) == everything(data, 1)
    assert pools == [2, 2, 2]


def test_select_segments_gives_the_fits_of_lcrcr(fit, data):
    selection = select_segments("y ~ a + b", data, n_segments=3)
    assert selection.n_segments == 2
    pd.testing.assert_frame_equal(selection.fit.posterior, fit.posterior, check_exact=True)
    assert selection.table.loc[2, ["aic", "bic", "entropy"]].tolist() == [fit.aic, fit.bic, fit.entropy]
    assert "BIC is lowest with 2 segments" in str(selection)


def test_the_criterion_chooses():
    arguments = "Preference ~ sens1 + sens2", load_carrots(), "Consumer", [1, 2]
    assert [select_segments(*arguments, nuisance="1", criterion=c).n_segments for c in ("aic", "bic")] == [
        2,
        1,
    ]
