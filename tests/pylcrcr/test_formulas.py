"""Terms as an R user types them."""

import pickle

import numpy as np
import pandas as pd
import pytest

from pylcrcr import drop1, lcrcr
from rcompat import InputError


@pytest.mark.parametrize("random", ["b:a", "b * a"])
def test_an_interaction_is_the_same_in_either_order(data, random):
    typed, usual = (lcrcr("y ~ a * b", data, "id", 1, random=terms) for terms in (random, random[::-1]))
    pd.testing.assert_frame_equal(typed.subject_coef, usual.subject_coef, atol=1e-6)


@pytest.mark.parametrize(("function", "shown"), [("C", "C"), ("factor", "factor"), ("as.factor", "factor")])
def test_whole_numbers_as_a_factor(data, function, shown):
    data = data.assign(order=data.groupby("id").cumcount() % 3 + 1)
    fit = lcrcr(f"y ~ {function}(order)", data, "id", 1, random="1")
    assert list(fit.beta.index[1:]) == [f"{shown}(order)[T.2]", f"{shown}(order)[T.3]"]
    assert fit.predict({"order": [3]})[0] == pytest.approx(fit.beta[1].iloc[[0, 2]].sum())
    with pytest.raises(InputError, match="levels that the fit never saw: 4"):
        fit.predict({"order": [4]})


def test_a_factor_with_fractions_predicts_its_whole_levels(data):
    data = data.assign(dose=data.groupby("id").cumcount() % 3 / 2)
    fit = lcrcr("y ~ C(dose)", data, "id", 1, random="1")
    assert fit.predict({"dose": [1]})[0] == pytest.approx(fit.beta[1].iloc[[0, 2]].sum())


def test_raw_polynomials(data):
    fits = [lcrcr(f"y ~ {terms}", data, "id", 1) for terms in ("poly(a, 2, raw=TRUE)", "a + I(a^2)")]
    np.testing.assert_allclose(fits[0].beta, fits[1].beta)


def test_an_unknown_function_gets_a_remedy(data):
    with pytest.raises(InputError, match=r"'offset' is neither a column nor.*Compute the term"):
        lcrcr("y ~ a + offset(b)", data)


@pytest.mark.parametrize("formula", ["y ~ exp10(a)", "y ~ b:np.abs(exp10 (a))", "{exp10(y) + 1} ~ a"])
def test_exp10_is_refused(data, formula):
    with pytest.raises(InputError, match=r"Write I\(10\^x\)"):
        lcrcr(formula, data, "id", 1)


def test_a_stored_fit_with_exp10_predicts_as_it_was_fitted(data, monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setattr("pylcrcr._inputs.formulas.check_python", lambda *_: None)
        stored = pickle.dumps(lcrcr("y ~ exp10(a)", data, "id", 1, random="1"))
    fit = pickle.loads(stored)
    np.testing.assert_allclose(fit.predict(data, "marginal"), fit.fitted("marginal"))


def test_drop1_takes_terms_as_typed(data):
    fit = lcrcr("y ~ a * b + I(a^2)", data, "id", 1, random="1")
    assert list(drop1(fit, ["I(a^2)", "b:a", "Intercept"]).index) == ["I(a ** 2)", "a:b", "1"]
