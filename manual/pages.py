"""The generated part of a docs page."""

from collections.abc import Sequence
from pathlib import Path

from rcompat._base.files import write_atomically

DOCS = Path(__file__).parent.parent / "docs"
_START, _END = "<!-- generated: start -->", "<!-- generated: end -->"


def markdown_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """A table in Markdown."""
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(
        "| " + " | ".join(str(cell).replace("|", r"\|") for cell in line) + " |" for line in lines
    )


def replace_generated(page: Path, text: str) -> None:
    """Put `text` between the page's two markers, and keep the prose around them."""
    before, rest = page.read_text(encoding="utf-8").split(_START)
    after = rest.split(_END)[1]
    write_atomically(page, f"{before}{_START}\n{text}\n{_END}{after}".encode())
