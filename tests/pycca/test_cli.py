import json

import pandas as pd
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose

import pycca
from pycca._cli import main
from rcompat import InputError


@pytest.fixture
def run(sets, tmp_path, monkeypatch):
    """Runs a command on X.csv and Y.csv, whose rows are labelled and in opposite orders."""
    monkeypatch.chdir(tmp_path)
    X, Y = (matrix.set_axis([f"m{i}" for i in range(40)]) for matrix in sets)
    X.to_csv("X.csv")
    Y.iloc[::-1].to_csv("Y.csv", sep=";", decimal=",", index_label="mouse")
    return lambda line: CliRunner().invoke(main, line.split())


def test_cc_matches_rows_by_label_and_writes_its_files(run, sets, tmp_path):
    done = run("cc X.csv Y.csv --out out")
    assert done.exit_code == 0 and "Sequential tests" in done.stdout
    assert_allclose(pd.read_csv("out/yscores.csv", index_col=0), pycca.cc(*sets).scores.yscores)
    assert {path.name for path in tmp_path.glob("out/*.png")} == {"scree.png", "variables.png", "units.png"}


def test_rcc_as_json_on_chosen_columns(run, sets):
    done = run("rcc X.csv Y.csv --lambda1 2 --lambda2 .5 --scale --x-column x1 --x-column x3 --json")
    expected = pycca.rcc(sets[0][["x1", "x3"]], sets[1], 2, 0.5, scale=True)
    assert_allclose(json.loads(done.stdout)["xcoef"]["data"], expected.xcoef)


def test_tune_searches_or_takes_a_grid(run, sets):
    for options, expected in (
        ("", pycca.tune(*sets)),
        ("--folds 4 --seed 3", pycca.tune(*sets, folds=4, random_state=3)),
        ("--score r", pycca.estim_regul(*sets, plt=False)),
        ("--grid1 0:1:3 --grid2 0.1,2", pycca.estim_regul(*sets, [0, 0.5, 1], [0.1, 2], plt=False)),
    ):
        found = json.loads(run(f"tune X.csv Y.csv --json {options}").stdout)
        assert found["score"] == expected.score
        assert_allclose(found["mat"]["data"], expected.mat)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("cc X.csv absent.csv", "absent.csv"),
        ("cc X.csv Y.csv --y-column y11", "Did you mean 'y1'"),
        ("rcc X.csv Y.csv --lambda1 -1 --lambda2 0", "--lambda1 is negative"),
        ("rcc X.csv Y.csv", "--lambda1"),
        ("tune X.csv Y.csv --grid1 a:b", "neither a list"),
        ("tune X.csv Y.csv --grid1 0:1:99999999999", "past the limit"),
        ("tune X.csv Y.csv --grid1 0:inf:3", "finite"),
    ],
)
def test_a_mistake_is_one_line(run, line, message):
    done = run(line)
    assert done.exit_code != 0 and done.stdout == ""
    (error,) = done.stderr.splitlines()
    assert message in error


def test_a_message_names_an_option_in_a_command_and_a_keyword_in_python(run, sets):
    X, Y = sets[0].assign(copy=lambda frame: frame["x0"]), sets[1]
    X.set_axis([f"m{i}" for i in range(40)]).to_csv("X.csv")
    assert "--lambda1" in run("cc X.csv Y.csv").stderr
    assert "--jobs must be" in run("tune X.csv Y.csv --jobs 0").stderr
    with pytest.raises(InputError, match=r"(?<!-)lambda1"):
        pycca.cc(X, Y)
    with pytest.raises(InputError, match=r"^n_jobs must be"):
        pycca.tune(X, Y, n_jobs=0)


def test_a_users_name_is_not_taken_for_an_argument(run, sets):
    X = sets[0].assign(lambda1=lambda frame: frame["x0"], n_jobs=lambda frame: frame["x1"])
    X.set_axis([f"m{i}" for i in range(40)]).to_csv("X.csv")
    message = run("cc X.csv Y.csv").stderr
    assert "'lambda1'" in message and "'--" not in message
