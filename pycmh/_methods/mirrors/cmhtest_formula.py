"""``CMHtest`` of a formula: vcdExtra's reading, with a warning where that is not what it seems or was."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeAlias

from pycmh._inputs.formula import parse_formula
from pycmh._inputs.formula_data import FormulaData, check_na_action
from pycmh._inputs.formula_roles import (
    Roles,
    change_of_meaning,
    kept_meaning,
    surprise,
    vcdextra_roles,
    xtabs_roles,
)
from pycmh._inputs.formula_terms import misread_by_vcdextra
from pycmh._methods.mirrors.cmhtest_result import CMHtestList, CMHtestResult
from pycmh._methods.mirrors.cmhtest_strata import RTable
from pycmh._methods.mirrors.cmhtest_table import r_table_of_long
from rcompat._base.errors import InputError, warn
from rcompat._base.wording import listing

Tests: TypeAlias = CMHtestResult | CMHtestList


def formula_result(
    text: str, data: FormulaData, strata: Any, subset: Any, na_action: Any, analyse: Callable[[RTable], Tests]
) -> Tests:
    """The tests of a formula. One that an earlier release answered still has an answer."""
    formula, na_action = parse_formula(text, data.names), check_na_action(na_action)
    roles, former = vcdextra_roles(formula, data.names, data.is_table), xtabs_roles(formula, data.names)

    def tests_of(reading: Roles, lenient: bool) -> Tests:
        result = analyse(r_table_of_long(data.long(reading, subset, na_action), strata, lenient))
        misread = [term for term in reading.variables if misread_by_vcdextra(term, data.names)]
        if not misread:
            return result
        note = f"vcdExtra would drop the spaces in {listing(misread)}, and take | for +. Here they are kept."
        return replace(result, _remarks=(*result._remarks, note))

    before = None
    if former is not None and former != roles:
        with suppress(InputError):
            before = tests_of(former, lenient=False)
    if former is None or before is None:
        return _warned(tests_of(roles, lenient=True), surprise(formula, roles))
    try:
        result = tests_of(roles, lenient=False)
    except InputError:
        return _warned(before, kept_meaning(formula, former))
    return _warned(replace(result, _former=before), change_of_meaning(formula, roles, former))


def _warned(result: Tests, message: str | None) -> Tests:
    """A warning is shown only once, so the result keeps it as a note."""
    if message is None:
        return result
    warn(message)
    return replace(result, _remarks=(message, *result._remarks))
