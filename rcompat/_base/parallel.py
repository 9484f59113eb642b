"""The one place where work is spread over threads, processes or a cluster."""

import numbers
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from rcompat._base.blas import one_blas_thread
from rcompat._base.errors import InputError
from rcompat._base.keywords import spelled
from rcompat._base.progress import Share, part, progress_bar, share_of, working_on

T = TypeVar("T")

# Work that is expected to take less than this is not worth starting a pool for.
_THREAD_POOL_SECONDS = 0.02
_PROCESS_POOL_SECONDS = 2.0


def run_tasks(
    function: Callable[..., T],
    tasks: Sequence[tuple[Any, ...]],
    *,
    n_jobs: int | None = None,
    threads: bool = False,
    progress: str | None = None,
) -> list[T]:
    """``[function(*task) for task in tasks]``, through joblib.

    The caller cuts the work, and seeds it, without regard to `n_jobs`, so the answer never depends on it.
    Inside ``joblib.parallel_config`` with a backend (Dask, say) every task goes to that backend.
    Otherwise the first task runs here, and a pool starts only if the rest looks long enough to repay it.

    `threads` says that `function` spends its time in numpy with the GIL released. ``n_jobs=None`` then
    means all cores, as it would for BLAS; for processes it means one. `progress` titles a bar that
    appears in a terminal or notebook once the run has taken two seconds. Without a title, the tasks
    divide the caller's share of a bar among them.
    """
    with one_blas_thread(), progress_bar(progress):
        return list(task_results(function, tasks, n_jobs=n_jobs, threads=threads))


def in_turn(function: Callable[..., T], tasks: Sequence[tuple[Any, ...]]) -> Iterator[T]:
    """`task_results` in this thread, for work that is itself a task and must not be spread again."""
    return (_run_part(function, task, 1 / len(tasks)) for task in tasks)


def _run_part(function: Callable[..., T], task: tuple[Any, ...], fraction: float) -> T:
    with part(fraction):
        return function(*task)


def task_results(
    function: Callable[..., T], tasks: Sequence[tuple[Any, ...]], *, n_jobs: int | None, threads: bool = False
) -> Iterator[T]:
    """`run_tasks`, result by result, for a caller that holds `one_blas_thread` and has its own bar."""
    from joblib.parallel import get_active_backend

    if n_jobs is not None and (not isinstance(n_jobs, numbers.Integral) or n_jobs == 0):
        raise InputError(
            f"{spelled('n_jobs')} must be a number of workers, or -1 for all cores; got {n_jobs!r}."
        )

    backend, configured_jobs = get_active_backend()
    is_local = type(backend).__module__.startswith("joblib._parallel_backends")
    fraction = 1 / max(len(tasks), 1)
    if is_local:
        if n_jobs is None:
            n_jobs = configured_jobs or (-1 if threads else 1)
        started = time.perf_counter()
        yield from (_run_part(function, task, fraction) for task in tasks[:1])
        tasks = tasks[1:]
        expected = (time.perf_counter() - started) * len(tasks)
        if n_jobs == 1 or expected < (_THREAD_POOL_SECONDS if threads else _PROCESS_POOL_SECONDS):
            yield from (_run_part(function, task, fraction) for task in tasks)
            return
    shares = [share_of(fraction) for _ in tasks]
    calls = [(function, task, share if is_local else None) for task, share in zip(tasks, shares, strict=True)]
    results = _pooled(calls, n_jobs, threads, is_local, backend.supports_return_generator)
    for place, result in enumerate(results):
        if share := shares[place]:  # a task in another process could not count itself
            share.reach(1.0)
        yield result


def _pooled(
    arguments: Sequence[tuple[Any, ...]], n_jobs: int | None, threads: bool, is_local: bool, streams: bool
) -> Iterator[Any]:
    """What `_run_one` gives for each tuple of arguments, on joblib's backend."""
    from joblib import Parallel, delayed

    pool = Parallel(
        n_jobs, prefer="threads" if threads else None, return_as="generator" if streams else "list"
    )
    # Dask would scatter a bare array, and cannot recompute it if its worker is lost. A tuple is sent whole.
    calls = (delayed(_run_one)(*each) for each in arguments)
    if threads or not (is_local and streams):
        yield from pool(calls)
        return
    with pool:
        results = None
        try:
            with _interrupts_held():
                results = pool(calls)
                time.sleep(0.1)  # loky fails if it is stopped before it has queued the first tasks
        except KeyboardInterrupt as interruption:
            if results is None:
                raise
            results.throw(interruption)  # joblib stops its workers, as it does at any later moment
        yield from results


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Put Ctrl-C off until the context ends. Workers started in it never see one, and print no traceback."""
    handler = signal.getsignal(signal.SIGINT)
    is_main = threading.current_thread() is threading.main_thread()
    if not (is_main and callable(handler) and hasattr(signal, "pthread_sigmask")):
        yield
        return
    from multiprocessing import resource_tracker

    held = []
    signal.signal(signal.SIGINT, lambda *arguments: held.append(arguments))
    try:
        resource_tracker.ensure_running()  # or the first worker would start it, which clears the mask
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})  # which a worker inherits
        try:
            yield
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
    finally:
        signal.signal(signal.SIGINT, handler)
    if held:
        handler(*held[0])


def _run_one(function: Callable[..., T], task: tuple[Any, ...], share: Share | None) -> T:
    with one_blas_thread(), working_on(share):
        return function(*task)
