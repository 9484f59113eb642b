"""The pylcrcr command."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from pylcrcr import lcrcr
from pylcrcr._cli import main
from pylcrcr._cli.trajectories import obvious_time

FIT = ["fit", "d.csv", "--response", "y", "--subject", "id"]
MAP = ["prefmap", "s.csv", "l.csv", "--components", "3", "--starts", "5"]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch, data, tasting):
    monkeypatch.chdir(tmp_path)
    data.to_csv("d.csv", index=False)
    tasting.sensory.to_csv("s.csv", index=False)
    tasting.liking.to_csv("l.csv", index=False)


def run(*arguments):
    return CliRunner().invoke(main, arguments, catch_exceptions=False)


def as_json(*arguments):
    result = run(*arguments, "--json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def refusal(*arguments):
    result = run(*arguments)
    assert result.exit_code in (1, 2)
    assert result.stderr.count("\n") == 1
    return result.stderr


@pytest.mark.parametrize("terms", [["a,b"], ["a", "b"], ["a + b"], ["a b"], ["A", "--terms", "b"]])
def test_fit_gives_the_functions_answer(fit, terms):
    found = as_json(*FIT, "--terms", *terms, "--segments", "2")
    assert found["loglik"] == pytest.approx(fit.loglik)
    np.testing.assert_allclose(found["beta"]["data"], fit.beta)


def test_every_kind_of_term(data):
    data["group"] = data["id"] % 3
    data.to_csv("d.csv", index=False)
    options = (
        "--terms a --common b --nuisance 1 --random a,b --membership group --factors group --structure 1D"
    )
    expected = lcrcr("y ~ a", data, "id", 2, "1D", "a + b", "1", "b", "C(group)")
    found = as_json(*FIT, *options.split())
    assert (found["loglik"], found["n_params"]) == (pytest.approx(expected.loglik), expected.n_params)


def test_selection_tests_and_files(data):
    result = run(
        *FIT,
        *[
            "--terms",
            "a,b",
            "--segments",
            "1-3",
            "--starts",
            "3",
            "--drop1",
            "--bootstrap",
            "3",
            "--out",
            "o",
        ],
    )
    for words in ("BIC is lowest with 2", "Likelihood ratio tests", "2 segments against 3", "beta[2] b"):
        assert words in result.stdout
    np.testing.assert_allclose(pd.read_csv("o/fitted.csv", index_col="line").sum(axis=1), data["y"])
    assert len(pd.read_csv("o/segments.csv")) == 80
    assert len(json.loads(Path("o/result.json").read_text())["bootstrap"]["statistics"]) == 3
    assert {path.stem for path in Path("o").glob("*.png")} == {
        "fitted",
        "coefficients",
        "posterior",
        "residuals",
    }


def test_a_file_from_a_european_spreadsheet(fit, data):
    text = data.rename(columns={"y": "smør"}).to_csv(sep=";", decimal=",", index=False)
    Path("d.csv").write_text(f"Forsøg 1\n\n{text}", encoding="utf-16")
    found = as_json("fit", "d.csv", "--response", "smør", "--terms", "a,b", "--subject", "id")
    assert found["loglik"] == pytest.approx(fit.loglik)


def test_a_column_name_is_never_a_formula(fit, data):
    names = {"a": "open('made', 'w')", "b": "=1+1"}
    data.rename(columns=names).to_csv("d.csv", index=False)
    assert as_json(*FIT, "--terms", *names.values(), "--out", "o")["loglik"] == pytest.approx(fit.loglik)
    assert "has no column" in refusal(*FIT, "--terms", "I(open('made','w'))")
    assert not Path("made").exists()
    assert list(pd.read_csv("o/subject_coef.csv").columns)[-1] == "'=1+1"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([*FIT, "--terms", "a,agee"], "Did you mean 'age'"),
        ([*FIT, "--terms", "a,id"], "cannot also be a variable"),
        ([*FIT, "--terms", "a", "--segments", "1-999999999"], "--segments takes numbers from 1 to 50"),
        ([*FIT, "--terms", "a", "--bootstrap", "999999999"], "--bootstrap"),
        ([*FIT, "--terms", "a", "--membership", "b"], "varies within subject"),
        ([*FIT, "--terms", "a", "--structure", "9"], "--structure '9' is not known"),
        (FIT, "Missing option '--terms'"),
        ([*MAP, "--by", "contry"], "Did you mean 'country'"),
        ([*MAP, "--by", "product"], "does not describe the consumers"),
        ([*MAP, "--components", "9"], "there are 7"),
        (["prefmap", "l.csv", "s.csv"], "Name it with --assessor"),
        (["prefmap", "s.csv", "nothing.csv"], "nothing.csv"),
    ],
)
def test_a_mistake_gives_one_line(arguments, message):
    assert message in refusal(*arguments)


def test_a_stray_word_is_reported_with_its_line(data, tasting):
    data.assign(a=data["a"].astype(object).mask(data.index == 5, "lost")).to_csv("d.csv", index=False)
    assert "line 7, column 'a': 'lost'" in refusal(*FIT, "--terms", "a")
    sensory = tasting.sensory.astype({"acid": object})
    sensory.loc[5, "acid"] = "lost"
    sensory.to_csv("s.csv", index=False)
    assert "'acid' holds numbers, but has 'lost' in line 7 of s.csv" in refusal(*MAP)
    assert run(*MAP, "--attributes", "bitter,burnt,sweet").exit_code == 0
    tasting.liking.assign(product=tasting.liking["product"].mask(lambda p: p.index == 5)).to_csv(
        "l.csv", index=False
    )
    assert "product is missing in line 7 of l.csv" in refusal(*MAP, "--attributes", "bitter,burnt,sweet")


def test_a_slip_in_a_consumers_label_is_pointed_out(tasting):
    liking = tasting.liking.astype({"consumer": object})
    liking.loc[5, "consumer"] = "l"
    liking.to_csv("l.csv", index=False)
    assert "line 7, column 'consumer'" in run(*MAP).stderr


def test_oddly_written_numbers_do_not_become_categories(data):
    data.assign(a=[f"({-a:.1f})" if a < 0 else f"{a:.1f}" for a in data["a"]]).to_csv("d.csv", index=False)
    assert "is not a number" in refusal(*FIT, "--terms", "a")
    data.assign(a=np.array(["1", "2", "many"])[data.index % 3]).to_csv("d.csv", index=False)
    assert "--factors" in refusal(*FIT, "--terms", "a")
    assert "a[T.many]" in run(*FIT, "--terms", "a", "--factors", "a", "--segments", "1").stdout


def test_prefmap_long_and_wide(mapped, tasting):
    np.testing.assert_allclose(as_json(*MAP, "--by", "country", "--out", "o")["coef"]["data"], mapped.coef)
    assert {"map", "contour", "segments"} <= {path.stem for path in Path("o").glob("*.png")}
    wide = tasting.liking.pivot(index="product", columns="consumer", values="liking")
    for table in (wide.add_prefix("j").rename_axis(None), wide.T):
        table.to_csv("l.csv")
        np.testing.assert_allclose(as_json(*MAP)["coef"]["data"], mapped.coef, atol=1e-7)


@pytest.mark.parametrize("command", [[], ["fit"], ["prefmap"], ["demo"]])
def test_help_shows_an_example(command):
    assert "Example" in run(*command, "--help").stdout


def test_demo():
    result = run("demo", "--bootstrap", "2", "--out", "o")
    for words in (
        "-1651.710",
        "-4978.113",
        "As Table 1",
        "As Table 2",
        "no number from here on is the paper's",
    ):
        assert words in result.stdout
    assert len(list(Path("o").glob("simulated_figure[1-5].png"))) == 5
    assert pd.read_csv("o/simulated_table2.csv")["statistic"][0] == pytest.approx(144.305, abs=1e-3)


def test_runs_as_a_module_without_loading_matplotlib():
    command = [sys.executable, "-X", "importtime", "-m", "pylcrcr", *FIT, "--terms", "a"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "Log-likelihood" in result.stdout
    assert "matplotlib" not in result.stderr


@pytest.fixture
def figures(monkeypatch):
    """Lists the figures that --out draws, without the time that rendering them takes."""
    made = []
    monkeypatch.setattr("rcompat._cli.output._png", lambda figure: made.append(figure) or b"")
    return made


def test_trajectories_are_drawn_against_the_obvious_time(data, figures):
    data = data.assign(week=data.groupby("id").cumcount(), arm=data["id"] % 2)
    data.assign(week2=data["week"] ** 2).to_csv("d.csv", index=False)
    terms = "--terms week,week2 --common age,arm --factors arm --random 1 --segments 1 --out o"
    assert "Time in the figures: week\n" in run(*FIT, *terms.split(), "--at", "arm=1", "--at", "age=2").stdout
    assert {"trajectories", "observed_means", "residuals"} < {path.stem for path in Path("o").glob("*.png")}
    (figure,) = [figure for figure in figures if not callable(figure)]
    week, mean = figure.axes[0].lines[0].get_data()
    fit = lcrcr("y ~ week + I(week^2) + age + arm", data, n_segments=1, random="1")
    np.testing.assert_allclose(mean, fit.predict({"week": week, "age": 2, "arm": 1}), rtol=1e-6)


def test_a_guessed_time_never_costs_the_other_files(data, figures):
    week = data.groupby("id").cumcount()
    data.assign(week=week, v=week * data["age"], start=week + 7).to_csv("d.csv", index=False)
    command = [*FIT, "--terms", "week,v", "--random", "1", "--segments", "1", "--out", "o"]
    assert "--at v=VALUE" in refusal(*command, "--time", "week")
    assert "The trajectories are not drawn" in run(*command).stderr
    assert Path("o/residuals.png").exists() and not Path("o/trajectories.png").exists()
    assert "trajectories.png" in run(*command, "--time", "start", "--at", "v=0").stderr
    assert "such as dose=10" in refusal(*command, "--at", "v")


@pytest.mark.parametrize(
    ("terms", "time"),
    [(["age65sq", "age65"], "age65"), (["week", "day"], None), (["age", "Week"], "Week"), (["weight"], None)],
)
def test_which_term_is_the_time(terms, time):
    data = pd.DataFrame({"id": 1} | {name: [0, 1] for name in terms} | {"age": 50})
    assert obvious_time(data, "id", terms) == time
