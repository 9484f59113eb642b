"""SPSS, Stata, SAS and Parquet files. Those in files/ are haven's, by files/make_files.R."""

import datetime
import decimal
import gzip
import struct
import subprocess
import sys
import types
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyreadstat
import pytest

from rcompat import InputError, StatsWarning, read_table

FILES = Path(__file__).parent / "files"


def cells(column):
    return column.astype(object).where(column.notna(), None).tolist()


def sav(columns, **about):
    pyreadstat.write_sav(pd.DataFrame(columns), "data.sav", **about)
    return "data.sav"


@pytest.mark.parametrize(
    "name", ["trial.sav", "trial.dta", "trial_8.dta", "trial_5.xpt", "trial_8.xpt", "trial.sas7bdat.gz"]
)
def test_the_trial_is_known_by_its_content(file, name):
    trial = read_table(file((FILES / name).read_bytes(), "no_suffix"))
    assert trial.Freq.tolist() == [16, 5, 11, 20, 12, 7, 16, 19]
    assert trial.outcome.tolist() == ["yes", "yes", "no", "no"] * 2


@pytest.mark.parametrize("name", ["survey.sav", "survey.zsav", "survey.dta"])
def test_labels_are_in_coded_order_and_declared_codes_are_missing(name):
    frame = read_table(FILES / name)
    assert cells(frame.dose) == ["high", "none", "low", None, None, "none"]
    assert frame.dose.cat.categories.tolist() == ["none", "low", "high", "toxic"]
    assert frame.attrs["codes"]["dose"] == {"none": 1, "low": 2, "high": 3, "toxic": 4}
    assert frame.liking.tolist() == [1, 5, 9, 4, 7, 2]
    assert cells(frame.weight) == [61.5, None, 70, None, 82, 55]
    if "sav" in name:
        assert cells(frame.sex) == ["male", "female", None, "female", None, "male"]


def test_only_an_ordinal_variable_is_ordered_and_empty_text_is_missing():
    labels = {1: "low", 2: "high"}
    name = sav(
        {"a": [2, 1], "b": [2, 1], "c": ["", "x"]},
        variable_value_labels={"a": labels, "b": labels},
        variable_measure={"a": "ordinal", "b": "nominal"},
    )
    frame = read_table(name)
    assert (frame.a.cat.ordered, frame.b.cat.ordered, cells(frame.c)) == (True, False, [None, "x"])


def test_two_codes_with_one_label_stay_apart():
    name = sav({"a": [1, 2, 3]}, variable_value_labels={"a": {1: "yes", 2: "other", 3: "other"}})
    with pytest.warns(StatsWarning, match="several codes have the label 'other'"):
        assert read_table(name).a.tolist() == ["yes", "other (2)", "other (3)"]


@pytest.mark.parametrize("label", ["refused", "keine Angabe"])
def test_a_code_for_no_answer_that_is_not_declared_missing_is_pointed_out(label):
    name = sav({"score": [3, 99, 5, 1]}, variable_value_labels={"score": {99: label}})
    with pytest.warns(StatsWarning, match=f"99 is labelled '{label}'.*give na='99'"):
        assert read_table(name).score.tolist() == [3, 99, 5, 1]
    assert read_table(name, na="99").score.dropna().tolist() == [3, 5, 1]


def test_dates_and_durations():
    far = (datetime.date(9999, 12, 31) - datetime.date(1582, 10, 14)).days * 86400.0
    name = sav(
        {"day": [far, np.nan], "took": [90000.0, 1]}, variable_format={"day": "EDATE10", "took": "TIME8"}
    )
    frame = read_table(name)
    assert [str(day) for day in frame.day] == ["9999-12-31 00:00:00", "NaT"]
    assert frame.took[0] == pd.Timedelta(hours=25)
    dated = pd.DataFrame({"day": [datetime.date(2020, 7, 1)], "at": [pd.Timestamp("2020-07-01 23:30")]})
    for write in (pyreadstat.write_dta, pyreadstat.write_xport):
        write(dated, "dated")
        assert read_table("dated").iloc[0].tolist() == [pd.Timestamp("2020-07-01"), dated["at"][0]]


def test_the_weights_of_spss_are_not_dropped_in_silence(file):
    data = bytearray(Path(sav({"text": ["x" * 600, "y"], "n": [3, 4], "z": [1, 2]})).read_bytes())
    (n_places,) = struct.unpack_from("<i", data, 68)
    struct.pack_into("<i", data, 76, n_places - 1)
    with pytest.warns(StatsWarning, match="weights the rows by column 'n'"):
        read_table(file(bytes(data)))


def test_of_two_data_sets_in_a_transport_file_one_must_be_named(file):
    pyreadstat.write_xport(pd.DataFrame({"x": [1.5, 2]}), "b.xpt", table_name="OTHER", file_format_version=5)
    both = file((FILES / "trial_5.xpt").read_bytes() + Path("b.xpt").read_bytes()[240:])
    with pytest.raises(InputError, match=r"'TRIAL', 'OTHER'. Name one with name="):
        read_table(both)
    assert read_table(both, name="trial").shape == (8, 4)
    assert read_table(both, name="OTHER").x.tolist() == [1.5, 2]


def test_the_labels_of_a_sas_file_are_in_the_catalog_beside_it(file, monkeypatch):
    name = file((FILES / "formatted.sas7bdat.gz").read_bytes(), "formatted.sas7bdat")
    assert read_table(name).dose.tolist() == [2, 1, 2]
    file(b"cut short", "formats.sas7bcat")
    with pytest.warns(StatsWarning, match="has its codes and not their labels"):
        read_table(name)
    # Only SAS itself writes a catalog.
    catalog = types.SimpleNamespace(value_labels={"DOSE.": {1.0: "low", 2.0: "high", "A": "refused"}})
    monkeypatch.setattr(pyreadstat, "read_sas7bcat", lambda *_, **__: (None, catalog))
    assert read_table(name).dose.tolist() == ["high", "low", "high"]


def test_text_in_another_encoding_asks_for_it(file):
    name = file((FILES / "trial_5.xpt").read_bytes().replace(b"drug", b"dr\xfcg"))
    with pytest.raises(InputError, match="encoding='cp1252'"):
        read_table(name)
    assert read_table(name, encoding="cp1252").arm[0] == "drüg"


@pytest.mark.parametrize(
    "name", ["trial.sav", "survey.zsav", "trial.dta", "trial_5.xpt", "trial.sas7bdat.gz"]
)
def test_a_file_cut_short_is_refused(file, name):
    data = (FILES / name).read_bytes()
    data = gzip.decompress(data) if name.endswith(".gz") else data
    for size in (200, len(data) // 2, len(data) - 80, len(data) - 30):
        with pytest.raises(InputError, match="damaged or cut short"):
            read_table(file(data[:size]))


def test_an_old_stata_file_that_lost_its_labels_says_so(file):
    with pytest.warns(StatsWarning, match="value labels for 'centre' but does not hold them"):
        read_table(file((FILES / "trial_8.dta").read_bytes()[:-4]))


@pytest.mark.parametrize(
    ("whole", "broken"),
    [(b"m       \4male", b"\xff       \4male"), (struct.pack("<3i", 4, 1, 1), struct.pack("<3i", 4, 1, 99))],
)
def test_damaged_labels_do_not_crash_python(file, whole, broken):
    with pytest.raises(InputError, match="is damaged"):
        read_table(file((FILES / "survey.sav").read_bytes().replace(whole, broken)))


def test_parquet_from_pandas_keeps_its_index_and_categoricals(file):
    dose = pd.Categorical(["low", "high", None], ["none", "low", "high"], ordered=True)
    frame = pd.DataFrame({"dose": dose, "x": [0.5, np.nan, 2], "note": list("pqp")}, list("abc"))
    pd.testing.assert_frame_equal(read_table(file(frame.to_parquet())), frame)
    assert read_table(file(frame.rename_axis("plot").to_parquet()), id="plot").index.tolist() == list("abc")
    numbered = frame.set_axis(pd.RangeIndex(11, 14, name="judge"))
    assert read_table(file(numbered.to_parquet()), id="judge").index.tolist() == [11, 12, 13]
    with pytest.raises(InputError, match="Parquet file that is damaged or cut short"):
        read_table(file(frame.to_parquet()[:-9]))


def test_parquet_from_polars_without_its_nested_columns():
    columns = {
        "items": [[1], [2, 3]],
        "point": [{"x": 1}, {"x": 2}],
        "point.x": [7, 8],
        "price": [decimal.Decimal("0.35"), None],
        "code": [2**53 + 1, None],
        "until": [datetime.date(9999, 12, 31), None],
    }
    pl.DataFrame(columns).write_parquet("p")
    with pytest.warns(StatsWarning, match="columns 'items', 'point' .* were left out"):
        frame = read_table("p")
    assert frame.iloc[0, :3].tolist() == [7, 0.35, str(2**53 + 1)]
    assert frame.until[0].year == 9999


def test_periods_are_not_passed_off_as_numbers(file):
    frame = pd.DataFrame({"month": pd.period_range("2020-01", periods=2, freq="M"), "x": [1, 2]})
    with pytest.warns(StatsWarning, match="column 'month'"):
        assert list(read_table(file(frame.to_parquet()))) == ["x"]


def test_text_may_start_as_a_parquet_file_does(file):
    assert list(read_table(file("PAR1\tPAR2\n1\t2\n3\t5\n"))) == ["PAR1", "PAR2"]


@pytest.mark.parametrize("module", ["pyreadstat", "pyarrow.parquet"])
def test_a_missing_extra_is_named(file, monkeypatch, module):
    name = FILES / "trial.sav" if module == "pyreadstat" else file(pd.DataFrame({"x": [1]}).to_parquet())
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=r'pip install "pycca-stats\[files\]"'):
        read_table(name)


def test_the_reader_loads_no_extra_by_itself():
    # pandas loads pyarrow if it can, so here neither can be had.
    code = "import sys; sys.modules.update(pyarrow=None, pyreadstat=None); import rcompat; rcompat.read_table"
    subprocess.run(
        [sys.executable, "-c", f"{code}({str(FILES / 'survey.rds')!r})"], check=True, cwd=FILES.parents[2]
    )
