"""The trajectory figure draws x' beta and its band at the rows that it claims, over the right data."""

import dataclasses
import pickle
from types import SimpleNamespace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from pylcrcr import lcrcr, plot_trajectories
from rcompat import InputError, StatsWarning

Z = 1.959963984540054


def simulated(balanced, n=60):
    """Two segments, with five visits at the times 1 to 5 or near them."""
    rng = np.random.default_rng(1)
    who = np.repeat(np.arange(n), 5)
    t = np.tile(np.arange(1.0, 6), n) + (0 if balanced else rng.uniform(-0.5, 0.5, 5 * n))
    x, dose, slope = rng.normal(3, 1, n)[who], rng.normal(2, 1, 5 * n), np.where(who % 3, -1, 2)
    y = 20 + rng.normal(size=n)[who] + slope * t + 0.1 * t**2 + x + rng.normal(0, 0.5, 5 * n)
    arm = np.where(who % 4, "b", "a")
    return pd.DataFrame({"id": who, "y": y, "t": t, "x": x, "dose": dose, "arm": arm, "age": 65 + 10 * t})


VISITS, SPREAD = simulated(True), simulated(False)


def fitted(formula, data=SPREAD, n_segments=1, **options):
    return lcrcr(formula, data, "id", n_segments, n_starts=2, **{"random": "1"} | options)


def drawn(figure, name):
    (artist,) = figure.findobj(lambda artist: artist.get_gid() == name)
    return artist


def curve(figure, s=1):
    return drawn(figure, f"curve {s}").get_xydata().T


def band(figure, s=1):
    limits = pd.DataFrame(drawn(figure, f"band {s}").get_paths()[0].vertices).groupby(0)[1]
    return limits.min().to_numpy(), limits.max().to_numpy()


def notes(figure):
    return " ".join(drawn(figure, "notes").get_text().split())


def predicted(fit, s=1, **columns):
    return fit.predict(pd.DataFrame(columns), "segment")[s]


@pytest.fixture(scope="module")
def two():
    data = SPREAD.assign(y=SPREAD["y"].mask(SPREAD.index % 11 == 0)).sample(frac=1, random_state=0)
    return data.dropna(), fitted("y ~ t + I(t^2)", data, 2, common="x + arm * t", membership="x")


def test_curve_and_band_are_those_of_the_estimates(two):
    fit, s = two[1], 2
    figure = plot_trajectories(fit, "t", at={"x": 2.5})
    t, mean = curve(figure, s)
    design = {f"beta[{s}] Intercept": 1, f"beta[{s}] I(t ** 2)": t**2, "common t": t, "common x": 2.5}
    X = pd.DataFrame(design | {"common arm[T.b]": 1, "common arm[T.b]:t": t})
    error = np.sqrt(np.diag(X @ fit.vcov().loc[X.columns, X.columns] @ X.T))
    np.testing.assert_allclose(mean, X @ fit.estimates()["estimate"][X.columns])
    np.testing.assert_allclose(band(figure, s), [mean - Z * error, mean + Z * error])
    assert "Curves at x = 2.5, arm = b." in notes(figure)
    half = band(plot_trajectories(fit, "t", at={"x": 2.5}, conf_level=0.5, observed=None), s)[1]
    np.testing.assert_allclose(half - mean, 0.6744897501960817 * error)


def test_each_subject_has_its_line_in_its_segment(two):
    data, fit = two
    figure = plot_trajectories(SimpleNamespace(fit=fit), "age")
    for s in (1, 2):
        own = data[data["id"].map(fit.segment) == s].sort_values(["id", "age"])
        lines = drawn(figure, f"subjects {s}").get_segments()
        assert list(map(len, lines)) == own.groupby("id").size().tolist()
        np.testing.assert_allclose(np.vstack(lines), own[["age", "y"]])
    age, mean = curve(figure)
    x = data.groupby("id")["x"].first().mean()
    np.testing.assert_allclose(mean, predicted(fit, t=(age - 65) / 10, x=x, arm="b"))


def test_a_large_study_is_sampled(two, monkeypatch):
    monkeypatch.setattr("pylcrcr._plots.trajectories._MOST_LINES", 12)
    monkeypatch.setattr("pylcrcr._plots.trajectories._FEWEST_LINES", 5)
    figure = plot_trajectories(two[1], "t")
    assert [len(drawn(figure, f"subjects {s}").get_segments()) for s in (1, 2)] == [5, 8]
    assert "a sample of 13 of the 60 subjects" in notes(figure)


def test_observed_means_are_weighted_by_the_posterior(two):
    data, fit = two
    fit = dataclasses.replace(fit, posterior=0.1 + 0.8 * fit.posterior)
    figure = plot_trajectories(fit, "t", observed="means", breaks=[1, 2, 4])
    for s in (1, 2):
        parts = [data[data["t"].between(*ends)] for ends in ((1, 2), (2, 4))]
        means = [np.average(part[["t", "y"]], 0, part["id"].map(fit.posterior[s])) for part in parts]
        np.testing.assert_allclose(drawn(figure, f"means {s}").get_xydata(), means)


@pytest.mark.parametrize("terms", ["poly(t, 3)", "log(t) * center(x)", "ns(t, 2) + dose", "I(t - mean(t))"])
def test_functions_of_time_keep_what_they_learnt(terms):
    fit = fitted(f"log(y) ~ {terms}")
    figure = plot_trajectories(pickle.loads(pickle.dumps(fit)), "t", observed="means")
    t, mean = curve(figure)
    assert (t[0], t[-1]) == (SPREAD["t"].min(), SPREAD["t"].max())
    np.testing.assert_allclose(mean, predicted(fit, t=t, x=SPREAD["x"].mean(), dose=SPREAD["dose"].mean()))
    first = SPREAD[SPREAD["t"] < SPREAD["t"].quantile(1 / 9)]
    assert drawn(figure, "means 1").get_ydata()[0] == pytest.approx(np.log(first["y"]).mean())
    assert figure.axes[0].get_ylabel() == "log(y)"


@pytest.mark.parametrize(
    ("data", "rule"),
    [
        (VISITS, lambda t, x: t**2),
        (VISITS, lambda t, x: np.log(t).round(3)),
        (SPREAD, lambda t, x: 1.0 * (t > 3)),
        (SPREAD, lambda t, x: t * x),
    ],
    ids=["square", "log", "step", "product"],
)
def test_a_column_that_was_computed_from_time_moves_with_it(data, rule):
    fit = fitted("y ~ t + x + v", data.assign(v=rule(data["t"], data["x"])))
    figure = plot_trajectories(fit, "t", at={"x": 2}, observed=None)
    t, mean = curve(figure)
    np.testing.assert_allclose(mean, predicted(fit, t=t, x=2, v=rule(t, 2)))
    assert notes(figure).endswith("Curves at x = 2. Moving with t: v.")


def test_a_rare_event_is_held_and_not_taken_for_a_function_of_time():
    fit = fitted("y ~ t + event", SPREAD.assign(event=SPREAD.index.isin([7, 120, 203])))
    figure = plot_trajectories(fit, "t", observed=None)
    t, mean = curve(figure)
    np.testing.assert_allclose(mean, predicted(fit, t=t, event=False))


@pytest.mark.parametrize("rule", ["t * x", "(t - 3 + dose / 30) ** 2"])
def test_a_column_in_step_with_time_is_held_only_on_request(rule):
    fit = fitted("y ~ t + v", SPREAD.eval(f"v = {rule}"))
    with pytest.raises(InputError, match=r"'v' changes in step with 't'.*at=\{'v': value\}"):
        plot_trajectories(fit, "t")
    t, mean = curve(plot_trajectories(fit, "t", at={"v": 4}, observed=None))
    np.testing.assert_allclose(mean, predicted(fit, t=t, v=4))


def test_a_covariate_with_gaps_that_a_term_fills():
    data = SPREAD.assign(
        x=SPREAD["x"].mask(SPREAD["id"] < 9), since=(SPREAD["t"] - SPREAD["x"]).mask(SPREAD["t"] < 3)
    )
    fit = fitted("y ~ t + ifelse(is.na(x), 0, x) + ifelse(is.na(since), 0, since)", data)
    with pytest.raises(InputError, match="'since' changes within subjects and has gaps"):
        plot_trajectories(fit, "t")
    t, mean = curve(plot_trajectories(fit, "t", at={"since": 0}, observed=None))
    np.testing.assert_allclose(mean, predicted(fit, t=t, x=data["x"].mean(), since=0))


def test_time_as_a_factor():
    means = VISITS.groupby("t")["y"].mean()
    np.testing.assert_allclose(
        curve(plot_trajectories(fitted("y ~ C(t)", VISITS), "t")), [means.index, means]
    )
    data = VISITS.assign(week=[f"week {4 * t:.0f}" for t in VISITS["t"]])
    figure = plot_trajectories(fitted("y ~ week", data), "week", observed="means")
    assert [text.get_text() for text in figure.axes[0].get_xticklabels()] == list(data["week"][:5])
    np.testing.assert_allclose([curve(figure)[1], drawn(figure, "means 1").get_ydata()], [means, means])


def test_without_the_subjects_levels_all_is_centred():
    figure = plot_trajectories(fit := fitted("y ~ age", VISITS, nuisance="1", random="age"), "age")
    age, mean = curve(figure)
    slope, error = fit.estimates().loc["beta[1] age", ["estimate", "std_error"]]
    np.testing.assert_allclose(mean, slope * (age - 95), atol=1e-10)
    np.testing.assert_allclose(band(figure)[1] - mean, Z * error * abs(age - 95), atol=1e-10)
    centred = VISITS["y"] - VISITS.groupby("id")["y"].transform("mean")
    np.testing.assert_allclose(np.vstack(drawn(figure, "subjects 1").get_segments())[:, 1], centred)
    assert figure.axes[0].get_ylabel() == "y, centred"


def test_a_curve_is_dotted_beyond_its_subjects():
    fit = fitted("y ~ t", VISITS[(VISITS["id"] % 3 > 0) | (VISITS["t"] <= 3)], 2)
    figure = plot_trajectories(fit, "t", observed="means")
    t, mean = curve(figure)
    assert t[np.isfinite(mean)].max() == 3 and np.isfinite(curve(figure, 2)).all()
    np.testing.assert_allclose(drawn(figure, "beyond 1").get_ydata(), predicted(fit, t=t))
    assert np.isfinite(drawn(figure, "means 1").get_ydata()).tolist() == [True] * 3 + [False] * 2


def test_coefficients_that_are_not_identified_get_no_band():
    with pytest.warns(StatsWarning, match="do not determine"):
        fit = fitted(
            "y ~ t + arm",
            VISITS.assign(
                arm=np.where(VISITS["id"] % 3, VISITS["arm"], "a"),
                y=VISITS["y"] + 99 * (VISITS["id"] % 3 == 0),
            ),
            2,
        )
    figure = plot_trajectories(fit, "t", at={"arm": "b"})
    assert [part.get_gid() for part in figure.axes[0].collections if "band" in part.get_gid()] == ["band 2"]
    assert "No band for segment 1: the coefficients are not identified" in notes(figure)


def test_a_fit_without_its_variables_asks_for_the_data():
    fit = fitted("y ~ log(t) + arm")
    rows = fit._problem.rows._replace(variables=None)
    old = dataclasses.replace(fit, _problem=fit._problem._replace(rows=rows))
    with pytest.raises(InputError, match=r"did not keep 't', 'arm'.*data="):
        plot_trajectories(old, "t")
    np.testing.assert_allclose(
        curve(plot_trajectories(old, "age", SPREAD)), curve(plot_trajectories(fit, "age"))
    )


def test_a_fit_keeps_no_column_that_it_does_not_need(two):
    assert set(two[1]._problem.rows.variables) == {"arm", "age"}


def test_labels_stay_text_and_the_users_axes_are_used():
    odd = r"_$\nonsense{$"
    data = VISITS.assign(t=odd + VISITS["t"].astype(str), arm=odd + VISITS["arm"])
    data = data.rename(columns=lambda name: name if name == "id" else odd + name)
    fit, settings = fitted((odd + "y", [odd + "t", odd + "arm"]), data), dict(plt.rcParams)
    figure, ax = plt.subplots()
    assert plot_trajectories(fit, odd + "t", ax=ax) is figure
    figure.draw_without_rendering()
    assert dict(plt.rcParams) == settings


def test_a_term_that_forgets_the_fitted_rows_is_refused():
    fit = fitted("y ~ I(t - t.mean())")
    with pytest.warns(StatsWarning, match="afresh"), pytest.raises(InputError, match="on all the rows"):
        plot_trajectories(fit, "t")


def test_mistakes(two):
    fit = two[1]
    whole = SPREAD.assign(y=SPREAD["y"].mask(SPREAD.index % 11 == 0))
    for arguments, options, message in [
        ((fit, "dose"), {}, "no covariate 'dose'.*data="),
        ((fit, "dose", whole), {}, "not the table that was fitted"),
        ((fit, "dose", whole.sample(frac=1, random_state=0)), {}, "no term of the means is free to move"),
        ((fit, "t"), {"at": {"t": 1}}, "is the time"),
        ((fit, "t"), {"at": {"X": 1}}, "Did you mean 'x'"),
        ((fit, "t"), {"at": {"x": [1, 2]}}, "needs one finite number"),
        ((fit, "t"), {"at": {"arm": "c"}}, "has no level 'c'"),
        ((fit, "t"), {"breaks": 4}, "is for observed='means'"),
        ((fit, "t"), {"observed": "means", "breaks": [3, 2]}, "rising times"),
        (
            (fitted("y ~ I(t^2)", nuisance="age", random="I(t^2)"), "t"),
            {},
            "removes each subject's own course",
        ),
    ]:
        with pytest.raises(InputError, match=message):
            plot_trajectories(*arguments, **options)
    assert not plt.get_fignums()
