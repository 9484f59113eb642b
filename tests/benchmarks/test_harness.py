"""The harness, on toy workloads in real fresh processes. No time is asserted."""

import re
import sys
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

import benchmarks.__main__ as command
from benchmarks import measure, report, worker
from benchmarks.runner import Comparison, Outcome, chosen
from benchmarks.workload import PythonPeer, RPeer, TimeOf, Workload
from rcompat import InputError
from validation.discovery import collect

TOY = """
import numpy as np
from benchmarks.workload import PythonPeer, RPeer, TimeOf, Workload

def workload(name, run=lambda x: x.sum(), **more):
    return Workload(name, name, lambda: {"x": np.arange(5.0)}, run, **more)

WORKLOADS = [
    workload("big", lambda x: np.ones(25_000_000).sum(), ten_times="sum", peers=[TimeOf("sum", "builtin")]),
    workload("sum", peers=[
        PythonPeer("builtin", "numpy", run=lambda x: sum(x)),
        PythonPeer("absent", "no-such-distribution", run=None, target=2),
        RPeer("sum", "base", r="sum(x)", target=2),
    ]),
]
"""
WRONG = """
WORKLOADS = [
    workload("wrong", peers=[PythonPeer("off", "numpy", run=lambda x: sum(x) + 1e-5, target=1e-9)]),
    workload("broken", lambda x: 1 / 0),
]
"""


@pytest.fixture
def bench(tmp_path, monkeypatch):
    def run(source):
        package = tmp_path / tmp_path.name
        package.mkdir()
        (package / "toy.py").write_text(source)
        (tmp_path / "benchmarks.md").write_text("Prose\n<!-- generated: start -->\n<!-- generated: end -->\n")
        monkeypatch.syspath_prepend(tmp_path)
        monkeypatch.setenv("PYTHONPATH", str(tmp_path))
        monkeypatch.setenv("PATH", str(tmp_path))  # hides R
        monkeypatch.setattr(command, "PACKAGE", package.name)
        monkeypatch.setattr(command, "DOCS", tmp_path)
        monkeypatch.setattr(measure, "MOST_SECONDS", 0)
        monkeypatch.setattr(measure.joblib, "cpu_count", lambda: 1)
        return CliRunner().invoke(command.main, ["--docs"]), (tmp_path / "benchmarks.md").read_text()

    return run


def test_a_run_reports_peers_absent_peers_and_the_memory_of_each_process(bench):
    done, page = bench(TOY)
    assert done.exit_code == 0, done.output
    assert re.search(r"builtin \(numpy .*speed-up .*largest difference 0e\+00", done.output)
    assert "absent (no-such-distribution): not installed, target 2x: not measured" in done.output
    assert "sum (R, base): not installed" in done.output
    assert page.startswith("Prose")
    assert "At ten times the size" in page
    assert "not compared (other work)" in page
    if sys.platform == "linux":
        small, big = map(int, re.findall(r"ours: .*?, (\d+) MB", done.output))
        assert big - small == pytest.approx(200, abs=20)


def test_another_answer_or_an_error_fails_the_run_and_gives_no_ratio(bench):
    done, page = bench(TOY + WRONG)
    assert done.exit_code == 1
    assert "off reaches another answer. value: ours is 10 and R's is 10.00001" in done.output
    assert "ZeroDivisionError" in done.output
    assert "speed-up" not in done.output
    assert "Measured" not in page


def test_targets_are_met_or_missed_by_the_figures():
    peer = RPeer("grid", "CCA", r="", scale=100, part="a 5 x 5 sub-grid")
    comparisons = [
        Comparison(peer, "1.2", target, 300.0, 90.0, 1, first_seconds=302.0) for target in (60, 200)
    ]
    outcome = Outcome(
        Workload("a", "A", dict, dict, memory_mb=300), 2.0, 301.0, comparisons, first_seconds=4.0
    )
    ours, met, missed = report.lines(outcome)[1:]
    assert ours == "  ours: 2 s; first call 4 s, 301 MB (under 300: missed)"
    assert "300 s; first call 302 s (1 thread; scaled from a 5 x 5 sub-grid), 90 MB" in met
    assert "speed-up 150x; first call 75.5x, target 60x: met" in met
    assert "target 200x: missed" in missed
    assert report.totals([outcome]) == "Targets: 1 met, 2 missed, 0 not measured."


def test_a_limit_on_our_time_holds_the_first_call():
    slow, quick = (
        Outcome(Workload("a", "A", dict, dict, seconds=s), 2.0, 1.0, first_seconds=4.0) for s in (3, 5)
    )
    assert report.lines(slow)[1] == "  ours: 2 s; first call 4 s (under 3: missed), 1 MB"
    assert report.totals([slow, quick]) == "Targets: 1 met, 1 missed, 0 not measured."


def test_the_first_call_is_kept_apart_from_the_best(monkeypatch):
    clock = iter([0, 5, 5, 7, 7, 10])
    monkeypatch.setattr(worker, "time", SimpleNamespace(perf_counter=lambda: next(clock)))
    monkeypatch.setattr(worker, "collect", lambda *_: ([Workload("a", "A", dict, dict)], []))
    job = {"package": "", "workload": "a", "peer": None, "least_seconds": 2, "most_seconds": 15}
    found = worker.measure(job, {})
    assert (found["first_seconds"], found["seconds"]) == (5, 2)


def test_a_scaled_time_must_say_from_what():
    with pytest.raises(ValueError, match="scale and part"):
        PythonPeer("grid", "numpy", run=dict, scale=10)


def test_a_prefix_brings_in_the_workloads_that_it_needs():
    fit = Workload("fit", "", dict, dict, peers=[RPeer("hlme", "lcmm", r="")])
    protocol = Workload("protocol", "", dict, dict, peers=[TimeOf("fit", "hlme")])
    assert chosen([protocol, Workload("other", "", dict, dict), fit], ("pro",)) == [fit, protocol]
    with pytest.raises(InputError, match="No workload starts with x"):
        chosen([fit], ("x",))
    with pytest.raises(InputError, match="no peer of fit"):
        chosen([fit, Workload("p", "", dict, dict, peers=[TimeOf("fit", "lme")])], ())


def test_the_real_workloads_load_and_their_references_resolve():
    workloads, faults = collect("benchmarks.workloads", "WORKLOADS")
    assert faults == []
    assert len(chosen(workloads, ())) == len(workloads)
