"""A bar comes on time, covers the whole call, and moves within a task."""

import sys
import threading

import numpy as np
import pytest
import tqdm

import pycca
import pycmh
import pylcrcr
from rcompat._base import progress
from rcompat._base.parallel import run_tasks
from tests.released import calls
from tests.released.calls import COUNTS, GROWTH, X, Y

GRID = np.linspace(0.01, 1, 6)


@pytest.fixture
def bars(monkeypatch):
    """For each bar, the steps by which it moved."""
    steps = []

    class Recorded(tqdm.tqdm):
        def __init__(self, **options):
            steps.append([])
            super().__init__(**options)

        def update(self, step):
            steps[-1].append(step)
            super().update(step)

    monkeypatch.setattr(tqdm, "tqdm", Recorded)
    monkeypatch.setattr(progress, "_is_watched", lambda: True)
    return steps


def test_the_bar_is_drawn_while_the_first_task_still_runs(monkeypatch):
    drawn = threading.Semaphore(0)

    class Terminal:
        def write(self, text):
            if "%|" in text:
                drawn.release()

        def isatty(self):
            return True

        def flush(self):
            pass

    monkeypatch.setattr(sys, "stderr", Terminal())
    monkeypatch.setattr(progress, "_PROGRESS_AFTER_SECONDS", 1e-6)  # with none, tqdm draws as it starts
    monkeypatch.setattr(progress, "_TICK_SECONDS", 0.01)
    # The time-out only ends a failure.
    assert run_tasks(
        lambda: drawn.acquire(timeout=30) and drawn.acquire(timeout=30), [()], progress="Work"
    ) == [True]


# A call of a few tasks, and the largest step that its bar may take.
CALLS = {
    "a grid": (lambda **how: pycca.estim_regul(X, Y, GRID, GRID, plt=False, folds=2, **how).mat, 0.05),
    "tune": (lambda **how: pycca.tune(X, Y, folds=2, **how).mat, 0.15),
    "bootstrap": (lambda **how: pycca.bootstrap(X, Y, n_boot=25, **how).cor, 0.05),
    "p_perm": (lambda **how: pycca.p_perm(X, Y, 25, **how).stat, 0.05),
    "permuted grids": (
        lambda **how: pycca.permutation_test(X, Y, GRID, GRID, folds=2, n_permutations=1, **how).null,
        0.05,
    ),
    "cmh": (lambda **how: pycmh.cmh(COUNTS, n_permutations=9999, **how).table, 0.05),
    "lcrcr": (lambda **how: pylcrcr.lcrcr("y ~ time", GROWTH, n_segments=3, n_starts=10, **how).beta, 0.4),
}


@pytest.mark.parametrize(("name", "n_jobs"), [*((name, 1) for name in CALLS), ("a grid", 2), ("cmh", 2)])
def test_one_bar_covers_a_call_in_small_steps(name, n_jobs, bars, pools, monkeypatch):
    if name != "tune":  # a small grid is cut up as a large one is
        monkeypatch.setattr("pycca._core.cv.batches._BATCH_NUMBERS", 40)
    call, largest = CALLS[name]
    watched = call(n_jobs=n_jobs)
    (steps,) = bars
    assert sum(steps) == pytest.approx(1) and min(steps) >= -1e-12 and max(steps) < largest
    assert calls.plain(watched) == calls.plain(call(progress=False))


def test_the_search_of_the_data_is_part_of_the_bootstrap_tests_bar(bars):
    fit = calls.plain_fit(1)
    pylcrcr.bootstrap_lrt(fit, 1)
    assert sum(bars[-1]) == pytest.approx(1) and max(bars[-1]) < 0.45


def test_tasks_in_other_processes_are_counted_as_they_end(bars, pools):
    assert run_tasks(abs, [(i,) for i in range(4)], n_jobs=2, progress="Work") == [0, 1, 2, 3]
    assert pools == [2] and [step for step in bars[0] if step] == [0.25] * 4
