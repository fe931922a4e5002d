"""Workbooks in and out, saved folders, and the template."""

import datetime
import re
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from input_samples import SOIL, TEXTS, edited, problems_of, workbook, write_folder

from rsra_kernel.inputs import schema
from rsra_kernel.inputs.load import load_case, make_case
from rsra_kernel.inputs.save import save_case

pytestmark = pytest.mark.filterwarnings("error::rsra_kernel.support.errors.CaseWarning")


@pytest.fixture
def clean(tmp_path):
    return load_case(write_folder(tmp_path / "clean"))


def saved(book, folder):
    book.save(folder / "basin.xlsx")
    return folder / "basin.xlsx"


def test_a_workbook_as_people_make_it(tmp_path, clean):
    book = workbook(case="Our settings\n\nTitle,Ours\neta,5\nepsilon,0.05\nunits.TN,kg\n")
    book["activities"].merge_cells("A2:A3")
    book["scenarios"]["B2"].number_format = book["case"]["B5"].number_format = "0%"
    book["penalties"].insert_rows(1, 2)
    book["penalties"].insert_cols(1)
    book["penalties"]["A1"] = "Table 4. Penalties"
    book["demand"]["F2"] = "=1+1"
    book["demand"].title = " DEMAND "
    case = load_case(saved(book, tmp_path))
    assert case.fingerprint == clean.fingerprint
    assert (case.title, case.epsilon.low, case.units) == ("Ours", 0.05, {"TN": "kg"})


def test_a_percent_format_reads_as_shown(tmp_path):
    book = workbook(
        **edited("discharge", "rice,south,TN,2,3\n", ""),
        soil=f"{SOIL}rice,south,1,1,1,1,0.01234,0.005\n",
        penalties=TEXTS["penalties"] + "rice,TP,1\nrice,soil,1\n",
    )
    book["soil"]["G2"].number_format = "0.0%"
    soil = load_case(saved(book, tmp_path)).soil
    assert (soil.runoff_n_low[0], soil.runoff_p_low[0]) == (1.234, 0.005)


@pytest.mark.parametrize(
    ("cell", "value", "words"),
    [
        ("C3", "=100+80", "no stored value"),
        ("C3", "#DIV/0!", "spreadsheet error"),
        ("C3", datetime.date(2024, 1, 2), "not a number"),
        ("C3", True, "not a number"),
        ("C3", "1,234", "ambiguous"),
        ("A3", datetime.date(2024, 1, 2), "into dates"),
    ],
)
def test_cells_with_no_usable_value(tmp_path, cell, value, words):
    book = workbook()
    book["demand"][cell] = value
    [problem] = problems_of(saved(book, tmp_path))
    assert (problem.file, problem.row) == ("basin.xlsx, sheet demand", 3)
    assert words in str(problem)


@pytest.mark.parametrize("stored", [180, 0])
def test_a_formula_counts_for_its_stored_value_unless_that_is_a_placeholder(tmp_path, stored):
    book = workbook()
    book["demand"]["C3"] = "=100+80"
    path = tmp_path / "stored.xlsx"
    with zipfile.ZipFile(saved(book, tmp_path)) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"<v ?/>|<v></v>", b"<v>%d</v>" % stored, old.read(name)))
    if stored:
        assert load_case(path).demand.max_low[1] == 180
    else:
        assert "no stored value" in problems_of(path)[0].cause


def test_damaged_and_oversized_workbooks(tmp_path, monkeypatch):
    path = saved(workbook(), tmp_path)
    monkeypatch.setattr(schema, "MAX_UNZIPPED_BYTES", path.stat().st_size)
    assert "unpacks to" in problems_of(path)[0].cause
    path.write_bytes(path.read_bytes()[:500])
    assert "damaged" in problems_of(path)[0].cause


@pytest.fixture
def awkward(clean):
    names = {"rice": "=1+1", "pigs": "'@x", "north": "01", "south": "1", "dry": "NA"}
    names |= {"wet": '丰水, "[1;2]"', "farm": "#N/A", "herd": "-a", "water": "+w"}
    columns = {"water_low": "+w_low", "water_high": "+w_high"}
    tables = {k: t.replace(names).rename(columns=columns) for k, t in clean.tables.items()}
    tables["discharge"]["rate_low"] = [0.1 + 0.2, 1.234, 1e-17 / 3]
    settings = {"title": '=A1 "q"', "description": "two\nlines\\", "units": {"+w": "m³"}}
    return make_case(tables, eta=(-1.234, 1e7 / 3), epsilon=0.05, method="joint", **settings)


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
def test_round_trip(tmp_path, awkward, name):
    again = load_case(save_case(awkward, tmp_path / name))
    assert again.settings == awkward.settings
    for table, frame in awkward.tables.items():
        pd.testing.assert_frame_equal(again.tables[table], frame, check_exact=True)
    with pytest.raises(FileExistsError):
        save_case(awkward, tmp_path / name)


def test_names_are_not_saved_as_formulas(tmp_path, awkward):
    book = openpyxl.load_workbook(save_case(awkward, tmp_path / "book.xlsx"))
    assert {cell.data_type for sheet in book for row in sheet for cell in row} <= set("sn")
    text = (save_case(awkward, tmp_path / "folder") / "activities.csv").read_text()
    assert not [c for c in re.split("[,\n]", text) if c.startswith(("=", "+", "-", "@"))]


def test_overwriting_drops_stale_tables_and_keeps_other_files(clean):
    (clean.source / "README.md").write_text("mine")
    save_case(clean.replace(demand=None), clean.source, overwrite=True)
    assert load_case(clean.source).demand.empty
    assert (clean.source / "README.md").read_text() == "mine"


def test_a_failed_overwrite_changes_nothing(clean, monkeypatch):
    before = {file.name: file.read_bytes() for file in clean.source.iterdir()}
    rename = Path.rename

    def failing(self, target):
        if self.name == "penalties.csv" and self.parent.suffix == ".part":
            raise OSError("disk full")
        return rename(self, target)

    monkeypatch.setattr(Path, "rename", failing)
    with pytest.raises(OSError, match="disk full"):
        save_case(clean, clean.source, overwrite=True)
    assert {file.name: file.read_bytes() for file in clean.source.iterdir()} == before
