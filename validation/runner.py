"""Finds the cases, and checks one against R's answer."""

import warnings
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from rcompat import StatsWarning
from rcompat._compare.report import compare_values, failures
from validation.case import Case
from validation.discovery import collect
from validation.fields import described
from validation.recorded import Answer, BadRecording, recorded_answer
from validation.session import Session


@dataclass(frozen=True)
class Outcome:
    """What came of one case. It agrees with R if there are no `faults`."""

    case: Case
    live: bool
    answer: Answer | None = None
    report: pd.DataFrame | None = None
    faults: list[str] = field(default_factory=list)

    @property
    def difference(self) -> float:
        """The largest difference over the fields that are compared both ways."""
        return np.nan if self.report is None else float(self.report.difference.max())

    @property
    def unstable(self) -> list[str]:
        """A line for each field with cells that the case's rule leaves out."""
        notes = {} if self.report is None else self.report.note
        return [f"{path}: {note}" for path, note in notes.items() if "unstable in R" in note]

    @property
    def one_sided(self) -> list[str]:
        """A line for each field that only has to be no lower than R's, with the room that this leaves."""
        above = {} if self.report is None else self.report.above.dropna()
        return [f"{path}: one-sided; ours minus R's is {gap:+.2g}" for path, gap in above.items()]


def find_cases() -> tuple[list[Case], list[str]]:
    """The cases of all modules in validation/cases/, and a line for each module or name at fault."""
    cases, faults = collect("validation.cases", "CASES")
    return sorted(cases, key=lambda case: case.name), faults


def check(case: Case, answer: Answer) -> pd.DataFrame:
    """The comparer's report on our result against R's answer."""
    given, theirs = _set_apart(case.given, answer.value)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", StatsWarning)  # advice about the data is no disagreement
        ours = case.python(**case.data(), **given)
    report = compare_values(ours, theirs, tolerance=case.tolerance, flips=False, unstable=answer.unstable)
    return described(report, ours, theirs, case.tolerance)


def _set_apart(names: tuple[str, ...], value: Any) -> tuple[dict[str, Any], Any]:
    """The named fields of R's answer, and the rest. No field is in both, so none is compared with itself."""
    if not names:
        return {}, value
    return {name: value[name] for name in names}, {key: value[key] for key in value if key not in names}


def newer_needed(case: Case, session: Session) -> str:
    """The versions in `case.since` that the installation falls short of, if it has the package at all."""
    since = case.since.items() if session.has(case.package) else ()
    return " and ".join(f"{name} {version}" for name, version in since if session.is_older(name, version))


def _live_answer(case: Case, session: Session, record: bool) -> Answer:
    """A rule for unstable cells takes minutes, so it runs only if the cells that it recorded will not do."""
    if case.unstable and not record:
        with suppress(BadRecording):
            masks = recorded_answer(case).unstable
            answer = replace(session.answer(replace(case, unstable=""), record), unstable=masks)
            if not failures(check(case, answer)):
                return answer
    return session.answer(case, record)


def run(case: Case, session: Session, record: bool = False) -> Outcome:
    """Check a case against live R, or against its recording if its package is absent or too old."""
    needed = newer_needed(case, session)
    live, answer = session.has(case.package) and not needed, None
    if record and not live:
        reason = f"it needs {needed} or later" if needed else f"R's {case.package} is not installed"
        return Outcome(case, live, faults=[f"Cannot record: {reason}."])
    try:
        answer = _live_answer(case, session, record) if live else recorded_answer(case)
        report = check(case, answer)
    except Exception as error:  # the other cases still run
        return Outcome(case, live, answer, faults=[f"{type(error).__name__}: {str(error).strip()}"])
    return Outcome(case, live, answer, report, failures(report))
