"""The CMH statistics as a textbook writes them, dense and slow, and simulated tables to try them on."""

import numpy as np
import pandas as pd

KINDS = ["general", "rmeans", "cmeans", "cor"]


def textbook(table, rscores=None, cscores=None):
    """(statistic, df) by kind. Scores are by level, or levels x strata."""
    table = np.atleast_3d(np.asarray(table, float))
    r, c, s = table.shape
    a = np.broadcast_to(np.reshape(np.arange(r) if rscores is None else rscores, (r, -1)), (r, s))
    b = np.broadcast_to(np.reshape(np.arange(c) if cscores is None else cscores, (c, -1)), (c, s))
    answers = {}
    for kind in KINDS:
        deviation, covariance = 0, 0
        for h in np.flatnonzero(table.sum(axis=(0, 1)) > 1):
            counts = table[:, :, h]
            n = counts.sum()
            p, q = counts.sum(axis=1) / n, counts.sum(axis=0) / n
            left = a[None, :, h] if kind in ("cmeans", "cor") else np.eye(r)
            right = b[None, :, h] if kind in ("rmeans", "cor") else np.eye(c)
            contrast = np.kron(left, right)
            cells = n**2 / (n - 1) * np.kron(np.diag(p) - np.outer(p, p), np.diag(q) - np.outer(q, q))
            deviation = deviation + contrast @ (counts - n * np.outer(p, q)).ravel()
            covariance = covariance + contrast @ cells @ contrast.T
        values, vectors = np.linalg.eigh(covariance)
        kept = values > 1e-10
        answers[kind] = (((vectors.T @ deviation)[kept] ** 2 / values[kept]).sum(), int(kept.sum()))
    return answers


def assert_textbook(result, expected):
    for kind, (statistic, df) in expected.items():
        if df == 0:
            assert result[kind] is None
        else:
            assert result[kind].df == df, kind
            np.testing.assert_allclose(result[kind].statistic, statistic, 1e-9, 1e-11, err_msg=kind)


def assert_same_tests(one, other, rtol=1e-9):
    assert one.table.df.to_dict() == other.table.df.to_dict()
    np.testing.assert_allclose(one.table.statistic, other.table.statistic, rtol, 1e-12)


def random_table(seed):
    """From nearly empty to full, with one stratum that is sure to be informative."""
    rng = np.random.default_rng(seed)
    shape = (*rng.integers(2, 7, 2), rng.integers(1, 9))
    table = rng.poisson(rng.choice([0.05, 0.15, 0.5, 4]), shape)
    table[0, 0, 0] += 1
    table[1, 1, 0] += 1
    return table


def cells_of(table):
    """A row for each cell, with its count in n."""
    row, col, stratum = np.indices(table.shape).reshape(3, -1)
    return pd.DataFrame({"row": row, "col": col, "stratum": stratum, "n": table.ravel()})


def observations_of(table):
    cells = cells_of(table)
    return cells.loc[cells.index.repeat(cells.n)].drop(columns="n").reset_index(drop=True)


LONG = {"row": "row", "col": "col", "strata": "stratum"}
