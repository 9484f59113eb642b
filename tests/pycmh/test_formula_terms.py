"""The terms of CMHtest's formulas. Their agreement with R is in the validation cases."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from pycmh import CMHtest
from rcompat import InputError, LimitError

RNG = np.random.default_rng(5)
DATA = pd.DataFrame(
    {
        "arm": RNG.choice(["a", "b"], 80),
        "y": RNG.integers(0, 4, 80),
        "x": RNG.choice([0.1, 0.5, 2.0, np.nan], 80),
        "town": RNG.choice(["New York", "Rome", "Oslo"], 80),
        "stage": pd.Categorical(RNG.choice(["I", "II"], 80), ordered=True),
        "day": pd.to_datetime(RNG.choice(["2020-01-01", "2021-06-30"], 80)),
    }
)


def assert_is_like(term, values, data=DATA):
    expected = CMHtest("~ arm + v", data.assign(v=values))
    assert_allclose(CMHtest(f"~ arm + {term}", data).table, expected.table)


@pytest.mark.parametrize(
    ("term", "message"),
    [
        ("scale(y)", "the function scale() is not supported. If need be, add the term's values as a column"),
        ("Hmisc::cut2(y)", "the function Hmisc::cut2() is not"),
        ("other::factor(y)", "the function other::factor() is not"),
        ("y.mean()", "the function y.mean() is not"),
        ("d$y", "Write y alone"),
        ("factor(d$y)", "Write y alone"),
        ("I(y[1])", "'[' is not supported"),
        ("I(y<-1)", "'<-' is not supported"),
        ("I(y > 1 && x > 1)", "'&&' is not supported"),
        ("I(y +)", "')' is not supported"),
        ("I(0 < y < 2)", "cannot be chained"),
        (r"I(town == '\d')", r"the escape \d"),
        ("log(yy)", "there is no column 'yy'. Did you mean 'y'?"),
        ("log(y) * x", "* stands outside I()"),
        ("log(y) > 1", "> stands outside I()"),
        ("!is.na(x) + y", "! stands outside I()"),
        ("(y %in% c(1, 2))", "%in% stands outside I()"),
        ("factor(y, exclude = 1)", "the argument exclude of factor() is not supported"),
        ("factor(y, 0:3, 0:3, 1)", "the unnamed argument 1 of factor()"),
        ("paste(y, collapse = '')", "the argument collapse of paste()"),
        ("paste(y, x, se = '')", "the argument se of paste()"),
        ("I(y > mean(y, 0.1))", "the unnamed argument 0.1 of mean()"),
        ("cut(y, quantile(y, type = 6))", "the argument type of quantile()"),
        ("cut(y, 2, include_lowest = TRUE)", "the argument include_lowest of cut()"),
        ("cut(y, breaks = 2, br = 3)", "the argument br of cut()"),
        ("cut(y)", "cut() has too few arguments"),
        ("cut(y, 1)", "2 or more"),
        ("cut(y, c(0, 1, 1))", "breaks that are distinct"),
        ("cut(y, 2, labels = 1:3)", "labels must be 2 values"),
        ("cut(y, 2, right = NA)", "right must be one number, TRUE or FALSE"),
        ("cut(town, 2)", "needs numbers, and has text"),
        ("cut(y, seq(0, 3, -1))", "by must lead"),
        ("I(stage + 1)", "needs numbers, and has a factor"),
        ("I(stage > 'III')", "only with its own levels"),
        ("I(day > 18000)", "times can be compared only"),
        ("I(town == c('Rome', 'Oslo'))", "use %in%"),
        ("I(x > median(x))", "Give na.rm = TRUE"),
        ("mean(y)", "gives 1 value for 80 rows"),
        ("ifelse(TRUE, y, x)", "a test for each row"),
        ("factor(y / y)", "the label 'NaN'"),
        ("relevel(town, 'Rome')", "takes an unordered factor"),
        ("relevel(factor(town), 'Paris')", "ref must be the label of a level"),
        ("I(y:x)", "two numbers or two factors"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(term, message):
    with pytest.raises(InputError, match=re.escape(message)):
        CMHtest(f"~ arm + {term}", DATA)


@pytest.mark.parametrize(
    "term",
    [
        "I(y %in% 1:1e12)",
        "cut(y, 1e9)",
        "cut(y, seq(0, 1, 1e-320))",
        "cut(y, seq(0, 1, length.out = 1e9))",
        "cut(y, c(1:1e6, 0))",
        pytest.param("abs(" * 5000 + "y" + ")" * 5000, id="calls"),
        pytest.param("I(" + "-" * 5000 + "y)", id="signs"),
        pytest.param("I(" + "y + " * 5000 + "y)", id="sum"),
        pytest.param("I(" + "y^" * 5000 + "y)", id="powers"),
    ],
)
def test_sizes_are_bounded(term):
    with pytest.raises(LimitError, match=r"over 1,000,000|more than 100 deep"):
        CMHtest(f"~ arm + {term}", DATA)


def test_the_deepest_term_is_evaluated():
    assert_is_like("abs(" * 99 + "y + 1" + ")" * 99, DATA.y)


@pytest.mark.parametrize("name", ["C16:0", "a b", "log(x)", "follow-up", "x>1", "T", "1", 0])
def test_an_odd_name_is_its_column_inside_a_term(name):
    data = DATA.rename(columns={"y": name})
    for term in (f"factor({name})", f"I(as.numeric( {name} ))", f"I(`{name}` + 1)"):
        assert_is_like(term, DATA.y, data)


def test_an_odd_name_does_not_make_a_group_a_condition():
    assert_allclose(
        CMHtest("~ (arm + R&D)", DATA.rename(columns={"y": "R&D"})).table, CMHtest("~ arm + y", DATA).table
    )


@pytest.mark.parametrize("dtype", ["float32", "Float32", "Float64", object])
def test_numbers_of_any_dtype_under_any_index(dtype):
    data = DATA.astype({"x": dtype}).set_axis([7] * len(DATA))
    assert_is_like("I(x == 0.1)", np.where(DATA.x.isna(), np.nan, DATA.x == 0.1), data)
    assert_is_like("factor(x * 2)", DATA.x.to_numpy(), data)


def test_numbers_that_r_writes_alike_are_one_level():
    assert_is_like("I(ifelse(y > 2, 0.1 + 0.2, 0.3) * (y > 0))", DATA.y > 0)


def test_dates():
    assert_is_like("I(day > '2020-12-31')", DATA.day)
    assert_is_like("I(as.numeric(day) > 18500)", DATA.day)
    assert CMHtest("~ arm + y | factor(day)", DATA).keys()[0] == "factor(day):2020-01-01"


@pytest.mark.parametrize(
    ("term", "values"),
    [("I((y == 0) | (y < 2))", DATA.y < 2), ("I(town == 'New York')", DATA.town == "New York")],
)
def test_what_vcdextra_would_misread_is_kept_with_a_note(term, values):
    assert_is_like(term, values)
    assert CMHtest(f"~ arm + {term}", DATA).notes[0].startswith("vcdExtra would drop the spaces in")
    assert CMHtest("~ arm + I(town == 'Rome' & town != 'Oslo')", DATA).notes == ()


@pytest.mark.parametrize("given", [{}, {"formula": 1}, {"x": "~ arm + y", "formula": "~ arm + y"}])
def test_the_formula_is_given_once(given):
    with pytest.raises(InputError, match="Give either x"):
        CMHtest(**given, data=DATA)
