"""Files that R wrote, by files/make_files.R."""

import gzip
import lzma
import time
from pathlib import Path

import numpy as np
import pytest

from rcompat import InputError, LimitError, StatsWarning, compare, read_table
from rcompat._base.account import keeping_account

FILES = Path(__file__).parent / "files"


def cells(column):
    return column.astype(object).where(column.notna(), None).tolist()


@pytest.mark.parametrize(
    ("name", "inside"),
    [
        ("models.RData", None),
        ("models.RData", "study$data"),
        ("models_ascii.RData", "trial"),
        ("native.rds", "trial"),
        ("zstd.rds", None),
    ],
)
def test_a_table_is_read_whatever_stands_beside_it(name, inside):
    trial = read_table(FILES / name, name=inside)
    assert trial.Freq.tolist() == [16, 5, 11, 20, 12, 7, 16, 19]
    assert trial.outcome.cat.categories.tolist() == ["yes", "no"]
    assert trial.centre.tolist() == list("AAAABBBB")


@pytest.mark.parametrize(
    ("inside", "kind"),
    [("compiled", "a function"), ("scope", "an environment"), ("box", "an S4 object"), ("nested", "a list")],
)
def test_an_object_that_is_no_table_is_named_by_its_kind(inside, kind):
    with pytest.raises(InputError, match=f"holds {kind}, and not a table"):
        read_table(FILES / "models.RData", name=inside)


def test_compare_converts_only_the_object_that_it_is_asked_for():
    ours = read_table(FILES / "zstd.rds")
    assert set(compare(ours, FILES / "models.RData", name="trial").verdict) == {"match"}
    with pytest.raises(LimitError, match="100,000,000 cells"):
        compare([1], FILES / "models.RData", name="sequence")


@pytest.mark.parametrize("name", ["words.rds", "words_ascii.rds"])
def test_long_character_vectors_and_what_follows_them(name):
    frame = read_table(FILES / name)
    assert cells(frame.word) == ["a"] * 2100 + [None, "", "crème ?\\"] + ["long" * 40] * 1000
    np.testing.assert_array_equal(frame.x[:5], [0.1, np.nan, -np.inf, 1, 0])


def test_dates_and_times_are_those_that_r_prints():
    frame = read_table(FILES / "times.rds")
    assert [str(day) for day in frame.until] == ["9999-12-31 00:00:00", "1500-03-01 00:00:00", "NaT"]
    assert [str(at) for at in frame["at"]] == [
        "2020-07-01 23:30:00-04:00",
        "2020-01-01 23:30:00-05:00",
        "NaT",
    ]
    assert [str(at) for at in frame.clock] == [
        "2020-11-01 01:30:00-05:00",
        "2020-07-01 23:30:00-04:00",
        "NaT",
    ]
    assert cells(frame.wait) == [1.5, 30, None]
    assert read_table(FILES / "dates.rds").V1.equals(frame.until)


@pytest.mark.skipif(not hasattr(time, "tzset"), reason="the zone is set by a variable only on Unix")
def test_a_time_without_a_zone_is_local(monkeypatch):
    monkeypatch.setenv("TZ", "Asia/Tokyo")
    assert str(read_table(FILES / "times.rds").here[0]) == "2020-07-02 12:30:00+09:00"


def test_64_bit_integers_keep_every_digit():
    frame = read_table(FILES / "times.rds")
    assert frame.big.tolist() == [2**53 + 1, -5, 7]
    assert cells(frame.big_or_na) == [str(2**53 + 1), "-5", None]
    assert cells(frame.small_or_na) == [3, -5, None]


def test_odd_columns_are_left_out_by_name_but_never_from_a_comparison():
    with keeping_account() as account, pytest.warns(StatsWarning, match="'items', 'root', 'inner.items'"):
        frame = read_table(FILES / "odd_columns.rds")
    assert frame.to_dict("list") == {"a": [1, 2, 3], "inner.x": [4, 5, 6], "m.u": [1, 2, 3], "m.v": [4, 5, 6]}
    assert [what for _, what in account] == [
        "columns 'items', 'root', 'inner.items' (a list or complex numbers)"
    ]
    with pytest.raises(InputError, match="column 'items' is not a plain vector"):
        compare(frame, FILES / "odd_columns.rds")


@pytest.mark.parametrize(
    ("name", "unpack"), [("times.rds", gzip.decompress), ("models_ascii.RData", lzma.decompress)]
)
def test_a_file_cut_short_anywhere_is_refused(file, name, unpack):
    data = unpack((FILES / name).read_bytes())
    for size in np.linspace(20, len(data) - 2, 12).astype(int):
        with pytest.raises(InputError, match="damaged or cut short"):
            read_table(file(data[:size]))


def test_value_labels_of_haven_stay_numbers_as_in_r():
    from_r, from_spss = read_table(FILES / "survey.rds"), read_table(FILES / "survey.sav", codes=True)
    assert from_r.select_dtypes("category").empty
    cells = [frame.astype(object).where(frame.notna(), None).to_dict("list") for frame in (from_r, from_spss)]
    assert cells[0] == cells[1]
