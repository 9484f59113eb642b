"""One measurement of Python code, in a process of its own. worker.R does the same for R."""

import math
import pickle
import re
import sys
import time
import warnings
from pathlib import Path
from typing import Any

from benchmarks.workload import PythonPeer
from rcompat import StatsWarning
from validation.discovery import collect


def peak_mb(pid: str = "self") -> float:
    """The high-water mark of a process's resident memory, plus those of its workers. NaN without /proc.

    getrusage would not do: a new process inherits its parent's mark.
    """
    folder = Path("/proc", pid)
    if not folder.is_dir():
        return math.nan
    own = re.search(r"VmHWM:\s*(\d+)", (folder / "status").read_text())
    children = [child for file in folder.glob("task/*/children") for child in file.read_text().split()]
    return (int(own[1]) * 1024 / 1e6 if own else 0.0) + sum(map(peak_mb, children))


def measure(job: dict[str, Any], inputs: dict[str, Any]) -> dict[str, Any]:
    """The best time, the time and peak memory of the first run, and the answer: for us, one per peer."""
    (workload,) = (w for w in collect(job["package"], "WORKLOADS")[0] if w.name == job["workload"])
    peer: PythonPeer | None = workload.own_peers.get(job["peer"])
    run = peer.run if peer else workload.run
    times: list[float] = []
    found: dict[str, Any] = {}
    while not times or sum(times) < (job["least_seconds"] if len(times) >= 3 else job["most_seconds"]):
        started = time.perf_counter()
        result = run(**inputs)
        times.append(time.perf_counter() - started)
        if not found:
            found["peak_mb"] = peak_mb()
            found["answer"] = (
                peer.answer(result) if peer else {k: p.ours(result) for k, p in workload.own_peers.items()}
            )
        del result
    return found | {"seconds": min(times), "first_seconds": times[0]}


def main(folder: Path) -> None:
    warnings.simplefilter("ignore", StatsWarning)
    with (folder / "job.pickle").open("rb") as job, (folder / "inputs.pickle").open("rb") as inputs:
        found = measure(pickle.load(job), pickle.load(inputs))
    (folder / "found.pickle").write_bytes(pickle.dumps(found))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
