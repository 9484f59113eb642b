"""Every parameter in the user's units, with its standard error from the observed information."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pylcrcr._maximum import Maximum
from pylcrcr._parameters import Parameters
from pylcrcr._problem import Problem

_LEAK = 1e-3  # a parameter that moves this much along a flat direction is not identified


class Entry(NamedTuple):
    parameter: str
    segment: int | None  # from 1; None if all share it
    term: str
    scale: str  # on which its interval is symmetric: "identity", "log" or "logit"
    place: tuple[int, ...]  # the array (coef, Sigma, sigma2, logits, pi) and the cell

    @property
    def label(self) -> str:
        return f"{self.parameter}{f'[{self.segment}]' if self.segment else ''} {self.term}".rstrip()


class Estimates(NamedTuple):
    entries: list[Entry]
    values: np.ndarray
    covariance: np.ndarray  # NaN for a parameter that is at zero or not identified
    at_zero: np.ndarray
    unidentified: np.ndarray

    def labels(self, which: np.ndarray | None = None) -> list[str]:
        return [entry.label for i, entry in enumerate(self.entries) if which is None or which[i]]

    def table(self, conf_level: float) -> pd.DataFrame:
        from scipy.special import expit, logit, ndtr, ndtri

        value, error = self.values, np.sqrt(np.maximum(np.diag(self.covariance), 0))
        parameter, segment, term, scale = np.array([entry[:4] for entry in self.entries], object).T
        margin = np.array([[-1], [1]]) * ndtri((1 + conf_level) / 2) * error
        with np.errstate(all="ignore"):
            on_logit = expit(logit(value) + margin / (value * (1 - value)))
            lower, upper = np.select(
                [scale == "log", scale == "logit"], [value * np.exp(margin / value), on_logit], value + margin
            )
            z = np.where(np.isin(parameter, ["beta", "common", "membership"]), value / error, np.nan)
        names = {"parameter": parameter, "segment": pd.array(segment, "Int64"), "term": term}
        numbers = {"estimate": value, "std_error": error, "lower": lower, "upper": upper}
        return pd.DataFrame({**names, **numbers, "z": z, "pvalue": 2 * ndtr(-np.abs(z))}, self.labels())


def estimates(problem: Problem, maximum: Maximum) -> Estimates:
    entries = _entries(problem, maximum)
    at = (*problem.scaling.to_user(maximum.parameters), maximum.prior.mean(axis=1)[None])
    values, jacobian = _gather(entries, at)[:, 0], _gather(entries, _tangents(problem, maximum))
    no_variance = np.einsum("sjj->sj", at[1][0]) == 0
    at_zero = np.array([_is_at_zero(entry, no_variance, maximum.no_residual) for entry in entries])
    leak = np.linalg.norm(jacobian @ maximum.flat, axis=1)
    unidentified = (leak > _LEAK * np.linalg.norm(jacobian, axis=1)) & ~at_zero
    jacobian[at_zero | unidentified] = np.nan
    return Estimates(entries, values, jacobian @ maximum.covariance @ jacobian.T, at_zero, unidentified)


def _gather(entries: list[Entry], arrays: tuple[np.ndarray, ...]) -> np.ndarray:
    return np.array([arrays[entry.place[0]].T[entry.place[:0:-1]] for entry in entries])


def _is_at_zero(entry: Entry, no_variance: np.ndarray, no_residual: np.ndarray) -> bool:
    _, segment, *cell = entry.place
    if entry.parameter == "Sigma":
        return bool(no_variance[segment, cell].any())
    return entry.parameter == "sigma2" and bool(no_residual[segment])


def _entries(problem: Problem, maximum: Maximum) -> list[Entry]:
    model, structure, count = problem.model, problem.model.structure, maximum.layout.n_segments
    own, common, random = (model.named(role) for role in (model.own, model.common, model.random))
    each: list[tuple[int, int | None]] = [(s, s + 1) for s in range(count)]
    shared: list[tuple[int, int | None]] = [(0, None)]
    entries = [Entry("pi", name, "", "logit", (4, s)) for s, name in each if count > 1]
    entries += [Entry("beta", name, t, "identity", (0, s, j)) for s, name in each for j, t in enumerate(own)]
    entries += [Entry("common", None, t, "identity", (0, 0, j)) for j, t in enumerate(common, len(own))]
    cells = [(0, 0)] if structure.is_scalar else list(zip(*structure.cells, strict=True))
    for s, name in shared if structure.shares_covariance else each:
        for i, j in cells:
            term = "" if structure.is_scalar else random[i] if i == j else f"{random[j]}, {random[i]}"
            entries.append(Entry("Sigma", name, term, "log" if i == j else "identity", (1, s, i, j)))
    for s, name in shared if structure.shares_residual else each:
        entries.append(Entry("sigma2", name, "", "log", (2, s)))
    for s, name in each[:-1] if len(model.membership) > 1 else []:
        entries += [
            Entry("membership", name, t, "identity", (3, s, j)) for j, t in enumerate(model.membership)
        ]
    return entries


def _tangents(problem: Problem, maximum: Maximum) -> tuple[np.ndarray, ...]:
    """The derivatives of coef, Sigma, sigma2, logits and pi; the first axis is the element of the vector."""
    layout, scaling, covariates = maximum.layout, problem.scaling, problem.panel.membership
    coef, d_root, log_sigma2, logits = (layout.by_segment(np.eye(layout.size))[..., p] for p in layout.parts)
    half = layout.structure.matrix(
        layout.by_segment(maximum.x)[..., layout.parts[1]]
    ) @ layout.structure.matrix(d_root)
    standard = Parameters(
        coef, half + half.swapaxes(-1, -2), maximum.parameters.sigma2 * log_sigma2[..., 0], logits
    )
    by_logit = -np.stack([(maximum.prior * share) @ covariates for share in maximum.prior])
    np.einsum("ssh->sh", by_logit)[...] += maximum.prior @ covariates
    pi = np.einsum("sth,pth->ps", by_logit, logits) / len(covariates)
    return *scaling._replace(offset=np.zeros_like(scaling.offset)).to_user(standard), pi
