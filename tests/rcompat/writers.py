"""Tables with realistic labels, and the ways in which pandas, R and spreadsheets save them."""

import io

import numpy as np
import openpyxl
import pandas as pd
from hypothesis import strategies as st

HEADINGS = [
    *(
        "plot",
        "arm",
        "site",
        "judge",
        "product",
        "visit",
        "yield",
        "x",
        "y",
        "A",
        "B",
        "pH",
        "dose",
        "n",
        "time",
    ),
    *(
        "body weight",
        "Größe",
        "weight (kg)",
        "C16.1n-7",
        "Q1",
        "Q2",
        "week 1",
        "week 2",
        "% fat",
        "NO3",
        "a/b",
    ),
    *(
        "length, mm",
        "it's",
        "day;night",
        "gene|probe",
        "PC1",
        "x.1",
        "total protein",
        "mean size",
        "Is it new?",
    ),
]
NUMBERED = [
    *(
        "Plot {}",
        "Sample {}",
        "m{}",
        "S-{}",
        "Mouse {} (f)",
        "{}a",
        "{} mg",
        "site {}, north",
        "{},5 g",
        "No. {}",
    ),
    *("2021-03-0{} 12:30", "0{}.03.2021", "1{}:30", "{}/3/2021 9:05", "gi|{}|ref", "a;{}", "{} - low", "#{}"),
    *("Dr. O'Neil {}", 'pot {}" deep', "Müller {}", "東京 {}", "{} to 9", "<{}0", "week_{}", "A {} B", "{}%"),
]
WORDS = [
    *(
        ("drug", "placebo"),
        ("yes", "no"),
        ("very good", "good", "not at all"),
        ("M", "F"),
        ("None", "Some", "All"),
    ),
    *(
        ("New York", "São Paulo", "Zürich"),
        ("tea", "coffee, black"),
        ("Partial", "Total"),
        ("low", "mid", "high"),
    ),
    *(("Ann Lee", "Bob Ray", "Cy", "Max", "Di Wu", "Ed", "Flo", "Gus", "Hal"), ("+", "++", "+++")),
]


def _texts(n):
    numbered = st.sampled_from(NUMBERED).flatmap(
        lambda form: st.sampled_from([n, 2, 3]).map(lambda k: [form.format(i % k + 1) for i in range(n)])
    )
    return numbered | st.sampled_from(WORDS).flatmap(
        lambda words: st.lists(st.sampled_from(words), min_size=n, max_size=n)
    )


@st.composite
def _numbers(draw, n):
    rng = np.random.default_rng(draw(st.integers(0, 2**16)))
    decimals, size = draw(st.sampled_from([0, 0, 1, 2, 3, 6])), draw(st.sampled_from([1, 10, 100, 5000]))
    values = np.round(rng.normal(draw(st.sampled_from([0, 3])), 1, n) * size, decimals) + 0.0
    if draw(st.integers(0, 3)) == 0:
        values[rng.integers(n)] = np.nan
    return values if decimals or np.isnan(values).any() else values.astype(np.int64)


@st.composite
def tables(draw):
    n = draw(st.integers(3, 9))
    names = draw(st.lists(st.sampled_from(HEADINGS), min_size=2, max_size=5, unique=True))
    frame = pd.DataFrame({name: draw(_texts(n) | _numbers(n)) for name in names})
    if draw(st.booleans()):
        form = draw(st.sampled_from(NUMBERED))
        frame.index = [form.format(i + 1) for i in range(n)]
    return frame


def r_text(frame, sep, decimal, row_names, blank_corner):
    """What R's write.table prints. One test checks this against R itself."""

    def cell(value):
        if isinstance(value, str):
            return '"' + value.replace('"', '""' if sep != " " else '\\"') + '"'
        if pd.isna(value):
            return "NA"
        fixed = np.format_float_positional(float(value), trim="-")
        scientific = np.format_float_scientific(float(value), trim="-", exp_digits=2)
        return (fixed if len(fixed) <= len(scientific) else scientific).replace(".", decimal)

    labels = [str(i + 1) for i in frame.index] if isinstance(frame.index, pd.RangeIndex) else frame.index
    rows = [[label, *row] for label, row in zip(labels, frame.astype(object).to_numpy(), strict=True)]
    header = [""] * (row_names and blank_corner) + list(frame.columns)
    lines = [header, *(row if row_names else row[1:] for row in rows)]
    return "".join(sep.join(map(cell, line)) + "\n" for line in lines).encode()


def workbook(frame, row_names):
    book = openpyxl.Workbook()
    book.active.append([None] * row_names + list(frame.columns))
    for label, row in zip(frame.index, frame.astype(object).to_numpy(), strict=True):
        book.active.append([label] * row_names + [None if pd.isna(cell) else cell for cell in row])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


R_WRITERS = {"write.csv": (",", ".", True), "write.csv2": (";", ",", True), "write.table": (" ", ".", False)}
WRITERS = {
    "to_csv": lambda frame, row_names: frame.to_csv(index=row_names).encode(),
    "to_csv, tabs": lambda frame, row_names: frame.to_csv(index=row_names, sep="\t").encode(),
    "to_csv, European": lambda frame, row_names: frame.to_csv(index=row_names, sep=";", decimal=",").encode(),
    "workbook": workbook,
    **{
        name: lambda frame, row_names, form=form: r_text(frame, form[0], form[1], row_names, form[2])
        for name, form in R_WRITERS.items()
    },
}
