"""Which variables of a table are its rows, its columns and its strata, when the user has not said."""

import re
from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from rcompat._base.errors import warn
from rcompat._base.wording import listing

# In a frame's `attrs`: the two columns that a guess alone put first, as the variables to test.
UNSURE = "unsure_of_strata"

_SAYS_STRATUM = re.compile(
    r"(.+[\s_.])?(strat(um|a)|cent(re|er)|site|clinic|hospital|study|trial|block|dept|department|layer|lab|laboratory|"
    r"school|region|country|city|cohort|batch|investigator|zentrum|centro)s?([\W_]*(id|no|nr|name|code))?",
    re.IGNORECASE,
)
_SAYS_GROUP = re.compile(r"arm|group|treatment|trt|dose|exposure|product|year|age|sex|gender", re.IGNORECASE)


def says_stratum(name: Hashable) -> bool:
    """Whether a heading is one that is given to a variable to control for."""
    return bool(_SAYS_STRATUM.fullmatch(str(name)))


def says_variable(name: Hashable) -> bool:
    """Whether a heading names a variable, such as dose or centre, and not a response's category."""
    return says_stratum(name) or bool(_SAYS_GROUP.fullmatch(str(name)))


def in_roles(names: Sequence[Hashable], usual: Sequence[int]) -> tuple[list[int], bool]:
    """The positions of the row variable, the column variable and the strata, and whether that is sure.

    It is sure if just two are not named as strata. `usual` is the order that the table's layout suggests.
    """
    tested = [k for k in usual if not says_stratum(names[k])]
    if len(names) == 2 or len(tested) < 2:
        return list(usual), len(names) == 2
    pair = sorted(tested[:2])
    return pair + [k for k in usual if k not in pair], len(tested) == 2


def usual_roles(side: pd.DataFrame, n_top: int) -> list[int]:
    """The order that a flat table suggests, for its side's variables and then its top's.

    Each stratum's own table is printed in one piece, so its rows and columns change fastest.
    """
    changes = [np.count_nonzero(np.diff(pd.factorize(values)[0])) for _, values in side.items()]
    down = sorted(range(side.shape[1]), key=lambda k: (changes[k], k))
    across = [side.shape[1] + k for k in range(n_top)]
    return [down[-1], across[-1], *down[:-1], *across[:-1]]


def warn_of_roles(cells: pd.DataFrame, names: Sequence[Hashable], remedy: str) -> None:
    """Say what is about to be tested, if it may not be meant. `names` are the row, the column, the strata."""
    is_misplaced = any(map(says_stratum, names[:2])) and not all(map(says_stratum, names[2:]))
    is_guessed = cells.attrs.get(UNSURE) == [str(name) for name in names[:2]]
    if len(names) > 2 and (is_misplaced or is_guessed):
        warn(
            f"The table does not say which variables are its strata: {names[0]!r} is tested against "
            f"{names[1]!r}, within {listing(names[2:])}. {remedy}"
        )
