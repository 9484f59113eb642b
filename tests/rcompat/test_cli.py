"""What the commands share, on a toy command."""

import csv
import io
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import click
import numpy as np
import pandas as pd
import psutil
import pytest
from click.testing import CliRunner

from rcompat._base.figures import one_panel
from rcompat._cli.export import csv_text, json_text
from rcompat._cli.group import Commands
from rcompat._cli.output import output_options
from rcompat._cli.reader import reader_options
from rcompat._reading.choosing.matching import matched_variables


@click.group(cls=Commands)
def main():
    pass


@main.command()
@click.argument("files", nargs=2)
@click.option("--bad-figure", is_flag=True)
@reader_options
@output_options
def join(files, bad_figure, reader, output):
    table = pd.concat(matched_variables(*reader.tables(*files)), axis=1)

    def draw():
        if bad_figure:
            raise KeyboardInterrupt
        return one_panel(None, 1, 1)[0]

    text = " ".join(table.columns)
    output.report({"sums": table.sum()}, text=text, tables={"x": table}, figures={"plot": draw})


@pytest.fixture
def run(file, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "Agg")
    file("id,a\nm1,1.5\nm2,2\n", "x.csv")
    file("id;b\nm2;1.234\nm1;2.345\n", "y.csv")
    file("id,b\nm2,3\nm1,4\n", "z.csv")
    return lambda line: CliRunner().invoke(main, line.split(), catch_exceptions=False)


def test_json_alone_is_on_stdout_and_warnings_are_lines_on_stderr(run, file):
    file("id,b,diet\nm2,3,sun\nm1,4,sun\n", "z.csv")
    done = run("join x.csv z.csv --json --out results")
    assert json.loads(done.stdout) == {"sums": {"a": 3.5, "b": 7}}
    assert done.stderr.splitlines()[0] == "Warning: z.csv: columns that hold text were left out: 'diet'."


def test_an_option_is_for_all_files_or_for_each(run):
    assert "3579" in run("join x.csv y.csv --json --decimal . --decimal ,").stdout
    assert "3579" in run("join x.csv y.csv --json --decimal auto --decimal ,").stdout
    assert "3.579" in run("join x.csv y.csv --json --decimal .").stdout


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("jion", 2, "Did you mean 'join'?"),
        ("join x.csv z.csv --jsn", 2, "--json"),
        ("join x.csv z.csv --header one", 2, "--header takes a line number"),
        ("join x.csv z.csv --sep , --sep , --sep ,", 2, "once, or once for each file"),
        ("join x.csv z.csv --out=", 2, "--out needs the name of a folder"),
        ("join x.csv y.csv", 1, "or --decimal auto --decimal ','"),
        ("join x.csv z.cvs", 1, "Did you mean 'z.csv'?"),
        ("join x.csv z.csv --id idd", 1, "--id: x.csv has no column 'idd'. Did you mean 'id'?"),
        ("join x.csv z.csv --out x.csv/results", 1, "x.csv is not a folder"),
    ],
)
def test_a_mistake_is_one_line_and_a_status(run, line, status, message):
    done = run(line)
    assert (done.exit_code, done.stdout, done.stderr.count("\n")) == (status, "", 1)
    assert done.stderr.startswith("Error: ")
    assert message in done.stderr


def test_control_characters_in_a_label_are_shown_and_not_obeyed(run, file):
    file("id,\x1b]0;title\x07\nm2,3\nm1,4\n", "z.csv")
    assert run("join x.csv z.csv").stdout == "a \\x1b]0;title\\x07\n"


def test_out_writes_every_file(run):
    assert run("join x.csv z.csv --out new/results").exit_code == 0
    assert sorted(os.listdir("new/results")) == ["plot.png", "result.json", "summary.txt", "x.csv"]
    assert Path("new/results/x.csv").read_text() == '"id","a","b"\n"m1",1.5,4\n"m2",2.0,3\n'
    assert Path("new/results/plot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("folder", [".", "link"])
def test_out_never_overwrites_an_input(run, folder, tmp_path):
    os.symlink(tmp_path, "link")
    before = {name: Path(name).read_bytes() for name in ("x.csv", "y.csv", "z.csv")}
    done = run(f"join x.csv z.csv --out {folder}")
    assert done.exit_code == 1
    assert "is an input" in done.stderr
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir() if path.is_file()} == before


def test_an_interruption_while_drawing_writes_nothing(run):
    done = run("join x.csv z.csv --out results --bad-figure")
    assert (done.exit_code, done.stderr.strip()) == (130, "Interrupted.")
    assert not Path("results").exists()


@pytest.mark.parametrize(("error", "status"), [(OSError(28, "Disk full"), 1), (KeyboardInterrupt(), 130)])
def test_a_failed_write_leaves_the_old_file_and_no_half_one(run, file, monkeypatch, error, status):
    def fail(descriptor):
        raise error

    os.mkdir("results")
    file("old", "results/summary.txt")
    monkeypatch.setattr(os, "fsync", fail)
    assert run("join x.csv z.csv --out results").exit_code == status
    assert {path.name: path.read_text() for path in Path("results").iterdir()} == {"summary.txt": "old"}


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "\t=1", "\uff1d1"])
def test_no_cell_of_a_csv_is_a_formula(text):
    table = pd.DataFrame(
        {text: [text], "kind": pd.Categorical([text]), "n": -1.5}, pd.Index([text], name=text)
    )
    names, row = csv.reader(io.StringIO(csv_text(table)))
    assert (names, row) == ([f"'{text}"] * 2 + ["kind", "n"], [f"'{text}"] * 3 + ["-1.5"])


def test_a_csv_keeps_every_digit_and_labels_that_are_numbers():
    table = pd.Series([0.1 + 0.2, np.nan], ["-1", "-"], name="x")
    assert csv_text(table) == '"","x"\n"-1",0.30000000000000004\n"-",""\n'


def test_json_is_strict():
    table = pd.DataFrame({"é": [np.nan, -np.inf], "n": pd.array([1, None])}, ["a", "b"])
    found = json.loads(json_text({"table": table, "flag": np.True_}), parse_constant=pytest.fail)
    rows = [[None, 1], ["-Inf", None]]
    assert found == {"table": {"index": ["a", "b"], "columns": ["é", "n"], "data": rows}, "flag": True}


WORKERS = """
import os, time, click
from rcompat._cli.group import Commands
from rcompat._base.parallel import run_tasks

def task(i):
    if i:
        open(f"{os.getpid()}.busy", "w").close()
    time.sleep(60 if i else 0.05)

@click.group(cls=Commands)
def main(): pass

@main.command()
def work():
    run_tasks(task, [(i,) for i in range(100)], n_jobs=2)

main()
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs process groups")
@pytest.mark.parametrize("moment", ["workers starting", "workers busy"])
def test_ctrl_c_stops_the_workers_without_a_traceback(file, tmp_path, moment):
    command = subprocess.Popen(
        [sys.executable, file(WORKERS, "slow.py"), "work"],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    )
    with command:
        process = psutil.Process(command.pid)
        while command.poll() is None and not (
            len(process.children()) > 2
            if moment == "workers starting"
            else len(list(tmp_path.glob("*.busy"))) > 1
        ):
            time.sleep(0.01)
        workers = process.children()
        os.killpg(command.pid, signal.SIGINT)  # as a terminal does
        assert (command.communicate(timeout=30)[0].strip(), command.returncode) == ("Interrupted.", 130)
    for _ in range(100):
        workers = [w for w in workers if w.is_running() and w.status() != psutil.STATUS_ZOMBIE]
        time.sleep(0.05 * bool(workers))
    assert workers == []
