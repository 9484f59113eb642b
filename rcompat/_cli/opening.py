"""What a command read, with which its output opens: the rows, the variables, and what was left out."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import click
import pandas as pd

from rcompat._base.account import keeping_account
from rcompat._base.wording import counted, listing, plural
from rcompat._reading.table import Table


@dataclass
class Opening:
    """`lost` has the pairs of `keeping_account`, and `files` what the command made of each of its files."""

    lost: list[tuple[str, str]]
    files: list[tuple[Table, dict[str, str]]] = field(default_factory=list)

    def add(self, table: Table, roles: Mapping[str, str], used: Iterable[Any] | None = None) -> None:
        """Describe a file by a line for each role, and name its columns that are not among those `used`."""
        roles = dict(roles)
        if used is not None:
            taken = set(map(str, used))
            reported = "\n".join(what for _, what in self.lost)
            unused = [
                name for name in table.frame.columns if name not in taken and repr(name) not in reported
            ]
            if unused:
                roles["Not used"] = listing(unused)
        self.files.append((table, roles))

    def records(self) -> list[dict[str, Any]]:
        """For each file, its name, its number of rows, its roles, and what it lost."""
        sources = [table.source for table, _ in self.files]
        lost: dict[str, list[str]] = {source: [] for source in sources}
        for source, what in dict.fromkeys(self.lost):
            # A function knows a file only as its argument, and a sheet's name follows its workbook's.
            home = (
                source if source in lost else next((s for s in sources if s.startswith(source)), sources[-1])
            )
            lost[home] += [what] if what not in lost[home] else []
        return [
            {
                "file": table.source,
                "transposed": table.is_transposed,
                "rows": len(table.frame),
                "variables": roles,
                "left_out": lost[table.source],
            }
            for table, roles in self.files
        ]

    def __str__(self) -> str:
        lines = []
        for record in self.records():
            turned = ", transposed" if record["transposed"] else ""
            lines.append(f"Read {record['file']}{turned}: {counted(record['rows'], 'row')}")
            lines += [f"  {role}: {text}" for role, text in record["variables"].items()]
            lines += [f"  Left out: {'; '.join(record['left_out'])}"] if record["left_out"] else []
        return "\n".join(lines)


def opening() -> Opening:
    """That of the running command."""
    context = click.get_current_context()
    if "rcompat.opening" not in context.meta:
        context.meta["rcompat.opening"] = Opening(context.with_resource(keeping_account()))
    found: Opening = context.meta["rcompat.opening"]
    return found


def levels_text(labels: pd.Index | pd.Series, noun: str = "level") -> str:
    """A variable for the opening: ``arm, 2 levels ('drug', 'placebo')``."""
    names = labels.names if isinstance(labels, pd.Index) else [labels.name]
    levels = (labels if isinstance(labels, pd.Index) else labels.dropna().unique()).tolist()
    name = " x ".join(str(name) for name in names if name is not None)
    text = f"{len(levels):,} {plural(noun, len(levels))} ({listing(levels, 4 if len(levels) > 6 else 6)})"
    return f"{name}, {text}" if name else text


def names_text(names: Iterable[Any], noun: str = "variable") -> str:
    """Columns for the opening: ``3 variables ('a', 'b', 'c')``."""
    names = list(names)
    return f"{counted(len(names), noun)} ({listing(names)})"
