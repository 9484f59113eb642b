"""Runs each side of a workload in a fresh process."""

import importlib.metadata
import os
import pickle
import shutil
import subprocess
import sys
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import joblib

from benchmarks.workload import PythonPeer, RPeer, Workload
from rcompat._r.read_rds import r_objects
from rcompat._r.write_rds import serialize
from validation.inputs import for_r

# Code runs three times and for LEAST_SECONDS, and its best time counts. No run starts after MOST_SECONDS.
LEAST_SECONDS, MOST_SECONDS = 2.0, 15.0

_HERE = Path(__file__).parent
_THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")


class Failed(Exception):
    """The measured code stopped with an error."""


@dataclass(frozen=True)
class Measurement:
    """One side's figures. `threads` is the setting that served a peer best, and None for us."""

    seconds: float
    first_seconds: float
    peak_mb: float
    answer: Any
    threads: int | None = None


def version(peer: RPeer | PythonPeer) -> str | None:
    """The version of a peer's package, or None if it is not installed."""
    if isinstance(peer, RPeer):
        return r_version(peer.package)
    try:
        return importlib.metadata.version(peer.package)
    except importlib.metadata.PackageNotFoundError:
        return None


def r_version(package: str) -> str | None:
    """The version of an R package; that of ``base`` is R's own."""
    if not shutil.which("Rscript"):
        return None
    code = "cat(utils::packageDescription(commandArgs(trailingOnly = TRUE))$Version)"
    done = subprocess.run(["Rscript", "-e", code, package], capture_output=True, text=True, check=False)
    return None if done.returncode else done.stdout.strip()


class Bench:
    """A workload's inputs, laid out in `folder` for the processes that measure it."""

    def __init__(self, workload: Workload, package: str, folder: Path) -> None:
        self._folder = folder
        self._job = {"package": package, "workload": workload.name}
        inputs = workload.data()
        with (folder / "inputs.pickle").open("wb") as file:
            pickle.dump(inputs, file, protocol=5)  # which loads an array without a second copy
        if any(isinstance(peer, RPeer) for peer in workload.peers):
            (folder / "inputs.rds").write_bytes(serialize(for_r(inputs)))

    def ours(self) -> Measurement:
        """Our code, with the settings that a user gets."""
        return self._python(None, None)

    def peer(self, peer: RPeer | PythonPeer) -> Measurement:
        """A peer on one thread and on all cores, whichever is faster: for the first call too."""
        runs = [
            self._r(peer, threads) if isinstance(peer, RPeer) else self._python(peer.name, threads)
            for threads in sorted({1, joblib.cpu_count()})
        ]
        best = min(runs, key=lambda run: run.seconds)
        return replace(best, first_seconds=min(run.first_seconds for run in runs))

    def _python(self, peer: str | None, threads: int | None) -> Measurement:
        (self._folder / "job.pickle").write_bytes(pickle.dumps(self._job | _budget() | {"peer": peer}))
        self._run([sys.executable, "-m", "benchmarks.worker"], threads)
        return Measurement(**pickle.loads((self._folder / "found.pickle").read_bytes()), threads=threads)

    def _r(self, peer: RPeer, threads: int) -> Measurement:
        job = {key: getattr(peer, key) for key in ("package", "setup", "r", "answer")}
        (self._folder / "job.rds").write_bytes(serialize(job | _budget() | {"threads": threads}))
        self._run(["Rscript", str(_HERE / "worker.R")], threads)
        found = r_objects((self._folder / "found.rds").read_bytes(), peer.name)[None]
        figures = {key: found[key][0] for key in ("seconds", "first_seconds", "peak_mb")}
        return Measurement(**figures, answer=found["answer"], threads=threads)

    def _run(self, command: list[str], threads: int | None) -> None:
        settings = {} if threads is None else dict.fromkeys(_THREAD_VARIABLES, str(threads))
        done = subprocess.run(
            [*command, str(self._folder)],
            cwd=_HERE.parent,
            env=os.environ | settings | {"MPLBACKEND": "Agg"},
            capture_output=True,
            text=True,
            check=False,
        )
        if done.returncode:
            raise Failed("\n".join([f"exit status {done.returncode}", *done.stderr.splitlines()[-8:]]))


def _budget() -> dict[str, Any]:
    return {"least_seconds": LEAST_SECONDS, "most_seconds": MOST_SECONDS}
