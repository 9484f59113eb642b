"""What to write in the place of something that a formula cannot have."""

import re
import textwrap

from pylcrcr._inputs.r_variables import known_functions
from pylcrcr._inputs.terms import TOKEN
from rcompat._base.errors import InputError
from rcompat._base.keywords import spelled
from rcompat._r.evaluation import function_name
from rcompat._r.expressions import Call, Node, nodes

HAS_A_BAR = "has a '|'. Name the grouping in subject=, and its terms in random=. For 'or', write I(a | b)."

_NATURAL = "For the same curves write ns(x, knots = c(...), Boundary.knots = c(low, high)), with its knots."
_SUBSTITUTES = {
    # As a column among the terms, an offset would get a coefficient.
    "offset": "Compute the term into the response instead: 'y ~ x + offset(z)' is 'I(y - z) ~ x'.",
    **dict.fromkeys(["rcs", "Ns", "nsk", "naturalSpline", "nsp", "cr", "cs"], _NATURAL),
    **dict.fromkeys(["s", "te", "pspline", "pb"], "There are no penalized smooths: write ns(x, df = 3)."),
    **dict.fromkeys(["lspline", "lsp"], "For a broken line write x + pmax(x - 5, 0), with 5 for its knot."),
    "bSpline": "Write bs(), which takes the same arguments.",
    "exp10": "Write I(10^x).",
    "pol": "Write poly(x, 2, raw = TRUE).",
    "polym": "Write out the terms: x * z + I(x^2) + I(z^2).",
    "center": "Write scale(x, scale = FALSE).",
    "C": "Write factor(g), or relevel(factor(g), ref = 'b') for another reference level.",
    **dict.fromkeys(["if_else", "fifelse", "case_when", "np.where"], "Write ifelse(test, yes, no)."),
    **dict.fromkeys(["fct_relevel", "reorder"], "Write factor(g, levels = c('b', 'a'))."),
    **dict.fromkeys(["as_factor", "strata"], "Write factor(g)."),
    **dict.fromkeys(["as.double", "as.vector"], "Write as.numeric(x)."),
    "as.logical": "Write I(x != 0).",
    "cbind": "Fit one response at a time, and join terms with +. Give each binary trial a row.",
    "np.maximum": "Write pmax().",
    "np.minimum": "Write pmin().",
}
_SYNTAX = {
    r"[=,(]\s*\[": "Write a vector as c(1, 2).",
    r"scale\(.*\)\s*\[": "Leave out [, 1]: scale(x) is one column already.",
    r"\[": "Write out the values, as in c(1, 2), or compute the term as a column first.",
    r"&&|\|\|": "Write & and | for && and ||.",
    r"%(?!in%|/%)[^%\s]+%|\{": "Compute the term as a column first.",
}


def substitute(function: str) -> str:
    """What to do without a function."""
    name = function.rpartition("::")[2]
    for plain in (name, name.removeprefix("np.")):
        if plain in _SUBSTITUTES:
            return _SUBSTITUTES[plain]
        if plain in known_functions():
            return f"Write {plain}()."
    return "Compute the term as a column first."


def check_functions(node: Node, argument: str) -> None:
    """Refuse an R expression that calls a function which is not here."""
    known = known_functions()
    for call in nodes(node):
        if isinstance(call, Call) and function_name(call) not in known:
            raise InputError(
                f"{spelled(argument)}: in {node.text!r}, {call.function!r} is neither a column nor one of "
                f"the functions of R's that a formula may call. {substitute(call.function)}"
            )


def check_python(code: str, argument: str) -> None:
    """Refuse formulaic's exp10. It stays in the context, for the new rows of a stored fit that has it."""
    if "exp10(" in TOKEN.findall(code):
        raise InputError(
            f"{spelled(argument)}: in {code!r}, formulaic's exp10(x) would give x to the power of 10. "
            f"{substitute('exp10')}"
        )


def unreadable(text: str, error: InputError, argument: str) -> InputError:
    """The error for text that was to be read as R, and does not parse."""
    remedy = next((remedy for pattern, remedy in _SYNTAX.items() if re.search(pattern, text)), "")
    shown = textwrap.shorten(text, 100, placeholder=" ...")
    return type(error)(f"{spelled(argument)} cannot be read: in {shown!r}, {error} {remedy}".strip())
