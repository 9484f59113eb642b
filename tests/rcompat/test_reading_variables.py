"""What a command takes from its files: variables without IDs, and rows matched by label."""

import pandas as pd
import pytest

from rcompat import InputError, StatsWarning, write_rds
from rcompat._r.values import DataFrame
from rcompat._reading.choosing.matching import matched_variables
from rcompat._reading.choosing.variables import numeric_variables
from rcompat._reading.load import load_table
from rcompat._reading.options import ReadOptions


@pytest.fixture
def table(file):
    return lambda text, name="x.csv", **options: load_table(file(text, name), ReadOptions(**options))


@pytest.mark.parametrize("heading", ["id", "ID", "Sample", "mouse_id", "patientID", "Subject no.", '""'])
def test_an_id_column_of_numbers_is_not_a_variable(table, heading):
    variables = numeric_variables(table(f"{heading},lipid,acid\n101,1,2\n105,3,5\n103,4,7\n"))
    assert (list(variables), list(variables.index)) == (["lipid", "acid"], [101, 105, 103])


@pytest.mark.parametrize("heading", ["NO", "index", "case"])
def test_an_id_column_that_could_be_a_measurement_is_announced(table, heading):
    with pytest.warns(StatsWarning, match=f"not analysed: '{heading}'.*id=False"):
        variables = numeric_variables(table(f"a,{heading}\n1.5,31\n2.5,12\n0.5,47\n"))
    assert list(variables) == ["a"]


def test_a_column_that_counts_the_rows_is_not_a_variable(table):
    text = "t,x\n" + "".join(f"{i},{i * i}.5\n" for i in range(1, 8))
    with pytest.warns(StatsWarning, match="'t' counts the rows"):
        assert list(numeric_variables(table(text))) == ["x"]
    assert list(numeric_variables(table(text, id=False))) == ["t", "x"]


def test_text_empty_and_total_columns_are_left_out_with_a_warning(table):
    with pytest.warns(StatsWarning) as caught:
        variables = numeric_variables(table("diet,a,none,b,Total\nsun,1,,2,3\nsun,4,,1,5\nfish,2,,7,9\n"))
    assert list(variables) == ["a", "b"]
    assert [str(w.message).split(": ")[-1] for w in caught] == ["'diet'.", "'none'.", "'Total'."]


@pytest.mark.parametrize("cell", ["broken", "#DIV/0!", "<0.1", "4 kg"])
def test_a_word_among_numbers_is_an_error_that_names_its_line(table, cell):
    text = f"a,b\n1.5,1\n\n2.5,2\n{cell},3\n3.5,2\n"
    with pytest.raises(InputError, match=f"x.csv, line 5, column 'a': '{cell}' is not a number.*na="):
        numeric_variables(table(text))
    assert numeric_variables(table(text, na=(cell,))).a.isna().tolist() == [False, False, True, False]


@pytest.mark.parametrize("form", ["{}%", "${}", "({})", "{}-", "{}.5 kg"])
def test_numbers_with_a_sign_or_unit_are_not_taken_for_row_labels(table, form):
    with pytest.raises(InputError, match="column 'a' must hold numbers, but holds text such as"):
        numeric_variables(table("a,b\n" + "".join(f"{form.format(i * 10)},{i}\n" for i in (1, 2, 4))))


def test_select_finds_columns_whatever_their_case_and_suggests_the_nearest(table):
    found = table("Dose,Group\n1,a\n2,b\n")
    assert found.select(["dose"], ["group"]).to_dict("list") == {"group": ["a", "b"], "dose": [1, 2]}
    with pytest.raises(InputError, match=r"no column 'dosis'. Did you mean 'Dose'"):
        found.select(["dosis"])


@pytest.mark.parametrize("typed", ["Drug", "drug.", "\uff44\uff52\uff55\uff47"])
def test_a_label_in_two_spellings_is_reported(table, typed):
    with pytest.warns(StatsWarning, match=f"line 3, column 'arm': '{typed}' and 'drug'"):
        table(f"arm,n\ndrug,1\n{typed},2\ndrug,3\n").select(labels=["arm"])


def test_a_short_code_in_two_spellings_is_reported_only_if_one_is_a_lone_stray(table):
    with pytest.warns(StatsWarning, match="'ii' and 'II'"):
        table("block,n\nII,1\nII,2\nii,3\nII,4\n").select(labels=["block"])
    assert table("type,n\nAA,1\nAa,2\naa,3\n").select(labels=["type"])["type"].nunique() == 3


@pytest.mark.parametrize(
    ("x", "y"),
    [
        ("id,a\nm1,1\nm2,2\nm3,4\n", "id,b\nm3,40\nm1,10\nm2,20\n"),
        (",a\nm1,1\nm2,2\nm3,4\n", "b\tmouse\n40\tm3\n10\tm1\n20\tm2\n"),
        ("id,a\n001,1\n002,2\n003,4\n", "ID;b\n3;40\n1;10\n2;20\n"),
        ('"a"\n"1" 1\n"2" 2\n"5" 4\n', '"b"\n"5" 40\n"1" 10\n"2" 20\n'),
        ("a\n1\n2\n4\n", "b\n10\n20\n40\n"),
    ],
)
def test_rows_are_matched_by_label_or_else_by_position(table, x, y):
    X, Y = matched_variables(table(x), table(y, "y.csv"))
    assert (X.to_dict("list"), Y.to_dict("list")) == ({"a": [1, 2, 4]}, {"b": [10, 20, 40]})
    assert X.index.equals(Y.index)


@pytest.mark.parametrize(
    "y", ["id,b\nm3,10\nm1,20\nm2,40\n", "id,b\n3,10\n1,20\n2,40\n", ",b\nc,10\na,20\nb,40\n"]
)
def test_labels_in_one_file_only_are_announced(table, y):
    for order in (1, -1):
        with pytest.warns(StatsWarning, match="Only y.csv has row labels.*by position"):
            both = pd.concat(matched_variables(*[table("a\n1\n2\n4\n"), table(y, "y.csv")][::order]), axis=1)
        assert (both.a.tolist(), both.b.tolist()) == ([1, 2, 4], [10, 20, 40])


def test_rows_of_one_file_only_are_left_out_and_named(table):
    with pytest.warns(StatsWarning, match=r"1 of the rows of x.csv are not in y.csv.*'m2'"):
        X, Y = matched_variables(table("id,a\nm1,1\nm2,2\nm3,4\n"), table("id,b\nm3,40\nm1,10\n", "y.csv"))
    assert (X.a.tolist(), Y.b.tolist()) == ([1, 4], [10, 40])


@pytest.mark.parametrize(
    ("x", "y", "message"),
    [
        ("id,a\nm1,1\nm2,2\n", "id,b\nk1,1\nk2,2\n", "share no row label"),
        ("id,a\nm1,1\nm2,2\n", "id,b\nm2,1\nm2,2\n", "y.csv, line 3 repeats the label 'm2'"),
        ("id,a\nm1,1\nm2,2\n", "id,b\nm2,1\n,2\n", "y.csv, line 3 has no label"),
        ("a\n1\n2\n4\n", "b\n1\n2\n", "x.csv has 3 rows of data and y.csv has 2"),
        ("a\n1\n\n2\n4\n", "b\n1\n2\n\n4\n", "blank rows in different places"),
        ("a,b\n,\n1,2\n2,3\n4,1\n", "c,d\n1,5\n2,2\n,\n4,4\n", "blank rows in different places"),
        ("a,b\n1,2\n,\n4,1\n", "c,d\n1,5\n2,2\n4,4\n", "passed over in x.csv, first above line 4"),
        (",a\n1,1\n2,2\n3,4\n", ",b\n2,1\n3,2\n4,4\n", "row numbers differ: only the first has 1.*id=False"),
    ],
)
def test_rows_are_never_mismatched_in_silence(table, x, y, message):
    with pytest.raises(InputError, match=message):
        matched_variables(table(x), table(y, "y.csv"))


def test_a_blank_row_in_one_file_is_announced_unless_it_was_skipped_on_purpose(table):
    y = table("c,d\n1,5\n2,2\n4,4\n,\n", "y.csv")
    with pytest.warns(StatsWarning, match="by position.*x.csv, first above line 3"):
        matched_variables(table("a,b\n,\n1,2\n2,3\n4,1\n"), y)
    assert matched_variables(table("a,b\nkg,m\n1,2\n2,3\n4,1\n", skip=(2,)), y)[0].a.tolist() == [1, 2, 4]


def test_row_numbers_that_partly_overlap_are_labels(table):
    with pytest.warns(StatsWarning, match="were left out"):
        X, Y = matched_variables(table(",a\n1,1\n2,2\n3,4\n4,8\n"), table(",b\n3,40\n2,20\n7,0\n", "y.csv"))
    assert (X.a.tolist(), Y.b.tolist()) == ([2, 4], [20, 40])


def test_the_row_numbers_of_an_r_data_frame_are_those_of_its_csv_file(table, tmp_path):
    write_rds(DataFrame(pd.DataFrame({"a": [1, 2, 4]})), tmp_path / "x.rds")
    y = table(",b\n3,40\n1,10\n2,20\n", "y.csv")
    for x in (load_table(tmp_path / "x.rds", ReadOptions()), table('"a"\n"1" 1\n"2" 2\n"3" 4\n')):
        with pytest.warns(StatsWarning, match="matched by their row numbers"):
            assert matched_variables(x, y)[1].b.tolist() == [10, 20, 40]


def test_row_names_that_look_like_fractions_are_labels(table):
    x, y = '"","a"\n"1.1",1\n"1.10",2\n"2.5",4\n', '"b"\n"2.5" 40\n"1.10" 20\n"1.1" 10\n'
    with pytest.warns(StatsWarning, match="first column has no heading"):
        X, Y = matched_variables(table(x), table(y, "y.txt"))
    assert (X.to_dict("list"), Y.to_dict("list")) == ({"a": [1, 2, 4]}, {"b": [10, 20, 40]})
    assert list(numeric_variables(table(x, id=False))) == ["V1", "a"]


def test_codes_that_are_one_number_are_reported(table):
    found = table("plot,grade\n1.1,4\n1.10,4.0\n1.2,4.5\nNA,NA\n")
    with pytest.warns(StatsWarning, match="'1.1', '1.10' are one number"):
        found.select(labels=["plot"])
    assert found.select(numbers=["plot"], labels=["grade"]).grade.nunique() == 2
