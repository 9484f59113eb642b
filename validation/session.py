"""Real R, through rpy2."""

import shutil
from pathlib import Path
from typing import Any

from rcompat._compare.report import r_value
from rcompat._r.write_rds import serialize
from validation.case import Case
from validation.inputs import fingerprint, for_r
from validation.recorded import Answer, path_of

_INSTRUCTIONS = """\
Live validation needs R and rpy2, and {problem}.
  1. Install R. On Debian or Ubuntu: apt-get install r-base-core r-base-dev
  2. Install rpy2: pip install ".[r]" (with R older than 4.5: pip install rpy2==3.5.17)
`make test` needs neither: it checks every case against R's recorded answers."""


class NoR(Exception):
    """R cannot be started. The message says what to install."""


class Session:
    """The R of this process."""

    def __init__(self) -> None:
        try:
            from rpy2 import rinterface
            from rpy2.rinterface_lib import callbacks

            rinterface.initr()
        except Exception as error:  # rpy2 fails in many ways when R is absent or does not fit it
            problem = f"rpy2 could not start R ({error})" if shutil.which("R") else "R was not found"
            raise NoR(_INSTRUCTIONS.format(problem=problem)) from error
        callbacks.consolewrite_warnerror = lambda text: None  # an error's text comes with its exception
        self._r = rinterface
        functions = rinterface.evalr(Path(__file__).with_suffix(".R").read_text(encoding="utf-8"))
        self._functions = dict(zip(functions.names, functions, strict=True))

    def has(self, package: str) -> bool:
        """Whether an R package is installed."""
        return bool(self._functions["installed"](package)[0])

    def is_older(self, name: str, version: str) -> bool:
        """Whether R itself, or an installed package, is older than `version`."""
        return bool(self._functions["older"](name, version)[0])

    def answer(self, case: Case, record: bool = False) -> Answer:
        """Run the case in R. With `record`, R itself also saves the answer as the case's recording."""
        inputs = case.data()
        found = self._functions["run"](
            case.package, case.r, case.unstable, self._raw(for_r(inputs)), self._raw(fingerprint(inputs))
        )
        if record:
            path_of(case).parent.mkdir(parents=True, exist_ok=True)
            self._functions["save"](found, str(path_of(case)))
        return Answer.from_record(r_value(found))

    def _raw(self, value: Any) -> Any:
        return self._r.ByteSexpVector.from_memoryview(memoryview(serialize(value)))
