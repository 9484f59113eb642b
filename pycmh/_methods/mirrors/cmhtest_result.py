"""The results of ``CMHtest``, with the fields and the printed form of R's."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pycmh._core.arrays import Floats
from pycmh._inputs.dropped import Dropped
from pycmh._methods.records import HYPOTHESES
from rcompat._base.result import HypothesisTest, Section, r_field
from rcompat._base.tidy import tidy_tests
from rcompat._base.wording import counted, suggestion
from rcompat._r.printing import r_column
from rcompat._r.values import Attributed

OVERALL = "ALL"

_STRATA_PRINTED = 60


class _WithFormerReading(HypothesisTest):
    """Keeps the programs running whose formula earlier releases read otherwise.

    They ask for fields and strata that vcdExtra's reading lacks, and get those of the `_former` result.
    """

    _former: HypothesisTest | None

    def _is_only_former(self, key: str) -> bool:
        return key not in self and self._former is not None and key in self._former

    def __getitem__(self, key: str) -> Any:
        if self._former is not None and self._is_only_former(key):
            return self._former[key]
        return super().__getitem__(key)

    if not TYPE_CHECKING:  # so that a type checker still finds a misspelt field

        def __getattr__(self, name: str) -> Any:
            if not name.startswith("_") and self._former is not None and name in self._former._fields():
                return getattr(self._former, name)
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")


@dataclass(frozen=True, eq=False, repr=False)
class CMHtestResult(_WithFormerReading):
    """vcdExtra's ``CMHtest`` list, for one two-way table or for all strata together.

    Attributes
    ----------
    table : DataFrame
        ``Chisq``, ``Df`` and ``Prob``, with a row for each type of test.
    names : list of str, or None
        The names of the row and column variables.
    rscores, cscores : Series or None
        The scores by level. None for the overall tests.
    stratum : str or None
    A, V, n, m
        With ``details``, for one table: the contrast matrix of each test, and the covariance, counts and
        expected counts of the cells, column by column. Otherwise None.
    dropped : Dropped or None
        Not in R. For a stratified table it is on the list instead.
    """

    table: pd.DataFrame = r_field()
    names: list[str] | None = r_field()
    rscores: pd.Series | None = r_field(default=None)
    cscores: pd.Series | None = r_field(default=None)
    stratum: str | None = r_field(default=None)
    A: dict[str, Floats] | None = r_field(default=None)
    V: pd.DataFrame | None = r_field(default=None)
    n: Floats | None = r_field(default=None)
    m: Floats | None = r_field(default=None)
    dropped: Dropped | None = None
    _named_scores: tuple[bool, bool] = (False, False)
    _labelled_strata: bool = True
    _remarks: tuple[str, ...] = ()
    _former: HypothesisTest | None = None

    @property
    def pvalue(self) -> pd.Series:
        """The column ``Prob`` of `table`: the p-value of each type of test."""
        return self.table["Prob"].rename("pvalue").copy()

    def tidy(self) -> pd.DataFrame:
        """A row for each ``test``, with its ``stratum`` if the table has strata."""
        table = self.table
        return tidy_tests(table.index, table["Chisq"], table["Df"], table["Prob"], stratum=self.stratum)

    def _write_notes(self) -> tuple[str, ...]:
        return self._remarks + (() if self.dropped is None else self.dropped.notes)

    def _as_r(self) -> Attributed:
        fields = super()._as_r()
        if self.A is None:
            fields = {key: fields[key] for key in ("table", "names", "rscores", "cscores", "stratum")}
        fields["names"] = None if self.names is None else np.array(self.names, object)
        for key, is_named in zip(("rscores", "cscores"), self._named_scores, strict=True):
            if fields[key] is not None and not is_named:
                fields[key] = fields[key].to_numpy()
        if self.stratum == OVERALL:
            fields = {key: fields[key] for key in ("table", "names", "stratum")}
        elif not self._labelled_strata:
            fields["stratum"] = np.array([None], object)
        return Attributed(fields, {"class": "CMHtest"})

    def _sections(self) -> list[Section]:
        return [*self._without_notes(), *self.notes]

    def _without_notes(self) -> list[Section]:
        heading = "Cochran-Mantel-Haenszel Statistics" + (
            " for {} by {}".format(*self.names) if self.names else ""
        )
        if self.stratum is not None:
            overall = self.stratum == OVERALL
            heading += "\n\t" + (
                "Overall tests, controlling for all strata" if overall else f"in stratum {self.stratum}"
            )
        shown = pd.DataFrame(
            {"AltHypothesis": [HYPOTHESES[kind] for kind in self.table.index]}, self.table.index
        )
        for name, values in self.table.items():  # R formats the overall tests one number at a time
            shown[name] = (
                [r_column([x], 5)[0] for x in values] if self.stratum == OVERALL else r_column(values, 5)
            )
        scores = [
            f"{noun} scores: "
            + ", ".join(f"{label} = {score:.5g}" for label, score in scores.head(20).items())
            + (", ..." if len(scores) > 20 else "")
            for noun, scores in (("Row", self.rscores), ("Column", self.cscores))
            if scores is not None
        ]
        return [heading, "", shown, "", *scores]


@dataclass(frozen=True, eq=False, repr=False)
class CMHtestList(_WithFormerReading):
    """The list that ``CMHtest`` gives for a stratified table: a `CMHtestResult` under each key.

    The keys are R's, such as ``"Sex:Male"`` or ``"Age:Child|Sex:Male"``, and ``"ALL"`` for the overall
    tests. Strata without labels have the keys ``"1"``, ``"2"`` and so on.

    Attributes
    ----------
    ALL : CMHtestResult or None
        The overall tests, if they were asked for.
    dropped : Dropped
        Not in R.
    """

    ALL: CMHtestResult | None
    dropped: Dropped
    _places: dict[str, int]
    _stratum: Callable[[int], CMHtestResult]  # built on demand: the details of many strata are large
    _labelled_strata: bool
    _remarks: tuple[str, ...] = ()
    _former: HypothesisTest | None = None

    def keys(self) -> list[str]:
        """The strata, and then ``"ALL"`` if there are overall tests."""
        return [*self._places, *([] if self.ALL is None else [OVERALL])]

    def __len__(self) -> int:
        return len(self._places) + (self.ALL is not None)

    @property
    def pvalue(self) -> pd.Series:
        """The p-value of each test, by stratum and type."""
        return self.tidy().set_index(["stratum", "test"])["pvalue"]

    def tidy(self) -> pd.DataFrame:
        """A row for each ``stratum`` and ``test``. The overall tests are the stratum ``"ALL"``."""
        return pd.concat([self[key].tidy() for key in self], ignore_index=True)

    def _write_notes(self) -> tuple[str, ...]:
        return self._remarks + self.dropped.notes

    def __contains__(self, key: object) -> bool:
        return key in self._places or (key == OVERALL and self.ALL is not None) or key in self._further_keys()

    def __getitem__(self, key: str) -> Any:
        if key in self._further_keys() or self._is_only_former(key):
            return super().__getitem__(key)
        if key not in self:
            hint = "Say overall=True." if key == OVERALL else suggestion(key, self.keys())
            raise KeyError(f"There is no stratum {key!r}. {hint}")
        return self.ALL if key == OVERALL else self._stratum(self._places[key])

    def _as_r(self) -> Any:
        if self._labelled_strata:
            return {key: self[key]._as_r() for key in self}
        names = np.array([key if key == OVERALL else None for key in self], object)
        return Attributed([self[key]._as_r() for key in self], {"names": names})

    def _sections(self) -> list[Section]:
        keys = self.keys()
        sections: list[Section] = []
        for key in keys[:_STRATA_PRINTED] + [key for key in keys[_STRATA_PRINTED:] if key == OVERALL]:
            sections += [f"${key}" if key == OVERALL else f"$`{key}`", *self[key]._without_notes(), ""]
        if len(self._places) > _STRATA_PRINTED:
            sections.append(f"Not printed: {counted(len(self._places) - _STRATA_PRINTED, 'stratum')}.")
        return [*sections, *self.notes]
