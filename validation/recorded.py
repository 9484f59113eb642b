"""R's recorded answers, read without R."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rcompat._base.files import read_bytes
from rcompat._r.read_rds import r_objects
from validation.case import Case
from validation.inputs import fingerprint, same_inputs

FOLDER = Path(__file__).parent / "recordings"


class BadRecording(Exception):
    """A recording is absent, or is not the answer to the case as it now stands."""


@dataclass(frozen=True)
class Answer:
    """R's answer to a case, in the form of `rcompat._r.values`, and what computed it."""

    value: Any
    version: str
    r_version: str
    unstable: dict[str, Any] | None = None

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Answer":
        return cls(record["answer"], record["version"][0], record["r_version"][0], record.get("unstable"))


def path_of(case: Case) -> Path:
    """Where the case's recording is kept."""
    return FOLDER / f"{case.name}.rds"


def recorded_answer(case: Case) -> Answer:
    """R's answer from the recording, provided that it is to this very call on these very inputs."""
    path = path_of(case)
    remedy = f"With R's {case.package} installed, run: python -m validation --record {case.name}"
    if not path.is_file():
        raise BadRecording(f"There is no recording. {remedy}")
    record = r_objects(read_bytes(path), path)[None]
    code = record["call"][0], record.get("unstable_rule", [""])[0]
    if record["package"][0] != case.package or code != (case.r, case.unstable):
        raise BadRecording(f"The recording is stale: the R call has changed. {remedy}")
    if not same_inputs(fingerprint(case.data()), record["inputs"]):
        raise BadRecording(f"The recording is stale: the inputs have changed. {remedy}")
    return Answer.from_record(record)


def orphans(cases: list[Case]) -> list[Path]:
    """The files among the recordings that belong to no case."""
    return sorted({path for path in FOLDER.rglob("*") if path.is_file()} - set(map(path_of, cases)))
