"""The results of the permutation tests."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from pycca._inputs.blocks import ROWS
from rcompat._base.numbering import NumberedResult, guarded
from rcompat._base.result import HypothesisTest, Section, r_field
from rcompat._base.tidy import tidy_tests
from rcompat._base.wording import counted
from rcompat._r.printing import matrix_lines, r_number


@dataclass(frozen=True, eq=False, repr=False)
class PermResult(HypothesisTest):
    """The result of `p_perm`: the observed `stat0`, the permuted `stat`, `nexcess` and `p_value`."""

    id: str = r_field()
    type: str = r_field()
    stat0: float = r_field()
    stat: np.ndarray = r_field()
    nexcess: int = r_field()
    p_value: float = r_field("p.value")

    @property
    def pvalue(self) -> float:
        """The same as `p_value`."""
        return self.p_value

    def tidy(self) -> pd.DataFrame:
        """The test as one row, with `stat0` as its ``statistic``."""
        return tidy_tests(self.type, self.stat0, None, self.p_value)

    def _sections(self) -> list[Section]:
        row = {
            "stat0": self.stat0,
            "mstat": self.stat.mean(),
            "nboot": len(self.stat),
            "nexcess": self.nexcess,
        }
        table = matrix_lines(row | {"p": self.p_value}, [""])
        return ["\n".join([f" Permutation resampling using {self.type} 's statistic:", *table])]


@dataclass(frozen=True, eq=False, repr=False)
class PermutationTest(HypothesisTest):
    """The result of `permutation_test`: `statistic`, `pvalue`, the permuted values `null`, and `method`."""

    method: str
    statistic: float
    pvalue: float
    null: np.ndarray
    _permuted: str = ROWS
    _design_notes: tuple[str, ...] = ()

    @property
    def permuted(self) -> str:
        """What was permuted: ``"rows"``, ``"within blocks"`` or ``"whole blocks"``."""
        return self._permuted

    def _further_keys(self) -> dict[str, str]:
        return super()._further_keys() | {"permuted": "permuted"}

    def tidy(self) -> pd.DataFrame:
        """The test as one row."""
        return tidy_tests(self.method, self.statistic, None, self.pvalue)

    def _write_notes(self) -> Iterator[str]:
        yield from self._design_notes
        if failed := int(np.isnan(self.null).sum()):
            yield f"{counted(failed, 'permutation')} cannot be fitted, and each counts as extreme."

    def _sections(self) -> list[Section]:
        return [
            f"Permutation test that X and Y are independent ({len(self.null):,} permutations)",
            f"{self.method} = {r_number(self.statistic)}, p-value = {r_number(self.pvalue, 4)}",
            *self.notes,
        ]


@dataclass(frozen=True, eq=False, repr=False)
class StepwiseTest(HypothesisTest, NumberedResult):
    """The result of ``permutation_test(stepwise=True)``, with dimensions numbered from 1.

    Attributes
    ----------
    cor : Series
        The canonical correlations that were tested, after any covariates and blocks' means.
    statistic : Series
        Wilks' lambda of each dimension together with all later ones. With whole blocks it is taken after
        the earlier variates' parts between and within blocks are both removed, and is NaN where `null` is.
    pvalues : Series
        They never fall, and need no further correction for the number of dimensions.
    null : DataFrame
        Wilks' lambda by permutation and dimension. It is NaN past a p-value of 1, which settles the rest.
    permuted : {"rows", "within blocks", "whole blocks"}
    """

    cor: pd.Series
    statistic: pd.Series
    pvalues: pd.Series
    null: pd.DataFrame
    permuted: str
    notes: tuple[str, ...] = field()

    @property
    def pvalue(self) -> pd.Series:
        """The same as `pvalues`."""
        return guarded(self.pvalues.copy())

    def tidy(self) -> pd.DataFrame:
        """A row for each dimension, with its canonical correlation as the ``estimate``."""
        more = {"dimension": self.cor.index.to_numpy(), "estimate": self.cor}
        return tidy_tests("Wilks", self.statistic, None, self.pvalues, **more)

    def _sections(self) -> list[Section]:
        table = pd.DataFrame({"cor": self.cor, "Wilks": self.statistic, "pvalue": self.pvalues})
        return [
            f"Stepwise permutation test of each canonical dimension ({len(self.null):,} permutations)",
            table,
            "The p-values control the family-wise error over the dimensions.",
            *self.notes,
        ]
