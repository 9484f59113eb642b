"""The choices of the ``prefmap`` command, and what it reports beyond a fit."""

import functools
from typing import Any

import pandas as pd

from pylcrcr import PrefMap, plot_contour
from pylcrcr._cli.columns import whole_numbers
from pylcrcr._cli.report import Report
from pylcrcr._inputs.limits import MAX_RANDOM
from rcompat._base.errors import InputError

_GRIDS = ("share", "region")  # too long for the JSON


def components_of(text: str | None) -> int | list[int] | str | None:
    """What ``--components`` stands for: one number is how many, and a list or a range is which."""
    if not text:
        return None
    if text.strip().casefold() == "auto":
        return "auto"
    numbers = whole_numbers(text, "--components", MAX_RANDOM)
    return numbers[0] if text.strip().isdecimal() else numbers


def models_of(text: str) -> str | list[str]:
    """What ``--model`` stands for: one name, or several with commas between them."""
    names = [name.strip().casefold() for name in text.split(",")]
    return names[0] if len(names) == 1 else names


def add_map_tables(report: Report, result: PrefMap) -> None:
    """Add the fits that were compared and, under a curved model, the ideal points."""
    names = ("selection", "ideal_points", "ideal_profiles")
    report.tables |= {name: result[name] for name in names if not result[name].empty}


def add_contour(report: Report, result: PrefMap, given: dict[str, Any]) -> None:
    """Add the contour map. If there can be none, that is an error only with one of its options."""
    options = {name: given[name] for name in ("level", "baseline", "surfaces") if given[name] is not None}
    try:
        if len(result.explained) < 2:
            raise InputError("A contour map takes two components, and the products differ along only one.")
        contour = result.contour(**options)
    except InputError as error:
        if options:
            raise
        report.texts.append(f"No contour map. {error}")
        return
    report.texts.append(str(contour))
    report.fields["contour"] = {key: contour[key] for key in contour if key not in _GRIDS}
    cells = pd.MultiIndex.from_product([contour.share.index, contour.share.columns])
    grid = pd.DataFrame({name: contour[name].to_numpy().ravel() for name in _GRIDS}, cells)
    report.tables |= {"contour": grid, "best_profile": contour.profile}
    report.figures["contour"] = functools.partial(plot_contour, result, **options)
