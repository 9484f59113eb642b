"""Each mistake gets a message that names its cause."""

import numpy as np
import pandas as pd
import pytest

from pylcrcr import bootstrap_lrt, drop1, lcrcr, select_segments
from rcompat import InputError, LimitError


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("y ~ a + b + I(a - 2 * b)", {}, "is collinear with 'a', 'b'"),
        ("y ~ a + I(0 * a + 5)", {}, "is collinear with 'Intercept'"),
        ("y ~ a + age", {"nuisance": "1"}, "'age' is removed along with nuisance.*membership="),
        ("y ~ a", {"random": "a + I(2 * a)"}, "random: .* is collinear with 'a'"),
        ("y ~ a", {"membership": "age + I(2 * age)"}, "membership: .* is collinear with 'age'"),
        ("y ~ a", {"membership": "b"}, "'b' varies within subject 0"),
        ("y ~ a", {"n_segments": 41}, "80 subject.* cannot carry 41 segment"),
        ("y ~ a + b + c", {"n_segments": 30, "structure": "1A"}, "observations cannot carry 30"),
        ("y ~ a", {"n_segments": 0}, "n_segments must be a whole number"),
        ("y ~ a", {"n_segments": 2.5}, "n_segments must be a whole number"),
        ("y ~ a", {"structure": "D2"}, "structure='D2' is not known"),
        ("y ~ a", {"structure": "0A", "random": "a"}, "contradicts structure"),
        ("y ~ a", {"subject": "ID"}, "Did you mean 'id'"),
        ("y ~ a", {"subject": "b", "nuisance": "1"}, "nuisance uses up every row"),
        ("y ~ a", {"n_jobs": 0}, "n_jobs must be"),
        ("y ~ agee", {}, "Did you mean 'age'"),
        ("y ~ a + (1 | id)", {}, "Name the grouping in subject="),
        ("a + b", {}, "one response"),
        ("y ~ a +", {}, "formula cannot be read"),
        ("y ~ y + a", {}, "also a term"),
        ("y ~ log(a)", {}, r"'log\(a\)' is nan in row"),
        ("y ~ 1", {"nuisance": "1"}, "No term of the formula is left"),
        ("I(2 * a) ~ I(a + 0)", {}, "also a term"),
        ("age ~ a", {"nuisance": "1"}, "fits 'age' exactly"),
    ],
)
def test_arguments(data, formula, options, message):
    with pytest.raises(InputError, match=message):
        lcrcr(formula, data, **options)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d.assign(y=d["y"].mask(d.index == 7, np.inf)), "'y' is inf in row 7"),
        (lambda d: d.assign(a=d["a"].astype(object).mask(d.index == 7, "n.d.")), "has 'n.d.' in row 7"),
        (lambda d: d.assign(a=[f"{-a:.1f}-" if a < 0 else f"{a:.1f}" for a in d["a"]]), "'a' holds numbers"),
        (lambda d: d.assign(y="high"), "'y' must hold numbers"),
        (lambda d: d.assign(y=np.nan), "no complete row: see 'y'"),
        (lambda d: d.assign(y=1 + 2 * d["a"]), "fits 'y' exactly"),
        (lambda d: d.assign(y=d["id"] * (1 + d["a"] % 1) * 0 + d["id"] ** 2), "fits 'y' exactly"),
        (lambda d: d.assign(a=pd.Timestamp("2020-01-01")), "Convert it to a number"),
        (lambda d: d.iloc[:0], "it is empty"),
        (lambda d: d.to_numpy(), "must be a data frame"),
        (lambda d: pd.concat([d, d["a"]], axis=1), "2 columns are named 'a'"),
    ],
)
def test_data(data, change, message):
    with pytest.raises(InputError, match=message):
        lcrcr("y ~ a", change(data))


def test_segments_that_fit_exactly_cannot_be_carried(data):
    with pytest.raises(InputError, match="cannot carry 2 segments"):
        lcrcr("y ~ a", data.assign(y=data["z"] * (5 + data["a"])), structure="0B")


def test_limits_are_refused_at_once(data, fit):
    wide = pd.DataFrame({"id": np.arange(1200) // 4, "y": 0.0, "name": [f"n{i}" for i in range(1200)]})
    calls = [
        lambda: lcrcr("y ~ a", data, n_segments=10**9),
        lambda: lcrcr("y ~ a", data, n_starts=10**9),
        lambda: lcrcr("y ~ name", wide),
        lambda: lcrcr("y ~ C(id)", data),
        lambda: lcrcr("y ~ C(id % 20)", data, n_segments=30, structure="1D"),
        lambda: select_segments("y ~ a", data, n_segments=10**9),
        lambda: select_segments("y ~ a", data, n_segments=range(1, 10**12)),
        lambda: bootstrap_lrt(fit, 10**9),
        lambda: fit.moments(pd.DataFrame({"a": np.zeros(10**5), "b": 0.0})),
    ]
    for call in calls:
        with pytest.raises(LimitError, match="past the limit of"):
            call()


def test_what_follows_a_fit(fit, data, mapped):
    for call, message in [
        (lambda: drop1(mapped), r"Pass its \.fit"),
        (lambda: drop1(fit, ["aa"]), "Did you mean 'a'"),
        (lambda: fit.predict(data.drop(columns="b")), "newdata: there is no column 'b'"),
        (lambda: fit.moments(data), "several subjects in 'id'"),
        (lambda: fit.fitted("marginl"), "Did you mean 'marginal'"),
        (lambda: bootstrap_lrt(fit, progress="no"), "progress must be True or False"),
        (lambda: fit.estimates(95), "between 0 and 1"),
        (lambda: select_segments("y ~ a", data, criterion="BIC2"), "criterion"),
    ]:
        with pytest.raises(InputError, match=message):
            call()


def test_a_level_that_the_fit_never_saw(data):
    fit = lcrcr("y ~ side", data.assign(side=np.where(data["a"] > 0, "left", "right")), n_segments=1)
    with pytest.raises(InputError, match="'up', which the fit never saw"):
        fit.predict({"side": ["up"]})
