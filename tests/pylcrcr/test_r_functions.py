"""R's functions in a formula. validation/cases/lcrcr_formulas.py has R's own matrices."""

import pickle

import numpy as np
import pandas as pd
import pytest

from pylcrcr import drop1, lcrcr
from pylcrcr._core.bases import b_splines, natural_splines, orthogonal_polynomials, recurrence
from pylcrcr._inputs.design import build_model
from pylcrcr._inputs.formulas import learn, parse_formula, parse_terms
from pylcrcr._inputs.missing import rows_to_fit
from rcompat import InputError, StatsWarning

rng = np.random.default_rng(0)
DATA = pd.DataFrame(
    {
        "id": np.arange(40) // 4,
        **{name: rng.normal(size=40) for name in ("y", "x", "z", "x.1")},
        "t": np.linspace(0, 10, 40),
        "k": np.resize([0, 1, 2], 40),
        "g": np.resize(["b", "a", "C", "a"], 40),
        "f": pd.Categorical(np.resize(["p", "q"], 40), ["unused", "q", "p"]),
        "m": np.where(np.arange(40) % 5, rng.normal(size=40), np.nan),
    }
)


def learnt(terms, like_r=False, data=DATA):
    return learn(parse_terms(terms, data, "formula", like_r=like_r), data, "formula", like_r)


@pytest.mark.parametrize("seed", range(4))
def test_each_basis_has_the_property_that_defines_it(seed):
    rng = np.random.default_rng(seed)
    x, knots, ends = rng.uniform(0, 1, 30), np.sort(rng.uniform(0, 1, seed)), np.array([0.0, 1.0])
    np.testing.assert_allclose(b_splines(3 * x - 1, knots, ends, seed + 1, True).sum(axis=1), 1, atol=1e-6)
    for outside in ([-2.0, -1, 0], [1.0, 2, 3]):
        bend = np.diff(natural_splines(np.array(outside), knots, ends, False), 2, axis=0)
        np.testing.assert_allclose(bend, 0, atol=1e-10)
    natural = natural_splines(x, knots, ends, True)
    np.testing.assert_allclose(natural @ np.linalg.lstsq(natural, 1 + x, rcond=None)[0], 1 + x)
    polynomials = np.column_stack([np.full(30, 30**-0.5), orthogonal_polynomials(x, *recurrence(x, 5))])
    np.testing.assert_allclose(polynomials.T @ polynomials, np.eye(6), atol=1e-12)


@pytest.mark.parametrize("like_r", [False, True])
@pytest.mark.parametrize(
    "terms",
    [
        "ns(t, 3) + bs(x, knots = quantile(x, 1:2/3)) + poly(z - min(z), 2) + I(x.1/sd(x.1))",
        "I(x.1 * scale(x.1)) + poly(x.1, 2)",
        "cut(t, 3, labels = F) + cut(x, quantile(x), include.lowest = T) + I(k %in% round(t/9))",
        "factor(g, labels = 1:3) + relevel(factor(k), '2') + as.numeric(factor(g)) + interaction(k, t > 5)",
    ],
)
def test_a_new_row_does_not_depend_on_those_that_come_with_it(terms, like_r):
    encoder, fitted = learnt(terms, like_r)
    encoder = pickle.loads(pickle.dumps(encoder))
    for rows in ([5], [38, 2]):
        new = DATA.iloc[rows].astype({"k": float})
        np.testing.assert_allclose(encoder.encode(new), fitted[rows], atol=1e-12)


def test_a_python_term_that_would_lose_its_centre_does_not_predict():
    encoder, _ = learnt("I(x.1 * center(x.1))")
    with pytest.raises(InputError, match=r"named like 'x\.1'\. Rename"):
        encoder.encode(DATA.head(3))


def test_a_fit_with_rs_terms_in_every_role_pickles_predicts_and_drops(data):
    roles = {"random": "ns(a, 1)", "common": "pmax(c, 0)", "membership": "I(age - mean(age))"}
    fit = lcrcr(
        "y ~ splines::ns(a, 2)", data, "id", 2, nuisance="0 + ifelse(b > 0, b, 0)", n_starts=2, **roles
    )
    copy, some = pickle.loads(pickle.dumps(fit)), data[data["id"] < 3]
    np.testing.assert_allclose(copy.predict(some, "marginal"), fit.fitted("marginal")[some.index])
    np.testing.assert_allclose(copy.classify(some).iloc[:, :2], fit.classify(data).iloc[:3, :2])
    assert drop1(copy, ["splines::ns(a,2)"])["df"].tolist() == [4]


@pytest.mark.parametrize(
    ("terms", "names"),
    [
        ("bs(t, df = 4)", [f"bs(t, df=4)[{k}]" for k in range(1, 5)]),
        ("poly(t, 2, raw = T)", ["poly(t, 2, raw=T)[0]", "poly(t, 2, raw=T)[1]"]),
        ('I(g == "a") + factor(x.1 > 0)', ["I(g == 'a')", "factor(`x.1` > 0)[T.True]"]),
        ("factor(round(t/10))", ["factor(round(t / 10))[T.1]"]),
        ("bs(t, knots=(2, 5), degree=1)", [f"bs(t, knots=(2, 5), degree=1)[{k}]" for k in (1, 2, 3)]),
        ("I((k & x) > 0) + I(k & x > 0)", ["I((k & x) > 0)", "I(k & x > 0)"]),  # alike in Python's spelling
    ],
)
def test_columns_are_named_as_formulaics_are(terms, names):
    assert learnt(terms)[0].names[1:] == names


def test_rs_coding_sorts_text_as_an_english_locale_and_drops_unused_levels():
    encoder, _ = learnt("g + f", like_r=True)
    assert encoder.r_names == ["(Intercept)", "gb", "gC", "fp"]
    assert learnt("g")[0].names[1:] == ["g[T.a]", "g[T.b]"]
    assert learnt("0 + as.numeric(f)")[1][:2, 0].tolist() == [3, 2]


def test_columns_that_r_names_alike_stay_apart():
    encoder, _ = learnt("g + gb", like_r=True, data=DATA.assign(gb=DATA["x"]))
    assert encoder.r_names.count("gb") == 2
    assert len(set(encoder.names)) == 4


@pytest.mark.parametrize(("response", "values"), [("y - z", "y - z"), ("y^2", "y**2"), ("(-y/2)", "-y/2")])
def test_a_response_is_arithmetic(response, values):
    np.testing.assert_allclose(build_model(f"{response} ~ x", DATA, "id", "0A", {})[1].y, DATA.eval(values))
    left, _ = parse_formula(f"{response} ~ x", DATA, "id", like_r=True)
    np.testing.assert_allclose(learn(left, DATA, "response", like_r=True)[1][:, 0], DATA.eval(values))


def test_a_term_that_fills_a_gap_keeps_its_row():
    model, rows = build_model("y ~ ifelse(is.na(m), 0, m)", DATA, "id", "0A", {})
    for each in (rows, model.encode(DATA, ())):
        np.testing.assert_array_equal(each.columns[:, 1], DATA["m"].fillna(0))
    assert len(build_model("y ~ ifelse(t > 5, m, 0)", DATA, "id", "0A", {})[1].y) == 36


def test_a_row_that_r_would_treat_otherwise_gets_a_warning():
    with pytest.warns(StatsWarning, match="reads a missing value in 8 rows"):
        assert len(build_model("y ~ I((m > 0) & (x > 0))", DATA, "id", "0A", {})[1].y) == 32
    assert len(build_model("y ~ m + I(m > 0 & x > 0)", DATA, "id", "0A", {})[1].y) == 32
    terms = {"fixed": parse_terms("cut(t, c(0, 5, 10))", DATA, "fixed", like_r=True)}
    with pytest.warns(StatsWarning, match="no value in 1 complete row"):
        assert rows_to_fit(terms, DATA, [], like_r=True).tolist() == list(range(1, 40))


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ("bs(t, 4)", "beyond its boundary knots, 0 and 10"),
        ("I(t - t.mean())", "afresh"),
        ("I(t - t[1])", "counts from 0"),
        ("ns(pmax(t, 4), 3)", "moved inside"),
    ],
)
def test_a_doubtful_term_gets_a_warning(terms, words):
    with pytest.warns(StatsWarning, match=words):
        learnt(terms)[0].encode(pd.DataFrame({"t": [1, 11]}))


@pytest.mark.parametrize("like_r", [False, True])
@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ("cut(t, 2)", "no value in row 1"),
        ("factor(k, labels = 1:3)", "never saw: 7"),
        ("factor(k, levels = 0:2)", "no value in row 1"),
        ("ifelse(g == 'a', 1, 0)", "'d', which the fit never saw"),
    ],
)
def test_a_new_value_that_has_no_code_is_refused(terms, words, like_r):
    encoder, _ = learnt(terms, like_r)
    with pytest.raises(InputError, match=words):
        encoder.encode(pd.DataFrame({"t": [1, 11], "k": [0, 7], "g": ["a", "d"]}))


@pytest.mark.parametrize("like_r", [False, True])
@pytest.mark.parametrize(
    ("terms", "words", "remedy"),
    [
        ("rms::rcs(t, 3)", "write ns", "ns(t, knots = c(5), Boundary.knots = c(1, 9))"),
        ("s(t)", r"write ns\(x, df = 3\)", "ns(t, df = 3)"),
        ("lspline(t, 5)", r"x \+ pmax\(x - 5, 0\)", "t + pmax(t - 5, 0)"),
        ("ns(t, knots = kn)", "no column 'kn'.*Write its value", "ns(t, knots = c(1, 2))"),
        ("ns(t, knots=[1, 2])", r"as c\(1, 2\)", "ns(t, knots=c(1, 2))"),
        ("ns(np.exp(x), 2)", r"Write exp\(\)", "ns(exp(x), 2)"),
        ("C(cut(t, 3))", r"Write factor\(g\)", "factor(cut(t, 3))"),
        ("scale(x)[, 1]", r"Leave out \[, 1\]", "scale(x)"),
        ("ns(t, knots = c(0, 5, 10))", "as Boundary.knots", "ns(t, knots = 5, Boundary.knots = c(0, 10))"),
        ("ns(pmax(t, 9), 2)", "every knot falls there", "ns(pmax(t, 9), knots = c(9.5))"),
        ("bs(t, df = 2)", "at least 3", "bs(t, df = 3)"),
        ("ns(t, 1e9)", "past the limit", "ns(t, 9)"),
        ("I(ns(t, 2) * z)", r"write ns\(x, 2\):z", "ns(t, 2):z"),
        ("poly(k, 3, raw = F)", "at most 2", "poly(k, 2, raw = F)"),
        ("relevel(g, 'a')", "such as factor", "relevel(factor(g, ordered = FALSE), 'a')"),
        ("I(t - middle)", "no workspace.*rite its value", "I(t - 5)"),
        ("I(t > 1 && x > 0)", "Write & and", "I(t > 1 & x > 0)"),
        ("ns(t, 2, intercept=True)", "Write TRUE", "0 + ns(t, 2, intercept=TRUE)"),
        ("factor(k, exclude = NULL)", "exclude .*Leave it out", "factor(k)"),
        ("d$x", "Write x", "x"),
    ],
)
def test_a_refusal_gives_a_substitute_that_works(terms, words, remedy, like_r):
    with pytest.raises(InputError, match=f"^formula.*{words}"):
        learnt(terms, like_r)
    assert learnt(remedy, like_r)[1].shape[1] > 1


@pytest.mark.parametrize("terms", [".", "2 * x", "x^0.5", "1:x", "x + m - m", "x + (1 | id)", "np.log(t)"])
def test_rs_coding_refuses_what_it_cannot_read_as_r_does(terms):
    with pytest.raises(InputError, match=r"^formula"):
        learnt(terms, like_r=True)
