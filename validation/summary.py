"""The agreement figures of docs/validation.md."""

import collections
import platform

import numpy as np
import pandas as pd
import scipy

from manual.pages import markdown_table
from rcompat._compare.report import DEFAULT_TOLERANCE
from validation.runner import Outcome

_HEADER = [
    "Package",
    "R package",
    "Run",
    "Cases",
    "Fields of numbers",
    "Fields of text",
    "Largest difference at tolerance 1e-8 or less",
    "Fields with a wider tolerance",
    "One-sided fields",
]


def summary(outcomes: list[Outcome]) -> str:
    """A row per package and oracle, then the one-sided fields and unstable cells. All cases must agree."""
    groups = collections.defaultdict(list)
    r_versions = set()
    for outcome in outcomes:
        assert outcome.answer is not None
        oracle = f"{outcome.case.package} {outcome.answer.version}"
        groups[outcome.case.name.partition("/")[0], oracle, "live" if outcome.live else "recorded"].append(
            outcome
        )
        r_versions.add(outcome.answer.r_version)
    text = (
        f"All {len(outcomes)} cases agree with R {' and '.join(sorted(r_versions))}. Our side ran on Python "
        f"{platform.python_version()}, numpy {np.__version__} and scipy {scipy.__version__} "
        f"({platform.system()}, {platform.machine()}).\n\n"
    )
    text += markdown_table(_HEADER, [[*key, *_figures(group)] for key, group in sorted(groups.items())])
    if one_way := [f"- `{outcome.case.name}`, {line}." for outcome in outcomes for line in outcome.one_sided]:
        text += "\n\nWhere ours only has to be no lower:\n\n" + "\n".join(one_way)
    if left_out := [f"- `{outcome.case.name}`, {line}." for outcome in outcomes for line in outcome.unstable]:
        text += "\n\nCells on which R disagrees with itself:\n\n" + "\n".join(left_out)
    return text


def _figures(group: list[Outcome]) -> list[object]:
    fields = pd.concat([outcome.report for outcome in group if outcome.report is not None])
    numbers = fields[fields.holds == "numbers"]
    both_ways, above = numbers[numbers.above.isna()], numbers.above.dropna()
    is_strict = both_ways.tolerance <= DEFAULT_TOLERANCE
    strict, wide = both_ways.difference[is_strict], both_ways.difference[~is_strict]
    return [
        len(group),
        len(numbers),
        (fields.holds == "text").sum(),
        f"{strict.max():.1e}" if strict.size else "",
        f"{wide.size}, largest {wide.max():.1e}" if wide.size else "",
        f"{above.size}, ours up to {above.max():.2g} above" if above.size else "",
    ]
