"""Outcomes as lines for the terminal, and as the tables of docs/benchmarks.md."""

import importlib.metadata
import math
import platform
import re
from pathlib import Path

import joblib

from benchmarks.measure import r_version
from benchmarks.runner import Comparison, Outcome
from benchmarks.workload import RPeer
from manual.pages import markdown_table
from rcompat._base.wording import counted


def lines(outcome: Outcome) -> list[str]:
    """One workload, for the terminal."""
    ours = f"{_our_times(outcome)}, {_our_memory(outcome)}"
    if outcome.smaller:
        ours += "; {} the time and {} the memory of a tenth of the size".format(*_growth(outcome))
    found = [f"{outcome.workload.name}: {outcome.workload.title}", f"  ours: {ours}"]
    for comparison in outcome.comparisons:
        peer, time, memory, ratio, target, answer = _cells(outcome, comparison)
        facts = [time, memory, ratio and f"speed-up {ratio}", target and f"target {target}"]
        facts.append(answer and f"largest difference {answer}")
        found.append(f"  {peer}: {', '.join(filter(None, facts))}")
    return [line.replace("`", "") for line in found] + [f"  FAILS: {fault}" for fault in outcome.faults]


def totals(outcomes: list[Outcome]) -> str:
    """How many targets were met."""
    verdicts = [_speed_verdict(o, c) for o in outcomes for c in o.comparisons if c.target is not None]
    verdicts += [_time_verdict(o) for o in outcomes if o.workload.seconds is not None]
    verdicts += [_memory_verdict(o) for o in outcomes if o.workload.memory_mb is not None]
    counts = (f"{verdicts.count(word)} {word}" for word in ("met", "missed", "not measured"))
    return f"Targets: {', '.join(counts)}."


def page(outcomes: list[Outcome]) -> str:
    """The hardware, the versions, a row per peer and a row per workload at ten times the size."""
    rows = []
    for outcome in outcomes:
        ours = [outcome.workload.title, _our_times(outcome), _our_memory(outcome)]
        peers = [_cells(outcome, comparison) for comparison in outcome.comparisons]
        for i, cells in enumerate(peers or ([] if outcome.smaller else [[""] * 6])):
            rows.append([*([""] * 3 if i else ours), *cells])
    header = ["Work", "Our time", "Our memory", "Peer", "Its time", "Its memory", "Speed-up", "Target"]
    parts = [f"{_machine()} {totals(outcomes)}", markdown_table([*header, "Largest difference"], rows)]
    if grown := [
        [o.workload.title, _our_times(o), _our_memory(o), *_growth(o)] for o in outcomes if o.smaller
    ]:
        header = ["At ten times the size", "Time", "Memory", "Growth in time", "Growth in memory"]
        parts.append(markdown_table(header, grown))
    return "\n\n".join(parts)


def _cells(outcome: Outcome, comparison: Comparison) -> list[str]:
    """The peer, its time, its memory, the ratio, the target and the difference between the answers."""
    peer = comparison.peer
    origin = f"{'R, ' if isinstance(peer, RPeer) else ''}{peer.package} {comparison.version or ''}".strip()
    name = f"`{peer.name}` ({origin})"
    target = f"{comparison.target:g}x: {_speed_verdict(outcome, comparison)}" if comparison.target else ""
    if math.isnan(comparison.seconds):
        return [name, "no valid answer" if comparison.version else "not installed", "", "", target, ""]
    how = [counted(comparison.threads or 1, "thread")]
    how += [f"scaled from {peer.part}"] if peer.part else []
    warm, first = comparison.seconds / outcome.seconds, comparison.first_seconds / outcome.first_seconds
    return [
        name,
        f"{_times(comparison)} ({'; '.join(how)})",
        _memory(comparison.peak_mb),
        f"{_figure(warm)}x; first call {_figure(first)}x",
        target,
        "not compared (other work)" if comparison.borrowed else f"{comparison.difference:.0e}",
    ]


def _verdict(value: float, least: float) -> str:
    return "not measured" if math.isnan(value + least) else "met" if value >= least else "missed"


def _speed_verdict(outcome: Outcome, comparison: Comparison) -> str:
    return _verdict(comparison.seconds / outcome.seconds, comparison.target or 0)


def _time_verdict(outcome: Outcome) -> str:
    return _verdict(outcome.workload.seconds or 0, outcome.first_seconds)


def _our_times(outcome: Outcome) -> str:
    limit = outcome.workload.seconds
    return _times(outcome) + (f" (under {limit:g}: {_time_verdict(outcome)})" if limit else "")


def _memory_verdict(outcome: Outcome) -> str:
    return _verdict(outcome.workload.memory_mb or 0, outcome.peak_mb)


def _our_memory(outcome: Outcome) -> str:
    limit = outcome.workload.memory_mb
    return _memory(outcome.peak_mb) + (f" (under {limit:g}: {_memory_verdict(outcome)})" if limit else "")


def _growth(outcome: Outcome) -> list[str]:
    assert outcome.smaller is not None
    ratios = outcome.seconds / outcome.smaller.seconds, outcome.peak_mb / outcome.smaller.peak_mb
    return [f"{ratio:.1f}x" for ratio in ratios]


def _figure(value: float) -> str:
    """Three significant digits, and no exponent."""
    return f"{float(f'{value:.3g}'):,g}"


def _time(seconds: float) -> str:
    return f"{_figure(seconds * 1000)} ms" if seconds < 1 else f"{_figure(seconds)} s"


def _times(side: Outcome | Comparison) -> str:
    return f"{_time(side.seconds)}; first call {_time(side.first_seconds)}"


def _memory(mb: float) -> str:
    return "memory not measured" if math.isnan(mb) else f"{mb:,.0f} MB"


def _machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    versions = [f"Python {platform.python_version()}"]
    versions += [f"{name} {importlib.metadata.version(name)}" for name in ("numpy", "scipy", "pandas")]
    versions += [f"R {r}"] if (r := r_version("base")) else []
    return (
        f"Measured on {joblib.cpu_count()} cores ({model[1] if model else platform.processor()}; "
        f"{platform.system()}, {platform.machine()}) with {', '.join(versions)}."
    )
