"""What the commands made of their file, for the top of their output."""

from pycmh import CMHResult
from pycmh._cli.files import FileData
from rcompat._base.wording import counted
from rcompat._cli.opening import levels_text, opening
from rcompat._reading.table import Table


def describe_table(table: Table, source: FileData, result: CMHResult) -> None:
    """Name the rows, the columns, the strata and the counts."""
    labelled, count = result._scored.labelled, source.names.get("count")
    where = f"column {count!r}" if count in table.frame.columns else "the cells"
    where = "one for each row" if source.names and count is None else f"in {where}"
    roles = {
        "Rows": levels_text(labelled.row_labels),
        "Columns": levels_text(labelled.col_labels),
        "Strata": levels_text(labelled.stratum_labels) if source.names.get("strata") else "none",
        "Counts": f"{where}, {counted(labelled.table.sizes.sum(), 'observation')}",
    }
    opening().add(table, roles, source.used)


def describe_blocks(table: Table, source: FileData, result: CMHResult) -> None:
    """Name the treatments, the blocks and the response."""
    labelled, response = result._scored.labelled, source.names.get("response")
    roles = {
        "Treatments": levels_text(labelled.row_labels),
        "Blocks": levels_text(labelled.stratum_labels, "label"),
        "Response": "in the cells" if response is None else f"in column {response!r}",
    }
    opening().add(table, roles, source.used)
