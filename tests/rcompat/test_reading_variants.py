"""A table saved in any mix of people's habits reads as the clean table does."""

import random

import numpy as np
import pandas as pd
import pytest

from rcompat import read_table

NAN = np.nan
TABLES = {
    "wide": pd.DataFrame(
        {
            "body weight": [21.5, 19.75, 1230.5, NAN, 18.5, 20.125],
            "größe": [1.25, NAN, 1.5, 1.75, 2.5, 1.125],
            "C16.1n-7": [-0.42, 0.003, -1.1, 0.5, 2.5e-7, -0.75],
            "dose": [10, 20, 10, 40, 20, 1000],
        }
    ),
    "long": pd.DataFrame(
        {
            "centre": ["Zürich"] * 4 + ["São Paulo"] * 4,
            "treatment": ["drug, 5 mg", "drug, 5 mg", "placebo", "placebo"] * 2,
            "response": ["better", "same; or worse", "better", None] * 2,
            "n": [12, 5, 7, 1100, 9, 3, 4, 10],
        }
    ),
    "ratings": pd.DataFrame({"A": [1, 2, NAN, 3, 1], "B": [2, 1, 3, 3, 2], "C": [NAN, 3, 1, 2, 3]}),
    "two_columns": pd.DataFrame({"x": [1.5, 2.25, -3.5, NAN, 0.5], "y": [4.5, 1.5, 2.75, 8.5, 9.25]}),
    "one_column": pd.DataFrame({"x": [11.5, 2.25, -3.5, NAN, 0.5]}),
    "labels": pd.DataFrame({"sex": list("mfmffm"), "smoker": ["yes", "no", "no", "yes", None, "no"]}),
}
HABITS = {
    "sep": [",", ";", "\t", " ", "|"],
    "decimal": [".", ","],
    "encoding": ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"],
    "newline": ["\n", "\r\n", "\r"],
    "na": ["NA", "", ".", "-", "\u2013"],
    "quote_all": [False, True],
    "row_names": [None, None, "blank heading", "no heading", "id"],
    "title": [[], [], ["Feeding trial"], ["Feeding trial, March 2021", ""], ["# exported", "# by the lab"]],
    "padded_title": [False, True],
    "blank_row": [False, True],
    "spaces": [False, True],
    "closing_separator": [False, False, True],
    "end": ["", "\n", "\n\n\n"],
}


def saved(table, habit):
    sep = habit["sep"]
    na = habit["na"] or ("NA" if sep == " " or table.shape[1] == 1 else "")

    def cell(value):
        if pd.isna(value):
            return na
        text = value if isinstance(value, str) else f"{value:g}".replace(".", habit["decimal"])
        quoted = sep in text or (habit["quote_all"] and isinstance(value, str))
        return f'"{text}"' if quoted else text

    rows = [list(map(cell, row)) for row in [table.columns, *table.astype(object).to_numpy()]]
    if habit["row_names"]:
        heading = {"blank heading": ['""'], "no heading": [], "id": ["id"]}[habit["row_names"]]
        rows = [heading + rows[0]] + [[cell(f"m{i}"), *row] for i, row in enumerate(rows[1:], 1)]
    width = len(rows[-1])
    joint = f" {sep} " if habit["spaces"] else sep
    closing = sep if habit["closing_separator"] and width > 1 else ""
    lines = [joint.join(row) + closing for row in rows]
    if habit["blank_row"]:
        lines.insert(3, sep * (width - 1))
    titles = [
        (cell(title) if title else "") + sep * (width - 1) if habit["padded_title"] else title
        for title in habit["title"]
    ]
    text = "\n".join(titles + lines) + habit["end"]
    return text.replace("\n", habit["newline"]).encode(habit["encoding"])


def habits(table, count):
    choose = random.Random(0).choice
    for _ in range(count):
        habit = {name: choose(choices) for name, choices in HABITS.items()}
        # A title of two words or fields cannot always be told from the names of a narrow table.
        if table.shape[1] < 3 and (habit["sep"] == " " or habit["row_names"] == "no heading"):
            habit["title"] = []
        if table.shape[1] == 1 and not habit["row_names"]:
            habit["title"] = []
        yield habit


def check(table, habit, path):
    path.write_bytes(saved(table, habit))
    found = read_table(path)
    labels = [f"m{i + 1}" for i in table.index] if habit["row_names"] else list(table.index)
    assert list(found.index) == labels
    assert list(found.columns) == list(table.columns)
    for name in table:
        assert found[name].isna().tolist() == table[name].isna().tolist()
        assert found[name].dropna().tolist() == table[name].dropna().tolist()


@pytest.mark.parametrize("name", TABLES)
def test_any_mix_of_habits_gives_the_clean_table(name, tmp_path):
    for habit in habits(TABLES[name], 150):
        try:
            check(TABLES[name], habit, tmp_path / "table.txt")
        except Exception as error:
            raise AssertionError(f"Misread: {saved(TABLES[name], habit)!r}") from error
