"""The base of every result: a frozen record that reads like an R list and like a Python object."""

import dataclasses
import html
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd

from rcompat._base.alignment import Alignment
from rcompat._base.wording import suggestion

Section: TypeAlias = str | pd.DataFrame


def r_field(name: str | None = None, **options: Any) -> Any:
    """Declare a field that R's result has too, under `name` where R spells it differently."""
    return dataclasses.field(metadata={"r": name}, **options)


class Result:
    """A frozen record of named fields. Subclass it as ``@dataclass(frozen=True, eq=False, repr=False)``.

    A field whose name starts with an underscore is private: it pickles, but has no key. A subclass gives
    `tidy`, and either `_write_notes` or the field ``notes: tuple[str, ...] = field()``.
    """

    def _fields(self) -> dict[str, dataclasses.Field[Any]]:
        fields = dataclasses.fields(self)  # type: ignore[arg-type]
        return {f.metadata.get("r") or f.name: f for f in fields if not f.name.startswith("_")}

    def keys(self) -> list[str]:
        """The names of the fields, spelled as in R."""
        return list(self._fields())

    def __iter__(self) -> Iterator[str]:
        return iter(self.keys())

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What a reader of this result should know, a sentence each."""
        return tuple(self._write_notes())

    def _write_notes(self) -> Iterable[str]:
        """The `notes` of a result that does not hold them as a field."""
        return ()

    def _further_keys(self) -> dict[str, str]:
        """Keys that `keys` does not list, with the attribute that each stands for."""
        return {"notes": "notes"}

    def _attributes(self) -> dict[str, str]:
        """Every key that reads a value, with the attribute that it reads."""
        by_r_name = {key: field.name for key, field in self._fields().items()}
        return self._further_keys() | {name: name for name in by_r_name.values()} | by_r_name

    def __contains__(self, key: object) -> bool:
        return isinstance(key, str) and key in self._attributes()

    def __getitem__(self, key: str) -> Any:
        attribute = self._attributes().get(key) if isinstance(key, str) else None
        if attribute is None:
            raise KeyError(f"{type(self).__name__} has no field {key!r}. {suggestion(key, self.keys())}")
        return getattr(self, attribute)

    def to_dict(self) -> dict[str, Any]:
        """The fields as a dict, with nested results as nested dicts. Its tables and arrays are copies."""
        return {key: _unnest(self[key]) for key in self}

    def _as_r(self) -> Any:
        """The value that R's own function returns, in the form of `rcompat._r.values`.

        A result with no counterpart in R gives all its fields.
        """
        mirrored = [name for name, field in self._fields().items() if "r" in field.metadata]
        values = {key: self[key] for key in mirrored or self.keys()}
        return {key: value._as_r() if isinstance(value, Result) else value for key, value in values.items()}

    def _arbitrary_signs(self) -> tuple[str, ...]:
        """Paths, such as ``"scores$xscores"``, of the matrices whose column k may flip, all at once."""
        return ()

    def _own_signs(self) -> tuple[str, ...]:
        """Paths of the matrices, such as starting values, whose columns may flip without any other."""
        return ()

    def _arbitrary_columns(self) -> tuple[int, ...]:
        """The columns, from 0, of the matrices that flip at once, that the data do not determine at all."""
        return ()

    def _solver_ranges(self) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        """The fields that R finds only roughly, with the least and the most it may give for each number."""
        return {}

    def _solver_slack(self) -> dict[str, np.ndarray]:
        """The fields in which R repeats itself only roughly, with how far each number may lie from R's."""
        return {}

    def _aligned_with(self, theirs: Any) -> Alignment | None:
        """For a mixture: this result as it is to be compared with R's value. None if there is no need."""
        return None

    def _sections(self) -> list[Section]:
        """What printing shows: lines of text and tables, in order. By default, R's list layout."""
        sections: list[Section] = []
        for key in self:
            value = self[key]
            if isinstance(value, Result):
                sections += [f"${key}{s}" if str(s).startswith("$") else s for s in value._sections()]
            else:
                sections += [f"${key}", value if isinstance(value, pd.DataFrame) else str(value), ""]
        return sections

    def __repr__(self) -> str:
        parts = (part if isinstance(part, str) else _table_text(part) for part in self._sections())
        return "\n".join(parts).rstrip("\n")

    def _repr_html_(self) -> str:
        parts = [
            f"<pre>{html.escape(part)}</pre>"
            if isinstance(part, str)
            else part.to_html(escape=True, max_rows=60, max_cols=20)
            for part in self._sections()
            if not isinstance(part, str) or part.strip()
        ]
        # The classes stop MathJax from reading a label with two dollar signs as a formula.
        return '<div class="tex2jax_ignore mathjax_ignore">' + "\n".join(parts) + "</div>"


class _Derived(cached_property[Any]):
    """A property that a subclass may replace with a field. It keeps no value, which a reader could edit."""

    def __get__(self, instance: Any, owner: type | None = None) -> Any:
        return self if instance is None else self.func(instance)


class HypothesisTest(Result):
    """A result whose p-value reads as ``pvalue``, as ``p_value`` and as ``["p.value"]``.

    A subclass gives `pvalue`, as a field or a property. One that holds several tests gives a Series.
    """

    if TYPE_CHECKING:

        @property
        def pvalue(self) -> Any: ...

    @_Derived
    def p_value(self) -> Any:
        """The same as `pvalue`."""
        return self.pvalue

    def _further_keys(self) -> dict[str, str]:
        return super()._further_keys() | dict.fromkeys(["pvalue", "p_value", "p.value"], "pvalue")


def _unnest(value: Any) -> Any:
    if isinstance(value, Result):
        return value.to_dict()
    if isinstance(value, dict):
        return {key: _unnest(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_unnest(item) for item in value]
    if isinstance(value, pd.Series | pd.DataFrame | np.ndarray):
        return value.copy()
    return value


def _table_text(table: pd.DataFrame) -> str:
    cut = table.shape[0] > 60 or table.shape[1] > 12
    return table.to_string(max_rows=60, min_rows=20, max_cols=12, line_width=110, show_dimensions=cut)
