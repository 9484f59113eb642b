"""What must not change a fit."""

import pickle

import numpy as np
import pandas as pd
import pytest

from pylcrcr import lcrcr, load_carrots

LABELS = {
    "text": lambda i: f"s{(i * 37) % 101}",
    "floats": lambda i: 0.5 - i,
    "huge": lambda i: 2**60 + i,
    "dates": lambda i: pd.Timestamp("2020-01-01") + pd.Timedelta(days=-i),
    "tuples": lambda i: (i % 3, f"u{i}"),
    "mixed": lambda i: i if i % 2 else f"x{i}",
}


def assert_same(one, other):
    assert one.loglik == pytest.approx(other.loglik, abs=1e-8)
    pd.testing.assert_frame_equal(one.estimates(), other.estimates(), rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize("kind", LABELS)
def test_subject_labels_of_any_type(fit, data, kind):
    labels = [LABELS[kind](i) for i in range(80)]
    other = lcrcr("y ~ a + b", data.assign(id=pd.Series([labels[i] for i in data["id"]])))
    assert_same(other, fit)
    found = dict(zip(other.posterior.index, other.posterior[1], strict=True))
    np.testing.assert_allclose([found[label] for label in labels], fit.posterior[1], atol=1e-8)


def test_a_categorical_subject_with_unused_levels_or_in_the_index(fit, data):
    other = lcrcr("y ~ a + b", data.assign(id=pd.Categorical(data["id"], range(100))))
    assert_same(other, fit)
    assert (other.n_subjects, other.n_dropped_subjects) == (80, 0)
    assert_same(lcrcr("y ~ a + b", data.set_index("id")), fit)


def test_rows_in_any_order_give_the_same_starts_and_follow_the_input(data):
    options = {"n_segments": 3, "nuisance": "1", "n_starts": 6}
    shuffled = data.sample(frac=1, random_state=1)
    one, other = lcrcr("y ~ a + b", data, **options), lcrcr("y ~ a + b", shuffled, **options)
    np.testing.assert_allclose(other.starts["loglik"], one.starts["loglik"], rtol=0, atol=1e-6)
    pd.testing.assert_series_equal(other.fitted(), one.fitted()[shuffled.index], atol=1e-7)


def test_missing_values_are_left_out_and_counted(data):
    holes = data.assign(unused=np.nan)
    holes.loc[[20, 30], "y"], holes.loc[40, "a"] = np.nan, np.nan
    holes.loc[holes["id"] == 79, "y"] = np.nan
    complete = holes[["y", "a"]].notna().all(axis=1)
    fit = lcrcr("y ~ a + b", holes)
    assert_same(fit, lcrcr("y ~ a + b", data[complete]))
    assert (fit.n_dropped_rows, fit.n_dropped_subjects) == ((~complete).sum(), 1)
    assert f"{fit.n_dropped_rows} rows, and with them 1 subject" in str(fit)
    assert fit.fitted().notna().equals(complete)


def test_a_subject_that_the_nuisance_uses_up_is_counted_and_changes_nothing(data):
    more = pd.concat([data, data.iloc[[0]].assign(id=999)], ignore_index=True)
    fit = lcrcr("y ~ a + b", more, nuisance="1")
    assert_same(fit, lcrcr("y ~ a + b", data, nuisance="1"))
    assert (fit.n_dropped_rows, fit.n_dropped_subjects) == (1, 1)


def test_every_subject_may_have_fewer_rows_than_coefficients(make_data):
    fit = lcrcr("y ~ a + b + c", make_data(400, rows=(1, 4)), n_starts=5)
    assert fit.converged
    np.testing.assert_allclose(fit.beta.T, [[3, 2, -1, 0.5], [0, -1, 1, 0.5]], atol=0.35)


@pytest.mark.parametrize("structure", ["0A", "1A", "2D"])
def test_units_do_not_matter(data, structure):
    def run(frame):
        return lcrcr("y ~ a + b", frame, structure=structure, membership="age", n_starts=5)

    one = run(data)
    other = run(
        data.assign(y=data["y"] * 1e6, a=data["a"] * 1e9, b=data["b"] * 1e-9, age=data["age"] * 1e7 + 1e9)
    )
    assert other.loglik == pytest.approx(one.loglik - len(data) * np.log(1e6), abs=1e-7)
    np.testing.assert_allclose(other.beta, one.beta * np.array([[1e6], [1e-3], [1e15]]), rtol=1e-7)
    np.testing.assert_allclose(other.posterior, one.posterior, atol=1e-7)


def test_a_covariate_far_from_zero_like_a_timestamp(data):
    one, other = (
        lcrcr("y ~ a + b", d, structure="1D") for d in (data, data.assign(a=1.7e9 + 1e3 * data["a"]))
    )
    assert other.loglik == pytest.approx(one.loglik, abs=1e-5)
    np.testing.assert_allclose(other.fitted(), one.fitted(), atol=1e-6)


def test_the_nuisance_part_does_not_matter(data):
    moved = data.assign(y=data["y"] + 1e3 * np.sin(data["id"]) + data["id"] * data["c"])
    assert_same(lcrcr("y ~ a + b", moved, nuisance="c"), lcrcr("y ~ a + b", data, nuisance="c"))


def test_the_same_call_gives_the_same_fit_to_the_last_bit(fit, data):
    before, state = data.copy(), np.random.get_state()[1].copy()  # noqa: NPY002
    again = lcrcr("y ~ a + b", data)
    pd.testing.assert_frame_equal(again.posterior, fit.posterior, check_exact=True)
    pd.testing.assert_frame_equal(data, before)
    assert (np.random.get_state()[1] == state).all()  # noqa: NPY002


def test_another_seed_gives_the_same_segments(carrots_fit):
    other = lcrcr("Preference ~ sens1 + sens2", load_carrots(), "Consumer", nuisance="1", random_state=5)
    assert other.segment.equals(carrots_fit.segment)


def test_kinds_of_table(fit, data):
    polars = pytest.importorskip("polars")
    columns = {name: values.to_numpy() for name, values in data.items()}
    for table in (columns, data.convert_dtypes(), data.astype(object), polars.DataFrame(columns)):
        assert_same(lcrcr("y ~ a + b", table), fit)


def test_column_names_are_looked_up_and_never_evaluated(fit, data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"y": "y ~ `odd`", "a": "open('made', 'w')", "b": "<b>1 + {b}</b>"}
    other = lcrcr((names["y"], [names["a"], names["b"]]), data.rename(columns=names))
    assert other.loglik == pytest.approx(fit.loglik)
    assert list(other.beta.index) == ["Intercept", names["a"], names["b"]]
    np.testing.assert_allclose(other.predict(data.rename(columns=names)), fit.fitted())
    assert lcrcr(f"`{names['a']}` ~ b", data.rename(columns={"y": names["a"]}), n_segments=1).converged
    assert list(tmp_path.iterdir()) == []
    assert "<b>" not in other._repr_html_() + other.summary()._repr_html_()


def test_formulas_read_as_in_r(data):
    made = data.assign(square=data["a"] ** 2, **{"b.1": data["b"]})
    written = lcrcr("y ~ I(a^2) + b.1", made, n_segments=1)
    assert written.loglik == pytest.approx(lcrcr("y ~ square + b", made, n_segments=1).loglik)


def test_a_fit_pickles_and_reads_both_ways(data):
    fit = lcrcr("y ~ scale(a) + C(b > 0)", data, random="1", n_starts=3)
    copy = pickle.loads(pickle.dumps(fit))
    assert copy["loglik"] == copy.to_dict()["loglik"] == fit.loglik
    pd.testing.assert_series_equal(copy.predict(data.head(9), "marginal"), fit.fitted("marginal").head(9))
