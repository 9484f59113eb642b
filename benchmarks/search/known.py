"""The highest maxima that long searches have found. They take hours, so their values are kept in maxima/."""

import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import scipy

from benchmarks.search import independent, lcmm_search
from benchmarks.search.studies import SEGMENTS, STRUCTURES, STUDIES, Study, run_r
from rcompat._base.files import write_atomically

FOLDER = Path(__file__).parent / "maxima"
LONG_STARTS = 1000
_LONG_SEED = 1000  # not one of the benchmark's own


def _long_maxima(study: Study, structure: str) -> list[float]:
    return [fit.loglik for fit in study.fits(structure, LONG_STARTS, _LONG_SEED)]


SOURCES: dict[str, Callable[[Study, str], list[float]]] = {
    "long": _long_maxima,
    "independent": independent.independent_maxima,
    "lcmm": lcmm_search.lcmm_maxima,
}


def record(source: str) -> Iterator[str]:
    """Run the searches of which the source's file has no record, the quickest first, and name each."""
    path = FOLDER / f"{source}.json"
    stored: dict[str, Any] = {"versions": _versions(source), "loglik": {}}
    if path.exists():
        stored = json.loads(path.read_text())
    structures = lcmm_search.RANDOM if source == "lcmm" else STRUCTURES
    for study in sorted(STUDIES, key=lambda study: len(study.rows) * len(study.terms)):
        for structure in structures:
            if (key := f"{study.name}: {structure}") not in stored["loglik"]:
                values = SOURCES[source](study, structure)
                stored["loglik"][key] = [None if np.isnan(value) else round(value, 6) for value in values]
                write_atomically(path, _one_line_each(stored).encode())
                yield key


def _one_line_each(stored: dict[str, Any]) -> str:
    lines = [f"{json.dumps(key)}: {json.dumps(values)}" for key, values in sorted(stored["loglik"].items())]
    return f'{{"versions": {json.dumps(stored["versions"])}, "loglik": {{\n' + ",\n".join(lines) + "\n}}\n"


def _versions(source: str) -> str:
    if source == "lcmm":
        return run_r("cat('R', format(getRversion()), 'and lcmm', format(packageVersion('lcmm')))")
    return f"numpy {np.__version__} and scipy {scipy.__version__}"


def known_maxima() -> pd.DataFrame:
    """A column for each source, by study, structure and number of segments."""
    columns = {}
    for source in SOURCES:
        stored = json.loads((FOLDER / f"{source}.json").read_text())["loglik"]
        columns[source] = {
            (*key.split(": "), count): value
            for key, values in stored.items()
            for count, value in zip(SEGMENTS, values, strict=True)
        }
    return pd.DataFrame(columns, dtype=float).rename_axis(["study", "structure", "n_segments"])
