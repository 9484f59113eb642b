"""The figures of ``pylcrcr fit`` that need a time, and which column that is."""

import functools
import re
from collections.abc import Iterable
from typing import Any

import click
import pandas as pd

from pylcrcr import Fit, plot_residuals, plot_trajectories
from rcompat._base.errors import InputError, warn
from rcompat._base.wording import suggestion
from rcompat._cli.output import echo
from rcompat._reading.table import Table

_TIME = r"t|time(point)?s?|age|(minute|hour|day|week|month|year|visit|wave|occasion)s?"
# The surest first: a whole heading, and then a word of one, as in age65 or study_day.
_HEADINGS = (_TIME, rf"(.*[\W_])?({_TIME})([\W_\d].*)?")


def obvious_time(data: pd.DataFrame, subject: str, terms: Iterable[str]) -> str | None:
    """The one term that changes within subjects and has the heading of a time, if there is just one.

    A heading that only extends another, as age65sq does age65, is no rival to it.
    """
    for heading in _HEADINGS:
        named = [name for name in dict.fromkeys(terms) if re.fullmatch(heading, name.strip(), re.IGNORECASE)]
        changing = [name for name in named if data.groupby(subject, observed=True)[name].nunique().max() > 1]
        if changing:
            shortest = min(changing, key=len)
            return shortest if all(name.startswith(shortest) for name in changing) else None
    return None


def held_values(table: Table, data: pd.DataFrame, settings: Iterable[str]) -> dict[str, Any]:
    """The values of ``--at``, each as its column has it."""
    held: dict[str, Any] = {}
    for setting in settings:
        given, equals, text = setting.partition("=")
        if not equals:
            raise click.UsageError(f"--at takes a column and its value, such as dose=10; got {setting!r}.")
        name, text = table.resolve(given.strip(), "--at"), text.strip()
        if name not in data.columns:
            raise InputError(f"--at: {name!r} is not a term of the model. Leave it out.")
        if isinstance(data[name].dtype, pd.CategoricalDtype):
            levels = {str(level): level for level in data[name].cat.categories}
            levels = {label.removesuffix(".0"): level for label, level in levels.items()} | levels
            if text not in levels:
                raise InputError(f"--at: {name!r} has no level {text!r}. {suggestion(text, levels)}")
            held[name] = levels[text]
        else:
            try:
                held[name] = float(text)
            except ValueError:
                raise InputError(f"--at: {name!r} needs a number, such as 2.5; got {text!r}.") from None
    return held


def time_figures(
    fit: Fit, data: pd.DataFrame, time: str | None, at: dict[str, Any], is_asked: bool
) -> dict[str, Any]:
    """The residuals and, given a time, the trajectories. Unless they were asked for, a refusal only warns."""

    def residuals(*against: Any) -> dict[str, Any]:
        return (
            {"residuals": functools.partial(plot_residuals, fit, *against)}
            if fit.family == "gaussian"
            else {}
        )

    figures = residuals(time, data)
    if time is None:
        echo("To draw the trajectories too, name the time with --time.", err=True)
        return figures
    draw = functools.partial(plot_trajectories, fit, time, data, at=at)
    try:
        return figures | {"trajectories": draw(), "observed_means": functools.partial(draw, observed="means")}
    except InputError as error:
        if is_asked:
            raise
        warn(f"The trajectories are not drawn. {error}")
        return residuals()
