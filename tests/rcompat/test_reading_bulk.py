"""The short cut for large files gives just what the usual way gives: table, warnings or error."""

import random
import warnings

import numpy as np
import pytest

from rcompat import InputError
from rcompat._reading.load import load_table
from rcompat._reading.options import ReadOptions
from rcompat._reading.text import bulk

ODD_CELLS = [
    *["", "NA", "NaN", "nan", "-", ".", "Inf", "-inf", "infinity", "1e400", "1e-3", "+2", "1.", ".5", " 3 "],
    *["007", "12345678901234567890", "1e17", "1.234", "1,5", "1 000", "1_000", "0x10", "2.5", "7", "1d3"],
    *[
        "word",
        "Total",
        "NAN",
        "-NA",
        "-nan",
        "TRUE",
        '"4"',
        '"a b"',
        '""',
        '"',
        "# x",
        "x",
        "\u22121",
        "\u0663",
    ],
]


def rows_of(choose, numbers):
    label = choose([None, "m{}", '"{}"', "{}"])
    rows = [["x", "n", "y"]] + [[f"{a:.4f}", str(int(b * 9)), f"{c:.3f}"] for a, b, c in numbers]
    if label:
        heading = choose([["id"], ['""'], []])
        rows = [heading + rows[0]] + [[label.format(i), *row] for i, row in enumerate(rows[1:], 1)]
    return rows


def outcome(name, least, monkeypatch):
    monkeypatch.setattr(bulk, "_LEAST_CHARACTERS", least)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            table = load_table(name, ReadOptions())
            found = table.frame.to_csv(), list(map(str, table.frame.dtypes)), table.lines.tolist()
        except InputError as error:
            found = str(error)
    return found, [str(warning.message) for warning in caught]


@pytest.fixture(autouse=True)
def short_top(monkeypatch):
    monkeypatch.setattr(bulk, "_TOP_LINES", 12)


def test_a_short_row_of_two_columns_is_still_reported(file, monkeypatch):
    name = file("x,y\n" + "1.5,2.5\n" * 15 + "3.5\n1.5,2.5\n")
    assert "count as missing, in line 17" in outcome(name, 0, monkeypatch)[1][0]


@pytest.mark.parametrize("sep", [",", ";", "\t", " "])
def test_the_short_cut_changes_nothing(sep, file, monkeypatch):
    choose, numbers = random.Random(0).choice, np.random.default_rng(0).normal(size=(20, 3))
    taken = 0
    for cell in ODD_CELLS * 2:
        rows = rows_of(choose, numbers)
        row = rows[choose([5, 15, 16, 20])]
        row[choose(range(len(row)))] = cell
        sums = [
            "Total",
            *(f"{sum(float(r[j]) for r in rows_of(choose, numbers)[1:]):.4f}" for j in (-3, -2, -1)),
        ]
        extra = choose([None] * 6 + [[], rows[0], sums, ["Source: lab"], ["1", "2"], [*rows[1], "3"]])
        if extra is not None:
            rows.insert(choose([17, 21]), extra)
        text = choose(["", "Feeding trial\n\n"]) + "\n".join(map(sep.join, rows)) + "\n"
        assert outcome(file(text), np.inf, monkeypatch) == outcome(file(text), 0, monkeypatch), text
        taken += bulk.bulk_columns(text, "file", ReadOptions()) is not None
    assert taken > 10
