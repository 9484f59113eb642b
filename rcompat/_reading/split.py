"""Text split into a grid of cells, at the separator that it turns out to use."""

import collections
import csv
import itertools
import re
from collections.abc import Iterator

from rcompat._base.errors import InputError
from rcompat._base.keywords import ask
from rcompat._reading.grid import Grid
from rcompat._reading.options import ReadOptions

_SAMPLE_LINES, _SAMPLE_CHARACTERS = 300, 4_000_000
_ONE_COLUMN = "\x1f"  # a separator that no file uses
_NUMBER_FIELD = re.compile(r"(^|[\s,;|])[-+]?[\d.]+([eE][-+]?\d+)?($|[\s,;|])")
_MARKDOWN_RULE = re.compile(r"```|\|( ?:?-{3,}:? ?\|)+\s*$")
_LISTING_COMMA = re.compile(r"(?<!\d),|,(?!\d)|,\d+,")


def split(text: str, source: str, options: ReadOptions) -> Grid:
    """The cells of a text file."""
    if re.match(r"\s*(<(!doctype|html|table|\?xml)|\[\s*[\[{]|\{\s*\")", text[:200], re.IGNORECASE):
        raise InputError(f"{source} is a web page, XML or JSON, and not a table. Save it as CSV.")
    lines = text.split("\n")
    if options.header and not "".join(lines[options.header - 1 :]).strip():
        raise InputError(f"{source} has nothing in line {options.header}. Correct {ask('header')}.")
    declared = re.match(r'"?sep=(.)"?\W*$', lines[0], re.IGNORECASE)
    for i in {*options.skip, *([1] if declared else [])}:
        if i <= len(lines):
            lines[i - 1] = ""
    if "```" in text or "|" in text:
        lines = ["" if _MARKDOWN_RULE.match(line) else line for line in lines]
    heading = _blank_comments(lines) if options.header is None else None
    separator = options.separator or (declared and declared[1]) or _separator(lines, source, options)
    if heading is not None and separator == " ":
        lines[heading] = lines[heading].removeprefix("# ")
    return Grid.from_rows(_rows(lines, separator, source, options), source, separator)


def _blank_comments(lines: list[str]) -> int | None:
    """Blank the comments at the top. The last may name the numbers below it, as numpy's does: it stays."""
    filled = (i for i, line in enumerate(lines) if line.strip())
    comments = list(itertools.takewhile(lambda i: lines[i].startswith(("# ", "##", '"# ')), filled))
    below = next((line for line in lines[comments[-1] + 1 :] if line.strip()), "") if comments else ""
    heading = comments.pop() if _NUMBER_FIELD.search(below) else None
    for i in comments:
        lines[i] = ""
    return heading


def _reader(lines: Iterator[str], separator: str, strict: bool) -> Iterator[list[str]]:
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
    if '\\"' in line and re.search(rf'\\"(?!{re.escape(separator)}|$)', line):
        line = re.sub(r'\\"(?!$)', '""', line)
    if '" ' in line and separator != " ":
        # An even run of quotation marks is part of the text, unless it is the whole field.
        sep = re.escape(separator)
        line = re.sub(rf'((?<!")"(?:"")*|(?<![^{sep} ])"") +(?={sep}|$)', r"\1", line)
    return line


def _rows(
    lines: list[str], separator: str, source: str, options: ReadOptions
) -> Iterator[tuple[int, list[str]]]:
    # Lines above the header are not data, so their quotation marks need not pair up.
    above = max((options.header or 0) - 1, 0)
    rows = _reader(itertools.islice(lines, above, None), separator, strict=True)
    line = above + 1
    try:
        for row in rows:
            yield line, row
            line = above + rows.line_num + 1  # type: ignore[attr-defined]
    except csv.Error:
        raise InputError(
            f"{source}, line {line}: a quotation mark does not enclose a whole field. Remove or close it, "
            f"leave the line out with {ask('skip', line)}, or give the separator with "
            f"{ask('sep')}."
        ) from None


def _separator(lines: list[str], source: str, options: ReadOptions) -> str:
    """The separator that cuts the most lines into one same number of fields."""
    sample, size = [], 0
    for line in itertools.islice(lines, max((options.header or 0) - 1, 0), None):
        if line.strip():
            sample.append(line)
            size += len(line)
        if len(sample) >= _SAMPLE_LINES or (size > _SAMPLE_CHARACTERS and len(sample) > 10):
            break
    fits = {separator: _fit(sample, separator) for separator in "\t;|, "}
    if fits[","] and _commas_may_be_decimal(sample):
        if any(fit > fits[","] / 2 for separator, fit in fits.items() if separator != ","):
            fits[","] = 0
        elif _is_one_column_of_decimals(sample, source, options):
            return _ONE_COLUMN
    fits[" "] /= 2  # labels and titles hold spaces far more often than the other separators
    best = max(fits, key=lambda separator: fits[separator])
    names_one_column = sample and not re.search(r'["\d\s]', sample[0].strip()) and best == " "
    return _ONE_COLUMN if not fits[best] or (names_one_column and not re.search(r"\d", sample[-1])) else best


def _fit(sample: list[str], separator: str) -> float:
    """How many lines have the commonest number of fields; 0 if most have just one."""
    counts: dict[int, float] = collections.defaultdict(float)
    for line in sample:
        try:
            row = next(_reader(iter([line]), separator, strict=False))
        except csv.Error:  # a field longer than any real one
            row = [line]
        counts[len(row)] += 0.4 if any('"' in cell for cell in row) else 1.0
    single = counts.pop(1, 0.0)
    # Titles have one field too, so a table may be shorter than what stands above it.
    ends_as_table = len(sample) > 1 and all(separator in line for line in sample[-2:]) and separator != " "
    fit = max(counts.values(), default=0.0)
    return fit if sum(counts.values()) >= single or (ends_as_table and fit >= 2) else 0.0


def _commas_may_be_decimal(sample: list[str]) -> bool:
    """Whether the later lines, surely data, have commas only inside numbers, and no header has any."""
    unquoted = [re.sub(r'"[^"]*"', "q", line) for line in sample]
    if any(_LISTING_COMMA.search(line) for line in unquoted[len(sample) // 2 :]):
        return False
    commas = unquoted[-1].count(",")
    others = [separator for separator in "\t;| " if separator in unquoted[-1].strip()]
    return bool(others) or not any(
        _LISTING_COMMA.search(line) and line.count(",") == commas for line in unquoted
    )


def _is_one_column_of_decimals(sample: list[str], source: str, options: ReadOptions) -> bool:
    """``1,5`` is one number under a header of one name, unless the lines start 1, 2, 3 as row names do."""
    if options.decimal:
        return options.decimal == ","
    rows = [line for line in sample if "," in re.sub(r'"[^"]*"', "", line)]
    if not all(re.fullmatch(r"\s*[-+]?\d+,\d+([eE][-+]?\d+)?\s*", line) for line in rows):
        return False
    counted = all(line.startswith(f"{i},") for i, line in enumerate(rows, 1))
    if counted or sample[0] in rows:
        raise InputError(
            f"{source}: {rows[0].strip()!r} is either one number or two. "
            f"Give {ask('decimal', ',')} for one, or {ask('sep', ',')} for two."
        )
    return True
