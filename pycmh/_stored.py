"""What pickles of pycmh's results name besides its public classes. No name here may change or go."""

from pycmh._core.margins import Margin
from pycmh._core.stratified_table import Cells, StratifiedTable
from pycmh._inputs.labelled_table import LabelledTable
from pycmh._inputs.levels import Levels
from pycmh._inputs.scored_table import ScoredTable
from pycmh._inputs.scores import Role, Scoring
from pycmh._methods.cmh_result import CMHResult
from pycmh._methods.mirrors.cmhtest_strata import RTable, StratumResults
from pycmh._methods.named.result import NamedTest
from rcompat._base.storage import Fields

PARTS: dict[str, type] = {
    "Analysis": ScoredTable,
    "Cells": Cells,
    "Design": LabelledTable,
    "Layout": StratifiedTable,
    "Levels": Levels,
    "Margin": Margin,
    "Role": Role,
    "Scores": Scoring,
    "Source": RTable,
    "Strata": StratumResults,
}

FORMAT_1_MODULES = [
    *("_analysis", "_blocks", "_cmh", "_cmhtest", "_cmhtest_results", "_cmhtest_strata", "_design"),
    *("_examples", "_layout", "_levels", "_mantelhaen", "_margin", "_named", "_named_blocks"),
    *("_named_samples", "_results", "_scores", "_two_by_two"),
]

_RENAMED_SINCE_1: dict[type, dict[str, str]] = {
    CMHResult: {"_analysis": "_scored"},
    NamedTest: {"_analysis": "_scored"},
    ScoredTable: {"design": "labelled"},
    LabelledTable: {"layout": "table"},
    RTable: {"design": "labelled", "labelled": "has_dimnames"},
}


def upgrade(kind: type, version: int, fields: Fields) -> Fields:
    """The fields of a class in an earlier format, as it has them today."""
    for changed, renamed in _RENAMED_SINCE_1.items():
        if version == 1 and issubclass(kind, changed):
            fields = {renamed.get(name, name): value for name, value in fields.items()}
    return fields
