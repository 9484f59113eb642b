"""Files as people hand them over, through the reader and the commands. Each remedy is followed."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import pycca
import pycmh
from rcompat import InputError, StatsWarning, read_table, write_rds
from rcompat._r.values import Attributed
from tests.commands import run

COLUMNS = "--row arm --col outcome --strata centre"
FLAT = "centre,arm,yes,no\nA,drug,16,11\nA,placebo,5,20\nB,drug,12,16\nB,placebo,7,19\n"


@pytest.fixture(autouse=True)
def among_the_files(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path(__file__).parent / "faults", tmp_path / "faults"))


def saved(content, name="in.csv"):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return name


def assert_is_the_trial(done):
    assert done.result["table"]["data"][0][:2] == pytest.approx([8.305169, 1])
    assert done.result["two_by_two"]["odds_ratio"]["estimate"] == pytest.approx(3.313168)


@pytest.mark.parametrize(
    "label", ["Plot {}", "Sample 1{}", "2021-03-01 12:3{}", "Ann Lee {}", "a|{}", "b;{}"]
)
@pytest.mark.parametrize("numbers", [["1.5", "2.5"], ["7"], ["7", "12"]])
def test_labels_with_spaces_are_not_split(label, numbers):
    labels, names = [label.format(i) for i in range(4)], ["plot", "a", "b"][: len(numbers) + 1]
    frame = read_table(saved("\n".join(map(",".join, [names, *([text, *numbers] for text in labels)]))))
    assert (list(frame), frame["plot"].tolist()) == (names, labels)


def test_labels_with_spaces_need_no_header_to_stay_whole():
    frame = read_table(saved("Plot 1,1.5,2.5\nPlot 2,3.5,1.2\nPlot 3,2.2,4.1\n"))
    assert frame.V1.tolist() == ["Plot 1", "Plot 2", "Plot 3"]


def test_the_example_files_read_as_they_were_meant():
    assert read_table("spaced_labels.csv").shape == (4, 3)
    assert list(read_table("title_with_comma.csv")) == ["judge", "product"]
    with pytest.warns(StatsWarning, match="read as cp1250, which gives 'řepa'"):
        assert read_table("cp1250.csv")["název"].tolist() == ["řepa", "čočka"]


@pytest.mark.parametrize(
    "word", ["Plzeň", "počet", "mięso", "dzień", "szőlő", "apă", "kuća", "řez", "byłem", "dům"]
)
def test_a_central_european_word_is_never_misread_in_silence(word):
    with pytest.warns(StatsWarning, match="give encoding="):
        read_table(name := saved(f"{word},y\n1,2\n".encode("cp1250")))
    assert list(read_table(name, encoding="cp1250")) == [word, "y"]


@pytest.mark.parametrize(
    "word", ["crème", "fenêtre", "año", "São", "Søren", "blåbær", "Größe", "città", "m³"]
)
def test_a_western_word_needs_no_warning(word):
    assert list(read_table(saved(f"{word},y\n1,2\n".encode("cp1252")))) == [word, "y"]


@pytest.mark.parametrize(
    "title", ["Tasting, spring round", "Trial 3, March 2021", "Yields, by plot, in kg, dry", "a, b\nc, d"]
)
@pytest.mark.parametrize(
    "table", ["judge,score\nj1,5\nj2,7\n", "arm,cured\na,no\nb,no\na,yes\nb,yes\n", "x,y,z\n1,2,3\n4,5,6\n"]
)
def test_a_title_with_commas_is_no_header(title, table):
    pd.testing.assert_frame_equal(read_table(saved(f"{title}\n{table}")), read_table(saved(table)))


@pytest.mark.parametrize(
    ("content", "message", "options", "first"),
    [
        ("Plot 1,2\nPot 2,5\nPlot 3,4\n", "sep=',' or sep='space'", {"sep": ",", "header": 0}, "Plot 1"),
        ("a,b;c\nd,e;f\ng,h;i\n", "sep=';' or sep=','", {"sep": ";"}, "d,e"),
        ("x y\ngi|1|a 2\ngi|2|b 3\n", r"sep='\|' or sep='space'", {"sep": "space"}, "gi|1|a"),
        ("Tasting,spring\narm,cured\na,no\nb,no\na,yes\nb,yes\n", "header=2", {"header": 2}, "a"),
        ("arm,cured\nGroup,Result\na,no\nb,no\na,yes\nb,yes\n", "skip=2", {"skip": 2}, "a"),
    ],
)
def test_of_two_readings_neither_is_taken(content, message, options, first):
    with pytest.raises(InputError, match=message):
        read_table(saved(content))
    assert read_table("in.csv", **options).iloc[0, 0] == first


@pytest.mark.parametrize("dropped", [[], [2]])
def test_the_questions_of_a_survey_are_no_answers(dropped):
    lines = Path("survey_export.csv").read_text().splitlines()
    saved("\n".join(np.delete(lines, dropped)))
    done = run("pycmh table in.csv --row Group --col Q2")
    assert (done.result["read"][0]["rows"], done.result["table"]["data"][0][2]) == (40, 1)
    assert done.following(r"give (--header 1)").result["read"][0]["rows"] == 42 - len(dropped)


@pytest.mark.parametrize(
    "content",
    [
        FLAT,
        FLAT.replace("A,", "1,").replace("B,", "2,"),
        FLAT.replace("A,p", ",p").replace("B,p", ",p"),
        "arm,site,yes,no\ndrug,A,16,11\ndrug,B,12,16\nplacebo,A,5,20\nplacebo,B,7,19\n",
        "sex,arm,yes,no\nf,drug,16,11\nf,placebo,5,20\nm,drug,12,16\nm,placebo,7,19\n",
        '"","centre","arm","yes","no"\n"1","A","drug",16,11\n"2","A","placebo",5,20\n"3","B","drug",12,16\n"4","B","placebo",7,19',
        "centre,arm,yes,no,Total\nA,drug,16,11,27\n,placebo,5,20,25\nA Total,,21,31,52\n"
        "B,drug,12,16,28\n,placebo,7,19,26\nB Total,,19,35,54\nGrand Total,,40,66,106\n",
        "centre,arm,yes,no,n\nA,drug,16,11,27\nA,placebo,5,20,25\nB,drug,12,16,28\nB,placebo,7,19,26\n"
        "Pooled,drug,28,27,55\nPooled,placebo,12,39,51\n",
        "centre,A,A,B,B\noutcome,yes,no,yes,no\narm,,,,\ndrug,16,11,12,16\nplacebo,5,20,7,19\n",
        "Table 2\n,Site A,,Site B,\narm,yes,no,yes,no\ndrug,16,11,12,16\nplacebo,5,20,7,19\n",
        ",men,men,women,women\n,yes,no,yes,no\ndrug,16,11,12,16\nplacebo,5,20,7,19\n",
        Path(__file__).parent.joinpath("faults/ftable.txt").read_text(),
        '                   "outcome" "yes" "no"\n"centre" "arm"\n"A"      "drug"                 16   11\n'
        '         "placebo"               5   20\n"B"      "drug"                 12   16\n'
        '         "placebo"               7   19\n',
        "        centre    A      B\n        outcome yes no yes no\narm\n"
        "drug             16 11  12 16\nplacebo           5 20   7 19\n",
    ],
)
def test_a_wide_table_with_strata(content):
    assert_is_the_trial(run(f"pycmh table {saved(content)}"))


def test_the_side_of_a_wide_table_can_be_named():
    coded = saved("sex,dose,yes,no\n1,5,16,11\n1,0,5,20\n2,5,12,16\n2,0,7,19\n")
    assert "--row and --strata" in run(f"pycmh table {coded}").stderr
    assert_is_the_trial(run(f"pycmh table {coded} --row dose --strata sex"))
    saved("arm,sex,yes,no\ndrug,f,16,11\ndrug,m,12,16\nplacebo,f,5,20\nplacebo,m,7,19\n")
    unsure = run("pycmh table in.csv")
    assert "does not say which variables are its strata" in unsure.stderr
    assert_is_the_trial(run(f"{unsure.line} --row arm"))
    assert "leave out --col" in run(f"pycmh table {saved(FLAT)} {COLUMNS}").stderr


@pytest.mark.parametrize(
    "content",
    [
        "arm,outcome,n,pct\na,x,16,59\na,y,11,41\nb,x,5,20\nb,y,20,80\n",
        "id,arm,age,score\np1,a,31,4\np2,a,45,2\np3,b,52,3\np4,b,28,5\n",
    ],
)
def test_long_data_is_not_taken_for_a_wide_table(content):
    assert "Give --row and --col" in run(f"pycmh table {saved(content)}").stderr


def test_rs_tables_with_margins_or_flattened():
    labels = {"arm": ["drug", "placebo"], "outcome": ["yes", "no"], "centre": ["A", "B"]}
    counts = margins = np.dstack([[[16, 11], [5, 20]], [[12, 16], [7, 19]]])
    for axis in range(3):
        margins = np.concatenate([margins, margins.sum(axis, keepdims=True)], axis)
    with_sums = {name: [*levels, "Sum"] for name, levels in labels.items()}
    write_rds(Attributed(margins, {"dimnames": with_sums, "class": "table"}), "margins.rds")
    read_table("margins.rds").to_csv("margins.csv")
    for line in ("margins.rds", f"margins.rds {COLUMNS}", "margins.csv --event yes"):
        assert_is_the_trial(done := run(f"pycmh table {line}"))
        assert done.stderr == "Warning: The totals under 'Sum' were left out.\n"
    for side in (["arm", "outcome"], ["centre", "arm"], ["arm"]):
        order = [*side, *(name for name in labels if name not in side)]
        flat = counts.transpose([list(labels).index(name) for name in order]).reshape(2 ** len(side), -1)
        variables = {
            "row.vars": {n: labels[n] for n in side},
            "col.vars": {n: labels[n] for n in order[len(side) :]},
        }
        write_rds(Attributed(flat, {"class": "ftable", **variables}), "ftable.rds")
        assert_is_the_trial(run("pycmh table ftable.rds"))


def test_blanks_from_merged_cells_name_the_option_that_fills_them():
    done = run(f"pycmh table merged_cells.csv {COLUMNS} --count n --event yes")
    assert done.status == 1 and "'centre' (lines 3, 4, 5, 7, 8, 9)" in done.stderr
    assert_is_the_trial(done.following(r"Give (--fill \S+) to"))
    assert "blanks" not in done.following(r"or (--na '')").stderr
    with pytest.warns(StatsWarning, match="fill='centre'"):
        read_table("merged_cells.csv")
    assert "".join(read_table("merged_cells.csv", fill="centre").centre) == "AAAABBBB"


def test_counts_that_were_forgotten_or_would_count_twice():
    cells = read_table("merged_cells.csv", fill="centre")
    done = run(f"pycmh table {saved(cells.rename(columns={'n': 'no. seen'}).to_csv())} {COLUMNS}")
    assert_is_the_trial(done.following(r"give (--count '.*')\.").following("give (--event yes)"))
    done = run(f"pycmh table {saved(cells.iloc[:, ::-1].rename(columns={'n': 'Freq'}).to_csv())} {COLUMNS}")
    assert done.result["read"][0]["variables"]["Counts"] == "in column 'Freq', 106 observations"
    long = cells.loc[cells.index.repeat(cells.n)].rename(columns={"n": "Freq"})
    done = run(f"pycmh table {saved(long.to_csv(index=False))} {COLUMNS} --event yes")
    assert_is_the_trial(done.following("give (--count none)"))


def test_a_default_that_compares_the_wrong_way_round_is_pointed_out():
    cells = read_table("merged_cells.csv", fill="centre").replace(
        {"drug": "1", "placebo": "0", "yes": "1", "no": "0"}
    )
    done = run(f"pycmh table {saved(cells.to_csv())} {COLUMNS} --count n")
    assert_is_the_trial(followed := done.following(r"give (--reference 0) and (--event 1)"))
    assert followed.stderr == ""


@pytest.mark.parametrize(
    ("name", "days"),
    [
        ("day", "0{}.03.2021"),
        ("seen", "{}/3/21"),
        ("Date", "4425{}"),
        ("visit_date", "2021030{}"),
        ("Datum", "4425{}.5"),
    ],
)
def test_dates_are_no_variable_and_no_treatment(name, days):
    frame = pd.DataFrame(
        np.random.default_rng(0).normal(size=(8, 3)), list("stuvwxyz"), list("abc")
    ).rename_axis("id")
    frame.insert(1, name, [days.format(i) for i in (1, 3, 2, 5, 5, 8, 9, 7)])
    saved(frame.to_csv())
    for line, role, rest in (
        ("pycca cc in.csv --x a", "Y", "('b', 'c')"),
        ("pycmh blocks in.csv", "Treatments", "('a', 'b', 'c')"),
    ):
        done = run(line)
        assert f"columns that hold dates were left out: '{name}'" in done.stderr
        assert done.result["read"][0]["variables"][role].endswith(rest)


@pytest.mark.parametrize("rows", [["Mean", "SD"], ["Total"], ["Average", "Min", "Max", "N"]])
@pytest.mark.parametrize("on_top", [False, True])
def test_rows_that_sum_up_the_others_are_left_out(rows, on_top):
    frame = pd.DataFrame(np.random.default_rng(1).normal(9, 2, (6, 3)).round(1), list("uvwxyz"), list("abc"))
    statistics = {
        "Mean": "mean",
        "Average": "mean",
        "SD": "std",
        "Total": "sum",
        "Min": "min",
        "Max": "max",
        "N": "count",
    }
    summary = frame.agg([statistics[row] for row in rows]).round(2).set_axis(rows)
    with pytest.warns(StatsWarning, match="totals or means"):
        found = read_table(saved(pd.concat([summary, frame] if on_top else [frame, summary]).to_csv()))
    pd.testing.assert_frame_equal(found, frame)


@pytest.mark.parametrize(
    "content",
    [
        "patient,relief,days\nAnn,Some,2\nBob,Some,3\nCy,Total,5\nDi,Some,4\n",
        "judge,a,b\nAnn,1,2\nMax,5,6\nCy,3,4\n",
        "id,often,x\np1,None,1\np2,All,2.5\np3,Some,4\n",
        ",cure\n0,Some\n1,Some\n2,Some\n3,Total\n4,Some\n",
    ],
)
def test_a_unit_that_only_resembles_a_summary_stays(content):
    assert len(read_table(saved(content))) == content.count("\n") - 1


def general(done):
    return done.result["table"]["data"][0][:2]


@pytest.mark.parametrize(
    "content",
    [
        "group,Poor,Average,Good\na,3,5,8\nb,7,5,2\nc,4,4,5\n",
        "group,Poor,Average,Good\na,3,5,7\nb,6,4,2\nc,4,4,4\n",
        "group,Good,Poor,Average\na,8,3,5\nb,2,7,5\nc,5,4,4\n",
        "rating,a,b,c\nPoor,3,7,4\nAverage,5,5,4\nGood,8,2,5\n",
        "group,Left,Right,Both\na,3,2,5\nb,1,4,5\nc,1,1,2\n",
    ],
)
def test_a_category_that_happens_to_lie_between_the_others_stays(content):
    assert general(run(f"pycmh table {saved(content)}"))[1] == 4
    assert pycmh.cmh(pd.read_csv("in.csv", index_col=0)).general.df == 4


@pytest.mark.parametrize(
    "content",
    [
        "drug,better,worse,% better\nnew,16,11,59\nold,5,20,20\n",
        "drug,Yes,Yes %,No,No %\nnew,16,59.3,11,40.7\nold,5,20,20,80\n",
        "drug,better,worse,p\nnew,16,11,0.59\nold,5,20,0.2\n",
        "drug,Patients,better,worse\nnew,27,16,11\nold,25,5,20\n",
        "drug,Tot,better,worse\nTot,52,21,31\nnew,27,16,11\nold,25,5,20\n",
    ],
)
def test_percentages_and_totals_beside_the_counts_are_left_out(content):
    done = run(f"pycmh table {saved(content)}")
    assert general(done) == pytest.approx([8.150367, 1]) and done.result["read"][0]["left_out"]
    with pytest.warns(StatsWarning, match="left out"):
        assert pycmh.cmh(pd.read_csv("in.csv", index_col=0)).general.df == 1


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        ("drug,better,worse\nnew,59.3,40.7\nold,20,80\n", "", "seems to hold percentages"),
        (
            "centre,drug,cured,patients\nA,new,16,27\nA,old,5,25\nB,new,12,28\nB,old,7,26\n",
            "",
            "'patients' is named as a total",
        ),
        (
            "centre,drug,cured,n\nA,new,16,27\nA,old,5,25\nB,new,12,28\nB,old,7,26\n",
            "--row drug --strata centre",
            "'n' is named as a total",
        ),
        (
            "drug,everyone,better,worse\nnew,27,16,11\nold,25,5,20\n",
            "",
            "'everyone' is the sum of the others",
        ),
        (
            ",better,worse\nA_new,16,11\nA_old,5,20\nB_new,12,16\nB_old,7,19\n",
            "",
            "may be a stratum and a group",
        ),
        ("study,ai,bi,ci,di\nA,16,11,5,20\nB,12,16,7,19\n", "", "may be a 2 x 2 table"),
        ('"","better","worse","NA"\n"new",16,11,2\n"old",5,20,1\n', "", "give --exclude NA"),
        (
            "site,arm,y,cases\nA,a,x,16\nA,a,z,11\nA,b,x,5\nA,b,z,20\nB,a,x,12\nB,a,z,16\nB,b,x,7\n",
            "--row arm --col y",
            "give --count cases",
        ),
    ],
)
def test_a_table_that_may_be_another_says_so(content, options, words):
    assert words in run(f"pycmh table {saved(content)} {options}").stderr


SCORES = pd.DataFrame(
    {"a": [1, 2, 1, 3, 2, 4], "b": [4, 3, 5, 6, 2, 7], "c": [5, 6, 4, 7, 6, 5]}, list("uvwxyz")
)


@pytest.mark.parametrize(
    ("data", "remedy"),
    [
        (SCORES.assign(PID=[104, 101, 110, 102, 108, 107]), None),
        (SCORES.assign(Tot=SCORES.sum(axis=1)), None),
        (SCORES.assign(code7=[104, 101, 110, 102, 108, 107]), "give (--exclude code7)"),
        (SCORES.assign(points=SCORES.sum(axis=1)), "give (--exclude points)"),
        (pd.concat([SCORES, SCORES.describe().round(3)]), None),
        (pd.concat([SCORES, SCORES.agg(["min", "max"])]), None),
        (pd.concat([SCORES, SCORES.agg(["median"])]), None),
        (pd.concat([SCORES, SCORES.agg(["mean"]).round(2).set_axis([""])]), None),
        (pd.concat([SCORES, SCORES.rank(axis=1).agg(["sum"]).set_axis(["Rank sum"])]), "give (--skip 8)"),
    ],
)
def test_labels_and_summaries_around_a_block_design(data, remedy):
    done = run(f"pycmh blocks {saved(data.to_csv())} --types rmeans")
    assert done.stderr.startswith("Warning")
    assert general(done.following(remedy) if remedy else done)[0] == pytest.approx(
        pycmh.friedman(SCORES).statistic
    )


def test_value_labels_are_scored_by_their_codes_and_can_be_read_as_them():
    data = SCORES.replace(7, 10).astype(float).reset_index(drop=True)
    labels = {code: f"grade {'zyxwvuqqqt'[code - 1]}" for code in (1, 2, 3, 4, 5, 6, 10)}
    pyreadstat.write_sav(data, "in.sav", variable_value_labels=dict.fromkeys(data, labels))
    saved(data.to_csv(index=False))
    for command in ("pycmh table {} --row a --col b --types cor", "pycmh blocks {} --scores value"):
        assert general(run(command.format("in.sav"))) == pytest.approx(general(run(command.format("in.csv"))))
    expected = run("pycca cc in.csv --x a").result["cor"]
    assert run("pycca cc in.sav --x a").following("give (--codes)").result["cor"] == expected
    with pytest.raises(InputError, match="codes=True"):
        pycca.cc(read_table("in.sav")[["b", "c"]], data.a)
    assert pycca.cc(data.a, read_table("in.sav", codes=True)[["b", "c"]]).cor[1] == pytest.approx(
        expected["1"]
    )


def test_slips_and_remarks_in_a_wide_table_with_strata():
    assert "count as different labels" in run(f"pycmh table {saved(FLAT.replace('A,d', 'A,D'))}").stderr
    assert pycmh.two_by_two(read_table(saved(FLAT))).odds_ratio.estimate == pytest.approx(3.313168)
    assert (
        "line 3, column 'no': 'lost' is not" in run(f"pycmh table {saved(FLAT.replace('20', 'lost'))}").stderr
    )
    frame = read_table(saved(FLAT))
    for data in (frame[["yes", "no", "arm", "centre"]], frame.assign(remarks=["late", "ok", "ok", "ok"])):
        assert "--row and --strata" in run(f"pycmh table {saved(data.to_csv(index=False))}").stderr
        assert_is_the_trial(run("pycmh table in.csv --row arm --strata centre"))
