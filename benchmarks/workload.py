"""What a benchmark is made of."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from rcompat._compare.report import DEFAULT_TOLERANCE
from rcompat._compare.tolerance import AtLeast

__all__ = ["AtLeast", "PythonPeer", "RPeer", "TimeOf", "Workload"]


def _whole(result: Any) -> Any:
    return result


@dataclass(frozen=True)
class Peer:
    """Another program that does the same work.

    name: the function, such as ``"estim.regul"``; unique within the workload.
    package: the R package, or the Python distribution, that must be installed.
    ours: takes from our result what is to be compared with the peer's answer. Not timed.
    tolerance: as in a validation case. ``{"loglik": AtLeast(1e-3)}`` allows ours to be higher.
    target: how many times faster we mean to be.
    scale, part: the peer does only `part` of the work ("a 6 x 6 sub-grid"), and its time is multiplied by
        `scale`. `ours` then picks the same part of our result.
    """

    name: str
    package: str
    _: KW_ONLY
    ours: Callable[[Any], Any] = _whole
    tolerance: float | Mapping[str, float | AtLeast] = DEFAULT_TOLERANCE
    target: float | None = None
    scale: float = 1.0
    part: str = ""

    def __post_init__(self) -> None:
        if (self.scale != 1) != bool(self.part):
            raise ValueError(f"{self.name}: give scale and part together, so that the report can state them.")


@dataclass(frozen=True, kw_only=True)
class RPeer(Peer):
    """R code. The inputs are R variables, as in a validation case, and ``threads`` is the thread setting.

    setup: run once, and not timed.
    r: timed, after ``set.seed(1)``. Its value becomes ``result``.
    answer: takes from ``result`` what is to be compared. Not timed.
    """

    r: str
    setup: str = ""
    answer: str = "result"


@dataclass(frozen=True, kw_only=True)
class PythonPeer(Peer):
    """`run` takes the inputs by name and is timed. `answer` takes from its result what is to be compared."""

    run: Callable[..., Any]
    answer: Callable[[Any], Any] = _whole


@dataclass(frozen=True)
class TimeOf:
    """The time of another workload's peer, as the yardstick for work that no peer does.

    There is no answer to compare. A `target` of 1/4 means at most four times the peer's time.
    """

    workload: str
    peer: str
    target: float | None = None


@dataclass(frozen=True)
class Workload:
    """One piece of work.

    name: unique, and starts with the package, such as ``"pycca/cc"``.
    title: its row in docs/benchmarks.md, in Markdown.
    data: makes the inputs by name. Not timed.
    run: our call, which takes the inputs by name. Timed.
    seconds: a target for the time of our first call.
    memory_mb: a target for the peak memory of our whole process, inputs and interpreter included.
    ten_times: the name of the workload that this one repeats at ten times the size.
    """

    name: str
    title: str
    data: Callable[[], dict[str, Any]]
    run: Callable[..., Any]
    _: KW_ONLY
    peers: Sequence[RPeer | PythonPeer | TimeOf] = ()
    seconds: float | None = None
    memory_mb: float | None = None
    ten_times: str | None = None

    @property
    def own_peers(self) -> dict[str, RPeer | PythonPeer]:
        """The peers that run on this workload's inputs, by name."""
        return {peer.name: peer for peer in self.peers if not isinstance(peer, TimeOf)}

    @property
    def needs(self) -> list[str]:
        """The workloads whose figures this one refers to."""
        lenders = [peer.workload for peer in self.peers if isinstance(peer, TimeOf)]
        return lenders + ([self.ten_times] if self.ten_times else [])
