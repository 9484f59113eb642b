import sys

import hypothesis
import joblib
import matplotlib
import pytest

matplotlib.use("Agg")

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


@pytest.fixture(autouse=True)
def close_figures():
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")


@pytest.fixture
def pools(monkeypatch):
    """Makes even a moment's work start a pool, and lists the number of workers of each that starts."""
    started, call = [], joblib.Parallel.__call__

    def listed(pool, tasks):
        started.append(pool.n_jobs)
        return call(pool, tasks)

    monkeypatch.setattr(joblib.Parallel, "__call__", listed)
    monkeypatch.setattr("rcompat._base.parallel._THREAD_POOL_SECONDS", 0)
    monkeypatch.setattr("rcompat._base.parallel._PROCESS_POOL_SECONDS", 0)
    return started
