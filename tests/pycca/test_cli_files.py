"""X and Y in one file, and files with the variables in rows."""

import gzip
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pycca
from rcompat import StatsWarning, read_table
from tests.commands import run

rng = np.random.default_rng(5)
SAMPLES = [f"GSM{i}" for i in range(101, 113)]
DATA = pd.DataFrame(rng.normal(size=(12, 5)).round(3), SAMPLES, ["a", "b", "c-1", "d", "e"]).rename_axis(
    "sample"
)
GENES = pd.DataFrame(rng.poisson(50, (12, 3)), SAMPLES, ["ID2", "NO", "Sum"])
SHEET = DATA[["a", "b"]].iloc[::-1]


@pytest.fixture(autouse=True)
def with_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    DATA.to_csv("data.csv")
    SHEET.to_csv("sheet.csv")


def assert_fits(done, X, Y):
    assert_allclose(list(done.result["cor"].values()), pycca.cc(X.to_numpy(), Y.loc[X.index].to_numpy()).cor)
    assert (done.result["xcoef"]["index"], done.result["ycoef"]["index"]) == (list(X), list(Y))


@pytest.mark.parametrize(
    "options",
    [
        *("--x a,b,c-1", "--x a:c-1", "--x a-c-1", "--x 2-4", "--x 2:3,C-1 --y d --y e", "--y d,e"),
        *("--x-column a --x-column b --x-column c-1", "data.csv --x-column a --x-column b --x-column c-1"),
        "data.csv --y-column d --y-column e",
    ],
)
def test_one_file_holds_both_sets(options):
    assert_fits(done := run(f"pycca cc data.csv {options}"), DATA.iloc[:, :3], DATA.iloc[:, 3:])
    assert done.stderr == ""


def test_a_copy_of_the_file_does_not_bring_x_into_y():
    DATA.iloc[::-1].to_csv("copy.csv")
    assert_fits(run("pycca cc data.csv copy.csv --x a,b"), DATA.iloc[:, :2], DATA.iloc[:, 2:])
    assert "Both sets hold 'a', 'b'" in (done := run("pycca cc sheet.csv data.csv")).stderr
    assert run(f"{done.line} --x a,b --y d,e").stderr == ""


def test_columns_that_are_excluded_or_sum_up_the_others_are_in_neither_set():
    DATA.assign(Total=DATA.sum(axis=1)).to_csv("data.csv")
    assert_fits(done := run("pycca cc data.csv --x a,b"), DATA.iloc[:, :2], DATA.iloc[:, 2:])
    assert "sum up the others were left out: 'Total'" in done.stderr
    done = run("pycca cc data.csv --x a,b --exclude d").following(r"give (--exclude Total)")
    assert_fits(done, DATA[["a", "b"]], DATA[["c-1", "e"]])


def test_a_collinear_column_can_be_excluded():
    DATA.assign(f=DATA.d + DATA.e).to_csv("data.csv")
    done = run("pycca cc data.csv --x a,b").following(r"with (--exclude \w+)")
    assert_fits(done, DATA.iloc[:, :2], DATA.iloc[:, 2:])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "name the columns of X with --x"),
        ("data.csv", "name the columns of X with --x"),
        ("--x a,b --y b,d", "both have 'b'"),
        ("--x a:z", "no column 'z'"),
        ("--x 2-9", "count from 1 to 6"),
        ("--x a:e", "no column of numbers"),
        ("--x a --exclude dd", "--exclude: data.csv has no column 'dd'. Did you mean 'd'?"),
    ],
)
def test_a_mistake_is_one_line(options, message):
    (error,) = run(f"pycca cc data.csv {options}").stderr.splitlines()
    assert message in error


def series_matrix():
    quoted = "\t".join(f'"{name}"' for name in SAMPLES)
    head = (
        f'!Series_title\t"Liver, "fed" mice"\n\n!Sample_geo_accession\t{quoted}\n!series_matrix_table_begin\n'
    )
    table = GENES.T.rename_axis("ID_REF").to_csv(sep="\t", quoting=2)
    return gzip.compress(f"{head}{table}!series_matrix_table_end\n".encode())


def feature_counts():
    where = {
        "Chr": "chr1;chr1",
        "Start": [100, 900, 5000],
        "End": [400, 1900, 5600],
        "Strand": "+;+",
        "Length": [301, 1001, 601],
    }
    table = pd.DataFrame(where, GENES.columns).join(GENES.T.rename(columns="aligned/{}.sorted.bam".format))
    head = '# Program:featureCounts v2.0.1; Command:"featureCounts" "-a" "genes.gtf"\n'
    return (head + table.rename_axis("Geneid").to_csv(sep="\t")).encode()


@pytest.mark.parametrize(
    "content",
    [GENES.T.to_csv().encode(), series_matrix(), feature_counts()],
    ids=["csv", "GEO", "featureCounts"],
)
def test_genes_in_rows_against_a_sample_sheet(content):
    Path("genes").write_bytes(content)
    done = run("pycca cc genes sheet.csv")
    assert "The row labels of sheet.csv are the headings of genes" in done.stderr
    assert_fits(done.following("Give (--transpose)"), GENES, SHEET)
    assert_fits(run("pycca cc sheet.csv genes --transpose --exclude NO"), SHEET, GENES[["ID2", "Sum"]])


def test_the_labels_of_a_sample_sheet_are_found_among_its_columns():
    GENES.T.to_csv("genes.csv")
    SHEET.rename_axis("geo").reset_index().assign(id=range(12)).to_csv("sheet.csv", index=False)
    assert_fits(run("pycca cc genes.csv sheet.csv --transpose"), GENES, SHEET)


def test_both_files_or_one_may_need_transposing():
    GENES.T.to_csv("genes.csv")
    SHEET.T.to_csv("lipids.csv")
    assert_fits(run("pycca cc genes.csv lipids.csv").following("give (--transpose)"), GENES, SHEET)
    pd.DataFrame(rng.normal(size=(12, 12)).round(2)).add_prefix("s").to_csv("square.csv", index=False)
    pd.DataFrame(rng.normal(size=(12, 12)).round(2)).add_prefix("t").to_csv("other.csv", index=False)
    done = run("pycca rcc square.csv other.csv --lambda1 1 --lambda2 1 --transpose")
    read = done.following(r"Give (--transpose-only \S+)").result["read"]
    assert [file["transposed"] for file in read] == [True, False]


def test_read_table_transposes_rows_of_words_and_of_numbers():
    Path("mice.csv").write_text("trait,m1,m2,m3\nweight,21.5,19,20\nfat,3,4,2\ndiet,sun,fish,sun\n")
    assert read_table("mice.csv", transpose=True).to_dict("index")["m2"] == {
        "weight": 19,
        "fat": 4,
        "diet": "fish",
    }


@pytest.mark.parametrize(
    ("X", "words", "mended"),
    [
        (
            SHEET.assign(subject=range(101, 113)),
            r"give X.drop\(columns=\['subject'\]\)",
            lambda X: X.drop(columns=["subject"]),
        ),
        (
            SHEET.assign(Date=rng.permutation(12) + 44256),
            "an ID or a date",
            lambda X: X.drop(columns=["Date"]),
        ),
        (SHEET.assign(d=DATA.d), "Both sets hold 'd'.*drop it from X", lambda X: X.drop(columns="d")),
    ],
)
def test_a_function_points_out_what_a_command_would_leave_out(X, words, mended):
    X, Y = X.loc[SAMPLES], DATA[["d", "e"]]
    with pytest.warns(StatsWarning, match=words):
        assert len(pycca.cc(X, Y).xcoef) == 3
    assert_allclose(pycca.cc(mended(X), Y).cor, pycca.cc(DATA[["a", "b"]], Y).cor)


def test_a_row_of_means_is_pointed_out():
    data = pd.concat([DATA, DATA.mean().to_frame("Mean").T])
    with pytest.warns(StatsWarning, match=r"drop\(index=\['Mean'\]\)"):
        pycca.cancor(data[["a", "b"]], data[["d", "e"]])
