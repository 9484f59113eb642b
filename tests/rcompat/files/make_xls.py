"""Writes the .xls files of this folder, from made-up data. Run it in this folder; it needs xlwt."""

import gzip
import io
from pathlib import Path

import xlwt


def save(book, name):
    content = io.BytesIO()
    book.save(content)
    Path(name).write_bytes(gzip.compress(content.getvalue(), mtime=0))


book = xlwt.Workbook()
sheet = book.add_sheet("Größe €")
sheet.write_merge(0, 0, 0, 2, "The trial")
for j, name in enumerate(["centre", "arm", "n"]):
    sheet.write(1, j, name)
sheet.write_merge(2, 3, 0, 0, "A")
sheet.write_merge(4, 5, 0, 0, "B")
for i, (arm, n) in enumerate([("drug", 16), ("placebo", 5), ("drug", 12), ("placebo", 7)], 2):
    sheet.write(i, 1, arm)
    sheet.write(i, 2, n)
save(book, "merged.xls.gz")

notes = book.add_sheet("notes")
notes.write(0, 0, "About")
notes.write(65535, 254, 1)
notes.write(65535, 255, 2)
save(book, "stray.xls.gz")
