"""Measures workloads beside their peers, and checks that both reach the same answer."""

import math
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from benchmarks.measure import Bench, Failed, Measurement, version
from benchmarks.workload import PythonPeer, RPeer, TimeOf, Workload
from rcompat import InputError
from rcompat._compare.report import compare_values, failures


@dataclass(frozen=True)
class Comparison:
    """A peer beside us. Its figures are NaN if it is not installed, or failed.

    seconds, first_seconds: already scaled to the whole work. What only a first call costs is not scaled.
    difference: the largest between the answers; NaN for a time that is borrowed from another workload.
    """

    peer: RPeer | PythonPeer
    version: str | None
    target: float | None
    seconds: float = math.nan
    peak_mb: float = math.nan
    threads: int | None = None
    difference: float = math.nan
    borrowed: bool = False
    first_seconds: float = math.nan


@dataclass(frozen=True)
class Outcome:
    """What came of one workload. `faults` are errors and disagreements; a missed target is none."""

    workload: Workload
    seconds: float = math.nan
    peak_mb: float = math.nan
    comparisons: list[Comparison] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    smaller: "Outcome | None" = None
    first_seconds: float = math.nan


def chosen(workloads: Sequence[Workload], prefixes: tuple[str, ...]) -> list[Workload]:
    """The workloads that start with a prefix, each after those whose figures it needs."""
    by_name = {workload.name: workload for workload in workloads}
    order: dict[str, Workload] = {}

    def add(workload: Workload) -> None:
        for name in workload.needs:
            if name not in by_name:
                raise InputError(f"{workload.name} refers to {name}, which is no workload.")
            add(by_name[name])
        for peer in workload.peers:
            if isinstance(peer, TimeOf) and peer.peer not in by_name[peer.workload].own_peers:
                raise InputError(
                    f"{workload.name} refers to {peer.peer}, which is no peer of {peer.workload}."
                )
        order.setdefault(workload.name, workload)

    for prefix in prefixes:
        if not any(name.startswith(prefix) for name in by_name):
            raise InputError(f"No workload starts with {prefix}. There are: {', '.join(by_name)}.")
    for workload in workloads:
        if workload.name.startswith(prefixes or ""):
            add(workload)
    return list(order.values())


def run_all(workloads: Sequence[Workload], package: str) -> Iterator[Outcome]:
    """The outcome of each workload in turn. They are listed by the modules of `package`."""
    done: dict[str, Outcome] = {}
    for workload in workloads:
        with tempfile.TemporaryDirectory() as folder:
            done[workload.name] = _run(workload, Bench(workload, package, Path(folder)), done)
        yield done[workload.name]


def _run(workload: Workload, bench: Bench, done: dict[str, Outcome]) -> Outcome:
    try:
        ours = bench.ours()
    except Failed as error:
        return Outcome(workload, faults=[f"Our side failed: {error}"])
    comparisons, faults = [], []
    for peer in workload.peers:
        if isinstance(peer, TimeOf):
            lent = [c for c in done[peer.workload].comparisons if c.peer.name == peer.peer]
            comparisons += [replace(c, target=peer.target, difference=math.nan, borrowed=True) for c in lent]
        else:
            comparison, found = _beside(peer, ours, bench)
            comparisons.append(comparison)
            faults += found
    smaller = done[workload.ten_times] if workload.ten_times else None
    return Outcome(workload, ours.seconds, ours.peak_mb, comparisons, faults, smaller, ours.first_seconds)


def _beside(peer: RPeer | PythonPeer, ours: Measurement, bench: Bench) -> tuple[Comparison, list[str]]:
    unmeasured = Comparison(peer, version(peer), peer.target)
    if unmeasured.version is None:
        return unmeasured, []
    try:
        theirs = bench.peer(peer)
        report = compare_values(ours.answer[peer.name], theirs.answer, tolerance=peer.tolerance)
    except (Failed, InputError) as error:
        return unmeasured, [f"{peer.name} failed: {error}"]
    if faults := failures(report):
        return unmeasured, [f"{peer.name} reaches another answer. {fault}" for fault in faults]
    return replace(
        unmeasured,
        seconds=theirs.seconds * peer.scale,
        first_seconds=theirs.first_seconds + theirs.seconds * (peer.scale - 1),
        peak_mb=theirs.peak_mb,
        threads=theirs.threads,
        difference=float(report.difference.max()),
    ), []
