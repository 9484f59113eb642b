"""The CMH tests of a block design, and their result."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pycmh._additive import f_test
from pycmh._analysis import check_types
from pycmh._block_design import block_analysis, describe_design, read_observations
from pycmh._cmh import ALL_TYPES, CMHResult, result_fields
from pycmh._permutation import MonteCarlo
from pycmh._results import FTest, counted
from rcompat._result import Section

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

    def _sections(self) -> list[Section]:
        return [
            "Cochran-Mantel-Haenszel tests for a block design",
            f"{counted(self.n, 'observation')} in {counted(self.n_strata, 'block')}; {self.design}",
            *self._tests(_HYPOTHESES),
            _NO_F_TEST if self.f_test is None else f"Parametric test of treatments: {self.f_test}",
            *self._analysis.variables(),
            *self._notes(),
            *self._analysis.left_out(),
        ]


def block_test(
    data: Any,
    response: Any = None,
    treatment: Any = None,
    block: Any = None,
    scores: Any = "rank",
    *,
    treatment_scores: Any = "auto",
    treatment_order: Any = None,
    response_order: Any = None,
    types: Any = ALL_TYPES,
    n_permutations: int = 0,
    random_state: Any = 0,
    n_jobs: int | None = None,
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
    types, n_permutations, random_state, n_jobs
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
    kinds, plan = check_types(types), MonteCarlo(n_permutations, random_state, n_jobs)
    observed = read_observations(data, response, treatment, block, treatment_order)
    analysis, values = block_analysis(observed, scores, treatment_scores, response_order)
    del observed  # as large as the data, and no longer needed
    parametric = None
    if values is not None and np.isfinite(values).all() and analysis.obstacle("rmeans") is None:
        parametric = f_test(analysis.design.layout, values)
    fields = result_fields(analysis, kinds, plan)
    return BlockResult(**fields, f_test=parametric, design=describe_design(analysis))
