"""Files cross between R and Python: `read_table` reads what R writes, and R draws what `write_rds` writes."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np

import pycca
from rcompat import read_table
from validation.case import Case

_TABLES = {
    "named_rows": r"""data.frame(
        weight = c(21.5, NA, 1e-5, 1230.125), count = c(3L, 1L, 4L, 10L), fed = c(TRUE, FALSE, NA, TRUE),
        diet = c("fish oil", "cr\u00e8me", NA, 'say "hi", ok; x'), row.names = c("m1", "m 2", "NA", "m4"))""",
    "numbered_rows": "data.frame(x = c(1.5, NA, -3.25, 4), y = 4:1, group = c('a', 'a', 'b', 'b'))",
    "one_column": "data.frame(x = c(1.5, NA, -3.25, 4), row.names = letters[1:4])",
}
_WRITERS = {
    "csv": "write.csv(d, path)",
    "csv_empty_na": "write.csv(d, path, na = '')",
    "csv_latin1": "write.csv(d, path, fileEncoding = 'latin1')",
    "csv_utf16": "write.csv(d, path, fileEncoding = 'UTF-16LE')",
    "csv_gzip": "write.csv(d, gzfile(path))",
    "csv2": "write.csv2(d, path)",
    "table": "write.table(d, path)",
    "table_decimal_comma": "write.table(d, path, dec = ',')",
    "table_comma": "write.table(d, path, sep = ',')",
    "table_tab": r"write.table(d, path, sep = '\t', quote = FALSE)",
    "table_blank_heading": r"write.table(d, path, sep = '\t', col.names = NA)",
    "rds": "saveRDS(d, path)",
    "rds_xz_version_2": "saveRDS(d, path, compress = 'xz', version = 2)",
    "rds_ascii": "saveRDS(d, path, ascii = TRUE)",
    "rdata": "{ n <- 1; save(n, d, file = path) }",
    "rdata_bzip2": "save(d, file = path, compress = 'bzip2')",
}


def _read_back(files: dict[str, Any]) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        for name, content in files.items():
            Path(folder, name).write_bytes(content.astype(np.uint8).tobytes())
        return {"tables": {name: read_table(Path(folder, name)) for name in _WRITERS}}


def _read_case(name: str, table: str) -> Case:
    writes = ",\n".join(f"{key} = bytes(function(path) {code})" for key, code in _WRITERS.items())
    return Case(
        name=f"rcompat/read_{name}",
        package="utils",
        data=dict,
        r=f"""d <- {table}
            bytes <- function(write) {{ write(path <- tempfile()); as.integer(readBin(path, "raw", 1e5)) }}
            files <- list({writes})
            list(files = files, tables = lapply(files, function(file) d))""",
        python=_read_back,
        tolerance={"*": 0},
        given=("files",),
    )


def _ridge_fit() -> dict[str, Any]:
    """A result reaches R through the serializer of `write_rds`."""
    mice = pycca.load_nutrimouse()
    X, Y = mice.gene.iloc[:, :30], mice.lipid
    return {"X": X, "Y": Y, "ours": pycca.rcc(X, Y, 0.1, 0.2)}


CASES = [
    *(_read_case(name, table) for name, table in _TABLES.items()),
    Case(
        name="rcompat/plt_cc_draws_our_fit",
        package="CCA",
        data=_ridge_fit,
        r="""drawing <- function(fit) {
                path <- tempfile()
                pdf(path, compress = FALSE); plt.cc(fit, var.label = TRUE); dev.off()
                grep("Date", readLines(path), value = TRUE, invert = TRUE, useBytes = TRUE)
            }
            drawn <- drawing(ours)
            stopifnot(!identical(drawn, drawing(rcc(X, Y, 0.1, 0.21))))  # a drawing tells fits apart
            list(same_as_r = identical(drawn, drawing(rcc(X, Y, 0.1, 0.2))))""",
        python=lambda X, Y, ours: {"same_as_r": True},
    ),
]
