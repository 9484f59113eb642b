"""Every validation case against R's recorded answer. R is not needed."""

import pytest

from rcompat._compare.report import failures
from validation.recorded import orphans, recorded_answer
from validation.runner import check, find_cases

CASES, FAULTS = find_cases()


def test_every_module_of_cases_loads_and_names_are_unique():
    assert FAULTS == []
    assert CASES


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_agrees_with_recording(case):
    report = check(case, recorded_answer(case))
    assert failures(report) == []
    assert (report.verdict == "match").any()


def test_every_recording_has_a_case():
    assert orphans(CASES) == []
