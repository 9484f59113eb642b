"""From the formulas of `hlme` to a model for the engine, and to its columns as lcmm lists them."""

import re
from collections.abc import Hashable
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from pylcrcr._core.lcmm.layout import Layout
from pylcrcr._core.structures import Structure
from pylcrcr._inputs.columns import labels_of
from pylcrcr._inputs.design import check_response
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
from pylcrcr._inputs.model import Model
from pylcrcr._inputs.prepare import Problem, standardized
from rcompat._base.errors import InputError, warn
from rcompat._base.frames import column
from rcompat._base.keywords import spelled_as
from rcompat._base.wording import listing
from rcompat._guesses.labels import warn_of_merged_cells

LCMM_KEYWORDS = {"formula": "fixed", "membership": "classmb"}


class Request(NamedTuple):
    """The arguments of `hlme` that make the model."""

    fixed: Any
    mixture: Any
    random: Any
    classmb: Any
    subject: Hashable
    ng: int
    idiag: bool
    nwg: bool


class Covariates(NamedTuple):
    """The columns of a model under lcmm's names. Each list is in the order of `every`."""

    every: list[str]  # those of fixed, and then the new ones of random and of classmb
    fixed: list[str]
    mixture: list[str]
    random: list[str]
    classmb: list[str]
    variables: list[str]  # the columns of the data that they are made of


def prepare_hlme(request: Request, frame: pd.DataFrame) -> tuple[Problem, Layout, Covariates]:
    """Check and encode a call of `hlme`."""
    with spelled_as(LCMM_KEYWORDS):
        column(frame, request.subject, "subject")
        warn_of_merged_cells(frame, [request.subject])
        terms = _parse(request, frame)
        read = {role: variables(listed, frame, role) for role, listed in terms.items()}
        check_response(frame, read)
        kept = rows_to_fit(terms, frame, [request.subject], like_r=True)
        used = frame.iloc[kept]
        learnt = {role: learn(listed, used, role, like_r=True) for role, listed in terms.items()}
        encoders = _with_shared_names({role: encoder for role, (encoder, _) in learnt.items()})
        covariates = _covariates(encoders, _variables(request, read))
        model = _model(request, encoders, covariates)
        matrices = {role: matrix for role, (_, matrix) in learnt.items()}
        rows = model.rows(matrices, *labels_of(used[request.subject], request.subject), kept, frame.index)
        return standardized(model, rows, frame), _layout(request, encoders, covariates), covariates


def _parse(request: Request, frame: pd.DataFrame) -> dict[str, list[Term]]:
    """The terms of each design matrix, under the engine's name for it."""
    response, fixed = parse_formula(request.fixed, frame, request.subject, like_r=True, argument="fixed")
    given = {"mixture": request.mixture, "random": request.random, "membership": request.classmb}
    terms = {"response": response, "formula": fixed}
    terms |= {r: parse_terms(text, frame, r, like_r=True) for r, text in given.items() if text is not None}
    for role, argument in (("formula", "fixed"), ("mixture", "mixture")):
        if terms.get(role) == []:
            raise InputError(f"{argument} has no terms. Give it at least the intercept, as in '~ 1'.")
    if request.nwg and not terms.get("random"):
        raise InputError(
            "nwg=True scales the random effects of each class, but this model has none, and lcmm does not "
            "converge on it. Give random, such as '~ 1', or leave nwg out."
        )
    if terms.get("membership") == []:
        raise InputError(
            "classmb='~ -1' is not supported. lcmm then gives every class a probability of 1, which raises "
            "its log-likelihood by log(ng) for each subject. Leave classmb out to estimate the proportions."
        )
    if "membership" in terms and "1" not in describe(terms["membership"]):
        warn("classmb keeps its intercept in spite of the '-1', as it does in lcmm.")
        terms["membership"] = [*parse_terms("1", frame, "membership", like_r=True), *terms["membership"]]
    return {role: listed for role, listed in terms.items() if listed}


def _with_shared_names(encoders: dict[str, Encoder]) -> dict[str, Encoder]:
    """Name a column as the first formula that has it does: x:t may be t:x in the next."""
    first: dict[tuple[str, ...], tuple[str, str]] = {}
    shared = {}
    for role, encoder in encoders.items():
        r_names = ["intercept" if name == "(Intercept)" else name for name in encoder.r_names]
        both = zip(encoder.names, r_names, strict=True)
        named = [first.setdefault(tuple(sorted(pair[0].split(":"))), pair) for pair in both]
        shared[role] = replace(encoder, names=[n for n, _ in named], r_names=[r for _, r in named])
    pairs = list(first.values())
    if twice := [r for i, (_, r) in enumerate(pairs) if r in (earlier for _, earlier in pairs[:i])]:
        raise InputError(f"Two different columns of the model are named {twice[0]!r}. Rename a variable.")
    return shared


def _variables(request: Request, read: dict[str, list[Hashable]]) -> list[str]:
    """The columns of the data, in the order in which the formulas mention them."""
    text = " ".join(str(formula) for formula in (request.fixed, request.random, request.classmb))
    text = text.partition("~")[2]

    def place(name: str) -> int:
        found = re.search(rf"(?<![\w.]){re.escape(name)}(?![\w.(])", text)
        return found.start() if found else len(text)

    names = (str(name) for role, listed in read.items() if role != "response" for name in listed)
    return sorted(dict.fromkeys(names), key=place)


def _covariates(encoders: dict[str, Encoder], read: list[str]) -> Covariates:
    names = {role: encoder.r_names for role, encoder in encoders.items()}
    if stray := [name for name in names.get("mixture", []) if name not in names["formula"]]:
        remedy = "Start mixture with '~ -1 +'." if stray == ["intercept"] else "Add its terms to fixed."
        if set(encoders["mixture"].terms) <= set(encoders["formula"].terms):
            remedy = (
                "The two code a factor differently. Give both an intercept or neither, and give mixture the "
                "margins that its interactions have in fixed."
            )
        raise InputError(f"mixture has {listing(stray)}, which fixed lacks. {remedy}")
    if "mixture" in names:
        names.setdefault("membership", ["intercept"])
    roles = [names.get(role, []) for role in ("formula", "mixture", "random", "membership")]
    every = list(dict.fromkeys(name for role in roles for name in role))
    fixed, mixture, random, classmb = ([name for name in every if name in role] for role in roles)
    check_size(len(random), MAX_RANDOM, "random effects", "Name fewer terms in random.")
    return Covariates(every, fixed, mixture, random, classmb, read)


def _own_and_common(covariates: Covariates) -> tuple[list[str], list[str]]:
    """With one class every fixed effect counts as its own, as it would in a test for a second class."""
    own = covariates.mixture or covariates.fixed
    return own, [name for name in covariates.fixed if name not in own]


def _model(request: Request, encoders: dict[str, Encoder], covariates: Covariates) -> Model:
    ours = {r: name for each in encoders.values() for name, r in zip(each.names, each.r_names, strict=True)}
    roles = [*_own_and_common(covariates), covariates.random]
    names = list(dict.fromkeys(name for role in roles for name in role))
    size = len(covariates.random)
    name = ("2" if request.idiag else "1") + ("P" if request.nwg else "D") if size else "0B"
    varying = encoders.get("mixture", encoders["formula"])
    right = [term for term in describe(varying.terms) if term != "1"]
    right = right if INTERCEPT in varying.names else ["0", *right]
    text = f"{encoders['response'].names[0]} ~ {' + '.join(right) or '1'}"
    kept = {role: encoder for role, encoder in encoders.items() if role != "mixture"}
    own, common, random = ([names.index(name) for name in role] for role in roles)
    return Model(
        text, request.subject, Structure(name, size), kept, [ours[n] for n in names], own, common, random
    )


def _layout(request: Request, encoders: dict[str, Encoder], covariates: Covariates) -> Layout:
    own, common = _own_and_common(covariates)
    fixed = tuple((own + common).index(name) for name in covariates.fixed)
    membership: tuple[int, ...] = (0,)
    if "membership" in encoders:
        membership = tuple(encoders["membership"].r_names.index(name) for name in covariates.classmb)
    return Layout(request.ng, len(own), fixed, membership, len(covariates.random), request.idiag, request.nwg)
