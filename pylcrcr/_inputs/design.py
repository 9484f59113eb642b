"""From the user's formula and data to a model: which columns it has, and the role of each."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from pylcrcr._core.structures import STRUCTURES, Structure
from pylcrcr._inputs.categories import FAMILIES, learn_categories
from pylcrcr._inputs.columns import as_variable, labels_of
from pylcrcr._inputs.formulas import (
    INTERCEPT,
    Encoder,
    Term,
    describe,
    learn,
    parse_formula,
    parse_terms,
    variables,
)
from pylcrcr._inputs.limits import MAX_RANDOM, check_size
from pylcrcr._inputs.missing import rows_to_fit
from pylcrcr._inputs.model import Model, Rows
from pylcrcr._inputs.ordinal import check_roles
from rcompat._base.checks import check_choice
from rcompat._base.errors import InputError
from rcompat._base.frames import column
from rcompat._base.keywords import ask, spelled
from rcompat._base.wording import listing
from rcompat._guesses.labels import warn_of_merged_cells


def build_model(
    formula: Any,
    frame: pd.DataFrame,
    subject: Hashable,
    structure: str,
    given: dict[str, Any],
    family: str = "gaussian",
) -> tuple[Model, Rows]:
    """The model of a call, and its rows. `given` holds random, nuisance, common and membership."""
    name = check_choice(
        structure.upper() if isinstance(structure, str) else structure, "structure", STRUCTURES
    )
    column(frame, subject, "subject")
    warn_of_merged_cells(frame, [subject])
    terms, own, common = _parse(formula, frame, subject, name, given)
    needed = {role: variables(listed, frame, role) for role, listed in terms.items()}
    if isinstance(family, str) and family in ("binomial", "ordinal", "thresholds", "cumulative"):
        raise InputError(f"family={family!r} is not known. Name the link itself: 'logit' or 'probit'.")
    is_ordered = check_choice(family, "family", FAMILIES) != "gaussian"
    if is_ordered:
        check_roles(family, given.get("nuisance") is not None, "1" in describe(own + common))
    check_response(frame, needed, numbers=not is_ordered)
    kept = rows_to_fit(terms, frame, [subject])
    used = frame.iloc[kept]
    learnt = {role: learn(listed, used, role) for role, listed in terms.items()}
    encoders = {role: encoder for role, (encoder, _) in learnt.items()}
    matrices = {role: matrix for role, (_, matrix) in learnt.items()}
    categories = None
    if is_ordered:
        categories = learn_categories(family, *learnt["response"], used)
        matrices["response"] = categories.scored(matrices["response"])
    if matrices["response"].shape[1] != 1:
        raise InputError(f"formula must have one response; it has {listing(encoders['response'].names)}.")
    absorbed = {INTERCEPT} if "nuisance" in matrices and _spans_constant(matrices["nuisance"]) else set()
    roles = _roles(encoders, own, common, name[0] != "0", absorbed)
    names = list(dict.fromkeys(name for role in roles for name in role))
    right = describe(own) if "1" in describe(own) else ["0", *describe(own)]
    response = categories.response if categories else encoders["response"].names[0]
    text = f"{response} ~ {' + '.join(t for t in right if t != '1') or '1'}"
    own_at, common_at, random_at = ([names.index(name) for name in role] for role in roles)
    chosen = Structure(name, len(random_at))
    model = Model(text, subject, chosen, encoders, names, own_at, common_at, random_at, categories)
    return model, model.rows(matrices, *labels_of(used[subject], subject), kept, frame.index)


def _parse(
    formula: Any, frame: pd.DataFrame, subject: Hashable, structure: str, given: dict[str, Any]
) -> tuple[dict[str, list[Term]], list[Term], list[Term]]:
    """The terms of each design matrix, the formula's own terms and the common ones."""
    response, own = parse_formula(formula, frame, subject)
    terms = {
        role: parse_terms(value, frame, role, intercept=role != "common")
        for role, value in given.items()
        if value is not None
    }
    common = terms.pop("common", [])
    variables(common, frame, "common")
    if not own or ("membership" in terms and "1" not in describe(terms["membership"])):
        role = "membership" if own else "formula"
        raise InputError(f"{role} needs an intercept here. Remove its '0 +' or '- 1'.")
    if "random" in terms and bool(terms["random"]) == (structure[0] == "0"):
        instead = "" if terms["random"] else f", and for none use {ask('structure', '0B')}"
        raise InputError(
            f"{spelled('random')} contradicts {ask('structure', structure)}. Structures '0A' and '0B' have "
            f"no random coefficients, and all the others need some. Leave {spelled('random')} out{instead}."
        )
    # One matrix for both, so that a factor's contrasts allow for the terms of either.
    both = own + [term for term in common if term not in own]
    if "random" in terms:  # x:t is the formula's t:x, and must get its name
        terms["random"] = [both[both.index(term)] if term in both else term for term in terms["random"]]
    return {"response": response, "formula": both, **{r: t for r, t in terms.items() if t}}, own, common


def _roles(
    encoders: dict[str, Encoder], own: list[Term], common: list[Term], has_random: bool, absorbed: set[str]
) -> list[list[str]]:
    """The names of the own, the common and the random columns."""
    mean = encoders["formula"]

    def columns(terms: list[Term]) -> list[str]:
        return [mean.names[i] for term, places in mean.terms.items() if term in terms for i in places]

    random = encoders["random"].names if "random" in encoders else columns(own) if has_random else []
    roles = [columns([term for term in own if term not in common]), columns(common), random]
    roles = [[name for name in role if name not in absorbed] for role in roles]
    if not roles[0]:
        raise InputError(
            "No term of the formula is left to differ between segments: each is common, or is the intercept, "
            "which nuisance removes. Add a term to the formula."
        )
    if has_random and not roles[2]:
        raise InputError(
            f"{spelled('random')} has only the intercept, which {spelled('nuisance')} removes. "
            f"Leave {spelled('random')} out, and for no random coefficients "
            f"use {ask('structure', '0A')} or '0B'."
        )
    check_size(len(roles[2]), MAX_RANDOM, "random coefficients", f"Name fewer terms in {ask('random')}.")
    return roles


def check_response(frame: pd.DataFrame, needed: dict[str, list[Hashable]], numbers: bool = True) -> None:
    """Refuse a response that is also a term, or lacks the `numbers`. `needed` has each argument's columns."""
    for name in needed["response"]:
        if numbers and getattr(frame[name].dtype, "ordered", False):
            raise InputError(
                f"Column {name!r} must hold numbers, but has ordered categories. Convert it to numbers, "
                "or give lcrcr family='probit' or 'logit'."
            )
        as_variable(frame[name], name, numbers)
    for role, names in needed.items():
        if role != "response" and len(needed["response"]) == 1 and needed["response"][0] in names:
            raise InputError(
                f"The response {needed['response'][0]!r} is also a term in {spelled(role)}. Leave it out."
            )


def _spans_constant(matrix: np.ndarray) -> bool:
    if ((matrix == matrix[0]).all(axis=0) & (matrix[0] != 0)).any():
        return True
    return bool(
        np.abs(matrix @ np.linalg.lstsq(matrix, np.ones(len(matrix)), rcond=None)[0] - 1).max() < 1e-10
    )
