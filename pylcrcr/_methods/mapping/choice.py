"""The choice of a map's model, components and number of segments by BIC."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from pylcrcr._inputs.tasting.candidates import Surface
from pylcrcr._methods.fit.flags import COLLAPSED, trouble, warn_of_serious
from pylcrcr._methods.fit.result import Fit
from pylcrcr._methods.lcrcr import cannot_carry
from rcompat._base.keywords import ask_like
from rcompat._base.result import Section
from rcompat._base.wording import counted

_CLOSE = 2  # a difference in BIC that is hardly evidence


def choose(fitted: list[tuple[Surface, Fit]], counts: list[int]) -> tuple[Surface, Fit, pd.DataFrame]:
    """The fit with the lowest BIC among those with one of `counts` segments, and a table of them all."""
    asked = [(surface, fit) for surface, fit in fitted if fit.n_segments in counts]
    surface, best = min(asked, key=lambda pair: (pair[1]._all_collapsed, pair[1].bic))
    if best._all_collapsed:
        raise cannot_carry(best)
    warn_of_serious(best.flags)
    rows = [_row(each, fit) | {"chosen": fit is best} for each, fit in fitted]
    return surface, best, pd.DataFrame(rows)


def _row(surface: Surface, fit: Fit) -> dict[str, Any]:
    return {
        "model": surface.model,
        "n_components": len(surface.components),
        "n_segments": fit.n_segments,
        **{name: fit[name] for name in ("loglik", "n_params", "aic", "bic", "entropy")},
        "smallest": fit.pi.min(),
        "flags": trouble(fit.flags, fit._all_collapsed),
    }


def choice_sections(selection: pd.DataFrame) -> list[Section]:
    """The BIC of each fit, with a row for each surface and a column for each number of segments."""
    if len(selection) < 2:
        return []
    cells: dict[str, dict[str, str]] = {}
    for row in selection.to_dict("records"):
        marks = ("*" if row["chosen"] else "") + ("?" if row["flags"] else "")
        value = "collapsed " if row["flags"] == COLLAPSED else f"{row['bic']:.1f}{marks:1}"
        cells.setdefault(f"{counted(row['n_segments'], 'segment')} ", {})[_surface_text(row)] = value
    flagged = "; ? is flagged in the table 'selection'" if (selection["flags"] != "").any() else ""
    return ["", f"BIC (lower is better; * is the fit shown{flagged})", pd.DataFrame(cells)]


def choice_notes(selection: pd.DataFrame) -> Iterator[str]:
    """Say if BIC prefers fewer segments than were asked for, or hardly tells the chosen fit from another."""
    if len(selection) < 2:
        return
    (chosen,) = selection[selection["chosen"]].to_dict("records")
    others = selection[~selection["chosen"] & (selection["flags"] != COLLAPSED)].sort_values("bic")
    fewer = others[(others["n_segments"] < chosen["n_segments"]) & (others["bic"] < chosen["bic"])]
    for row in fewer.head(1).to_dict("records"):
        span = ask_like("n_segments", f"range(1, {chosen['n_segments'] + 1})", f"1-{chosen['n_segments']}")
        yield (
            f"BIC prefers {counted(row['n_segments'], 'segment')} to the {chosen['n_segments']} asked for "
            f"({row['bic']:.1f} against {chosen['bic']:.1f}), so the segments shown may not all be real. "
            f"Give {span} to let it choose."
        )
    close = others[others["bic"].between(chosen["bic"], chosen["bic"] + _CLOSE)]
    for row in close.head(1).to_dict("records"):
        yield (
            f"BIC hardly tells this fit ({chosen['bic']:.1f}) from another ({row['bic']:.1f}): "
            f"{_surface_text(row)}, {counted(row['n_segments'], 'segment')}."
        )


def _surface_text(row: dict[Any, Any]) -> str:
    return f"{row['model']}, {counted(row['n_components'], 'component')}"
