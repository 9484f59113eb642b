"""A dependence is found whatever precision it was stored in."""

import numpy as np
import pandas as pd
import pytest

from pylcrcr import lcrcr, prefmap
from rcompat import InputError
from tests.released.calls import LIKING, SENSORY


@pytest.fixture(params=["float32", "float16", "Float32"])
def shares(request, data):
    rng = np.random.default_rng(0)
    by_row = pd.DataFrame(rng.dirichlet([2, 3, 4], len(data)), columns=["p", "q", "r"])
    by_subject = pd.DataFrame(rng.dirichlet([2, 3, 4], 80)[data["id"]], columns=["s", "t", "u"])
    return data.join(by_row.join(by_subject).astype(request.param))


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("y ~ a + p + q + r", {}, "formula: 'r' is collinear with 'Intercept', 'p', 'q'"),
        ("y ~ a + a:p + a:q + a:r", {}, "'a:r' is collinear with 'a', 'a:p', 'a:q'"),
        ("y ~ p + q + r", {"nuisance": "1"}, "'r' is collinear with 'p', 'q' and nuisance"),
        ("y ~ a", {"common": "p + q + r"}, "'r' is collinear"),
        ("y ~ a", {"random": "p + q + r"}, "random: 'r' is collinear"),
        ("y ~ a", {"nuisance": "p + q + r"}, "nuisance: 'r' is collinear"),
        ("y ~ a", {"membership": "s + t + u"}, "membership: 'u' is collinear"),
        ("r ~ p + q", {}, "fits 'r' exactly"),
    ],
)
def test_shares_are_collinear(shares, formula, options, message):
    with pytest.raises(InputError, match=message):
        lcrcr(formula, shares, **options)


def test_sound_float32_is_fitted_as_its_values_are(data):
    single = data.assign(a=data["a"] + 1e5, b=data["c"] + 1e-4 * data["b"]).astype("float32")
    fit = lcrcr("y ~ a + b + c", single, n_segments=1, random="1")
    usual = lcrcr("y ~ a + b + c", data, n_segments=1, random="1")
    assert fit.loglik == pytest.approx(usual.loglik, abs=0.2)


@pytest.mark.parametrize("dtype", ["float32", "float16"])
def test_rounding_is_no_component_of_a_map(dtype):
    shares = pd.DataFrame(np.random.default_rng(0).dirichlet([1, 2, 3], 6), *SENSORY.axes).astype(dtype)
    assert prefmap(shares, LIKING, n_segments=1).scores.columns.tolist() == ["pc1", "pc2"]
    assert prefmap(SENSORY.astype(dtype), LIKING, n_segments=1).scores.shape[1] == 3
