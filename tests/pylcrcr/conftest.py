import numpy as np
import pandas as pd
import pytest

from pylcrcr import lcrcr, load_carrots, load_simulated_tasting, prefmap


@pytest.fixture(scope="session")
def make_data():
    """Simulated: two segments (30% and 70%) of subjects with 2 to 8 rows, each with a design of its own."""

    def make(n_subjects=80, seed=0, rows=(2, 9)):
        rng = np.random.default_rng(seed)
        age = rng.standard_normal(n_subjects)
        z = (age + 1.5 * rng.logistic(size=n_subjects) > -1.4).astype(int)
        coef = np.array([[3, 2, -1], [0, -1, 1]])[z] + rng.normal(0, [0.8, 0.5, 0.5], (n_subjects, 3))
        who = np.repeat(np.arange(n_subjects), rng.integers(*rows, n_subjects))
        a, b, c, noise = rng.standard_normal((4, len(who)))
        y = (
            coef[who, 0]
            + coef[who, 1] * a
            + coef[who, 2] * b
            + 0.5 * c
            + noise * np.array([1.3, 0.8])[z[who]]
        )
        return pd.DataFrame({"id": who, "y": y, "a": a, "b": b, "c": c, "age": age[who], "z": z[who] + 1})

    return make


@pytest.fixture
def data(make_data):
    return make_data()


@pytest.fixture(scope="session")
def fit(make_data):
    return lcrcr("y ~ a + b", make_data())


@pytest.fixture(scope="session")
def carrots_fit():
    return lcrcr("Preference ~ sens1 + sens2", load_carrots(), "Consumer", nuisance="1")


@pytest.fixture(scope="session")
def tasting():
    return load_simulated_tasting()


@pytest.fixture(scope="session")
def mapped(tasting):
    return prefmap(tasting.sensory, tasting.liking, components=3, n_starts=5)


@pytest.fixture(scope="session")
def make_scores(make_data):
    """The same simulated subjects, with the response cut into categories of equal size, numbered from 1."""

    def make(n_categories=4, **options):
        data = make_data(**options)
        return data.assign(y=pd.qcut(data["y"], n_categories, labels=False) + 1)

    return make
