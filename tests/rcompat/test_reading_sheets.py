"""Merged cells and stray cells, in each kind of workbook."""

import io
import re
import struct
import zipfile
from pathlib import Path

import openpyxl
import pytest

from rcompat import InputError, LimitError, StatsWarning, read_table

FILES = Path(__file__).parent / "files"
ROWS = [
    ["centre", "arm", "n"],
    ["A", "drug", 16],
    [None, "placebo", 5],
    ["B", "drug", 12],
    [None, "placebo", 7],
]
FILLED = {"centre": list("AABB"), "arm": ["drug", "placebo"] * 2, "n": [16, 5, 12, 7]}
TEN = [["x", "y"], *([i + 0.5, i * i] for i in range(10))]


def xlsx(rows, merged=(), notes=None, **cells):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for place, value in cells.items():
        book.active[place] = value
    for places in merged:
        book.active.merge_cells(places)
    if notes:
        book.create_sheet("notes")[notes] = "x"
        book["notes"]["A1"] = "About"
    book.save("book.xlsx")
    return "book.xlsx"


def zipped(parts):
    with zipfile.ZipFile("book", "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return "book"


def rewritten(name, edit):
    with zipfile.ZipFile(name) as archive:
        parts = {part: archive.read(part) for part in archive.namelist()}
    return zipped(parts | {"xl/worksheets/sheet1.xml": edit(parts["xl/worksheets/sheet1.xml"])})


def ods_cell(value, more=""):
    kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
    return f"<table:table-cell office:value-type={kind} {more}><text:p>{value}</text:p></table:table-cell>"


def ods(*sheets):
    """Each sheet is a list of rows, and each row the XML of its cells or a number of blank rows."""
    blank = '<table:table-row table:number-rows-repeated="{}"><table:table-cell/></table:table-row>'
    tables = ""
    for k, rows in enumerate(sheets):
        xml = (
            blank.format(r) if isinstance(r, int) else f"<table:table-row>{r}</table:table-row>" for r in rows
        )
        tables += f'<table:table table:name="s{k}">{"".join(xml)}</table:table>'
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f"<office:document-content>{tables}</office:document-content>",
        }
    )


def xlsb(cells, merged=()):
    """A workbook of numbers, given by row and column."""

    def record(kind, body=b""):
        return bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) + bytes([len(body)]) + body

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    sheet = record(148, bytes(16)) + record(145)
    for (row, column), value in cells.items():
        sheet += record(0, struct.pack("<I13x", row)) + record(5, struct.pack("<IId", column, 0, value))
    sheet += record(146) + b"".join(record(176, struct.pack("<4I", *merge)) for merge in merged)
    book = record(156, bytes(8) + text("r1") + text("data")) + record(144) + record(132)
    related = (
        '<Relationships><Relationship Id="r1" Type="/worksheet" Target="worksheets/s.bin"/></Relationships>'
    )
    whole = related.replace("worksheets/s.bin", "xl/workbook.bin").replace("/worksheet", "/officeDocument")
    parts = {"xl/workbook.bin": book, "xl/_rels/workbook.bin.rels": related, "xl/worksheets/s.bin": sheet}
    return zipped(parts | {"_rels/.rels": whole})


def test_merged_labels_fill_down_and_a_merged_title_stays_one():
    name = xlsx([["The trial"], [], *ROWS], ["A1:C2", "A4:A5", "A6:A7"])
    assert read_table(name).to_dict("list") == FILLED
    assert read_table(name, skip=4).centre.tolist() == list("ABB")
    assert read_table(FILES / "merged.xls.gz").to_dict("list") == FILLED
    spans = 'table:number-rows-spanned="2" table:number-columns-spanned="1"'
    rows = [
        (ods_cell(a, spans if i else "") if a else "<table:covered-table-cell/>") + ods_cell(b) + ods_cell(c)
        for i, (a, b, c) in enumerate(ROWS)
    ]
    assert read_table(ods([*rows, 1_000_000])).to_dict("list") == FILLED


def test_rows_of_double_height_are_read_once():
    name = xlsx(
        [["x", "y"], [], [1.5, 4], [], [2.5, 7]], ["A1:A2", "B1:B2", "A3:A4", "B3:B4", "A5:A6", "B5:B6"]
    )
    assert read_table(name).to_dict("list") == {"x": [1.5, 2.5], "y": [4, 7]}


@pytest.mark.parametrize(
    "body", [[["a", 1, 2], ["b", 3, 5]], [["a", "u", "v"], ["a", "v", "u"], ["b", "u", "u"]]]
)
def test_a_heading_over_several_columns_is_passed_over(body):
    frame = read_table(xlsx([["arm", "Outcome"], [None, "early", "late"], *body], ["A1:A2", "B1:C1"]))
    assert (list(frame), frame.to_numpy().tolist()) == (["arm", "early", "late"], body)


def test_groups_of_columns_with_the_same_names_are_not_run_together():
    rows = [
        ["arm", "A", None, "B"],
        [None, "yes", "no", "yes", "no"],
        ["drug", 16, 11, 12, 16],
        ["none", 5, 2, 7, 9],
    ]
    with pytest.raises(InputError, match="both look like column names"):
        read_table(xlsx(rows, ["A1:A2", "B1:C1", "D1:E1"]))


def test_a_merged_count_is_not_multiplied():
    rows = [["arm", "yes", "no"], ["a", 16, 11], ["b", None, 20], ["c", 9]]
    with pytest.warns(StatsWarning, match=r"merged cells \(B2:B3, B4:C4\) is read once"):
        assert read_table(xlsx(rows, ["B2:B3", "B4:C4"]))[["yes", "no"]].sum().tolist() == [25, 31]


def test_a_merged_number_among_the_labels_fills_down_with_a_warning():
    with pytest.warns(StatsWarning, match="as a label"):
        assert read_table(xlsx(ROWS, ["A2:A3", "A4:A5"], A2=1, A4=2)).centre.tolist() == [1, 1, 2, 2]
    assert read_table(xlsx(ROWS, A2=1, A3=1, A4=2, A5=2)).centre.tolist() == [1, 1, 2, 2]
    with pytest.warns(StatsWarning, match="as a label"):
        frame = read_table(xlsb({(0, 0): 7, (0, 1): 1.5, (1, 1): 2.5}, [(0, 1, 0, 0)]), header=0)
    assert frame.V1.tolist() == [7, 7]


def test_what_merged_cells_hide_is_left_out_aloud():
    merge = b'</sheetData><mergeCells><mergeCell ref="A2:A3"/></mergeCells>'
    name = rewritten(xlsx(ROWS[:3], A3="Z"), lambda xml: xml.replace(b"</sheetData>", merge))
    with pytest.warns(StatsWarning, match="hide what is in cell 'A3'"):
        assert read_table(name).centre.tolist() == ["A", "A"]


@pytest.mark.parametrize("place", ["A5000", "Z900", "XFD4"])
def test_a_stray_cell_within_reach_is_left_out_by_name(place):
    with pytest.warns(StatsWarning, match=f"cell {place}, far from the table, was left out"):
        frame = read_table(xlsx(TEN, **{place: 3}))
    assert frame.equals(read_table(xlsx(TEN)))


def test_a_whole_row_far_below_is_data():
    assert len(read_table(xlsx(TEN, A900=1.5, B900=2))) == 11


@pytest.mark.parametrize(
    "edit",
    [
        lambda xml: re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x="),
        lambda xml: re.sub(rb'<c r="(\w+)" t="n"', rb"<c t='n' r='\1'", xml),
        lambda xml: re.sub(rb'<c r="\w+"', b"<c", xml.replace(b'<c r="E1', b"<c/>" * 4 + b'<c r="E1')),
    ],
    ids=["prefixes", "other order", "no places"],
)
def test_a_stray_cell_is_found_however_the_xml_is_written(edit):
    assert len(read_table(rewritten(xlsx(TEN), edit))) == 10
    with pytest.raises(LimitError, match="because of cell E1048576"):
        read_table(rewritten(xlsx(TEN, E1048576=1), edit))


def test_a_far_cell_that_only_has_a_format_is_no_stray():
    far = b'<row r="1048576"><c r="CA1048576" s="0"/><c r="CB1048576"></c></row></sheetData>'
    assert len(read_table(rewritten(xlsx(TEN), lambda xml: xml.replace(b"</sheetData>", far)))) == 10


def test_a_stray_cell_on_another_sheet():
    name = xlsx(TEN, notes="E1048576")
    with pytest.raises(LimitError, match=r"sheet 'notes'.* cell E1048576.* another sheet with sheet="):
        read_table(name)
    assert len(read_table(name, sheet=1)) == 10
    book = openpyxl.load_workbook(name)
    book["notes"]["E1048576"] = None
    book.save(name)
    assert len(read_table(name)) == 10


def test_stray_cells_in_the_other_kinds_of_workbook():
    with pytest.raises(LimitError, match=r"sheet 'notes'.* cell IV65536"):
        read_table(FILES / "stray.xls.gz", sheet=1)
    table = ["".join(map(ods_cell, row)) for row in TEN]
    far = '<table:table-cell table:number-columns-repeated="4"/>' + ods_cell(1)
    with pytest.raises(LimitError, match=r"sheet 's1'.* cell E1000002"):
        read_table(ods(table, [ods_cell("About"), 1_000_000, far]), sheet=1)
    with pytest.raises(LimitError, match="cell E1048576"):
        read_table(xlsb({(0, 0): 1.5, (1, 0): 2.5, (1_048_575, 4): 1}))


def test_a_zipped_workbook_and_a_damaged_one(file):
    data = Path(xlsx(TEN)).read_bytes()
    assert len(read_table(zipped({"book.xlsx": data}))) == 10
    with pytest.raises(InputError, match="cannot be opened as a workbook"):
        read_table(rewritten(io.BytesIO(data), lambda xml: xml[:-200]))
