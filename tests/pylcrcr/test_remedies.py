"""Each remedy that a message offers works when it is followed to the letter, with no further complaint."""

import functools
import re

import numpy as np
import pandas as pd
import pytest

import pylcrcr
from tests.remedies import complaint


@pytest.fixture(scope="module")
def names(make_data):
    d = make_data(40, rows=(6, 9))
    d = d.assign(g=np.resize(list("pqr"), len(d)), h=np.resize(list("uv"), len(d)), on=d["c"] > 0)
    typos = {name: d[name].round().astype(object).mask(d.index == 7, "n.d.") for name in ("y", "c")}

    def fit(formula, data=d, **options):
        return pylcrcr.lcrcr(formula, data, **{"n_segments": 1, "n_starts": 4} | options)

    return vars(pylcrcr) | {
        "pandas": pd,
        "d": d,
        "fit": fit,
        "fixed": functools.partial(fit, structure="0A"),
        "typos": d.assign(**typos),
        "infinite": d.assign(a=d["a"].mask(d.index == 7, np.inf)),
        "levels": fit("y ~ a", nuisance="1"),
        "new": d.head(2).assign(id=-1).drop(columns="y"),
    }


# A call, the words of its message, and calls that follow them. {0} stands for the words' first group.
CASES = [
    ("fit('y ~ a + (1 + a | id)')", "in subject=, and its terms in random=", "fit('y ~ a', random='1 + a')"),
    ("fit('y ~ a + offset(b)')", r"is ('I.*')\.$", "fit({0}.replace('z', 'b').replace('x', 'a'))"),
    ("fit('y ~ a:(b > 0)')", r"inside I\(\)", "fixed('y ~ a * I(b > 0)')"),
    ("fit('y ~ I(np.abs(a) > 1 & b > 0)')", r"Write (.*)\.$", "fixed('y ~ {0}')"),
    ("fit('y ~ I((np.abs(a) > 1) + (b > 0))')", r"as in (.*)\.$", "fixed('y ~ {0}')"),
    ("fit('y ~ a:on')", r"Write (\S+) for that, or (.*) for one", "fixed('y ~ a:{0}')", "fixed('y ~ a:{1}')"),
    (
        "fit('y ~ 0 + I(a > 0)')",
        r"Write (.*) for that, or (.*) for",
        "fixed('y ~ 0 + {0}')",
        "fixed('y ~ 0 + {1}')",
    ),
    ("fit('y ~ a:g + g:h')", r"Add '(.*?)'", "fixed('y ~ a:g + g:h {0}')"),
    ("fit('y ~ (a - 1) * b')", "by itself, outside any parentheses", "fixed('y ~ a * b - 1')"),
    ("fit('y ~ poly(z, 2)')", r"a degree of at most (\d)", "fixed('y ~ poly(z, {0})')"),
    (
        "fit('y ~ a', random='.')",
        "'y' is also a term in random. Leave it out",
        "fit('y ~ a', d[['id', 'y', 'a']], random='. - y - id')",
    ),
    ("fit('y ~ a', membership='0 + age')", r"Remove its '0 \+'", "fit('y ~ a', membership='age')"),
    ("fixed('y ~ a', random='a')", "Leave random out", "fixed('y ~ a')"),
    (
        "fit('y ~ a', random='1', nuisance='1')",
        r"Leave random out, and .* use (structure=\S+)",
        "fit('y ~ a', nuisance='1', {0})",
    ),
    (
        "fit('y ~ a + age', nuisance='1')",
        "Leave its term out; .* membership= instead",
        "fit('y ~ a', nuisance='1', membership='age')",
    ),
    ("fixed('y ~ 0 + g', nuisance='1')", r"Remove the '0 \+'", "fixed('y ~ g', nuisance='1')"),
    ("fit('y ~ a + b + I(a - b)')", r"'I\(a - b\)' is collinear.*Leave it out", "fit('y ~ a + b')"),
    (
        "fixed('y ~ g * h', d[(d.g != 'r') | (d.h != 'v')])",
        "Leave its term out, or merge levels",
        *("fixed('y ~ g + h', d[(d.g != 'r') | (d.h != 'v')])", "fixed('y ~ g * h', d.replace('r', 'q'))"),
    ),
    (
        "fit('y ~ a', membership='b')",
        "use its mean or first value, or move it to formula",
        *(
            "fit('y ~ a', d.assign(b=d.groupby('id').b.transform('mean')), membership='b')",
            "fit('y ~ a + b')",
        ),
    ),
    (
        "fit('y ~ a', typos)",
        r"to_numeric\((.*)\)\.$",
        "fit('y ~ a', typos.assign(y=pandas.to_numeric(typos.y, {0})))",
    ),
    (
        "fit('b ~ c', typos)",
        "make the column categorical",
        "fixed('b ~ c', typos.astype(dict(c='category')))",
    ),
    ("fit('y ~ a', d.assign(a=pandas.to_timedelta(d.a, 'D')))", "to a number, such as days", "fit('y ~ a')"),
    (
        "fit('y ~ scale(a)', infinite)",
        r"'a' is inf in row (\d+)\. .*set it to missing",
        "fit('y ~ scale(a)', infinite.assign(a=infinite.a.drop({0})))",
    ),
    ("levels.predict(new)", r"(level='marginal') predicts", "levels.predict(new, {0})"),
    ("levels.classify(new)", "add the column with missing values", "levels.classify(new.assign(y=None))"),
    ("levels.moments(d)", "Pass the rows of one", "levels.moments(d[d.id == 0])"),
    ("plot_segments(levels, 'z')", "data is needed", "plot_segments(levels, 'z', d)"),
]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case[0])
def test_a_remedy_works(case, names):
    call, words, *remedies = case
    message = complaint(call, names)
    found = re.search(words, message)
    assert found, message
    for remedy in remedies:
        eval(remedy.format(*found.groups()), names)


@pytest.mark.parametrize(
    "call",
    [
        "fit('y ~ log(a)')",
        "fit(list(range(500)))",
        "fit('y ~ a', random=set(range(500)))",
        "fixed('y ~ C(z)').predict(dict(z=range(500)))",
        "fixed('y ~ g').predict(dict(g=list(map(hex, range(500)))))",
    ],
)
def test_a_message_does_not_list_hundreds_of_items(call, names):
    assert len(complaint(call, names)) < 250
