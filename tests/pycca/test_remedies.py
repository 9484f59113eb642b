"""Each remedy that a message offers works when it is followed to the letter, with no further complaint."""

import re

import numpy
import numpy as np
import pandas
import pandas as pd
import polars as pl
import pytest
from scipy import sparse
from sklearn.model_selection import GroupKFold, KFold

import pycca
from tests.remedies import complaint

rng = np.random.default_rng(0)
X = pd.DataFrame(rng.normal(size=(30, 3)), columns=list("abc"))
Y = pd.DataFrame(rng.normal(size=(30, 2)), columns=list("uv")).add(X["a"], axis=0)
DIET = pd.Series(list("pqr") * 10, name="diet")
NAMES = {
    **vars(pycca),
    "X": X,
    "Y": Y,
    "diet": DIET,
    "res": pycca.cc(X, Y),
    "numpy": numpy,
    "pandas": pandas,
    "pl": pl,
    "KFold": KFold,
    "GroupKFold": GroupKFold,
    "sparse": sparse,
    "back": Y.iloc[::-1],
    "wide": pd.DataFrame(rng.normal(size=(30, 40))).add_prefix("w"),
    "twice": X.assign(sum=X["a"] + X["b"], double=2 * X["c"]),
    "gaps": X.mask(np.eye(30, 3, dtype=bool)),
    "typo": X.assign(b=X["b"].astype(object).mask(X.index == 4, "n.d.")),
    "unused": DIET.astype(pd.CategoricalDtype(list("opqr"))),
    "rare": X.assign(rare=np.arange(30) < 2),
    "genes": rng.normal(size=(30, 2001)),
}

# A call, the words of its message, and calls that follow them. {0} stands for the words' first group.
CASES = [
    ("cc(X, diet)", r"with (pandas.get_dummies\(.*\))\.$", "(lambda Y: cc(X, {0}))(diet)"),
    ("cc(X.join(diet), Y)", r"with (pandas.get_dummies\(.*\))\.$", "(lambda X: cc({0}, Y))(X.join(diet))"),
    ("cc(X, list(diet))", r"with (pandas.get_dummies\(.*\))\.$", "(lambda Y: cc(X, {0}))(list(diet))"),
    (
        "cc(pl.DataFrame(dict(a=list(X.a), diet=list(diet))), Y)",
        r"with (pandas.get_dummies\(.*\))\.$",
        "(lambda X: cc({0}, Y))(pl.DataFrame(dict(a=list(X.a), diet=list(diet))))",
    ),
    (
        "cc(X, unused)",
        r"with (pandas.get_dummies\(.*\))\. First remove the unused ones with (.*)\.$",
        "(lambda Y: cc(X, {0}))(unused{1})",
    ),
    (
        "cc(X, diet.shift())",
        r"with (pandas.get_dummies\(.*\))\. First drop the rows that have no category",
        "(lambda Y: cc(X.iloc[1:], {0}))(diet.shift().dropna())",
    ),
    ("cc(typo, Y)", r"with (pandas.to_numeric\(.*\)),", "(lambda column: cc(typo.assign(b={0}), Y))(typo.b)"),
    (
        "cc(X.assign(id=list(map(hex, X.index))), Y)",
        "make it the index",
        "cc(X.set_axis(map(hex, X.index)), Y)",
    ),
    (
        "cc(X.assign(t=pandas.to_datetime(X.index)), Y)",
        "convert them to numbers",
        "cc(X.assign(t=X.index), Y)",
    ),
    ("cc(sparse.csr_array(X), Y)", r"Pass X(\.toarray\(\))", "cc(sparse.csr_array(X){0}, Y)"),
    ("cc(X.replace(X.a[3], numpy.inf), Y)", "with NaN", "cc(X.replace(X.a[3], numpy.nan), Y)"),
    ("cc(X, back)", r"with Y(\.loc\[X.index\]), or .* Y(\.to_numpy\(\))", "cc(X, back{0})", "cc(X, back{1})"),
    ("cc(X, Y.set_axis(Y.index + 1))", r"Correct the labels, or .* (Y.to_numpy\(\))", "cc(X, {0})"),
    (
        "lda(X, dict(diet.iloc[::-1]))",
        r"label with (\S+), or by position with (\S+)\.$",
        "(lambda x, grouping: [lda(x, {0}), lda(x, {1})])(X, dict(diet.iloc[::-1]))",
    ),
    (
        "cc(twice, Y)",
        r"Drop columns (.*), or use rcc with lambda1 > 0\. pycca.cancor leaves",
        *("cc(twice.drop(columns=[{0}]), Y)", "rcc(twice, Y, 0.1, 0)", "cancor(twice, Y)"),
    ),
    (
        "cc(twice, twice.shift(3).bfill())",
        r"X is collinear.*lambda1 > 0.*Y is collinear.*lambda2 > 0",
        "rcc(twice, twice.shift(3).bfill(), 0.1, 0.1)",
    ),
    (
        "cc(twice.mask(numpy.eye(30, 5) > 0), Y)",
        r"Drop columns (.*), or use rcc with lambda1 > ([\d.]+)\. pycca.cancor, on the complete rows,",
        "cc(twice.mask(numpy.eye(30, 5) > 0).drop(columns=[{0}]), Y)",
        *("rcc(twice.mask(numpy.eye(30, 5) > 0), Y, 2 * {1}, 0)", "cancor(twice.iloc[5:], Y.iloc[5:])"),
    ),
    ("lda(twice, diet)", r"or give lambda1 > 0", "lda(twice, diet, lambda1=0.1)"),
    ("bootstrap(Y, twice)", r"or give lambda2 > 0", "bootstrap(Y, twice, lambda2=0.1, n_boot=9)"),
    ("p_perm(twice, Y)", r"use (\w+) with lambda1 > 0", "{0}(twice, Y, lambda1=0.1, n_permutations=9)"),
    ("p_perm(gaps, Y)", r"Use (\w+)\.", "{0}(gaps, Y, n_permutations=9)"),
    (
        "cc(wide, Y)",
        r"Keep at most (\d+) variables, or use rcc",
        "cc(wide.iloc[:, :{0}], Y)",
        "rcc(wide, Y, 1, 0)",
    ),
    ("lda(wide, diet)", r"Keep at most (\d+) variables,", "lda(wide.iloc[:, :{0}], diet)"),
    ("cc(wide, -wide)", r"at most (\d+) variables in both", "cc(wide.iloc[:, :9], wide.iloc[:, 9:{0}])"),
    ("cc(X.head(5), Y.head(5))", r"at least (\d+) rows.*rcc with pen", "cc(X.head({0}), Y.head({0}))"),
    ("cancor(X.head(5), Y.head(5))", "rcc with penalties", "rcc(X.head(5), Y.head(5), 1, 1)"),
    ("cancor(gaps, Y)", "from both x and y, or use cc", "cancor(gaps.dropna(), Y.iloc[3:])", "cc(gaps, Y)"),
    (
        "lda(X.assign(p=diet == 'p'), diet)",
        "set lambda1 > 0",
        "lda(X.assign(p=diet == 'p'), diet, lambda1=1)",
    ),
    ("bootstrap(rare, Y, n_boot=30)", "Use penalties on both sets", "bootstrap(rare, Y, 1, 1, n_boot=30)"),
    (
        "bootstrap(X, rare.rare, 1, 1, n_boot=30)",
        "Use more rows in which",
        "bootstrap(X, X.a > 0, 1, 1, n_boot=30)",
    ),
    ("loo(wide.iloc[:, :29], Y, 0, 0)", "Use larger penalties", "loo(wide.iloc[:, :29], Y, 1, 1)"),
    ("loo(genes, Y, 1, 1)", r"Give (score=\S+) to", "loo(genes, Y, 1, 1, {0})"),
    ("tune(X, Y, folds=31)", r"Use at most (\d+)", "tune(X, Y, folds={0})"),
    ("tune(X, Y, folds=KFold)", r"such as (.*)\.", "tune(X, Y, folds={0})"),
    ("tune(X, Y, folds=list(diet))", "goes in groups", "tune(X, Y, groups=list(diet))"),
    (
        "tune(X, Y, folds=[(range(15), range(15, 30))], groups=diet)",
        "a number, a scikit-learn splitter",
        *("tune(X, Y, folds=3, groups=diet)", "tune(X, Y, folds=GroupKFold(3), groups=diet)"),
    ),
    ("p_asym(res.cor, 30, 3, 2, 'Roy')", "Swap p and q", "p_asym(res.cor, 30, 2, 3, 'Roy')"),
    ("res.transform(X.iloc[0])", "a table of one row", "res.transform(X.iloc[[0]])"),
    (
        "plt_var(res, 1, 2, Ynames=dict(v='V', u='U'))",
        r"label with (\S+), or by position with (\S+)\.$",
        "(lambda Ynames: [plt_var(res, 1, 2, Ynames=n) for n in ({0}, {1})])(dict(v='V', u='U'))",
    ),
]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case[0])
def test_a_remedy_works(case):
    call, words, *remedies = case
    message = complaint(call, dict(NAMES))
    found = re.search(words, message)
    assert found, message
    for remedy in remedies:
        eval(remedy.format(*found.groups()), dict(NAMES))


@pytest.mark.parametrize(
    "call",
    [
        "rcc(numpy.c_[X, numpy.ones((30, 500))], Y, 1, 1)",
        "matcor(numpy.c_[X, numpy.ones((30, 500))], Y)",
        "cc(pandas.concat([diet] * 500, axis=1), Y)",
        "rcc(X, Y, list(range(500)), 1)",
        "tune(X, Y, folds=[(range(15), [20])] * 500, groups=diet)",
        "lda(genes, numpy.arange(30) // 2, prior=[1])",
    ],
)
def test_a_message_does_not_list_hundreds_of_items(call):
    assert len(complaint(call, dict(NAMES))) < 400
