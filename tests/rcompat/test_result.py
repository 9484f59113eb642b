import dataclasses
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest

from rcompat import InputError, LimitError, StatsWarning
from rcompat._base.checks import check_count, check_level
from rcompat._base.frames import as_frame, column
from rcompat._base.result import Result, r_field
from rcompat._base.seeds import seed_sequence
from rcompat._r.printing import r_number


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Toy(Result):
    p_value: float = r_field("p.value")
    table: object = r_field()
    note: str = "ours"
    _private: int = 0


def test_a_result_reads_both_ways_pickles_and_is_frozen():
    result = pickle.loads(pickle.dumps(Toy(0.5, Toy(0.25, 1))))
    assert result["p.value"] == result["p_value"] == result.p_value == 0.5
    assert list(result) == ["p.value", "table", "note"]
    assert result.to_dict()["table"] == {"p.value": 0.25, "table": 1, "note": "ours"}
    assert result._as_r() == {"p.value": 0.5, "table": {"p.value": 0.25, "table": 1}}
    assert "$table$p.value\n0.25" in repr(result)
    with pytest.raises(KeyError, match="Did you mean 'table'"):
        result["tabel"]
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.p_value = 0


def test_labels_are_not_rendered_as_html():
    tag = "<b>x</b>"
    table = pd.DataFrame([[tag]], pd.Index([tag], name=tag), pd.Index([tag], name=tag))
    page = Toy(0.5, table, note=tag)._repr_html_()
    assert "<b>" not in page
    assert page.count("&lt;b&gt;x") == 6
    assert "<table" in page


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.885292327811, "0.8852923"),
        (1e-4, "1e-04"),
        (1e5, "1e+05"),
        (123456789, "123456789"),
        (np.nan, "NA"),
    ],
)
def test_numbers_print_as_in_r(value, text):
    assert r_number(value) == text


@pytest.mark.parametrize("value", [0, 2.5, "3", None, True, np.nan, np.inf])
def test_what_is_not_a_count(value):
    with pytest.raises(InputError, match="n_boot must be a whole number"):
        check_count(value, "n_boot")


def test_limits_and_levels():
    assert check_count(1e3, "n_boot", most=1000) == 1000
    with pytest.raises(LimitError, match="n_boot=1,001 is past the limit of 1,000"):
        check_count(1001, "n_boot", most=1000)
    with pytest.raises(InputError, match="between 0 and 1"):
        check_level(95)


@pytest.mark.parametrize("make", [int, np.random.default_rng, np.random.RandomState])
def test_every_kind_of_random_state_is_reproducible(make):
    first, again, other = (seed_sequence(make(seed)).generate_state(1)[0] for seed in (1, 1, 2))
    assert first == again != other


def test_polars_keeps_large_ids_and_the_order_of_levels():
    levels = pl.Series(["high", "low", None], dtype=pl.Enum(["low", "high"]))
    frame = as_frame(pl.DataFrame({"id": [2**60, 2**60 + 1, None], "dose": levels}).lazy(), "data")
    assert frame["id"].nunique() == 2
    assert frame["dose"].min() == "low"


def test_a_column_must_be_there_once():
    frame = pd.DataFrame([[1, 2, 3]], columns=["dose", "x", "x"])
    with pytest.raises(InputError, match=r"row: there is no column 'does'. Did you mean 'dose'"):
        column(frame, "does", "row")
    with pytest.raises(InputError, match="2 columns are named 'x'"):
        column(frame, "x", "row")


def test_a_warning_points_at_the_users_line(file):
    from rcompat import read_table

    with pytest.warns(StatsWarning) as caught:
        read_table(file("x,y\n1,2\n3\n4,5\n"))
    assert caught[0].filename == __file__
