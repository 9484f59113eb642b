"""A model's terms and their roles, and the user's rows encoded for it."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pylcrcr._columns import as_variable, labels_of
from pylcrcr._limits import MAX_RANDOM, check_size
from pylcrcr._panel import Panel
from pylcrcr._statistics import Statistics, sufficient_statistics
from pylcrcr._structure import STRUCTURES, Structure
from pylcrcr._terms import INTERCEPT, Encoder, Term, describe, learn, parse_formula, parse_terms, variables
from rcompat._checks import as_frame, check_choice, column
from rcompat._errors import InputError, listing


class Rows(NamedTuple):
    """The rows of a table that have all their covariates."""

    y: np.ndarray  # NaN where new data has no response
    columns: np.ndarray
    nuisance: np.ndarray
    subject: np.ndarray  # numbered from 0
    membership: np.ndarray  # (subjects, covariates)
    labels: pd.Index  # of the subjects
    kept: np.ndarray  # which rows of the table these are
    index: pd.Index  # of the whole table

    def answered(self) -> "Rows":
        """The rows that have a response too."""
        has = np.isfinite(self.y)
        by_row = ("y", "columns", "nuisance", "subject", "kept")
        return self if has.all() else self._replace(**{name: getattr(self, name)[has] for name in by_row})

    def statistics(self) -> Statistics:
        return sufficient_statistics(self.y, self.columns, self.nuisance, self.subject, len(self.labels))

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Values of these rows in the order of the whole table, with NaN for the others."""
        result = np.full((len(self.index), *values.shape[1:]), np.nan)
        result[self.kept] = values
        return result


@dataclass(frozen=True)
class Model:
    """`own`, `common` and `random` are positions in `names`, the distinct columns of the design."""

    formula: str
    subject: Hashable
    structure: Structure
    encoders: dict[str, Encoder]  # response and formula; random, nuisance and membership if given
    names: list[str]
    own: list[int]
    common: list[int]
    random: list[int]

    @property
    def response(self) -> str:
        return self.encoders["response"].names[0]

    @property
    def membership(self) -> list[str]:
        return self.encoders["membership"].names if "membership" in self.encoders else [INTERCEPT]

    def named(self, positions: list[int]) -> pd.Index:
        return pd.Index([self.names[i] for i in positions], name="term", dtype=object)

    def panel(self, statistics: Statistics, membership: np.ndarray) -> Panel:
        columns, *rest = statistics
        X, Z = columns[..., self.own + self.common], columns[..., self.random]
        return Panel(self.structure, len(self.own), X, Z, *rest, membership)  # type: ignore[call-arg]

    def encode(self, data: Any, roles: tuple[str, ...], by_subject: bool = True) -> Rows:
        """New data. Of the response, nuisance and membership only `roles` are read; a response may be absent.

        Unless `by_subject`, each row stands alone.
        """
        frame = with_subject(as_frame(data, "newdata"), self.subject)
        encoders = {r: e for r, e in self.encoders.items() if r in ("formula", "random", *roles)}
        response = encoders.pop("response", None)
        needed = [name for encoder in encoders.values() for name in encoder.levels]
        kept = _complete(frame, [*needed, self.subject] if by_subject else needed, "newdata")
        used = frame.iloc[kept]
        matrices = {role: encoder.encode(used) for role, encoder in encoders.items()}
        matrices["response"] = np.full((len(used), 1), np.nan)
        if response and all(name in used.columns for name in response.levels):
            has = used[list(response.levels)].notna().all(axis=1).to_numpy()
            if has.any():
                matrices["response"][has] = response.encode(used[has])
        alone = np.arange(len(used)), pd.RangeIndex(len(used))
        subject, labels = labels_of(used[self.subject], self.subject) if by_subject else alone
        return self.rows(matrices, subject, labels, kept, frame.index)

    def rows(
        self,
        matrices: dict[str, np.ndarray],
        subject: np.ndarray,
        labels: pd.Index,
        kept: np.ndarray,
        index: pd.Index,
    ) -> Rows:
        by_name = {
            name: values
            for role in ("random", "formula")
            if role in matrices
            for name, values in zip(self.encoders[role].names, matrices[role].T, strict=True)
        }
        columns = np.column_stack([by_name[name] for name in self.names])
        nuisance = matrices.get("nuisance", np.zeros((len(kept), 0)))
        membership = np.ones((len(labels), 1))
        if "membership" in matrices:
            membership = _per_subject(matrices["membership"], subject, labels, self.encoders["membership"])
        return Rows(matrices["response"][:, 0], columns, nuisance, subject, membership, labels, kept, index)


def build_model(
    formula: Any, frame: pd.DataFrame, subject: Hashable, structure: str, given: dict[str, Any]
) -> tuple[Model, Rows]:
    """`given` holds the random, nuisance, common and membership arguments."""
    name = check_choice(
        structure.upper() if isinstance(structure, str) else structure, "structure", STRUCTURES
    )
    column(frame, subject, "subject")
    terms, own, common = _parse(formula, frame, subject, name, given)
    needed = {role: variables(listed, frame, role) for role, listed in terms.items()}
    _check_response(frame, needed)
    kept = _complete(frame, [subject, *(name for names in needed.values() for name in names)], "data")
    used = frame.iloc[kept]
    learnt = {role: learn(listed, used, role) for role, listed in terms.items()}
    encoders = {role: encoder for role, (encoder, _) in learnt.items()}
    matrices = {role: matrix for role, (_, matrix) in learnt.items()}
    if matrices["response"].shape[1] != 1:
        raise InputError(f"formula must have one response; it has {listing(encoders['response'].names)}.")
    absorbed = {INTERCEPT} if "nuisance" in matrices and _spans_constant(matrices["nuisance"]) else set()
    roles = _roles(encoders, own, common, name[0] != "0", absorbed)
    names = list(dict.fromkeys(name for role in roles for name in role))
    right = describe(own) if "1" in describe(own) else ["0", *describe(own)]
    text = f"{encoders['response'].names[0]} ~ {' + '.join(t for t in right if t != '1') or '1'}"
    positions = [[names.index(name) for name in role] for role in roles]
    model = Model(text, subject, Structure(name, len(roles[2])), encoders, names, *positions)
    return model, model.rows(matrices, *labels_of(used[subject], subject), kept, frame.index)


def with_subject(frame: pd.DataFrame, subject: Hashable) -> pd.DataFrame:
    """The frame, with the subject as a column if it is only a level of the index."""
    if isinstance(subject, str) and subject not in frame.columns and subject in frame.index.names:
        return frame.assign(**{subject: frame.index.get_level_values(subject)})
    return frame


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
        raise InputError(
            f"random={given['random']!r} contradicts structure={structure!r}. Structures '0A' and '0B' have "
            "no random coefficients, and all the others need some."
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
        raise InputError("random has only the intercept, which nuisance removes. Use structure='0A' or '0B'.")
    check_size(len(roles[2]), MAX_RANDOM, "random coefficients", "Name fewer terms in random=.")
    return roles


def _check_response(frame: pd.DataFrame, needed: dict[str, list[Hashable]]) -> None:
    for name in needed["response"]:
        as_variable(frame[name], name, numbers=True)
    for role, names in needed.items():
        if role != "response" and len(needed["response"]) == 1 and needed["response"][0] in names:
            raise InputError(
                f"The response {needed['response'][0]!r} is also a term in {role}. Leave it out."
            )


def _complete(frame: pd.DataFrame, names: list[Hashable], argument: str) -> np.ndarray:
    """The positions of the rows that have a value in each of the columns."""
    missing = {name: column(frame, name, argument).isna().to_numpy() for name in names}
    kept = np.flatnonzero(~np.any([np.zeros(len(frame), bool), *missing.values()], axis=0))
    if not len(kept):
        gaps = listing(name for name, gap in missing.items() if gap.any())
        raise InputError(f"{argument} has no complete row: " + (f"see {gaps}." if gaps else "it is empty."))
    return kept


def _spans_constant(matrix: np.ndarray) -> bool:
    if ((matrix == matrix[0]).all(axis=0) & (matrix[0] != 0)).any():
        return True
    return bool(
        np.abs(matrix @ np.linalg.lstsq(matrix, np.ones(len(matrix)), rcond=None)[0] - 1).max() < 1e-10
    )


def _per_subject(matrix: np.ndarray, subject: np.ndarray, labels: pd.Index, encoder: Encoder) -> np.ndarray:
    values = np.empty((len(labels), matrix.shape[1]))
    values[subject] = matrix
    differs = np.abs(values[subject] - matrix) > 1e-9 * np.ptp(matrix, axis=0)
    if differs.any():
        row, place = np.argwhere(differs)[0]
        (term,) = describe(term for term, places in encoder.terms.items() if place in places)
        raise InputError(
            f"membership: {term!r} varies within subject {listing([labels[subject[row]]])}. A membership "
            "covariate describes a whole subject: use its mean or first value, or move it to the formula."
        )
    return values
