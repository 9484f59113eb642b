import json

import pandas as pd
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose

import pycca
from pycca._cli import main


@pytest.fixture
def run(blocks, tmp_path, monkeypatch):
    """Runs a command on X.csv and Y.csv, whose rows are labelled and in opposite orders."""
    monkeypatch.chdir(tmp_path)
    X, Y = (block.set_axis([f"m{i}" for i in range(40)]) for block in blocks)
    X.to_csv("X.csv")
    Y.iloc[::-1].to_csv("Y.csv", sep=";", decimal=",", index_label="mouse")
    return lambda line: CliRunner().invoke(main, line.split())


def test_cc_matches_rows_by_label_and_writes_its_files(run, blocks, tmp_path):
    done = run("cc X.csv Y.csv --out out")
    assert done.exit_code == 0 and "Sequential tests" in done.stdout
    assert_allclose(pd.read_csv("out/yscores.csv", index_col=0), pycca.cc(*blocks).scores.yscores)
    assert {path.name for path in tmp_path.glob("out/*.png")} == {"scree.png", "variables.png", "units.png"}


def test_rcc_as_json_on_chosen_columns(run, blocks):
    done = run("rcc X.csv Y.csv --lambda1 2 --lambda2 .5 --scale --x-column x1 --x-column x3 --json")
    expected = pycca.rcc(blocks[0][["x1", "x3"]], blocks[1], 2, 0.5, scale=True)
    assert_allclose(json.loads(done.stdout)["xcoef"]["data"], expected.xcoef)


def test_tune_searches_or_takes_a_grid(run, blocks):
    for options, expected in (
        ("", pycca.tune(*blocks)),
        ("--folds 4 --seed 3", pycca.tune(*blocks, folds=4, random_state=3)),
        ("--score r", pycca.estim_regul(*blocks, plt=False)),
        ("--grid1 0:1:3 --grid2 0.1,2", pycca.estim_regul(*blocks, [0, 0.5, 1], [0.1, 2], plt=False)),
    ):
        found = json.loads(run(f"tune X.csv Y.csv --json {options}").stdout)
        assert found["score"] == expected.score
        assert_allclose(found["mat"]["data"], expected.mat)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("cc X.csv absent.csv", "absent.csv"),
        ("cc X.csv Y.csv --y-column y11", "Did you mean 'y1'"),
        ("rcc X.csv Y.csv --lambda1 -1 --lambda2 0", "lambda1 is negative"),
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
