"""Formulas and lists of column names, turned into design matrices.

There are two codings, and `like_r` chooses between them. Give it the same value in `parse_formula` or
`parse_terms`, in `missing.rows_to_fit` and in `learn`.

- By default formulaic expands the terms and codes the factors. A call is read as R or as Python (r_calls.py),
  so a formula is code. A list of column names is only ever looked up.
- With `like_r` the formula is R's alone, and the matrix is its ``model.matrix``: R's order of the terms and
  of the variables in an interaction, polynomial contrasts for an ordered factor, a logical as a factor, and
  text sorted as in an English locale. Levels that no row has are dropped, as ``lm`` drops them.

In both, knots and centres come from the rows that `learn` is given. lcmm takes them from the complete rows,
and ``lm`` from all.
"""

import math
import textwrap
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from pylcrcr._inputs.columns import as_variable, like_fitted
from pylcrcr._inputs.evaluation import context, explained, for_formulaic, new_matrix, warn_of_summaries
from pylcrcr._inputs.limits import MAX_CELLS, MAX_COLUMNS, check_size
from pylcrcr._inputs.r_calls import mixed_terms, sides
from pylcrcr._inputs.r_coding import check_coding
from pylcrcr._inputs.r_matrix import Column, in_r_spelling, model_matrix
from pylcrcr._inputs.r_terms import r_response, r_terms
from pylcrcr._inputs.r_variables import Memory, Values, as_levels, values_of
from pylcrcr._inputs.substitutes import check_python
from pylcrcr._inputs.terms import (
    INTERCEPT,
    Term,
    all_factors,
    columns_of,
    describe,
    factors_of,
    key,
    python_code,
    r_expression,
    variable,
    variables,
)
from rcompat._base.errors import InputError
from rcompat._base.frames import column
from rcompat._base.keywords import spelled
from rcompat._base.wording import listing, plural
from rcompat._r.coercion import is_factor
from rcompat._r.expressions import Call, Name, parse

__all__ = ["INTERCEPT", "Encoder", "Term", "describe", "learn", "parse_formula", "parse_terms", "variables"]

TermsLike: TypeAlias = str | Sequence[Hashable]


@dataclass(frozen=True)
class Encoder:
    """One design matrix, with what it learnt from the data: levels, centres, knots."""

    argument: str
    spec: Any  # formulaic's, or None in R's coding
    levels: dict[Hashable, pd.Index | None]  # for each column that it reads; None if it holds numbers
    names: list[str]
    terms: dict[Term, list[int]]
    # For each of `names`, R's spelling. In R's coding these are ``colnames(model.matrix(...))``.
    r_names: list[str] = field(default_factory=list)
    memory: Memory = field(default_factory=dict)

    def encode(self, frame: pd.DataFrame) -> np.ndarray:
        """The design matrix of new rows, in which every variable has a value."""
        data = {name: like_fitted(frame[name], name, kept) for name, kept in self.levels.items()}
        terms, like_r = list(self.terms), self.spec is None
        values = _r_values(terms, frame, data, dict(self.memory), self.argument, like_r)
        if like_r:
            matrix = _stacked(model_matrix(terms, values), len(frame))
        else:
            warn_of_summaries(python_code(terms), self.argument)
            matrix = new_matrix(self.spec, _table(data, frame), values, self.argument)
        return _finite(matrix, self.names, data, frame, self.argument)


def parse_formula(
    formula: Any, frame: pd.DataFrame, subject: Hashable, like_r: bool = False, argument: str = "formula"
) -> tuple[list[Term], list[Term]]:
    """The terms on the left and on the right."""
    if isinstance(formula, tuple) and len(formula) == 2 and not isinstance(formula[1], str):
        return [_lookup(frame, formula[0], "response")], parse_terms(formula[1], frame, "terms")
    left, *right = sides(formula) if isinstance(formula, str) else [""]
    if len(right) == 1 and left.strip():
        if like_r:
            return [r_response(left, argument)], r_terms(right[0], argument)
        response = mixed_terms(f"0 + {_as_arithmetic(left)}", frame, argument)
        if len(response) == 1:
            others = [subject, *variables(response, frame, argument)]
            return response, mixed_terms(right[0], frame, argument, others)
    raise InputError(
        f"{argument} must have one response and its terms, as in 'y ~ x1 + x2'; got {_shown(formula)}."
    )


def parse_terms(
    terms: TermsLike, frame: pd.DataFrame, argument: str, intercept: bool = True, like_r: bool = False
) -> list[Term]:
    """The right side of a formula, or column names. `intercept` says whether one is implied."""
    if not isinstance(terms, str | list | tuple | pd.Index):
        raise InputError(
            f"{spelled(argument)} must be terms such as 'x1 + x2', or a list of columns; got {_shown(terms)}."
        )
    implied = "1" if intercept else "0"
    if not isinstance(terms, str):
        named = [_lookup(frame, name, argument) for name in dict.fromkeys(terms)]
        return [*r_terms(implied, argument), *named]
    text, *others = sides(terms.strip().removeprefix("~"))
    if others:
        raise InputError(
            f"{spelled(argument)} takes terms alone, such as 'x1 + x2', with nothing before a '~'."
        )
    if like_r:
        return r_terms(text, argument, intercept)
    return mixed_terms(f"{implied} + {text}", frame, argument)


def learn(
    terms: list[Term], frame: pd.DataFrame, argument: str, like_r: bool = False
) -> tuple[Encoder, np.ndarray]:
    """Encode rows in which every variable has a value, and keep the encoding for new data."""
    data = {name: as_variable(frame[name], name) for name in variables(terms, frame, argument)}
    levels = {name: getattr(values, "categories", None) for name, values in data.items()}
    memory: Memory = {}
    values = _r_values(terms, frame, data, memory, argument, like_r)
    _check_width(terms, frame, levels, values, argument)
    if like_r:
        columns = model_matrix(terms, values)
        matrix, spec = _stacked(columns, len(frame)), None
        names, r_names = [each.name for each in columns], [each.r_name for each in columns]
        places = {term: [i for i, each in enumerate(columns) if each.term is term] for term in terms}
    else:
        is_logical = {key(name): pd.api.types.infer_dtype(frame[name]) == "boolean" for name in data}
        is_logical |= {name: isinstance(x, pd.Series) and x.dtype.kind == "b" for name, x in values.items()}
        matrix = _by_formulaic(terms, _table(data, frame), values, is_logical, argument)
        spec = matrix.model_spec
        names, places = list(spec.column_names), {t: list(i) for t, i in spec.term_indices.items()}
        by_term = (in_r_spelling([names[i] for i in own], term, is_logical) for term, own in places.items())
        r_names = [name for each in by_term for name in each]
    encoder = Encoder(argument, spec, levels, names, places, r_names, memory)
    return encoder, _finite(matrix, names, data, frame, argument)


def _by_formulaic(
    terms: list[Term], table: pd.DataFrame, values: dict[str, Values], logical: dict[str, bool], argument: str
) -> Any:
    from formulaic import Formula

    for code in python_code(terms):
        check_python(code, argument)
    with explained(argument):
        supplied = context() | for_formulaic(values)
        matrix = Formula(terms).get_model_matrix(table, context=supplied, output="numpy", na_action="ignore")
    states = matrix.model_spec.encoder_state
    factors = {name for name, (kind, _) in states.items() if kind.value == "categorical"}
    check_coding([[factor.expr for factor in factors_of(term)] for term in terms], factors, logical, argument)
    return matrix


def _r_values(
    terms: list[Term], frame: pd.DataFrame, data: dict[Any, Any], memory: Memory, argument: str, like_r: bool
) -> dict[str, Values]:
    """The variables that are read as R, by name. Those that have levels are factors."""
    found = {}
    for factor in all_factors(terms):
        node = r_expression(factor)
        if node is None and like_r:
            node = Name(factor.expr, str(columns_of(factor, data)[0]))
        if node is None:
            continue
        x = values_of(node, frame, memory, argument)
        if (absent := pd.DataFrame(x).isna().any(axis=1).to_numpy()).any():
            raise InputError(
                f"{spelled(argument)}: {factor.expr!r} has no value in {plural('row', absent.sum())} "
                f"{listing(frame.index[absent])}. Change the term so that it covers such a row, or set the "
                "row's value to missing to leave it out."
            )
        has_levels = "Ob" if like_r and argument != "response" else "O"
        is_coded = isinstance(x, pd.Series) and x.dtype.kind in has_levels
        found[factor.expr] = as_levels(x, factor.expr, memory, argument) if is_coded else x
    return found


def _table(data: Mapping[Hashable, Any], frame: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({key(name): values for name, values in data.items()}, range(len(frame)))


def _stacked(columns: list[Column], n_rows: int) -> np.ndarray:
    return np.array([np.broadcast_to(each.values, n_rows) for each in columns]).T


def _shown(value: Any) -> str:
    return textwrap.shorten(repr(value), 100, placeholder=" ...")


def _as_arithmetic(response: str) -> str:
    """To R the response ``y - z`` is a difference, and to formulaic it is y without the term z."""
    try:
        node = parse(response)
    except InputError:
        return response
    while isinstance(node, Call) and node.function == "(" and len(node.arguments) == 1:
        node = node.arguments[0][1]
    return f"I({response})" if isinstance(node, Call) and node.function in ("-", "*", "/", "^") else response


def _lookup(frame: pd.DataFrame, name: Hashable, argument: str) -> Term:
    from formulaic.parser.types import Term

    column(frame, name, argument)
    return Term([variable(key(name))])


def _check_width(
    terms: list[Term],
    frame: pd.DataFrame,
    levels: dict[Hashable, pd.Index | None],
    values: dict[str, Values],
    argument: str,
) -> None:
    def width(factor: Any) -> int:
        x = values.get(factor.expr)
        if isinstance(x, pd.DataFrame):
            return x.shape[1]
        if x is not None:
            counts = [len(x.cat.categories)] if is_factor(x) else []
        else:
            coded, read = factor.expr.startswith(("C(", "factor(")), set(columns_of(factor, levels))
            counts = [frame[name].nunique() for name in read if coded or levels[name] is not None]
        if counts == [1]:
            raise InputError(
                f"{spelled(argument)}: {factor.expr!r} has one value in all the rows used. Leave it out."
            )
        return max(counts, default=1)

    total = sum(math.prod(map(width, factors_of(term))) for term in terms)
    remedy = "A text column gets one for each distinct value: leave out IDs, and store numbers as numbers."
    check_size(total, MAX_COLUMNS, f"design columns for {spelled(argument)}", remedy)
    check_size(
        total * len(frame), MAX_CELLS, f"design cells for {spelled(argument)}", "Use fewer rows or terms."
    )


def _finite(
    matrix: Any, names: list[str], read: Mapping[Any, Any], frame: pd.DataFrame, argument: str
) -> np.ndarray:
    values = np.array(matrix, dtype=float).reshape(len(frame), len(names))
    if np.isfinite(values).all():
        return values
    # One infinite value spoils every row of scale(x) or poly(x), so it is the one to name.
    infinite = {name: data for name, data in read.items() if data.dtype.kind == "f" and np.isinf(data).any()}
    columns = infinite or dict(zip(names, values.T, strict=True))
    name, faulty = next((name, data) for name, data in columns.items() if not np.isfinite(data).all())
    rows = np.flatnonzero(~np.isfinite(faulty))
    raise InputError(
        f"{spelled(argument)}: {name!r} is {faulty[rows[0]]} in {plural('row', len(rows))} "
        f"{listing(frame.index[rows])}. Correct such a value, or set it to missing to leave the row out."
    )
