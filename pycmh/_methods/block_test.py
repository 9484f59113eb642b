"""The CMH tests of a block design, and their result."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from pycmh._core.additive import f_statistic
from pycmh._inputs.block_designs import describe_design, scored_blocks
from pycmh._inputs.block_observations import read_observations
from pycmh._inputs.permutations import monte_carlo
from pycmh._inputs.scored_table import check_types
from pycmh._inputs.scores import ScoresLike
from pycmh._methods.cmh_result import ALL_TYPES, CMHResult, result_fields
from pycmh._methods.describe import describe_variables
from pycmh._methods.records import FTest, f_test
from rcompat._base.result import Section
from rcompat._base.types import Array, Column, Columns, Frame, Labels, Seed
from rcompat._base.wording import counted

_NO_F_TEST = (
    "No parametric test: it needs finite numeric responses, df for error and at most 2,500 treatments."
)
_HYPOTHESES = {
    "general": "Response distributions differ",
    "rmeans": "Treatment mean scores differ",
    "cmeans": "Responses differ in treatment score",
    "cor": "Trend across treatments",
}


@dataclass(frozen=True, eq=False, repr=False)
class BlockResult(CMHResult):
    """The CMH tests of a block design: a `CMHResult` with treatments as rows and responses as columns.

    ``rmeans`` extends Friedman's test, ``cor`` Page's and ``general`` Anderson's.

    Attributes
    ----------
    f_test : FTest or None
        The parametric test, on the responses themselves and not their ranks. None if they are not finite
        numbers or ordered categories, or if the design leaves no degrees of freedom for error.
    design : str
        Whether the blocks are complete, balanced incomplete or neither, and whether they hold replicates.
    """

    f_test: FTest | None
    design: str

    def _write_notes(self) -> list[str]:
        notes = super()._write_notes()
        return [_NO_F_TEST, *notes] if self.f_test is None else notes

    def _sections(self) -> list[Section]:
        parametric = [] if self.f_test is None else [f"Parametric test of treatments: {self.f_test}"]
        return [
            "Cochran-Mantel-Haenszel tests for a block design",
            f"{counted(self.n, 'observation')} in {counted(self.n_strata, 'block')}; {self.design}",
            *self._tests(_HYPOTHESES),
            *parametric,
            *describe_variables(self._scored),
            *self.notes,
        ]


def block_test(
    data: Array | Frame,
    response: Column = None,
    treatment: Column = None,
    block: Columns = None,
    scores: ScoresLike = "rank",
    *,
    treatment_scores: ScoresLike = "auto",
    treatment_order: Labels | None = None,
    response_order: Labels | None = None,
    types: str | Iterable[str] = ALL_TYPES,
    n_permutations: int = 0,
    random_state: Seed = 0,
    n_jobs: int | None = None,
    progress: bool = True,
) -> BlockResult:
    """Compare treatments in any block design: complete or not, with ties, replicates or missing values.

    Parameters
    ----------
    data : DataFrame or array
        Wide data, with blocks in rows, treatments in columns and NaN where a treatment is absent. Or long
        data, one row an observation, with the next three arguments.
    response, treatment : column name
    block : column name or list of them
        Given alone, the column of wide data that labels its rows.
    scores : {"rank", "value"}, sequence or dict
        ``"rank"`` replaces the responses by their midranks within blocks, the smallest first. ``"value"``
        takes them as rated: numbers as they are, and ordered categories as 1..k. Whatever else `cmh`
        takes as ``cscores`` scores the responses as rated.
    treatment_scores : str, sequence or dict
        As ``rscores`` in `cmh`. Only the trend test ``cor``, and ``cmeans``, need them.
    treatment_order, response_order : list, optional
        The labels from first to last, for text that has an order.
    types, n_permutations, random_state, n_jobs, progress
        As in `cmh`.

    Returns
    -------
    BlockResult

    Examples
    --------
    >>> from pycmh import block_test, load_example
    >>> result = block_test(load_example("icecream"), scores="value")
    >>> result.general
    statistic = 32.8602, df = 29, p-value = 0.2834
    >>> result.rmeans
    statistic = 19.763, df = 5, p-value = 0.001384
    """
    kinds, plan = check_types(types), monte_carlo(n_permutations, random_state, n_jobs, progress)
    observed = read_observations(data, response, treatment, block, treatment_order)
    scored, values = scored_blocks(observed, scores, treatment_scores, response_order)
    del observed  # as large as the data, and no longer needed
    parametric = None
    if values is not None and np.isfinite(values).all() and scored.obstacle("rmeans") is None:
        parametric = f_statistic(scored.table, values)
    fields = result_fields(scored, kinds, plan)
    return BlockResult(
        **fields, f_test=None if parametric is None else f_test(*parametric), design=describe_design(scored)
    )
