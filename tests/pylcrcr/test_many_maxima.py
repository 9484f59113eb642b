"""The search where maxima are many: the further rounds, and the sign of doubt."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pylcrcr import hlme, lcrcr, select_segments
from pylcrcr._core.parameters import Packing
from pylcrcr._core.search import effort
from pylcrcr._core.search.newton import Climb
from pylcrcr._core.structures import Structure


def curves(seed):
    """Simulated from one segment, so that three have many maxima of about the same height."""
    rng, t = np.random.RandomState(seed), np.tile(np.arange(8.0), (24, 1))
    y = rng.normal(0, 1, (24, 1)) + rng.normal(0, 0.3, (24, 1)) * t + rng.normal(size=t.shape)
    return pd.DataFrame({"id": np.repeat(np.arange(24), 8), "t": t.ravel(), "y": y.ravel()})


def ends(loglik, collapsed=()):
    marked = np.isin(np.arange(len(loglik)), collapsed)
    return Climb(np.empty(0), np.array(loglik, float), np.zeros(len(loglik)), ~marked, marked)


# The values are the highest that benchmarks.search.independent reaches from 60 starts.
@pytest.mark.parametrize(
    ("seed", "highest"),
    [(4, -313.253315), (9, -320.213824), (14, -326.481655), (17, -325.372298), (22, -333.829244)],
)
def test_finds_the_highest_of_many_maxima(seed, highest):
    assert lcrcr("y ~ t", curves(seed), "id", 3, "1D").loglik == pytest.approx(highest, abs=1e-5)


def test_adds_starts_where_the_maxima_are_many_unless_few_were_asked_for():
    default, few = (lcrcr("y ~ t", curves(22), "id", 3, "1D", n_starts=n) for n in (20, 19))
    assert len(default.starts) in (40, 60, 80, 100)
    assert "swap" in set(default.starts["kind"].iloc[20:]) - set(default.starts["kind"].iloc[:20])
    assert len(few.starts) == 19


def test_further_rounds_give_the_same_fit_for_any_order_of_the_rows_and_any_units():
    data = curves(22)
    other = data.sample(frac=1, random_state=0).assign(y=lambda d: 1000 * d["y"] + 7, id=lambda d: -d["id"])
    first, second = (lcrcr("y ~ t", rows, "id", 3, "1D") for rows in (data, other))
    assert first.starts["kind"].tolist() == second.starts["kind"].tolist()
    np.testing.assert_allclose(
        first.starts["loglik"], second.starts["loglik"] + 192 * np.log(1000), atol=1e-5
    )


def test_a_doubtful_search_says_so_wherever_it_prints_and_the_remedy_works():
    model = "y ~ t", curves(22), "id", 4, "1D"
    fit = lcrcr(*model, n_starts=2)
    assert fit.doubt > 0.05
    assert (
        f"about {fit.doubt:.0%} of searches miss a higher one. Try n_starts=20."
        in fit.flags["search in doubt"]
    )
    assert "Search in doubt" in str(fit) and "Search in doubt" in str(fit.summary())
    assert "The search for 4 segments is in doubt" in str(select_segments(*model, n_starts=2))
    assert "Search in doubt" in str(hlme("y ~ t", "~ t", "~ t", "id", ng=4, data=model[1], n_starts=2))
    again = lcrcr(*model, n_starts=20)
    assert again.doubt < 0.05 and "search in doubt" not in again.flags


def test_nothing_is_searched_and_so_nothing_doubted_with_one_segment():
    assert np.isnan(lcrcr("y ~ t", curves(0), n_segments=1).doubt)


def test_distinct_maxima_come_highest_first_each_by_its_first_start():
    found = ends([-2, -1 - 1e-7, -1, 5, -np.inf, -2, -1.001], collapsed=[3])
    assert effort.distinct_maxima(found).tolist() == [1, 6, 0]
    assert effort.distinct_maxima(ends([1, 2], collapsed=[0, 1])).tolist() == []


@pytest.mark.parametrize(
    ("loglik", "collapsed", "n_rounds", "expected"),
    [
        ([0] * 10 + [-1] * 10, [], 0, False),
        ([0] * 10 + [-1] * 9 + [-2], [], 0, True),
        ([0] * 10 + [-1] * 9 + [9], [19], 0, True),
        ([0] * 12 + list(range(-8, 0)), [], 0, False),
        ([0] * 2 + [-1] * 18, [], 0, True),
        ([0] * 34 + list(range(-6, 0)), [], 1, False),
        ([0] * 33 + list(range(-7, 0)), [], 1, True),
        (list(range(100)), [], 4, False),
        (list(range(20)), list(range(20)), 0, False),
    ],
    ids=["two", "three", "a collapse", "settled", "rare", "seven", "eight", "spent", "all collapsed"],
)
def test_when_another_round_is_run(loglik, collapsed, n_rounds, expected):
    assert effort.calls_for_more(ends(loglik, collapsed), Structure("1D", 2), n_rounds) == expected


def test_where_the_variances_differ_a_second_maximum_is_enough():
    structure = Structure("2A", 2)
    assert effort.calls_for_more(ends([0] * 19 + [-1]), structure, 0)
    assert not effort.calls_for_more(ends([0] * 20), structure, 0)


@given(
    st.lists(st.integers(-20, 0), min_size=1, max_size=60), st.integers(2, 8), st.sampled_from(["1D", "2A"])
)
def test_doubt_falls_as_starts_repeat_themselves_and_rises_with_a_new_maximum(loglik, n_segments, structure):
    def doubt(values):
        return effort.doubt(ends(values), Packing(Structure(structure, 2), n_segments, 2, 0, 1))

    assert 0 < doubt([*loglik, loglik[0]]) < doubt(loglik) < 1
    assert doubt([*loglik, loglik[0]]) < doubt([*loglik, 1])
