"""An option that a command's message offers gives the right answer when it is added to the command."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pylcrcr
from rcompat import StatsWarning
from tests.commands import run
from tests.released.calls import GROWTH, LIKING, SENSORY

rng = np.random.default_rng(2)
X = pd.DataFrame(rng.normal(size=(9, 2)).round(2), columns=["a", "b"])
Y = pd.DataFrame(rng.normal(size=(9, 2)).round(2), columns=["c", "d"])
CODES, NUMBERS = [f"m{i}" for i in range(9)], [31, 12, 47, 25, 18, 53, 66, 9, 40]
FIT = "--response y --subject id --segments 1 --starts 2"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def cc(x, y, options=""):
    for name, table in (("x.csv", x), ("y.csv", y)):
        Path(name).write_text(table if isinstance(table, str) else table.to_csv(index=False))
    return run(f"pycca cc x.csv y.csv {options}")


@pytest.mark.parametrize(
    ("x", "y", "remedies", "right_x"),
    [
        (
            X.assign(id=CODES),
            Y.assign(id=[code.upper() + "x" for code in CODES]),
            ["position with (--id none)"],
            X,
        ),
        (
            X.assign(id=NUMBERS),
            Y.assign(id=range(100, 109)),
            ["position with (--id none)", "give (--exclude id)"],
            X,
        ),
        (X.assign(NO=NUMBERS), Y, ["give (--id none)"], X.assign(e=NUMBERS)),
        (X.assign(b=["lost", *X.b[1:]]), Y, ["give (--na 'lost')"], X.assign(b=[np.nan, *X.b[1:]])),
        (X.to_csv(index=False).replace("\n", "\nkg,cm\n", 1), Y, ["or (--skip 2 --skip auto) to"], X),
    ],
)
def test_two_files(x, y, remedies, right_x):
    done = cc(x, y)
    for words in remedies:
        done = done.following(words)
    assert done.result["cor"] == cc(right_x, Y).result["cor"]


def test_a_column_of_codes_goes_to_factors():
    GROWTH.assign(plot=np.where(GROWTH.time > 1, "10%", "20%")).to_csv("in.csv", index=False)
    done = run(f"pylcrcr fit in.csv --terms plot {FIT}")
    assert "give it to --factors" in done.stderr
    assert "plot, 2 levels" in run(f"{done.line} --factors plot").result["read"][0]["variables"]["Categories"]


def test_subjects_from_merged_cells_or_with_empty_labels():
    data = GROWTH.sort_values("id", kind="stable")
    merged = data.assign(id=data["id"].mask(data["id"].duplicated()))
    merged.to_csv("in.csv", index=False)
    expected = pylcrcr.lcrcr("y ~ time", data, "id", 1).loglik
    done = run(f"pylcrcr fit in.csv --terms time {FIT}").following("Give (--fill id)")
    assert done.result["loglik"] == pytest.approx(expected)
    with pytest.raises(StatsWarning, match="cells were merged"):
        pylcrcr.lcrcr("y ~ time", merged, "id", 1)
    with pytest.warns(StatsWarning, match="'id' has an empty label in 5 rows"):
        fit = pylcrcr.lcrcr(
            "y ~ time", pd.concat([data.astype({"id": str}), data[:5].assign(id="")]), "id", 1
        )
    assert (fit.loglik, fit.n_dropped_rows, fit.n_dropped_subjects) == (pytest.approx(expected), 5, 0)


def test_a_map_leaves_out_summaries_and_dates_and_takes_attributes_in_rows():
    options = {"n_segments": 1, "components": 2}
    expected = pylcrcr.prefmap(SENSORY, LIKING, **options).coef
    sensory = SENSORY.assign(Total=SENSORY.sum(axis=1), Date=44256 + rng.permutation(len(SENSORY)))
    sensory, liking = (pd.concat([table, table.mean().to_frame("Mean").T]) for table in (sensory, LIKING))
    with pytest.warns(StatsWarning, match="totals or means in row 'Mean'"):
        result = pylcrcr.prefmap(sensory, liking, **options)
    pd.testing.assert_frame_equal(result.coef, expected)
    assert result.left_out == ["Total", "Date"]
    SENSORY.T.to_csv("sensory.csv")
    LIKING.to_csv("liking.csv")
    done = run("pylcrcr prefmap sensory.csv liking.csv --segments 1 --components 2 --transpose")
    np.testing.assert_allclose(done.result["coef"]["data"], expected, atol=1e-6)
