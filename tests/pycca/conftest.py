import numpy as np
import pandas as pd
import pytest

import pycca


@pytest.fixture(scope="session")
def mice():
    return pycca.load_nutrimouse()


@pytest.fixture(scope="session")
def simulate():
    """Makes two labelled, uncentred sets that share two latent variables."""

    def make(n=40, p=5, q=3, seed=0):
        rng = np.random.default_rng(seed)
        latent = rng.normal(size=(n, 2)) * [1.5, 0.7]
        return tuple(
            pd.DataFrame(
                latent @ rng.normal(size=(2, k)) + rng.normal(size=(n, k)) + rng.normal(size=k),
                columns=[f"{name}{j}" for j in range(k)],
            )
            for name, k in (("x", p), ("y", q))
        )

    return make


@pytest.fixture
def sets(simulate):
    return simulate()
