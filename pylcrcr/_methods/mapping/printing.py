"""A map's tables as they print. A segment is named in full, since products may be numbered too."""

import pandas as pd

from pylcrcr._methods.fit.result import Fit
from pylcrcr._methods.mapping.ideal_points import NAMES


def segment_name(segment: object) -> str:
    """A segment's name, which no one would take for a product's."""
    return f"Segment {segment}"


def by_segment(table: pd.DataFrame) -> pd.DataFrame:
    """A table with a column for each segment, under the segments' names."""
    return table.set_axis([segment_name(segment) for segment in table.columns], axis=1)


def with_errors(values: pd.DataFrame, errors: pd.DataFrame, digits: int) -> pd.DataFrame:
    """Each value as text, with its standard error in brackets."""
    cells = [
        [f"{value:.{digits}f} ({error:.{digits}f})" for value, error in zip(*rows, strict=True)]
        for rows in zip(values.to_numpy(), errors.to_numpy(), strict=True)
    ]
    return pd.DataFrame(cells, values.index, values.columns)


def segments_table(fit: Fit) -> pd.DataFrame:
    """Each segment's proportion, and how many consumers are assigned to it."""
    sizes = fit.segment.value_counts().reindex(fit.pi.index, fill_value=0)
    return _named_rows(pd.DataFrame({"proportion": fit.pi.round(3), "consumers": sizes}))


def point_tables(points: pd.DataFrame, profiles: pd.DataFrame, used: list[str]) -> dict[str, pd.DataFrame]:
    """The ideal points and their profiles, by title. A point that is unclear shows no coordinates."""
    if points.empty:
        return {}
    table = with_errors(points[used], points[[f"se_{name}" for name in used]], 2)
    table["nearest product"] = points["nearest"].map(str)
    table["extrapolated"] = points["extrapolated"].map({True: "yes", False: "no"})
    table.loc[points["kind"] == "unclear"] = ""
    table.insert(0, "kind", [NAMES.get(kind, kind) for kind in points["kind"]])
    tables = {"Where each segment's surface is level (standard errors)": _named_rows(table)}
    ideal = points[points["kind"] == "ideal"]
    if len(ideal):
        names = [
            f"{segment_name(segment)} (extrapolated)" if is_outside else segment_name(segment)
            for segment, is_outside in ideal["extrapolated"].items()
        ]
        shown = profiles.loc[:, ideal.index].round(2).set_axis(names, axis=1)
        tables["Sensory profiles of the ideal points, in the panel's units"] = shown
    return tables


def _named_rows(table: pd.DataFrame) -> pd.DataFrame:
    return table.set_axis([segment_name(segment) for segment in table.index])
