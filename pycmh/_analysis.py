"""A design with its scores: runs the engine, and says why when a statistic cannot be had."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pycmh._design import Design
from pycmh._engine import MAX_ORDER, SCORED, Form, Side, form, scored
from pycmh._permutation import MonteCarlo, permutation_pvalues
from pycmh._results import ChiSquared, chi_squared
from pycmh._scores import COLUMNS, ROWS, Role, Scores, resolve
from rcompat._checks import check_choice
from rcompat._errors import InputError, LimitError
from rcompat._result import Section

_RULE_NAMES = {
    "value": "values",
    "integer": "integers",
    "midrank": "midranks",
    "ridit": "ridits",
    "modridit": "modified ridits",
    "given": "as given",
}
_LEVELS_SHOWN = 12
_STRATA_SHOWN = 10


@dataclass(frozen=True, eq=False)
class Analysis:
    """`scores` has the scores of the rows and of the columns, or the reason why one of them has none."""

    design: Design
    scores: tuple[Scores | str, Scores | str]
    roles: tuple[Role, Role] = (ROWS, COLUMNS)

    def require_scores(self, axis: int, purpose: str) -> Scores:
        scores = self.scores[axis]
        if isinstance(scores, str):
            raise InputError(f"{purpose} needs {self.roles[axis].noun} scores, but {scores}.")
        return scores

    def side(self, axis: int, is_scored: bool) -> Side:
        margin = (self.design.layout.rows, self.design.layout.cols)[axis]
        if not is_scored:
            return Side(margin)
        return scored(margin, self.require_scores(axis, "This test").entries)

    def obstacle(self, kind: str) -> InputError | None:
        """Why a statistic cannot be computed, known before anything is allocated for it."""
        layout = self.design.layout
        order, nominal = 1, []
        for margin, role, scores, is_scored in zip(
            (layout.rows, layout.cols), self.roles, self.scores, SCORED[kind], strict=True
        ):
            if is_scored and isinstance(scores, str):
                return InputError(f"{scores}.")
            if not is_scored:
                order *= margin.n_levels
                nominal.append(f"{margin.n_levels:,} {role.noun} levels")
        if order > MAX_ORDER:
            return LimitError(
                f"{' x '.join(nominal)} would need a covariance matrix of order {order:,}, past the limit "
                f"of {MAX_ORDER:,}. Group the values, or use a statistic that scores them."
            )
        return None

    def forms(self, kinds: Iterable[str]) -> dict[str, Form | InputError]:
        """The form of each statistic, or what stands in its way."""
        sides: dict[tuple[int, bool], Side] = {}
        forms: dict[str, Form | InputError] = {}
        for kind in kinds:
            if obstacle := self.obstacle(kind):
                forms[kind] = obstacle
                continue
            rows, cols = (
                sides.get(key) or sides.setdefault(key, self.side(*key)) for key in enumerate(SCORED[kind])
            )
            built = form(rows, cols, self.design.layout.weight)
            no_spread = InputError("the scores do not vary within any stratum that could inform the test.")
            forms[kind] = built if built.inverse.rank else no_spread
        return forms

    def required_form(self, kind: str, title: str) -> Form:
        built = self.forms([kind])[kind]
        if isinstance(built, InputError):
            raise type(built)(f"{title}: {built}")
        return built

    def run(self, kinds: Iterable[str], plan: MonteCarlo) -> tuple[dict[str, ChiSquared], dict[str, str]]:
        """The tests that can be made, and the reasons for those that cannot."""
        layout = self.design.layout
        outcomes = self.forms(kinds)
        forms = {kind: built for kind, built in outcomes.items() if isinstance(built, Form)}
        omitted = {kind: str(error) for kind, error in outcomes.items() if kind not in forms}
        if not forms:
            too_big = any(isinstance(error, LimitError) for error in outcomes.values())
            reasons = " ".join(f"{kind}: {reason}" for kind, reason in omitted.items())
            raise (LimitError if too_big else InputError)(f"No statistic can be computed. {reasons}")
        simulated: Iterable[Any] = [None] * len(forms)
        if plan.n_permutations:
            simulated = permutation_pvalues(layout, list(forms.values()), plan)
        tests = {
            kind: chi_squared((built.standardized(layout) ** 2).sum(), built.inverse.rank, pvalue_mc)
            for (kind, built), pvalue_mc in zip(forms.items(), simulated, strict=True)
        }
        return tests, omitted

    def labels(self, axis: int) -> pd.Index:
        return self.design.col_labels if axis else self.design.row_labels

    def level_scores(self, axis: int) -> pd.Series | None:
        """Each level's score, or its mean score where that differs between strata."""
        scores = self.scores[axis]
        if isinstance(scores, str):
            return None
        values = scores.by_level()
        if values is None:
            values = scores.margin.pooled(scores.entries) / scores.margin.pooled()
        return pd.Series(values, self.labels(axis), name="score")

    def left_out(self) -> list[str]:
        rows, cols = self.roles
        return self.design.dropped._lines(rows.noun, cols.noun, rows.stratum)

    def variables(self) -> list[Section]:
        """The levels of both variables in order, with their scores."""
        return [*self._variable(0), *self._variable(1)]

    def _variable(self, axis: int) -> list[Section]:
        labels, scores = self.labels(axis), self.scores[axis]
        heading = (
            self.roles[axis].noun.capitalize() + "s" + ("" if labels.name is None else f" ({labels.name})")
        )
        if isinstance(scores, str):
            return [f"{heading}, not scored: {_abridged(labels)}"]
        heading += f", scores {_RULE_NAMES[scores.rule]}"
        if scores.by_level() is None:
            strata = self.design.stratum_labels
            if len(labels) <= _LEVELS_SHOWN and len(strata) <= _STRATA_SHOWN:
                grid = np.full((len(labels), len(strata)), np.nan)
                grid[scores.margin.level, scores.margin.stratum] = scores.entries
                return [f"{heading}, by stratum:", pd.DataFrame(grid, labels, strata).rename_axis(index=None)]
            heading += ", averaged over strata"
        return [f"{heading}: {_abridged(labels, self.level_scores(axis))}"]


def analyse(
    design: Design, rscores: Any, cscores: Any, roles: tuple[Role, Role] = (ROWS, COLUMNS)
) -> Analysis:
    scores = resolve(rscores, design, 0, roles[0]), resolve(cscores, design, 1, roles[1])
    return Analysis(design, scores, roles)


def check_types(types: Any) -> list[str]:
    """The statistics asked for, once each."""
    asked = [types] if isinstance(types, str) or not isinstance(types, Iterable) else list(types)
    if not asked:
        raise InputError("types is empty. Name one or more of 'general', 'rmeans', 'cmeans' and 'cor'.")
    return list(dict.fromkeys(check_choice(kind, "types", SCORED) for kind in asked))


def _abridged(labels: pd.Index, scores: pd.Series | None = None) -> str:
    is_short = len(labels) <= _LEVELS_SHOWN
    places = list(range(len(labels))) if is_short else [0, 1, 2, 3, -1]
    shown = _told_apart(labels[places])
    if scores is not None and (numbers := _told_apart(scores.iloc[places])) != shown:
        shown = [f"{label} = {number}" for label, number in zip(shown, numbers, strict=True)]
    if is_short:
        return ", ".join(shown)
    return ", ".join([*shown[:-1], "...", shown[-1]]) + f" ({len(labels):,} levels)"


def _told_apart(values: pd.Index | pd.Series) -> list[str]:
    """As text, with seven digits, or more if different numbers would then read the same."""
    short, long = ([f"{x:.{n}g}" if isinstance(x, float) else str(x) for x in values] for n in (7, 15))
    return short if len(set(short)) == len(set(long)) else long
