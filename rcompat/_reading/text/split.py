"""Text split into a grid of cells, at the separator that it turns out to use."""

import csv
import itertools
import re
from collections.abc import Iterator

from rcompat._base.account import left_out
from rcompat._base.errors import InputError
from rcompat._base.grid import Grid
from rcompat._base.keywords import ask
from rcompat._base.wording import counted
from rcompat._guesses.separator import fields_of, find_separator
from rcompat._reading.options import ReadOptions

_NUMBER_FIELD = re.compile(r"(^|[\s,;|])[-+]?[\d.]+([eE][-+]?\d+)?($|[\s,;|])")
_MARKDOWN_RULE = re.compile(r"```|\|( ?:?-{3,}:? ?\|)+\s*$")


def split(text: str, source: str, options: ReadOptions) -> Grid:
    """The cells of a text file."""
    if re.match(r"\s*(<(!doctype|html|table|\?xml)|\[\s*[\[{]|\{\s*\")", text[:200], re.IGNORECASE):
        raise InputError(f"{source} is a web page, XML or JSON, and not a table. Save it as CSV.")
    if re.match(r"\s*, , \S", text[:200]):
        raise InputError(
            f"{source} is a table as R prints it, in slices. In R, save it with saveRDS(x, file) or "
            "write.ftable(ftable(x), file)."
        )
    lines = text.split("\n")
    if options.header and not "".join(lines[options.header - 1 :]).strip():
        raise InputError(f"{source} has nothing in line {options.header}. Correct {ask('header')}.")
    declared = re.match(r'"?sep=(.)"?\W*$', lines[0], re.IGNORECASE)
    for i in {*options.skip, *([1] if declared else [])}:
        if i <= len(lines):
            lines[i - 1] = ""
    if "```" in text or "|" in text:
        lines = ["" if _MARKDOWN_RULE.match(line) else line for line in lines]
    heading = _blank_comments(lines, source) if options.header is None else None
    from_header = itertools.islice(lines, max((options.header or 0) - 1, 0), None)
    separator = options.separator or (declared and declared[1])
    separator = separator or find_separator(from_header, source, options.decimal)
    if heading is not None and separator == " ":
        lines[heading] = lines[heading].removeprefix("# ")
    return Grid.from_rows(_rows(lines, separator, source, options), source, separator)


def without_metadata(text: str, source: str) -> str:
    """A GEO series matrix with the lines around its table blanked. Any other text is as it was."""
    begin = text.find("!series_matrix_table_begin") if text.startswith("!") else -1
    if begin < 0:
        return text
    start, end = text.find("\n", begin), text.rfind("!series_matrix_table_end")
    n_lines = text.count("\n", 0, start) + 1
    left_out(source, f"lines 1 to {n_lines:,} (the description of the series)")
    return "\n" * (n_lines - 1) + text[start : end if end > start else None]


def prose_lines(text: str, separator: str | None) -> list[int]:
    """The numbers of the lines at the top in which a space follows each comma, if below them none does."""
    if separator not in (",", ";"):
        return []
    found: list[int] = []
    for number, line in enumerate(text[:100_000].split("\n")[:20], 1):
        bare = re.sub(r'"[^"]*"', "q", line).rstrip(f"{separator} ")
        if separator in bare and bare.count(separator) != bare.count(f"{separator} "):
            return found
        found += [number] if separator in bare else []
    return []


def _blank_comments(lines: list[str], source: str) -> int | None:
    """Blank the comments at the top. The last may name the numbers below it, as numpy's does: it stays."""
    filled = (i for i, line in enumerate(lines) if line.strip())
    comments = list(itertools.takewhile(lambda i: lines[i].startswith(("# ", "##", '"# ')), filled))
    below = next((line for line in lines[comments[-1] + 1 :] if line.strip()), "") if comments else ""
    heading = comments.pop() if _NUMBER_FIELD.search(below) else None
    for i in comments:
        lines[i] = ""
    if comments:
        left_out(source, f"{counted(len(comments), 'line')} of comments")
    return heading


def _rows(
    lines: list[str], separator: str, source: str, options: ReadOptions
) -> Iterator[tuple[int, list[str]]]:
    # Lines above the header are not data, so their quotation marks need not pair up.
    above = max((options.header or 0) - 1, 0)
    rows = fields_of(itertools.islice(lines, above, None), separator, strict=True)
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
