"""pycca.pma against R's PMA: whole results, and what they print."""

import contextlib
import io
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from pycca import pma
from validation.case import Case
from validation.cases.cca_data import Inputs, cars, mice, savings, simulated, swapped

# Naming a field holds it to 1e-8, without the room that users get for the wobble of R's iteration.
_FIT = dict.fromkeys(["*", "u", "v", "d", "cors"], 1e-8)
_MULTI = dict.fromkeys(["*", "ws", "cors"], 1e-8)


def _in_r(arguments: dict[str, Any]) -> str:
    """The same arguments as R code."""

    def code(value: Any) -> str:
        if isinstance(value, list):
            return f"{'rbind' if isinstance(value[0], list) else 'c'}({', '.join(map(code, value))})"
        return str(value).upper() if isinstance(value, bool) else repr(value)

    return "".join(f", {name} = {code(value)}" for name, value in arguments.items())


def _two_sets(function: str, arguments: dict[str, Any]) -> str:
    """The types are spelled out: without them PMA's CCA stops on R 4.3 and later."""
    return f'{function}(as.matrix(X), as.matrix(Y), typex = "standard", typez = "standard"{_in_r(arguments)})'


def _fit(name: str, data: Inputs, **arguments: Any) -> Case:
    code = _two_sets("CCA", arguments)
    return Case(f"pycca/pma_cca_{name}", "PMA", data, code, lambda X, Y: pma.CCA(X, Y, **arguments), _FIT)


def _permute(name: str, data: Inputs, **arguments: Any) -> Case:
    code = _two_sets("CCA.permute", arguments)
    return Case(
        f"pycca/pma_permute_{name}",
        "PMA",
        data,
        code,
        lambda X, Y: pma.CCA_permute(X, Y, r_seed=1, **arguments),
    )


def _multi(name: str, data: Inputs, **arguments: Any) -> Case:
    code = f"MultiCCA(lapply(xlist, as.matrix){_in_r(arguments)})"
    return Case(
        f"pycca/pma_multi_{name}", "PMA", data, code, lambda xlist: pma.MultiCCA(xlist, **arguments), _MULTI
    )


def _multi_permute(name: str, data: Inputs, **arguments: Any) -> Case:
    code = f"MultiCCA.permute(lapply(xlist, as.matrix){_in_r(arguments)})"
    return Case(
        f"pycca/pma_multi_permute_{name}",
        "PMA",
        data,
        code,
        lambda xlist: pma.MultiCCA_permute(xlist, r_seed=1, **arguments),
    )


def _printed(name: str, data: Inputs, r: str, python: Callable[..., Any]) -> Case:
    """R's lines after those that echo its call, against ours up to our own remarks."""

    def lines(**inputs: Any) -> list[str]:
        with contextlib.redirect_stdout(io.StringIO()) as stream:
            result = python(**inputs)
        text = stream.getvalue() or str(result)
        found = text.splitlines()[1:]
        return [line for line in found if line and line not in result.notes and not line.startswith("pvalue")]

    code = f'lines <- Filter(nzchar, capture.output({r}))\nlines[-seq_len(which(endsWith(lines, ")"))[1])]'
    return Case(f"pycca/pma_print_{name}", "PMA", data, code, lambda **inputs: np.array(lines(**inputs)))


def _verbosely(result: pma.SparseFit) -> pma.SparseFit:
    result.print(verbose=True)
    return result


def _as_list(inputs: Inputs) -> Inputs:
    return lambda: {"xlist": list(inputs().values())}


def _three_sets_of_mice() -> dict[str, Any]:
    genes, lipids = mice()().values()
    return {"xlist": [genes.iloc[:, :60], genes.iloc[:, 60:], lipids]}


def _simulated_sets(n: int, *widths: int) -> Inputs:
    return lambda: {"xlist": np.split(simulated(n, sum(widths), 1)()["X"], np.cumsum(widths)[:-1], axis=1)}


def _with_a_copy() -> dict[str, Any]:
    """Copies of selected variables tie at the threshold."""
    genes, lipids = (table.copy() for table in mice()().values())
    return {"X": genes.assign(copy=genes.PMDCI), "Y": lipids.assign(negative=-lipids["C18.0"])}


def _chosen_fit(X: Any, Y: Any) -> pma.SparseFit:
    best = pma.CCA_permute(X, Y, nperms=7, r_seed=1)
    return pma.CCA(X, Y, penaltyx=best.bestpenaltyx, penaltyz=best.bestpenaltyz, v=best.v_init)


CASES = [
    _fit("mice", mice(), K=3),
    _fit("mice_swapped", swapped(mice()), K=2, penaltyx=0.5, penaltyz=0.2),
    _fit("mice_unbounded", mice(), K=2, penaltyx=1, penaltyz=1),
    _fit("mice_one_variable", mice(), penaltyx=0, penaltyz=0.1),
    _fit("mice_two_iterations", mice(), K=2, niter=2, penaltyx=0.6, penaltyz=0.6),
    _fit("mice_positive", mice(), K=2, upos=True, vpos=True),
    _fit("mice_mixed_signs", mice(), penaltyz=0.6, uneg=True, vpos=True),
    _fit("mice_unscaled", mice(), K=2, penaltyz=0.5, standardize=False),
    _fit("mice_tied", _with_a_copy, K=2),
    # Each iteration magnifies rounding a hundredfold here: data moved in its last digit move R's v by 6e-6.
    replace(
        _fit("mice_tied_wobbling", _with_a_copy, penaltyx=0.1, penaltyz=0.25),
        tolerance=dict.fromkeys(["u", "v", "d", "cors"], 1e-4),
    ),
    _fit("mice_tied_before_wobbling", _with_a_copy, penaltyx=0.1, penaltyz=0.25, niter=2),
    _fit("bound_of_exactly_one", simulated(30, 100, 16), K=2, penaltyx=0.1, penaltyz=0.25),
    _fit("cars", cars, K=3, penaltyx=0.7, penaltyz=0.8),
    _fit("savings_own_start", savings, penaltyx=0.9, penaltyz=0.7, v=[1, -2, 3], xnames=["young", "old"]),
    _fit("both_wide", simulated(24, 300, 200), K=3),
    _fit("long_cross_product", simulated(20, 2500, 8), K=2, penaltyx=0.2, penaltyz=0.6),
    _fit("long_cross_product_swapped", simulated(20, 8, 2500), K=2, penaltyx=0.6, vneg=True),
    Case(
        "pycca/pma_cca_chosen",
        "PMA",
        simulated(25, 80, 60),
        "best <- CCA.permute(X, Y, nperms = 7)\n"
        'CCA(X, Y, "standard", "standard", best$bestpenaltyx, best$bestpenaltyz, v = best$v.init)',
        _chosen_fit,
        _FIT,
    ),
    _permute("mice", mice()),
    _permute("mice_signs", mice(), nperms=8, upos=True, vneg=True),
    _permute("mice_pairs", mice(), penaltyxs=[0.2, 0.5, 0.2], penaltyzs=[0.9, 0.4, 0.5], niter=12, nperms=6),
    _permute("mice_one_for_x", mice(), penaltyxs=0.4, nperms=5),
    _permute("mice_one_for_z", mice(), penaltyzs=0.4, nperms=5),
    _permute("mice_one_pair", mice(), penaltyxs=0.3, penaltyzs=0.5, nperms=9),
    _permute("mice_few_for_x", mice(), penaltyxs=[0.3, 0.6], nperms=4),
    _permute("cars_unscaled", cars, nperms=10, standardize=False),
    _permute("both_wide", simulated(24, 300, 200), nperms=10),
    _multi("mice", _as_list(mice()), ncomponents=2),
    _multi("three_sets", _three_sets_of_mice, ncomponents=3, penalty=[2, 3.5, 1.5]),
    _multi("three_sets_cut_short", _three_sets_of_mice, niter=2),
    _multi(
        "four_sets_unscaled", _simulated_sets(50, 8, 12, 5, 20), penalty=2, ncomponents=2, standardize=False
    ),
    _multi_permute("mice", _three_sets_of_mice),
    _multi_permute("shared", _simulated_sets(20, 30, 12, 50), penalties=[1.5, 2, 3], nperms=6, niter=10),
    Case(
        "pycca/pma_multi_permute_given_start",
        "PMA",
        _simulated_sets(30, 10, 25, 8),
        "MultiCCA.permute(xlist, ws = MultiCCA(xlist, 2)$ws)",
        lambda xlist: pma.MultiCCA_permute(xlist, ws=pma.MultiCCA(xlist, 2).ws, r_seed=1),
    ),
    _multi_permute("by_set", _as_list(cars), penalties=[[1.1, 2, 2.6], [1, 1.2, 1.7]], nperms=12),
    _printed(
        "cca",
        mice(),
        'print(CCA(X, Y, "standard", "standard", K = 2, trace = FALSE), verbose = TRUE)',
        lambda X, Y: _verbosely(pma.CCA(X, Y, K=2)),
    ),
    _printed(
        "cca_unnamed",
        simulated(30, 40, 25),
        'print(CCA(X, Y, "standard", "standard", upos = TRUE, vneg = TRUE, trace = FALSE), verbose = TRUE)',
        lambda X, Y: _verbosely(pma.CCA(X, Y, upos=True, vneg=True)),
    ),
    _printed(
        "permute",
        mice(),
        "print(CCA.permute(X, Y, trace = FALSE))",
        lambda X, Y: pma.CCA_permute(X, Y, r_seed=1),
    ),
    _printed(
        "permute_one_pair",
        mice(),
        "print(CCA.permute(X, Y, penaltyxs = 0.5, penaltyzs = 0.7, trace = FALSE))",
        lambda X, Y: pma.CCA_permute(X, Y, penaltyxs=0.5, penaltyzs=0.7, r_seed=1),
    ),
    _printed(
        "multi",
        _three_sets_of_mice,
        "PMA:::print.MultiCCA(MultiCCA(lapply(xlist, as.matrix), pi, ncomponents = 2, trace = FALSE))",
        lambda xlist: pma.MultiCCA(xlist, np.pi, ncomponents=2),
    ),
    _printed(
        "multi_permute",
        _three_sets_of_mice,
        "print(MultiCCA.permute(lapply(xlist, as.matrix), trace = FALSE))",
        lambda xlist: pma.MultiCCA_permute(xlist, r_seed=1),
    ),
]
