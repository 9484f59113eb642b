"""Workbooks, and the choice of a table in an R file."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

from rcompat import InputError, LimitError, read_table, write_rds
from rcompat._r.values import Attributed

ROWS = [["id", "x", "y"], ["a", 1.234, 4], ["b", 0.1 + 0.25, None], ["c", 5.678, 7]]
CLEAN = pd.DataFrame({"x": [1.234, 0.35, 5.678], "y": [4, np.nan, 7]}, pd.Index(list("abc"), name="id"))


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save("book.xlsx")
    return "book.xlsx"


@pytest.mark.parametrize(
    "sheets",
    [
        {"data": ROWS},
        {"data": [["Feeding trial"], [], *ROWS[:2], [], *ROWS[2:]]},
        {"data": [[], *([None, *row] for row in ROWS)]},
        {"data": [ROWS[0], ["a ", "1.234", " 4"], ["b", 0.35, "NA"], ROWS[3]]},
        {"notes": [["About"], ["Made in March"]], "empty": [], "data": ROWS},
    ],
)
def test_a_sheet_reads_as_the_clean_table(sheets):
    pd.testing.assert_frame_equal(read_table(workbook(**sheets)), CLEAN)


def test_of_two_tables_one_must_be_named():
    name = workbook(genes=ROWS[:3], lipids=ROWS)
    with pytest.raises(InputError, match=r"'genes', 'lipids'. Name one with sheet="):
        read_table(name)
    assert [len(read_table(name, sheet=sheet)) for sheet in ("Genes", 2)] == [2, 3]
    with pytest.raises(InputError, match="Did you mean 'lipids'"):
        read_table(name, sheet="lipid")


def test_a_stray_cell_far_away_is_refused_before_the_sheet_is_loaded():
    book = openpyxl.load_workbook(workbook(data=ROWS))
    book.active["ZZ900000"] = "x"
    book.save("book.xlsx")
    with pytest.raises(LimitError, match="900,000 rows and 702 columns"):
        read_table("book.xlsx")


def test_a_table_inside_an_r_list_must_be_named():
    write_rds({"gene": CLEAN, "diet": pd.Categorical(["sun", "fish"])}, "study.rds")
    with pytest.raises(InputError, match="'gene', 'diet' with name="):
        read_table("study.rds")
    assert read_table("study.rds", name="gene").x.to_dict() == CLEAN.x.to_dict()
    with pytest.raises(InputError, match="Did you mean 'gene'"):
        read_table("study.rds", name="genes")


def test_an_r_contingency_table_has_a_row_per_cell():
    labels = {"dose": ["low", "high"], "cured": ["yes", "no"], "site": ["a", "b"]}
    write_rds(Attributed(np.arange(8).reshape(2, 2, 2), {"dimnames": labels, "class": "table"}), "t.rds")
    frame = read_table("t.rds")
    assert frame.set_index(["dose", "cured", "site"]).Freq["high", "yes", "b"] == 5
    assert list(frame.dose.cat.categories) == ["low", "high"]


@pytest.mark.parametrize("name", ["gene", "study$gene"])
def test_a_table_inside_the_one_list_of_a_workspace(workspace, name):
    assert read_table(workspace(study={"gene": CLEAN, "n": 3}), name=name).shape == (3, 2)


def test_of_two_tables_in_a_workspace_one_must_be_named(workspace):
    saved = workspace(gene=CLEAN, lipid=CLEAN.iloc[:2], n=3)
    with pytest.raises(InputError, match=r"holds 'gene', 'lipid'. Name one with name="):
        read_table(saved)
    assert len(read_table(saved, name="lipid")) == 2
    with pytest.raises(InputError, match="Did you mean 'lipid'"):
        read_table(saved, name="lipids")
    with pytest.raises(InputError, match="Did you mean 'gene'"):
        read_table(workspace(gene=CLEAN), name="genes")
