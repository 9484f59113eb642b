"""The functions that a formula may call, and formulaic's errors in the user's terms."""

import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from pylcrcr._inputs.r_variables import Values
from pylcrcr._inputs.substitutes import substitute
from rcompat._base.errors import InputError, warn
from rcompat._base.keywords import spelled
from rcompat._base.wording import listing
from rcompat._r.coercion import is_factor, numbers

# Not in the knots or the centre of one of formulaic's transforms, which keep what they were first given.
_SUMMARY = re.compile(
    r"^(?!(bs|cr|cs|cc|scale)\(\w+,).*\b(nan)?(mean|median|std|var|min|max|sum|quantile|percentile)\((?!\[)"
)


def context() -> dict[str, Any]:
    """The names that a formula knows, besides its columns and formulaic's own."""
    from formulaic import transforms
    from formulaic.utils.stateful_transforms import stateful_transform

    def factor(values: Any, *arguments: Any, **options: Any) -> Any:
        """Every column of numbers arrives as floats, but the level 1 is not to be named 1.0."""
        is_whole = pd.api.types.is_float_dtype(values) and ((values % 1 == 0) & (abs(values) < 2**53)).all()
        return transforms.C(values.astype(np.int64) if is_whole else values, *arguments, **options)

    @stateful_transform
    def poly(x: Any, degree: int = 1, raw: bool = False, _state: Any = None) -> Any:
        """Past the degree that the values allow, formulaic would scale rounding errors up to a column."""
        if not _state and not raw and (count := len(np.unique(x))) <= degree:
            raise ValueError(f"{count} distinct values allow a degree of at most {count - 1}")
        return transforms.poly(x, degree, raw, _state=_state)

    return {"C": factor, "factor": factor, "poly": poly, "sqrt": np.sqrt, "TRUE": True, "FALSE": False}


def for_formulaic(values: Mapping[str, Values]) -> dict[str, Any]:
    """The variables that were read as R, in the forms and with the labels that formulaic's own have."""
    from formulaic.materializers.types import FactorValues

    def converted(name: str, x: Values) -> Any:
        if isinstance(x, pd.DataFrame):
            first = 0 if is_raw_polynomial(name) else 1
            return FactorValues(
                {first + k: column for k, column in enumerate(x.to_numpy().T)}, kind="numerical"
            )
        if not is_factor(x):
            return pd.Series(numbers(x))
        levels = x.cat.categories
        if levels.dtype.kind == "f" and ((levels % 1 == 0) & (np.abs(levels) < 2**53)).all():
            levels = levels.astype(np.int64)
        return pd.Series(pd.Categorical.from_codes(x.cat.codes, levels))

    return {name: converted(name, x) for name, x in values.items()}


def is_raw_polynomial(variable: str) -> bool:
    """formulaic counts the columns of such a basis from 0, and those of the others from 1."""
    return bool(re.match(r"(stats::)?poly\(.*\braw ?= ?[T1]", variable))


def new_matrix(spec: Any, table: pd.DataFrame, values: Mapping[str, Values], argument: str) -> Any:
    """formulaic's matrix of new rows.

    It files a centre or knots under the text of the call, in which a name that is not Python's may get a
    random alias. It then finds nothing, and would learn them again from the new rows.
    """
    states = dict(spec.transform_state)  # a copy, as formulaic adds to it
    with explained(argument):
        supplied = context() | for_formulaic(values)
        matrix = spec.update(transform_state=states).get_model_matrix(table, context=supplied)
    if set(matrix.model_spec.transform_state) - set(spec.transform_state):
        odd = listing(name for name in table.columns if not name.isidentifier())
        raise InputError(
            f"{spelled(argument)}: a term cannot keep its centre or knots for new data with columns named "
            f"like {odd}. Rename them with letters, digits and _ alone, and fit again."
        )
    return matrix


def warn_of_summaries(code: Iterable[str], argument: str) -> None:
    """Python's summaries remember nothing, so a new row's value depends on the rows that come with it."""
    for variable in filter(_SUMMARY.search, code):
        warn(
            f"{spelled(argument)}: {variable!r} is worked out afresh on the new rows, so its meaning shifts. "
            "Write the term as in R, such as I(x - mean(x)), which keeps the value that it had in the fit."
        )


@contextmanager
def explained(argument: str) -> Iterator[None]:
    """Turn whatever goes wrong in parsing or evaluating the terms of `argument` into an `InputError`."""
    from formulaic.errors import DataMismatchWarning, FormulaicError

    from pylcrcr._inputs.r_operators import Misread

    try:
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("error", DataMismatchWarning)
            yield
    except Misread as error:
        raise InputError(f"{spelled(argument)} {error}") from None
    except DataMismatchWarning as error:
        unseen = "".join(re.findall(r" \{(.*)\}", str(error))[:1])
        levels = [level.strip("'") for level in re.sub(r"np\.\w+\((.*?)\)", r"\1", unseen).split(", ")]
        shown = listing(sorted(levels)).replace("'", "")
        raise InputError(
            f"{spelled(argument)}: a factor has levels that the fit never saw: {shown}."
        ) from None
    except (FormulaicError, SyntaxError, TypeError, ValueError, LookupError) as error:
        raise InputError(f"{spelled(argument)} cannot be read: {_cause(error)}") from None


def _cause(error: Exception) -> str:
    text = str(error).partition("\n")[0]
    unknown = re.search(r"name '(\w+)' is not defined", text)
    if unknown:
        remedy = substitute(unknown[1])
        if remedy == f"Write {unknown[1]}().":
            remedy = "It is R's, and the rest of its term is Python. Write the whole term as in R."
        elif not re.search(rf"\b{unknown[1]}(\.\w+)*\(", text):
            remedy = "There is no workspace in which to find it: check its spelling, or write its value."
        return f"{unknown[1]!r} is neither a column nor a function that this term may call. {remedy}"
    if isinstance(error, SyntaxError):
        return (
            f"{(error.text or '').strip()!r} is not Python, in which a function and its arguments are "
            "evaluated. Compute the term as a column first."
        )
    if "'rand_'" in text or "'ror_'" in text:
        return "in Python & and | bind more tightly than comparisons. Write I((a > 0) & (b > 0))."
    if isinstance(error, LookupError):
        return f"a function fails ({text}). Correct its arguments, or compute the term as a column first."
    if "operator '$'" in text:
        return "there is no workspace in which to find a table. Write x for d$x."
    if text.startswith(("Unknown operator", "Unexpected token")):
        return f"{text} Arithmetic and comparisons go inside I(), as in I(x > 0)."
    if failed := re.match(r"Unable to evaluate factor `(.*)`\. \[\w+: (.*?)\.?\]?$", text):
        cause = failed[2].replace("context.<locals>.", "")
        return f"{failed[1]!r} fails ({cause}). Correct it, or compute the term as a column first."
    return text
