"""Text files one habit at a time. R's own files are validation cases: rcompat/read_*."""

import gzip
import unicodedata

import pytest

from rcompat import InputError, LimitError, StatsWarning, read_table
from rcompat._base import files, grid


def columns(frame):
    return frame.astype(object).where(frame.notna(), None).to_dict("list")


XY = {"x": [1.5, 2.25, 3.0], "y": [4, 5, 7]}


@pytest.mark.parametrize(
    "content",
    [
        "sep=;\nx;y\n1,5;4\n2,25;5\n3;7\n",
        "x,y\r\r\n1.5,4\r\r\n2.25,5\r\r\n3,7\r\r\n\x1a",
        "x,y\n\xa01.5,4\u200b\n2.25,+5\n3e0,7\n",
        "  x    y\n1.50   4\n2.25   5\n   3   7\n",
        "# made by numpy\n# x y\n1.5 4\n2.25 5\n3 7\n",
        "| x | y |\n|---|---|\n| 1.5 | 4 |\n| 2.25 | 5 |\n| 3 | 7 |\n",
        "x,y\n1.5,4\nx,y\n2.25,5\n3,7\n",
        ",,\n,Results,\n,x,y\n,1.5,4\n,2.25,5\n,3,7\n",
        ",x,y\n0,1.5,4\n1,2.25,5\n2,3,7\n",
        "Date:,2021-03-01\nx,y\n1.5,4\n2.25,5\n3,7\n",
        gzip.compress(b"x,y\n1.5,4\n2.25,5\n3,7\n", mtime=0),
        "x,y\n1.5,4\n2.25,5\n3,7\n".encode("utf-32"),
    ],
)
def test_reads_as_the_clean_file(file, content):
    assert columns(read_table(file(content))) == XY


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x,y\n1.5,4\n2.25,5\n3,7\n\nSource: the lab\n", "text below the table, from line 6"),
        ("id,x,y\na,1.5,4\nb,2.25,5\nc,3,7\nTotal,6.75,16\n", "line 5 holds totals"),
        ("id,x,y\n,-,-\na,1.5,4\nb,2.25,5\nc,3,7\n", "line 2 holds only dashes"),
    ],
)
def test_rows_that_are_not_data_are_left_out_with_a_warning(file, content, message):
    with pytest.warns(StatsWarning, match=message):
        assert columns(read_table(file(content))) == XY


def test_a_first_row_of_dashes_without_labels_is_missing_data(file):
    assert columns(read_table(file("x,y\n-,-\n1.5,4\n"))) == {"x": [None, 1.5], "y": [None, 4]}


@pytest.mark.parametrize(
    ("content", "message", "options", "expected"),
    [
        (
            "x;y\n1.234;4\n5.678;5\n",
            "line 2, column 'x': 1.234 is either.*decimal=','",
            {"decimal": ","},
            1234,
        ),
        ('x,y\n"1,234",4\n7,5\n', "1,234 is either 1234 or 1.234", {"decimal": "."}, 1234),
        ("x,y\nkg,cm\n1.5,4\n2.5,5\n", "lines 1 and 2 both look like.*skip=2", {"skip": 2}, 1.5),
        ("10,20,30\n1,2,2\n3,1,1\n", "names or data. Give header=1", {"header": 1}, 1),
        ("10,20,30\n1,2,2\n3,1,1\n", "header=0 if there are none", {"header": 0}, 10),
        ("1,5\n2,7\n3,1\n", "one number or two", {"decimal": ",", "header": 0}, 1.5),
        ("x,y\n1,2,3\n4,5\n6,7\n", "line 2 has 3 fields where 2.*skip=2", {"skip": 2}, 4),
        ('x,y\n"1,2\n4,5\n6,7\n', "line 2: a quotation mark", {"skip": 2}, 4),
        ("Our survey\nsex smokes\nm no\nf no\nf yes\nm yes\n", "header=2", {"header": 2}, "m"),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(file, content, message, options, expected):
    with pytest.raises(InputError, match=message):
        read_table(file(content))
    assert read_table(file(content), **options).iloc[0, 0] == expected


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("x;y\n1.234,5;1\n2,5;2\n", [1234.5, 2.5]),
        ('x,y\n"1,234.5",1\n2.5,2\n', [1234.5, 2.5]),
        ("x;y\n1 234,5;1\n\u22122,5;2\n", [1234.5, -2.5]),
        ("x;y\n1.234;0.5\n2.345;2\n", [1.234, 2.345]),
        ("x,y\n0.30000000000000004,1\n-Inf,2\n", [0.1 + 0.2, float("-inf")]),
        ("x,y\n007,1\n008,2\n", ["007", "008"]),
        ("x,y\n12345678901234567891,1\n12345678901234567892,2\n", [f"1234567890123456789{i}" for i in "12"]),
        ("x,y\n10³,1\n10²,2\n", ["10³", "10²"]),
        ("x,y\nNone,1\nna,2\nNA,3\n", ["None", "na", None]),
        ("x,y\n-,1\n+,2\n++,3\n", ["-", "+", "++"]),
        ('x,y\n"two\nlines",1\n"C:\\",2\n', ["two\nlines", "C:\\"]),
    ],
)
def test_cells_keep_their_value(file, content, expected):
    assert columns(read_table(file(content)))["x"] == expected


@pytest.mark.parametrize("token", ["NA", "", ".", "-", "--", "\u2013", "\u2014", "n/a", "#N/A", "NaN"])
def test_missing_values(file, token):
    assert columns(read_table(file(f"x,y\n1.5,1\n{token},2\n")))["x"] == [1.5, None]


def test_a_further_missing_value(file):
    assert columns(read_table(file("x,y\n1.5,1\n-999,2\n"), na=-999))["x"] == [1.5, None]


def test_one_stray_word_is_reported_with_its_line(file):
    with pytest.warns(StatsWarning, match="line 5, column 'x': 'broken' is not a number"):
        read_table(file("Title\nx,y,z\n1,1,1\n2,2,1\nbroken,3,1\n4,4,1\n"))


def test_a_short_row_is_reported(file):
    with pytest.warns(StatsWarning, match="count as missing, in line 3"):
        assert columns(read_table(file("x,y\n1.5,4\n2.5\n3,7\n")))["y"] == [4, None, 7]


def test_row_names_without_a_heading_and_with_a_closing_separator(file):
    frame = read_table(file("x;y;\na;1,5;4;\nb;2,25;5;\nc;3;7;\n"))
    assert (list(frame.index), columns(frame)) == (["a", "b", "c"], XY)


def test_names_that_a_spreadsheet_left_one_column_off_are_reported(file):
    with pytest.warns(StatsWarning, match="one column to the right"):
        read_table(file("x,y,\na,1.5,4\nb,2.25,5\nc,3,7\n"))


def test_the_id_column(file):
    name = file("lipid,sampleID,x\n1,101,2.5\n2,103,3.5\n")
    assert read_table(name).index.tolist() == [101, 103]
    assert read_table(name, id="X").index.tolist() == [2.5, 3.5]
    assert list(read_table(name, id=False)) == ["lipid", "sampleID", "x"]
    with pytest.raises(InputError, match="Did you mean 'lipid'"):
        read_table(name, id="lipd")


def test_accents_are_composed(file):
    assert list(read_table(file(unicodedata.normalize("NFD", "größe,y\n1,2\n")))) == ["größe", "y"]


def test_a_code_page_that_is_not_western_is_never_guessed_in_silence(file):
    name = file("масса тела;длина хвоста\n1,5;2\n2,5;3\n".encode("cp1251"))
    with pytest.warns(StatsWarning, match="give encoding="):
        read_table(name)
    assert list(read_table(name, encoding="cp1251")) == ["масса тела", "длина хвоста"]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "is empty"),
        ("\n , \n", {}, "is empty"),
        ("x,y\n", {}, "no rows of data"),
        ("<html><table>", {}, "web page"),
        (b"%PDF-1.4", {}, "not a text file"),
        (b"PK\3\4 cut short", {}, "cannot be opened as a workbook"),
        (gzip.compress(b"x,y\n1,2\n", mtime=0)[:-9], {}, "damaged or cut short"),
        (b"X\n\0\0\0\2\0\4", {}, "damaged"),
        ("x\n1\n", {"encoding": "klingon"}, "encoding='klingon' is not known"),
        (b"x\xff\n1\n", {"encoding": "utf-8"}, "not valid utf-8"),
        ("x\n1\n", {"sep": "::"}, "one character"),
        ("x\n1\n", {"decimal": ";"}, "decimal=';' is not known"),
        ("x\n1\n", {"header": 9}, "nothing in line 9"),
    ],
)
def test_refusals_name_the_cause(file, content, options, message):
    with pytest.raises(InputError, match=message):
        read_table(file(content), **options)


def test_paths_at_fault(file):
    file("x\n1\n", "genes.csv")
    with pytest.raises(InputError, match=r"no file 'gene.csv'. Did you mean 'genes.csv'"):
        read_table("gene.csv")
    with pytest.raises(InputError, match="it is a folder"):
        read_table(".")
    with pytest.raises(InputError, match="named as an R file but is not one"):
        read_table(file("x\n1\n", "table.rds"))


def test_a_file_past_the_limit_is_refused_before_it_is_read(tmp_path, monkeypatch):
    with open("huge.csv", "wb") as sparse:
        sparse.truncate(files.MAX_FILE_BYTES + 1)
    monkeypatch.delattr(files, "is_compressed")
    with pytest.raises(LimitError, match="1 GiB"):
        read_table("huge.csv")


def test_the_limits_hold_for_unpacked_content_and_for_cells(file, monkeypatch):
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 1000)
    monkeypatch.setattr(grid, "MAX_CELLS", 20)
    with pytest.raises(LimitError, match="more than the limit"):
        read_table(file(gzip.compress(b"1,2\n" * 1000)))
    with pytest.raises(LimitError, match="limit of 20 cells"):
        read_table(file("x,y\n" + "1,2\n" * 10))
