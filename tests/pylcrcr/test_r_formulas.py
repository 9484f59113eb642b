"""A formula gives the model that R's model.matrix gives, or is refused."""

import numpy as np
import pandas as pd
import pytest

from pylcrcr import lcrcr
from pylcrcr._inputs.design import build_model
from rcompat import InputError, StatsWarning

rng = np.random.default_rng(0)
DATA = pd.DataFrame(
    {
        "id": np.arange(120),
        **{name: rng.normal(size=120) for name in "yxzw"},
        "g": rng.choice(list("abc"), 120),
        "h": rng.choice(list("uv"), 120),
        "l": rng.random(120) > 0.5,
        "o": pd.Categorical(rng.choice(["lo", "mid", "hi"], 120), ["lo", "mid", "hi"], ordered=True),
    }
)

# Terms, and what the columns of R 4.2's model.matrix span: products in which a factor has all its levels.
AS_IN_R = {
    "x %in% g": "1 x:g",
    "h %in% g": "g:h",
    "x %in% l + x": "1 x:l",
    "(x + z) %in% g": "1 x:g z:g",
    "x %in% (g + h)": "1 x:g:h",
    "x * z %in% g": "1 x z:g x:z:g",
    "x %in% g * h": "h x:g:h",
    "g / x": "g x:g",
    "(g + h) / x": "g h x:g:h",
    "(x + z + g)^2 - x:z": "g x:g z:g",
    "x + z^2": "1 x z",
    "x * g - g": "1 x:g",
    "x * g - 1": "g x:g",
    "0 + x:g + h": "x:g h",
    "x:g + x:h": "1 x:g x:h",
    "g:h + x": "g:h x",
    "x * l": "l x:l",
    "0 + g + l": "g l",
    "x:factor(l)": "1 x:l",
    "x:o": "1 x:o",
    "I(x^2) + scale(x)": "1 x x:x",
}
READ_OTHERWISE = {
    **dict.fromkeys(
        ["x:l", "0 + l", "l / x", "x %in% l", "l:g", "z:I(x > 0)", "0 + I(l)"], "is true or false"
    ),
    **dict.fromkeys(["x:z + x:g", "x:g + g:h"], "without its margin"),
    **dict.fromkeys(["(x - 1) * z", "x + (0 + z)"], "inside parentheses"),
    **dict.fromkeys(["(1 + x):g", "x:1"], "intercept in an interaction"),
}
REFUSED = {
    **dict.fromkeys(["cumsum(x)", "C(g, sum)"], "ompute the term as a column"),
    **dict.fromkeys(["as.numeric(g)", "log(x, 2)", "cut(x, c(0, 1, 2))"], "has no value in rows"),
    "I((np.abs(x) > 1) + (z > 0))": "adds comparisons",
}


def spanned(products):
    columns = []
    for product in products.split():
        part = np.ones((len(DATA), 1))
        for name in product.replace("1", "").split(":"):
            if name:
                values = DATA[[name]] if name in "xz" else pd.get_dummies(DATA[name])
                part = (part[:, :, None] * values.to_numpy(float)[:, None]).reshape(len(DATA), -1)
        columns.append(part)
    return np.hstack(columns)


def design(terms, role):
    if role == "formula":
        return build_model(f"y ~ {terms}", DATA, "id", "0A", {})[1].columns
    model, _ = build_model("y ~ w", DATA, "id", "2D", {role: terms})
    matrix = model.encoders["formula" if role == "common" else role].encode(DATA)
    return (
        matrix[:, [name != "w" for name in model.encoders["formula"].names]] if role == "common" else matrix
    )


@pytest.mark.parametrize("terms", AS_IN_R)
def test_the_columns_span_what_rs_do(terms):
    theirs, rank = spanned(AS_IN_R[terms]), np.linalg.matrix_rank
    has_intercept = "0 +" not in terms and "- 1" not in terms
    for role in ["formula", "random", "nuisance", *["common", "membership"] * has_intercept]:
        ours = design(terms, role)
        assert ours.shape[1] == rank(ours) == rank(theirs) == rank(np.hstack([ours, theirs])), role


@pytest.mark.parametrize("terms", READ_OTHERWISE)
def test_what_r_would_read_otherwise_keeps_its_columns_and_warns(terms):
    for role in ("formula", "random", "nuisance"):
        with pytest.warns(StatsWarning, match=READ_OTHERWISE[terms]):
            assert design(terms, role).size


@pytest.mark.parametrize("terms", REFUSED)
def test_what_has_no_meaning_here_is_refused(terms):
    for role in ("formula", "random", "nuisance"):
        with pytest.raises(InputError, match=f"^{role}.*{REFUSED[terms]}"):
            design(terms, role)


def test_the_dot_leaves_out_the_subject_and_an_ordered_factor_has_treatment_contrasts():
    data = DATA[["y", "x", "o"]].assign(id=DATA["id"] // 4)
    fit = lcrcr("exp(y) ~ .", data, n_segments=1, structure="0A")
    assert fit.beta.index.tolist() == ["Intercept", "x", "o[T.mid]", "o[T.hi]"]


def test_a_polynomial_remembers_its_basis():
    data = DATA.assign(id=DATA["id"] // 4)
    fit = lcrcr("y ~ poly(x, 2)", data, n_segments=1, structure="0A")
    np.testing.assert_allclose(fit.predict(data.head(1), "marginal"), fit.fitted("marginal").head(1))
