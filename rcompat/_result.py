"""The base of every result: a frozen record that reads like an R list and like a Python object."""

import dataclasses
import html
from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from rcompat._checks import suggestion

Section: TypeAlias = str | pd.DataFrame

_NOT_FINITE = {"nan": "NaN", "inf": "Inf", "-inf": "-Inf"}


def r_field(name: str | None = None, **options: Any) -> Any:
    """Declare a field that R's result has too, under `name` where R spells it differently."""
    return dataclasses.field(metadata={"r": name}, **options)


def r_number(value: float, digits: int = 7) -> str:
    """A number as R's ``cat`` prints it."""
    if np.isnan(value):
        return "NA"
    if np.isinf(value):
        return "Inf" if value > 0 else "-Inf"
    fixed = np.format_float_positional(value, precision=digits, fractional=False, trim="-")
    scientific = np.format_float_scientific(float(f"{value:.{digits - 1}e}"), trim="-")
    if abs(value) >= 10**digits:
        fixed = f"{value:.0f}"
    return fixed if len(fixed) <= len(scientific) else scientific


def r_column(values: Iterable[float], digits: int) -> list[str]:
    """Numbers in one format, fixed unless that is the wider, which gives each `digits` significant digits."""
    numbers = [float(value) for value in values]
    shortest = [f"{x:.{digits - 1}e}".split("e") for x in numbers if np.isfinite(x)]
    needed = [(len(mantissa.rstrip("0").partition(".")[2]), int(power)) for mantissa, power in shortest]
    decimals = max([0, *(places - power for places, power in needed)])
    mantissa_places = max([0, *(places for places, _ in needed)])
    styles = [[f"{x:{style}}" for x in numbers] for style in (f".{decimals}f", f".{mantissa_places}e")]
    texts = min(styles, key=lambda style: max(map(len, style)))
    width = max(map(len, texts))
    return [_NOT_FINITE.get(text, text).rjust(width) for text in texts]


class Result:
    """Subclass as ``@dataclass(frozen=True, eq=False, repr=False)``.

    A field whose name starts with an underscore is private: it pickles, but has no key.
    """

    def _fields(self) -> dict[str, dataclasses.Field[Any]]:
        fields = dataclasses.fields(self)  # type: ignore[arg-type]
        return {f.metadata.get("r") or f.name: f for f in fields if not f.name.startswith("_")}

    def keys(self) -> list[str]:
        """The names of the fields, spelled as in R."""
        return list(self._fields())

    def __iter__(self) -> Iterator[str]:
        return iter(self.keys())

    def __contains__(self, key: object) -> bool:
        return any(key in (name, field.name) for name, field in self._fields().items())

    def __getitem__(self, key: str) -> Any:
        for name, field in self._fields().items():
            if key in (name, field.name):
                return getattr(self, field.name)
        raise KeyError(f"{type(self).__name__} has no field {key!r}. {suggestion(key, self.keys())}")

    def to_dict(self) -> dict[str, Any]:
        """The fields as a dict, with nested results as nested dicts."""
        return {key: _unnest(self[key]) for key in self}

    def _as_r(self) -> Any:
        """The value that R's own function returns, in the form of `rcompat._rvalues`.

        A result with no counterpart in R gives all its fields.
        """
        mirrored = [name for name, field in self._fields().items() if "r" in field.metadata]
        values = {key: self[key] for key in mirrored or self.keys()}
        return {key: value._as_r() if isinstance(value, Result) else value for key, value in values.items()}

    def _arbitrary_signs(self) -> tuple[str, ...]:
        """Paths, such as ``"scores$xscores"``, of the matrices whose column k may flip, all at once."""
        return ()

    def _arbitrary_columns(self) -> tuple[int, ...]:
        """The columns of those matrices, from 0, that the data do not determine at all."""
        return ()

    def _solver_tolerances(self) -> dict[str, float]:
        """The fields that R finds only roughly, with the relative error that its solver may leave."""
        return {}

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


def _unnest(value: Any) -> Any:
    if isinstance(value, Result):
        return value.to_dict()
    if isinstance(value, dict):
        return {key: _unnest(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_unnest(item) for item in value]
    return value


def _table_text(table: pd.DataFrame) -> str:
    cut = table.shape[0] > 60 or table.shape[1] > 12
    return table.to_string(max_rows=60, min_rows=20, max_cols=12, line_width=110, show_dimensions=cut)
