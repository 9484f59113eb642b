from itertools import permutations, product

import joblib
import numpy as np
import pytest
from scipy import stats

import pycmh
from pycmh import block_test, cmh
from pycmh._core import permutation
from rcompat import InputError
from tests.pycmh.textbook import KINDS, LONG, observations_of, random_table, textbook

N = 20_000


def near(exact):
    return pytest.approx(exact, abs=4 * np.sqrt(exact * (1 - exact) / N) + 1 / N)


def test_against_every_permutation_within_strata():
    strata = [([0, 1, 2, 2], [0, 1, 1, 2]), ([0, 1, 2], [0, 2, 1]), ([0, 2], [0, 2])]

    def table(columns):
        counts = np.zeros((3, 3, 3))
        for h, ((rows, _), cols) in enumerate(zip(strata, columns, strict=True)):
            np.add.at(counts, (rows, list(cols), h), 1)
        return counts

    everything = [textbook(table(cols)) for cols in product(*(set(permutations(c)) for _, c in strata))]
    observed = table([cols for _, cols in strata])
    result = cmh(observed, n_permutations=N)
    for kind in KINDS:
        exact = np.mean([q[kind][0] >= result[kind].statistic - 1e-9 for q in everything])
        assert result[kind].pvalue_mc == near(exact)


@pytest.mark.parametrize("side", ["two-sided", "less", "greater"])
def test_against_the_exact_wilcoxon_test(side):
    x, y = [1.2, 3.4, 5.1, 7.7, 8.0], [0.3, 0.9, 2.2, 4.0, 4.4, 6.1]
    result = pycmh.wilcoxon_mann_whitney(x, y, alternative=side, n_permutations=N)
    assert result.pvalue_mc == near(stats.mannwhitneyu(x, y, alternative=side, method="exact").pvalue)


def test_against_the_exact_mcnemar_test():
    assert pycmh.mcnemar([[20, 9], [3, 15]], n_permutations=N).pvalue_mc == near(
        stats.binomtest(3, 12).pvalue
    )


def test_the_data_count_as_one_permutation():
    assert block_test(np.tile([1, 2, 3], (30, 1)), n_permutations=99).rmeans.pvalue_mc == 0.01


def test_the_answer_does_not_depend_on_the_workers(monkeypatch, pools):
    monkeypatch.setattr(permutation, "_VALUES_PER_TASK", 2**15)
    wide = np.random.default_rng(0).normal(size=(40, 4))
    serial = block_test(wide, n_permutations=8000, n_jobs=1).table
    assert block_test(wide, n_permutations=8000, n_jobs=2).table.equals(serial)
    with joblib.parallel_config("threading", n_jobs=3):
        assert block_test(wide, n_permutations=8000).table.equals(serial)
    assert pools == [2, 3]
    assert not block_test(wide, n_permutations=8000, random_state=1).table.equals(serial)


@pytest.mark.parametrize("seed", range(8))
def test_the_answer_does_not_depend_on_the_form_of_the_data(seed):
    table = random_table(seed)
    long = observations_of(table).sample(frac=1, random_state=0)
    assert cmh(long, **LONG, n_permutations=300).table.pvalue_mc.equals(
        cmh(table, n_permutations=300).table.pvalue_mc
    )


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ([[1.5, 2], [3, 4]], {"n_permutations": 9}, "only if the counts are whole"),
        (np.eye(2), {"n_permutations": -1}, "whole number, 0 or more"),
        (np.eye(2), {"n_permutations": 9, "random_state": "x"}, "random_state"),
        (np.eye(2), {"n_permutations": 9, "n_jobs": 0}, "n_jobs"),
    ],
)
def test_bad_requests(table, options, message):
    with pytest.raises(InputError, match=message):
        cmh(table, **options)
