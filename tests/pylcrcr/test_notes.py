"""What a fit says of itself names what it left out, and stays short."""

import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest

from pylcrcr import lcrcr, prefmap, select_segments
from pylcrcr._core.search.multistart import BestStart
from pylcrcr._core.search.newton import Climb
from pylcrcr._methods.fit.assemble import assemble
from rcompat import write_rds
from tests.released.calls import LIKING, SENSORY


@pytest.mark.parametrize("label", [lambda i: f"s{i:02}", int, lambda i: pd.Timestamp(2020 + i, 1, 1)])
def test_subjects_with_no_usable_row_are_named(data, label, tmp_path):
    data = data[(data["id"] != 5) | ~data["id"].duplicated()]  # one row, which its level uses up
    data = data.assign(y=data["y"].mask(data["id"] == 3), id=[label(i) for i in data["id"]])
    fit = lcrcr("y ~ a", data, n_segments=1, nuisance="1")
    assert fit.dropped_subjects == pickle.loads(pickle.dumps(fit)).dropped_subjects == [label(3), label(5)]
    assert fit.n_dropped_subjects == 2
    for printed in (fit, fit.summary()):
        assert f"2 subjects ({label(3)}, {label(5)})" in " ".join(repr(printed).replace("'", "").split())
    write_rds(fit, tmp_path / "fit.rds")


def test_a_consumer_who_scored_nothing_is_named():
    result = prefmap(SENSORY, LIKING.drop("c7").reindex(LIKING.index), n_segments=1)
    assert result.fit.dropped_subjects == ["c7"]
    assert "1 subject ('c7')" in repr(result)


def test_many_subjects_are_counted_and_the_first_named(data):
    fit = lcrcr("y ~ a", data.assign(y=data["y"].mask(data["id"] < 50)), n_segments=1)
    assert fit.dropped_subjects == list(range(50))
    assert "50 subjects (0, 1, 2, 3, 4, 5 and 44 more)" in fit.notes[0]


def test_the_flags_of_many_segments_are_short(data):
    one = lcrcr("y ~ a", data, n_segments=1, structure="1A")
    packing, yes = one._problem.panel.packing(30), np.ones(1, bool)
    rank_one = one._population.parameters._replace(Sigma=np.ones((1, 1, 2, 2)))
    x = packing.pack(rank_one.take(np.zeros((1, 30), int)))
    copies = BestStart(packing, ["split"], Climb(x, np.array([-1e9]), np.zeros(1, int), yes, ~yes), 0)
    flags = assemble(one._problem, copies, 1, 0).flags
    assert "and 429 more are the same" in flags["duplicate segments"]
    assert "Sigma is singular in segments 1, 2, 3, 4, 5, 6 and 24 more." in flags["zero variance"]
    assert max(map(len, flags.values())) < 300


def test_a_selection_gives_each_flag_once(data):
    chosen = select_segments("y ~ a", data, n_segments=1)
    table = chosen.table.loc[[1] * 50].set_axis(range(1, 51)).assign(flags=["", *["not identified"] * 49])
    many = dataclasses.replace(chosen, table=table)
    assert many.notes == ("With 2, 3, 4, 5, 6, 7 and 43 more segments: not identified.",)
    assert many.notes[0] in repr(many)
