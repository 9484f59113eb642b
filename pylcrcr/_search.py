"""The search for the highest maximum: one segment, then two from that, and so on."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from pylcrcr._em import accelerated_em, em_step
from pylcrcr._likelihood import loglik, summed_products
from pylcrcr._newton import Climb, newton
from pylcrcr._panel import Panel
from pylcrcr._parameters import Layout, Parameters
from pylcrcr._spurious import is_spurious
from pylcrcr._starts import Start, starts

SAME_MAXIMUM = 1e-5  # log-likelihoods that differ by less
_VANISHING = 1e-6  # a segment's residual variance, of the largest one
_EM_CYCLES = 2
_STARTS_PER_TASK = 10
_HESSIAN_CELLS_PER_TASK = 2**21
_EXPLORATION_COST = 30_000  # on panels that cost much more, the starts first run on a sample this costly

Runner = Callable[[Callable[..., Any], Sequence[tuple[Any, ...]]], list[Any]]


class Solution(NamedTuple):
    """The best of several starts, in the panel's standard units."""

    layout: Layout
    kinds: list[str]
    ends: Climb
    best: int

    @property
    def x(self) -> np.ndarray:
        return self.ends.x[self.best, None]

    @property
    def loglik(self) -> float:
        return float(self.ends.loglik[self.best])

    @property
    def converged(self) -> bool:
        return bool(self.ends.converged[self.best])

    @property
    def all_collapsed(self) -> bool:
        """Whether every start of its own collapsed, which leaves only a copy of the next smaller fit."""
        return bool(self.ends.collapsed[np.array(self.kinds) != "copy"].all())


def in_turn(function: Callable[..., Any], tasks: Sequence[tuple[Any, ...]]) -> list[Any]:
    """The runner for a search that is itself a task."""
    return [function(*task) for task in tasks]


def search(panel: Panel, n_segments: int, n_starts: int, seed: int, run: Runner = in_turn) -> list[Solution]:
    """The solutions with 1 to `n_segments` segments. None of them depends on how many follow."""
    with np.errstate(all="ignore"):
        sample = _exploration_sample(panel, np.random.default_rng([seed, 1]))
        solutions = [_one_segment(panel, sample)]
        for count in range(2, n_segments + 1):
            rng = np.random.default_rng([seed, count])
            solutions.append(_one_more(panel, sample, solutions[-1], n_starts, rng, run))
    return solutions


def _exploration_sample(panel: Panel, rng: np.random.Generator) -> Panel:
    """Subjects drawn by their leverage, so that a rare level of a factor is not left out.

    The draw depends on the covariates alone, and so leaves the likelihood of the responses as it is.
    """
    sample, order = panel, None
    while sample.cost > 2 * _EXPLORATION_COST:
        if order is None:
            order = np.argsort(rng.exponential(size=panel.n_subjects) / _leverage(panel))
        sample = panel.take(order[: sample.n_subjects * _EXPLORATION_COST // sample.cost])
    return sample


def _leverage(panel: Panel) -> np.ndarray:
    """Each subject's share of the information on the coefficients, plus that on the membership model."""

    def shares(X: np.ndarray, counts: np.ndarray) -> np.ndarray:
        inverse = np.linalg.pinv(summed_products(X * counts[:, None, None], X), 1e-10, hermitian=True)
        return ((X @ inverse) * X).sum(axis=(1, 2))

    of_design = shares(np.concatenate([panel.X, panel.Z], axis=2), np.bincount(panel.design))
    return of_design[panel.design] + shares(panel.membership[:, None], np.ones(panel.n_subjects))


def _one_segment(panel: Panel, sample: Panel) -> Solution:
    layout, identity = panel.layout(1), np.eye(panel.structure.size)[None, None]
    coef, logits = np.zeros((1, 1, panel.X.shape[2])), np.zeros((1, 1, layout.n_membership))
    x = layout.pack(Parameters(coef, identity / 2, np.full((1, 1), 0.5), logits))
    x = accelerated_em(sample, layout, x, _EM_CYCLES)
    if sample is not panel:
        x = newton(sample, layout, x).x
    return Solution(layout, ["pooled"], _finish(panel, layout, x), 0)


def _one_more(
    panel: Panel, sample: Panel, smaller: Solution, n_starts: int, rng: np.random.Generator, run: Runner
) -> Solution:
    layout, before = panel.layout(smaller.layout.n_segments + 1), smaller.layout.unpack(smaller.x)
    chosen = starts(sample, before, n_starts, rng)
    step = int(np.clip(_HESSIAN_CELLS_PER_TASK // layout.index.size**2, 1, _STARTS_PER_TASK))
    ends = _joined(run(_climb, [(sample, before, chosen[i : i + step]) for i in range(0, n_starts, step)]))
    if sample is not panel:
        ends = _on_all_subjects(panel, layout, ends, run)
    kinds = [start.kind for start in chosen]
    if not (ends.loglik[~ends.collapsed] >= smaller.loglik).any():
        kinds, ends = [*kinds, "copy"], _joined([ends, _from_copy(panel, layout, before)])
    value = np.where(ends.collapsed, -np.inf, ends.loglik)
    tied = value >= max(value.max() - SAME_MAXIMUM, min(value.max(), smaller.loglik))
    # The first of the tied starts, not the highest, so that rounding does not pick the winner.
    return Solution(layout, kinds, ends, int(np.argmax(tied * (1 + ends.converged))))


def _climb(panel: Panel, before: Parameters, chosen: list[Start]) -> Climb:
    segments = np.array([[*range(before.coef.shape[1]), start.parent] for start in chosen])
    return from_partitions(panel, before.take(segments), np.array([start.weights for start in chosen]))


def from_partitions(panel: Panel, guess: Parameters, weights: np.ndarray) -> Climb:
    """Climb from soft partitions (starts, segments, subjects), with a first guess at the variances."""
    layout = panel.layout(weights.shape[1])
    with np.errstate(all="ignore"):
        x = layout.pack(guess)
        for _ in range(2):  # the first step moves the means, and the second lets the variances follow
            x, _ = em_step(panel, layout, x, weights)
        return _finish(panel, layout, accelerated_em(panel, layout, x, _EM_CYCLES))


def _finish(panel: Panel, layout: Layout, x: np.ndarray) -> Climb:
    with np.errstate(all="ignore"):
        end = newton(panel, layout, x)
        # Beside random coefficients, rounding can stop a collapse before `newton` is sure of it.
        sigma2 = layout.unpack(end.x).sigma2
        stuck = ~end.converged & (sigma2.min(axis=1) < _VANISHING * sigma2.max(axis=1))
        return end._replace(collapsed=end.collapsed | stuck | is_spurious(panel, layout, end.x))


def _joined(climbs: list[Climb]) -> Climb:
    return Climb(*(np.concatenate(parts) for parts in zip(*climbs, strict=True)))


def _on_all_subjects(panel: Panel, layout: Layout, explored: Climb, run: Runner) -> Climb:
    """Carry each distinct maximum of the sample to the whole panel."""
    twin = np.isclose(explored.loglik[:, None], explored.loglik, rtol=0, atol=SAME_MAXIMUM).argmax(axis=1)
    distinct, which = np.unique(twin, return_inverse=True)
    ends = _joined(run(_finish, [(panel, layout, explored.x[i, None]) for i in distinct]))
    ends = Climb(*(part[which] for part in ends))
    return ends._replace(iterations=ends.iterations + explored.iterations)


def _from_copy(panel: Panel, layout: Layout, before: Parameters) -> Climb:
    """Halve a segment of the smaller fit. That keeps its likelihood, so more segments never fit worse."""
    parent = int(before.logits[0, :, 0].argmax())
    doubled = before.take(np.array([[*range(layout.n_segments - 1), parent]]))
    doubled.logits[0, [parent, -1], 0] -= np.log(2)
    x = layout.pack(doubled)
    end, no = _finish(panel, layout, x), np.zeros(1, bool)
    return Climb(x, loglik(panel, doubled), np.zeros(1, int), no, no) if end.collapsed[0] else end
