"""A model's terms, and rows encoded for it."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pylcrcr._core.gaussian.sufficient import Sufficient, sufficient_statistics
from pylcrcr._core.gaussian.tiles import Panel
from pylcrcr._core.structures import Structure
from pylcrcr._inputs.categories import Categories
from pylcrcr._inputs.columns import labels_of
from pylcrcr._inputs.formulas import (
    INTERCEPT,
    Encoder,
    describe,
)
from pylcrcr._inputs.missing import rows_to_encode
from rcompat._base.errors import InputError
from rcompat._base.frames import as_frame
from rcompat._base.keywords import spelled
from rcompat._base.wording import listing


class Rows(NamedTuple):
    """The rows of a table that have all their covariates."""

    y: np.ndarray  # NaN where new data has no response; of an ordered one, its score
    columns: np.ndarray
    nuisance: np.ndarray
    subject: np.ndarray  # numbered from 0
    membership: np.ndarray  # (subjects, covariates)
    labels: pd.Index  # of the subjects
    kept: np.ndarray  # which rows of the table these are
    index: pd.Index  # of the whole table
    dropped: tuple[Hashable, ...] = ()  # the labels of the table's subjects that a fit left out
    variables: dict[Hashable, np.ndarray] | None = None  # of a fit's rows: see `variables_to_keep`

    def answered(self) -> "Rows":
        """The rows that have a response too."""
        has = np.isfinite(self.y)
        by_row = ("y", "columns", "nuisance", "subject", "kept")
        return self if has.all() else self._replace(**{name: getattr(self, name)[has] for name in by_row})

    def statistics(self) -> Sufficient:
        """Each subject's rows reduced to its sufficient statistics."""
        return sufficient_statistics(self.y, self.columns, self.nuisance, self.subject, len(self.labels))

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Values of these rows in the order of the whole table, with NaN for the others."""
        result = np.full((len(self.index), *values.shape[1:]), np.nan)
        result[self.kept] = values
        return result


@dataclass(frozen=True)
class Model:
    """A model's terms. `own`, `common` and `random` are positions in `names`, its distinct columns."""

    formula: str
    subject: Hashable
    structure: Structure
    encoders: dict[str, Encoder]  # response and formula; random, nuisance and membership if given
    names: list[str]
    own: list[int]
    common: list[int]
    random: list[int]
    categories: Categories | None = None  # of an ordered response

    @property
    def response(self) -> str:
        return self.categories.response if self.categories else self.encoders["response"].names[0]

    @property
    def membership(self) -> list[str]:
        return self.encoders["membership"].names if "membership" in self.encoders else [INTERCEPT]

    def named(self, positions: list[int]) -> pd.Index:
        """The names of the columns at these positions."""
        return pd.Index([self.names[i] for i in positions], name="term", dtype=object)

    def panel(self, statistics: Sufficient, membership: np.ndarray) -> Panel:
        """Sufficient statistics with their columns given their roles in this model."""
        columns, n_rows, design, response, remainder = statistics
        X, Z = columns[..., self.own + self.common], columns[..., self.random]
        return Panel(self.structure, len(self.own), X, Z, n_rows, design, response, remainder, membership)

    def encode(self, data: Any, roles: tuple[str, ...], by_subject: bool = True) -> Rows:
        """The rows of new data. Of the response, nuisance and membership only `roles` are read.

        A response may be absent. Unless `by_subject`, each row stands alone.
        """
        frame = with_subject(as_frame(data, "newdata"), self.subject)
        encoders = {r: e for r, e in self.encoders.items() if r in ("formula", "random", *roles)}
        response = encoders.pop("response", None)
        kept = rows_to_encode(encoders.values(), frame, [self.subject] if by_subject else [])
        used = frame.iloc[kept]
        matrices = {role: encoder.encode(used) for role, encoder in encoders.items()}
        matrices["response"] = np.full((len(used), 1), np.nan)
        if response and all(name in used.columns for name in response.levels):
            has = used[list(response.levels)].notna().all(axis=1).to_numpy()
            if has.any():
                values = response.encode(used[has])
                matrices["response"][has] = self.categories.scored(values) if self.categories else values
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
        """Rows, from the design matrix of each role."""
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


def with_subject(frame: pd.DataFrame, subject: Hashable) -> pd.DataFrame:
    """The frame, with the subject as a column if it is only a level of the index."""
    if isinstance(subject, str) and subject not in frame.columns and subject in frame.index.names:
        return frame.assign(**{subject: frame.index.get_level_values(subject)})
    return frame


def _per_subject(matrix: np.ndarray, subject: np.ndarray, labels: pd.Index, encoder: Encoder) -> np.ndarray:
    values = np.empty((len(labels), matrix.shape[1]))
    values[subject] = matrix
    differs = np.abs(values[subject] - matrix) > 1e-9 * np.ptp(matrix, axis=0)
    if differs.any():
        row, place = np.argwhere(differs)[0]
        (term,) = describe(term for term, places in encoder.terms.items() if place in places)
        raise InputError(
            f"{spelled('membership')}: {term!r} varies within subject {listing([labels[subject[row]]])}. "
            "A membership covariate describes a whole subject: use its mean or first value, or move it to "
            f"{spelled('formula')}."
        )
    return values
