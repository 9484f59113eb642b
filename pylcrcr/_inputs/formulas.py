"""Formulas and lists of column names, turned into design matrices by formulaic.

A formula is code, and formulaic evaluates it. A list of column names is only ever looked up.
"""

import math
import re
import textwrap
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from pylcrcr._inputs.columns import as_variable
from pylcrcr._inputs.evaluation import context, explained
from pylcrcr._inputs.limits import MAX_CELLS, MAX_COLUMNS, check_size
from pylcrcr._inputs.r_coding import check_coding
from rcompat._base.errors import InputError
from rcompat._base.frames import column
from rcompat._base.keywords import spelled
from rcompat._base.wording import listing, plural

INTERCEPT = "Intercept"
TermsLike: TypeAlias = str | Sequence[Hashable]
Term: TypeAlias = Any  # formulaic's, which is slow to import

_TOKEN = re.compile(r"""`[^`]*`|"[^"]*"|'[^']*'|(?<![\w.])[^\W\d][\w.]*(?:\s*\()?|\^""")


@dataclass(frozen=True)
class Encoder:
    """One design matrix, with what it learnt from the data: levels, centres, knots."""

    argument: str
    spec: Any
    levels: dict[Hashable, pd.Index | None]  # for each column that it reads; None if it holds numbers
    names: list[str]
    terms: dict[Term, list[int]]

    def encode(self, frame: pd.DataFrame) -> np.ndarray:
        """The design matrix of new, complete rows."""
        variables = {_key(name): _like_fitted(frame, name, kept) for name, kept in self.levels.items()}
        with explained(self.argument):
            matrix = self.spec.get_model_matrix(pd.DataFrame(variables, range(len(frame))), context=context())
        return _finite(matrix, self.names, variables, frame, self.argument)


def parse_formula(formula: Any, frame: pd.DataFrame, subject: Hashable) -> tuple[list[Term], list[Term]]:
    """The terms on the left and on the right."""
    if isinstance(formula, tuple) and len(formula) == 2 and not isinstance(formula[1], str):
        return [_lookup(frame, formula[0], "response")], parse_terms(formula[1], frame, "terms")
    parsed: Any = _parse(formula, frame, "formula", subject) if isinstance(formula, str) else None
    if not hasattr(parsed, "lhs") or len(_flat(parsed.lhs, "formula")) != 1:
        raise InputError(
            f"formula must have one response and its terms, as in 'y ~ x1 + x2'; got {_shown(formula)}."
        )
    return list(parsed.lhs), _flat(parsed.rhs, "formula")


def parse_terms(terms: TermsLike, frame: pd.DataFrame, argument: str, intercept: bool = True) -> list[Term]:
    """The right side of a formula, or column names. `intercept` says whether one is implied."""
    if not isinstance(terms, str | list | tuple | pd.Index):
        raise InputError(
            f"{spelled(argument)} must be terms such as 'x1 + x2', or a list of columns; got {_shown(terms)}."
        )
    implied = "1" if intercept else "0"
    if isinstance(terms, str):
        text = f"{implied} + {terms.strip().removeprefix('~')}"
        return _flat(_parse(text, frame, argument), argument)
    named = [_lookup(frame, name, argument) for name in dict.fromkeys(terms)]
    return [*_parse(implied, frame, argument), *named]


def describe(terms: Iterable[Term]) -> list[str]:
    """Each term as it is written in a formula."""
    return [":".join(factor.expr for factor in term.factors) for term in terms]


def variables(terms: Iterable[Term], frame: pd.DataFrame, argument: str) -> list[Hashable]:
    """The columns that the terms read."""
    known, found = {_key(name): name for name in frame.columns}, []
    for factor in (factor for term in terms for factor in term.factors):
        if factor.eval_method.value == "lookup":
            found.append(known.get(factor.expr, factor.expr))
        elif factor.eval_method.value == "python":
            words = [word.strip("`'\"") for word in _TOKEN.findall(factor.expr)]
            found += [known[word] for word in words + [w.partition(".")[0] for w in words] if word in known]
    for name in found:
        column(frame, name, argument)
    return list(dict.fromkeys(found))


def learn(terms: list[Term], frame: pd.DataFrame, argument: str) -> tuple[Encoder, np.ndarray]:
    """Encode complete rows, and keep the encoding for new data."""
    from formulaic import Formula

    data = {name: as_variable(frame[name], name) for name in variables(terms, frame, argument)}
    levels = {name: getattr(values, "categories", None) for name, values in data.items()}
    _check_width(terms, frame, levels, argument)
    table = pd.DataFrame({_key(name): values for name, values in data.items()}, range(len(frame)))
    with explained(argument):
        matrix = Formula(terms).get_model_matrix(table, context=context(), output="numpy", na_action="ignore")
    spec = matrix.model_spec
    check_coding(
        [[factor.expr for factor in term.factors if factor.eval_method.value != "literal"] for term in terms],
        {name for name, (kind, _) in spec.encoder_state.items() if kind.value == "categorical"},
        [_key(name) for name in data if pd.api.types.infer_dtype(frame[name]) == "boolean"],
        argument,
    )
    names = list(spec.column_names)
    encoder = Encoder(argument, spec, levels, names, {t: list(i) for t, i in spec.term_indices.items()})
    return encoder, _finite(matrix, names, data, frame, argument)


def _shown(value: Any) -> str:
    return textwrap.shorten(repr(value), 100, placeholder=" ...")


def _key(name: Hashable) -> str:
    """A column's name in a formula. Three names would be mistaken for the intercept."""
    return f"`{name}`" if str(name) in ("0", "1", INTERCEPT) else str(name)


def _lookup(frame: pd.DataFrame, name: Hashable, argument: str) -> Term:
    from formulaic.parser.types import Factor, Term

    column(frame, name, argument)
    return Term([Factor(_key(name), eval_method="lookup")])


def _parse(text: str, frame: pd.DataFrame, argument: str, subject: Hashable = None) -> Any:
    from formulaic import Formula

    from pylcrcr._inputs.r_operators import parser_for

    def as_in_r(token: re.Match[str]) -> str:
        """In Python ^ is exclusive or, and a dot reads an attribute."""
        word = token[0]
        if re.fullmatch(r"as\.factor\s*\(", word):
            return "factor("
        return "**" if word == "^" else f"`{word}`" if "." in word and word in frame.columns else word

    dot = {"__formulaic_variables_available__": [_key(name) for name in frame.columns if name != subject]}
    text = _TOKEN.sub(as_in_r, text)
    with explained(argument):
        parser = parser_for(text)
        return Formula.from_spec(text, context=dot, parser=parser, nested_parser=parser)


def _flat(parsed: Any, argument: str) -> list[Term]:
    if hasattr(parsed, "lhs"):
        raise InputError(
            f"{spelled(argument)} takes terms alone, such as 'x1 + x2', with nothing before a '~'."
        )
    return list(parsed)


def _check_width(
    terms: list[Term], frame: pd.DataFrame, levels: dict[Hashable, pd.Index | None], argument: str
) -> None:
    def width(factor: Any) -> int:
        read = variables([type(terms[0])([factor])], frame, argument)
        coded = factor.expr.startswith(("C(", "factor("))
        counts = [frame[name].nunique() for name in read if coded or levels[name] is not None]
        if counts == [1]:
            raise InputError(
                f"{spelled(argument)}: {factor.expr!r} has one value in all the rows used. Leave it out."
            )
        return max(counts, default=1)

    total = sum(math.prod(map(width, term.factors)) for term in terms)
    remedy = "A text column gets one for each distinct value: leave out IDs, and store numbers as numbers."
    check_size(total, MAX_COLUMNS, f"design columns for {spelled(argument)}", remedy)
    check_size(
        total * len(frame), MAX_CELLS, f"design cells for {spelled(argument)}", "Use fewer rows or terms."
    )


def _like_fitted(frame: pd.DataFrame, name: Hashable, levels: pd.Index | None) -> Any:
    if levels is None:
        return as_variable(frame[name], name, numbers=True)
    codes = levels.get_indexer(frame[name].astype(object))
    if (codes < 0).any():
        unseen = listing(frame[name][codes < 0].unique())
        raise InputError(
            f"Column {name!r} has {unseen}, which the fit never saw. It knows {listing(levels)}."
        )
    return pd.Categorical.from_codes(codes, levels)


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
