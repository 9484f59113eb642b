"""R's signs, where a library or a route could give others."""

from functools import partial
from typing import Any

import numpy as np

import pycca
from pycca._core.bidiagonal import svd_by_bidiagonal
from pycca._core.signs import PROBE_SIGNS, probe
from validation.case import Case
from validation.cases.cca_data import Inputs, columns, simulated, swapped

_CARS = columns("mtcars", "cyl disp hp wt", "mpg qsec drat")
# MKL takes other reflections between square and 11:6, and for matrices that are wider than 6:11.
_SHAPES: dict[str, Inputs] = {
    "cars_4x3": _CARS,
    "simulated_5x8": simulated(40, 5, 8),
    "simulated_3x9": simulated(40, 3, 9),
    "simulated_40x28": simulated(100, 40, 28),
}


def _split_genes() -> dict[str, Any]:
    gene = pycca.load_nutrimouse().gene
    return {"X": gene.iloc[:, :45], "Y": gene.iloc[:, 45:]}


def _up_to_rank(X: Any, Y: Any, penalty: float) -> dict[str, Any]:
    res, rank = pycca.rcc(X, Y, penalty, penalty), len(X) - 1
    matrices = {"xcoef": res.xcoef, "ycoef": res.ycoef, **res.scores.to_dict()}
    return {"cor": res.cor, **{key: matrix.iloc[:, :rank] for key, matrix in matrices.items()}}


def _past_rank(name: str, data: Inputs, penalty: float) -> Case:
    """Both sets outnumber the rows. The pairs past the rank are arbitrary; the others have R's signs."""
    code = f"""fit <- rcc(X, Y, {penalty}, {penalty})
    c(fit["cor"], lapply(c(fit[c("xcoef", "ycoef")], fit$scores), function(m) m[, seq_len(nrow(X) - 1)]))"""
    return Case(f"pycca/rcc_signs_{name}", "CCA", data, code, partial(_up_to_rank, penalty=penalty))


def _probes() -> dict[str, Any]:
    return {"probes": [probe(*shape) for shape in PROBE_SIGNS]}


def _own_svd(probes: list[np.ndarray]) -> list[dict[str, np.ndarray]]:
    found = (svd_by_bidiagonal(matrix, full_matrices=True) for matrix in probes)
    return [{"d": singular, "u": left, "v": right.T} for left, singular, right in found]


CASES = [
    Case(
        "pycca/svd_probes",
        "base",
        _probes,
        'sapply(probes, function(m) paste(ifelse(svd(m)$u[1, ] < 0, "-", "+"), collapse = ""))',
        lambda probes: np.array(list(PROBE_SIGNS.values())),
    ),
    Case(
        "pycca/svd_by_bidiagonal",
        "base",
        _probes,
        "lapply(probes, function(m) svd(m, nrow(m), ncol(m)))",
        _own_svd,
    ),
    *(Case(f"pycca/cc_signs_{name}", "CCA", data, "cc(X, Y)", pycca.cc) for name, data in _SHAPES.items()),
    *(
        Case(f"pycca/cancor_signs_{name}", "stats", data, "cancor(X, Y)", lambda X, Y: pycca.cancor(X, Y))
        for name, data in _SHAPES.items()
    ),
    *(
        Case(
            f"pycca/loo_signs_{name}",
            "CCA",
            data,
            "loo(as.matrix(X), as.matrix(Y), 0.1, 0.1)",
            partial(pycca.loo, lambda1=0.1, lambda2=0.1),
        )
        for name, data in _SHAPES.items()
    ),
    _past_rank("mice_45_genes_against_75", _split_genes, 0.001),
    _past_rank("simulated_both_wide", simulated(30, 40, 35), 0.1),
    _past_rank("simulated_both_wide_swapped", swapped(simulated(30, 40, 35)), 0.01),
    # So small a penalty costs R its digits, and only its signs are ours.
    Case(
        "pycca/rcc_signs_tiny_penalty",
        "CCA",
        simulated(20, 30, 28),
        "sign(rcc(X, Y, 1e-7, 1e-7)$scores$yscores[, 1:19])",
        lambda X, Y: np.sign(pycca.rcc(X, Y, 1e-7, 1e-7).scores.yscores.iloc[:, :19]),
    ),
]
