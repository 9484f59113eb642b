import gc
import importlib.util
import os
import pickle
import shutil
import sys
import tempfile

import hypothesis
import pytest

# OpenBLAS's idle threads spin for 2**28 cycles, on the cores of the other workers. Their number is untouched.
os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "16")

# Property tests are seeded and quick. For a longer search: make test ARGS=--hypothesis-profile=long
_SEEDED = {
    "derandomize": True,
    "database": None,
    "deadline": None,
    "suppress_health_check": list(hypothesis.HealthCheck),
}
hypothesis.settings.register_profile("quick", max_examples=10, **_SEEDED)
hypothesis.settings.register_profile("long", max_examples=100, **_SEEDED)
hypothesis.settings.load_profile("quick")


def pytest_configure(config):
    keep_bytecode(config)
    import matplotlib  # it loads numpy, so it must follow the settings for OpenBLAS and for bytecode

    matplotlib.use("Agg")


def keep_bytecode(config):
    """Where the libraries have no bytecode and none may be written beside them, keep it in pytest's cache.

    Otherwise each worker, and each process that a test starts, spends seconds on compiling pandas and scipy.
    """
    if not sys.dont_write_bytecode or os.path.exists(importlib.util.find_spec("pandas").cached):
        return
    if hasattr(config, "cache"):
        folder = str(config.cache.mkdir("bytecode"))
    else:
        folder = tempfile.mkdtemp()
        config.add_cleanup(lambda: shutil.rmtree(folder, ignore_errors=True))
    patch = pytest.MonkeyPatch()
    config.add_cleanup(patch.undo)
    patch.setenv("PYTHONPYCACHEPREFIX", folder)
    patch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
    patch.setattr(sys, "pycache_prefix", folder)
    patch.setattr(sys, "dont_write_bytecode", False)


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """What is imported and collected lasts for the whole run, so the garbage collector need not search it."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.enable()


@pytest.fixture(autouse=True)
def close_figures():
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")


@pytest.fixture
def pools(monkeypatch):
    """Makes even a moment's work start a pool, and lists the number of workers of each that starts."""
    import joblib

    started, call = [], joblib.Parallel.__call__

    def listed(pool, tasks):
        started.append(pool.n_jobs)
        return call(pool, tasks)

    monkeypatch.setattr(joblib.Parallel, "__call__", listed)
    monkeypatch.setattr("rcompat._base.parallel._THREAD_POOL_SECONDS", 0)
    monkeypatch.setattr("rcompat._base.parallel._PROCESS_POOL_SECONDS", 0)
    return started


@pytest.fixture
def shared_surfaces(monkeypatch, tmp_path_factory, request):
    """Cross-validates the same arguments once in a run, on whichever worker asks first.

    The manual and the comparison with R both need the paper's grid, which is 100,000 fits.
    """
    import joblib

    from pycca._core.cv.batches import surfaces
    from rcompat._base.files import write_atomically

    own = tmp_path_factory.getbasetemp()
    folder = own.parent if hasattr(request.config, "workerinput") else own

    def once(*arguments, **options):
        path = folder / f"surfaces-{joblib.hash((arguments, options))}.pickle"
        if not path.exists():
            write_atomically(path, pickle.dumps(surfaces(*arguments, **options)))
        return pickle.loads(path.read_bytes())

    monkeypatch.setattr("pycca._methods.tuning.surfaces", once)
