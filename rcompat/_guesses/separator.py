"""What separates the fields of a text file, and how a line is cut there."""

import collections
import csv
import re
from collections.abc import Iterable, Iterator

from rcompat._base.errors import InputError
from rcompat._base.keywords import ask
from rcompat._guesses.cells import any_number, is_word, number

ONE_COLUMN = "\x1f"  # a separator that no file uses

_SAMPLE_LINES, _SAMPLE_CHARACTERS = 300, 4_000_000
_LISTING_COMMA = re.compile(r"(?<!\d),|,(?!\d)|,\d+,")
_QUOTED = re.compile(r'"[^"]*"')
_SPELLED = {" ": "space", "\t": "tab"}


def fields_of(lines: Iterable[str], separator: str, strict: bool) -> Iterator[list[str]]:
    """A csv reader of the lines."""
    tidy = (_tidied(line, separator) + "\n" for line in lines)
    return csv.reader(tidy, delimiter=separator, skipinitialspace=True, strict=strict)


def _tidied(line: str, separator: str) -> str:
    if separator == " ":
        line = line.replace("\t", " ").strip()
    if '"' not in line:
        return line
    if line == '""':  # how a missing value is told from a blank line in a file of one column
        return "NA"
    # write.table escapes a quotation mark where CSV doubles it. One at a field's end may close a path.
    if '\\"' in line and _escapes_quotes(line, separator):
        line = re.sub(r'\\"(?!$)', '""', line)
    if '" ' in line and separator != " ":
        # An even run of quotation marks is part of the text, unless it is the whole field.
        sep = re.escape(separator)
        line = re.sub(rf'((?<!")"(?:"")*|(?<![^{sep} ])"") +(?={sep}|$)', r"\1", line)
    return line


def _escapes_quotes(line: str, separator: str) -> bool:
    sep = re.escape(separator)
    # In "pot 1\" deep", closing the field at the first mark would leave the last one without a partner.
    return bool(re.search(rf'\\"(?!{sep}|$)|\\"{sep}[^"]*[^"{sep}]"', line))


def find_separator(lines: Iterable[str], source: str, decimal: str | None) -> str:
    """The separator that cuts the most lines into one same number of fields."""
    sample, size = [], 0
    for line in lines:
        if line.strip():
            sample.append(line)
            size += len(line)
        if len(sample) >= _SAMPLE_LINES or (size > _SAMPLE_CHARACTERS and len(sample) > 10):
            break
    fits = {separator: _fit(sample, separator) for separator in "\t;|, "}
    if fits[","] and not any(_LISTING_COMMA.search(_unquoted(line)) for line in _data(sample)):
        rivals = [other for other in "\t;| " if fits[other] > fits[","] / 2]
        if any(_commas_are_inside(sample, mark) for mark in rivals if mark != " ") or (
            " " in rivals and _spaces_separate(sample, source, decimal)
        ):
            fits[","] = 0
        elif not _has_comma_header(sample) and _is_one_column_of_decimals(sample, source, decimal):
            return ONE_COLUMN
    fits[" "] /= 2  # labels and titles hold spaces far more often than the other separators
    best = max(fits, key=lambda separator: fits[separator])
    if not fits[best] or _is_one_column_of_labels(sample, best):
        return ONE_COLUMN
    if best in ";|" and best not in sample[0] and _heads_spaced_fields(sample, best):
        raise _two_readings(source, sample[-1], best + " ")
    tied = [separator for separator in ";|," if fits[separator] == fits[best]]
    return best if best == "\t" or len(tied) < 2 else _most_numbers(sample, tied, source)


def _data(sample: list[str]) -> list[str]:
    """The later lines, which are surely data."""
    return sample[len(sample) // 2 :]


def _unquoted(line: str) -> str:
    return _QUOTED.sub("q", line)


def _cut(line: str, separator: str) -> list[str]:
    try:
        return next(fields_of([line], separator, strict=False))
    except csv.Error:  # a field longer than any real one
        return [line]


def _fit(sample: list[str], separator: str) -> float:
    """How many lines have the commonest number of fields; 0 if most have just one."""
    counts: dict[int, float] = collections.defaultdict(float)
    for line in sample:
        row = _cut(line, separator)
        is_escaped = separator == " " and '\\"' in line
        counts[len(row)] += 0.4 if any('"' in cell for cell in row) and not is_escaped else 1.0
    single = counts.pop(1, 0.0)
    # Titles have one field too, so a table may be shorter than what stands above it.
    ends_as_table = len(sample) > 1 and all(separator in line for line in sample[-2:]) and separator != " "
    fit = max(counts.values(), default=0.0)
    return fit if sum(counts.values()) >= single or (ends_as_table and fit >= 2) else 0.0


def _has_comma_header(sample: list[str]) -> bool:
    """Whether a line with commas between words has as many commas as the data."""
    unquoted = [_unquoted(line) for line in sample]
    commas = unquoted[-1].count(",")
    return any(_LISTING_COMMA.search(line) and line.count(",") == commas for line in unquoted)


def _commas_are_inside(sample: list[str], mark: str) -> bool:
    """Whether commas that all stand between digits are within the fields that a tab, ; or | separates."""
    header = next(line for line in sample if mark in line)
    if _are_decimal(sample, mark):
        return not _only_commas_fit_the_header(sample, mark)
    # Where the mark is only part of a comma file's labels, the first line to have it is data.
    is_heading = bool(re.search(r"[^\W\d]", header)) and not re.search(r"\d,\d", header)
    return (
        is_heading
        and header.count(",") == header.count(", ")
        and not _only_commas_fit_the_header(sample, mark)
    )


def _spaces_separate(sample: list[str], source: str, decimal: str | None) -> bool:
    """Whether commas that all stand between digits are decimal marks, in fields that spaces separate."""
    if decimal == "." or not _are_decimal(sample, " ") or _only_commas_fit_the_header(sample, " "):
        return False
    if sample[0].startswith(",") and _has_comma_header(sample):  # the corner above row names
        return False
    # Cut at its commas, "a 1,5 2,5" has the field "5 2".
    later_cells = [cell for line in _data(sample) for cell in _unquoted(line).split(",")[1:]]
    is_cut_badly = any(re.match(r"\d\S* +\S", cell) for cell in later_cells)
    if decimal == "," or (is_cut_badly and not _has_comma_header(sample)):
        return True
    # Cut at its spaces, "Plot 1,5" has the same first field as "Plot 2,7".
    if _has_comma_header(sample) and len({_cut(line, " ")[0] for line in _data(sample)}) == 1:
        return False
    if not all("," in _unquoted(line) for line in sample) or '"' in sample[-1]:
        return True
    raise _two_readings(source, sample[-1], ", ")


def _are_decimal(sample: list[str], separator: str) -> bool:
    """Whether every field of the data that holds a comma is a number."""
    rows = [_cut(_unquoted(line), separator) for line in _data(sample)]
    with_commas = [cell.strip() for row in rows for cell in row if "," in cell]
    return min(map(len, rows)) > 1 and all(number(cell, ",") is not None for cell in with_commas)


def _only_commas_fit_the_header(sample: list[str], other: str) -> bool:
    """Whether the line above the data has their number of fields at its commas, and not at `other`."""
    at = max(
        (i for i, line in enumerate(sample[:-1]) if _LISTING_COMMA.search(_unquoted(line))), default=None
    )
    if at is None or len(_cut(sample[at + 1], ",")) != len(_cut(sample[-1], ",")):
        return False
    by_commas, by_other = (
        len(_cut(sample[at], mark)) == len(_cut(sample[-1], mark)) for mark in (",", other)
    )
    return by_commas and not by_other


def _is_one_column_of_labels(sample: list[str], separator: str) -> bool:
    """Under one heading, ``Plot 1`` and ``gi|7`` are labels, where ``m1 2.5`` is a row name and a number."""
    if separator not in " |" or len(_cut(sample[0], separator)) > 1 or any('"' in line for line in sample):
        return False
    columns = zip(*(_cut(line, separator) for line in sample[1:]), strict=False)
    has_fixed_word = len(sample) > 3 and any(len(set(cells)) == 1 and is_word(cells[0]) for cells in columns)
    return has_fixed_word or (separator == " " and not re.search(r"\d", sample[-1]))


def _heads_spaced_fields(sample: list[str], mark: str) -> bool:
    """Whether the first line, which lacks the mark, may name fields that spaces separate."""
    widths = {len(_cut(line, " ")) for line in sample}
    return len(widths) == 1 < min(widths) and len(sample) > 1 and bool(re.search(rf"[{mark}]\d", sample[1]))


def _most_numbers(sample: list[str], tied: list[str], source: str) -> str:
    """Of separators that fit every line, the one that leaves the most numbers."""
    found = {
        separator: sum(any_number(cell.strip()) is not None for cell in _cut(sample[-1], separator))
        for separator in tied
    }
    first, second, *_ = sorted(tied, key=lambda separator: -found[separator])
    if found[first] > found[second]:
        return first
    in_prose = [s for s in (first, second) if all(line.count(s) == line.count(f"{s} ") for line in sample)]
    if len(in_prose) == 1:
        return second if in_prose == [first] else first
    raise _two_readings(source, sample[-1], first + second)


def _two_readings(source: str, line: str, separators: str) -> InputError:
    first, second = (ask("sep", _SPELLED.get(separator, separator)) for separator in separators)
    return InputError(
        f"{source}: a line such as {line.strip()[:60]!r} can be split in two ways. Give {first} or {second}."
    )


def _is_one_column_of_decimals(sample: list[str], source: str, decimal: str | None) -> bool:
    """``1,5`` is one number under a header of one name, unless the lines start 1, 2, 3 as row names do."""
    if decimal:
        return decimal == ","
    rows = [line for line in sample if "," in _QUOTED.sub("", line)]
    if not all(re.fullmatch(r"\s*[-+]?\d+,\d+([eE][-+]?\d+)?\s*", line) for line in rows):
        return False
    counted = all(line.startswith(f"{i},") for i, line in enumerate(rows, 1))
    if counted or sample[0] in rows:
        raise InputError(
            f"{source}: {rows[0].strip()!r} is either one number or two. "
            f"Give {ask('decimal', ',')} for one, or {ask('sep', ',')} for two."
        )
    return True
