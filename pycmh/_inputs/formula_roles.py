"""Which terms of a formula are the rows, the columns, the strata and the counts."""

from dataclasses import dataclass

from pycmh._inputs.formula import DOT, Formula
from rcompat._base.wording import listing
from rcompat._guesses.counts import R_COUNT


@dataclass(frozen=True)
class Roles:
    """The terms of the rows, the columns and any strata, in that order, and the column of any counts."""

    variables: list[str]
    count: str | None

    def __str__(self) -> str:
        rows, columns, *strata = self.variables
        within = f" within {listing(strata)}" if strata else ""
        return (
            f"{rows!r} by {columns!r}{within}, counting {repr(self.count) if self.count else 'each row once'}"
        )


def vcdextra_roles(formula: Formula, names: list[str], is_table: bool) -> Roles:
    """vcdExtra takes the terms after ``~``, then those before it, then those after ``|``, each once.

    Freq is never a variable, and counts wherever the data have it. The cases of a dot were found by trial.
    """
    main, left = formula.main, formula.left
    if main == [DOT] and left != [DOT]:
        main = [name for name in names if name not in left] if len(left) < 2 else []
    elif is_table and DOT in main + left:
        main = names
    terms = [name for term in main + left + formula.given for name in (names if term == DOT else [term])]
    variables = [term for term in dict.fromkeys(terms) if term != R_COUNT]
    return Roles(variables, R_COUNT if R_COUNT in names else None)


def xtabs_roles(formula: Formula, names: list[str]) -> Roles | None:
    """The reading of earlier releases, if they took the formula: the left side counts, as in ``xtabs``.

    A dot stood for the columns that were not named.
    """
    named = formula.main + formula.given
    count = formula.left[0] if formula.left else None
    if count is None and R_COUNT in names and R_COUNT not in named:
        count = R_COUNT
    rest = [name for name in names if name != count and name not in named]
    tested, strata = (
        [name for term in terms for name in (rest if term == DOT else [term])]
        for terms in (formula.main, formula.given)
    )
    used = tested + strata + ([] if count is None else [count])
    is_valid = formula.is_plain and len(tested) >= 2 and len(set(used) & set(names)) == len(used)
    return Roles(tested + strata, count) if is_valid else None


def surprise(formula: Formula, roles: Roles) -> str | None:
    """A warning, if vcdExtra's reading is very likely not what the formula's author meant."""
    tested, strata = roles.variables[:2], roles.variables[2:]
    causes = [
        (set(formula.left) & set(strata), "{} on the left is a stratifier, as only Freq means counts"),
        (set(formula.given) & set(tested), "{} after '|' is tested, and is no stratifier"),
        (set(formula.subtracted) & set(roles.variables), "a minus does not take {} out"),
        (set(formula.beyond) - set(roles.variables), "{} after a second '|' is ignored"),
    ]
    found = [cause.format(listing(sorted(terms))) for terms, cause in causes if terms]
    if not found:
        return None
    return (
        f"As in vcdExtra, {formula.text!r} tests {roles}: {'; '.join(found)}. "
        "To choose, write '~ row + col | stratum + stratum'."
    )


def change_of_meaning(formula: Formula, roles: Roles, former: Roles) -> str:
    """The warning for a formula that earlier releases read otherwise."""
    return (
        f"As in vcdExtra, {formula.text!r} tests {roles}. Earlier releases tested {former}. "
        f"For that, {_remedy(former)}."
    )


def kept_meaning(formula: Formula, former: Roles) -> str:
    """The warning for one that is read as before, since vcdExtra's reading gives no test."""
    return (
        f"As vcdExtra reads it, {formula.text!r} gives no test of these data, so it tests {former}. "
        f"On other data it may not. To be sure of this meaning, {_remedy(former)}."
    )


def _remedy(roles: Roles) -> str:
    renamed = {} if roles.count in (None, R_COUNT) else {roles.count: R_COUNT}
    if R_COUNT in roles.variables:
        renamed[R_COUNT] = "frequency"
    rows, columns, *strata = (_quoted(renamed.get(name, name)) for name in roles.variables)
    text = f"{R_COUNT if roles.count else ''} ~ {rows} + {columns}".strip()
    text += f" | {' + '.join(strata)}" if strata else ""
    return f"write {text!r}" + (f" with data.rename(columns={renamed})" if renamed else "")


def _quoted(name: str) -> str:
    return name if name.replace(".", "_").isidentifier() else f"`{name}`"
