import os
import sys
import threading

import joblib
import pytest
from threadpoolctl import threadpool_info

from rcompat import InputError
from rcompat._base import progress
from rcompat._base.parallel import run_tasks

TASKS = [(i,) for i in range(8)]


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def test_no_pool_starts_for_a_moments_work(monkeypatch):
    monkeypatch.delattr(joblib.Parallel, "__call__")
    assert run_tasks(abs, TASKS, n_jobs=2) == list(range(8))
    assert run_tasks(abs, []) == []


@pytest.mark.parametrize("threads", [True, False])
def test_workers_keep_the_order_and_use_one_blas_thread(pools, threads):
    def task(i):
        blas = [library for library in threadpool_info() if library["user_api"] == "blas"]
        return i, (os.getpid(), threading.get_ident()), max(library["num_threads"] for library in blas)

    run_tasks(abs, TASKS)  # loads scipy's BLAS
    before = blas_threads()
    order, places, limits = zip(*run_tasks(task, TASKS, n_jobs=2, threads=threads), strict=True)
    assert order == tuple(range(8))
    assert (os.getpid(), threading.get_ident()) not in places[1:]
    assert (len({pid for pid, _ in places}) == 1) == threads
    assert set(limits) == {1}
    assert blas_threads() == before


def test_a_tasks_error_reaches_the_caller_and_blas_is_restored(pools):
    run_tasks(abs, TASKS)
    before = blas_threads()
    with pytest.raises(ZeroDivisionError):
        run_tasks(lambda i: 1 / (i - 5), TASKS, n_jobs=2, threads=True)
    assert blas_threads() == before


@pytest.mark.parametrize("n_jobs", [0, 1.5, "all"])
def test_a_wrong_n_jobs(n_jobs):
    with pytest.raises(InputError, match="n_jobs must be"):
        run_tasks(abs, TASKS, n_jobs=n_jobs)


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_in_a_terminal_and_not_in_a_log(terminal, monkeypatch, capsys):
    monkeypatch.setattr(progress, "_PROGRESS_AFTER_SECONDS", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    run_tasks(abs, TASKS, progress="Folds")
    assert ("Folds" in capsys.readouterr().err) == terminal
