"""The two template workbooks: they are up to date, legible, and do what their guides say."""

import openpyxl
import pytest

import rsra_kernel as rk
from rsra_kernel.inputs.template import write_template
from rsra_kernel.support import paths

FULL, COST = paths.DATA / "template.xlsx", paths.DATA / "cost_template.xlsx"
both = pytest.mark.parametrize("path", [FULL, COST], ids=lambda path: path.stem)


def lists(sheet):
    """The source of each drop-down list, by its column's heading."""
    rules = sheet.data_validations.dataValidation
    return {sheet[f"{str(rule.sqref)[0]}2"].value: rule.formula1 for rule in rules}


def column(sheet, heading):
    (cells,) = (cells for cells in sheet.columns if cells[1].value == heading)
    return cells


def loaded(book, tmp_path):
    book.save(tmp_path / "case.xlsx")
    return rk.load_case(tmp_path / "case.xlsx")


@both
def test_a_shipped_template_is_what_the_code_writes(path, tmp_path):
    def contents(file):
        return {s.title: (list(s.values), lists(s)) for s in openpyxl.load_workbook(file)}

    assert contents(path) == contents(write_template(tmp_path / "t.xlsx", cost_study=path == COST))


@both
def test_every_heading_has_a_note_and_room_on_both_sides(path):
    for sheet in openpyxl.load_workbook(path).worksheets[2:]:
        for note, heading, *cells in sheet.columns:
            width = sheet.column_dimensions[heading.column_letter].width
            assert heading.alignment.indent >= 1
            assert all(len(str(cell.value)) + 3 < width for cell in (heading, *cells))
            assert 0 < len(note.value) < width * sheet.row_dimensions[1].height / 13


def test_the_cost_template_is_the_lake_basin():
    case = rk.load_case(COST)
    assert (case.fingerprint, case.warnings) == (rk.load_case("lake_basin").fingerprint, ())


def test_the_cost_template_has_lists_and_the_unit_of_each_cost():
    book = openpyxl.load_workbook(COST)
    assert lists(book["practices"]) == {
        "activity": "activities!$B$3:$B$2000",
        "zone": "activities!$C$3:$C$2000",
        "whole": '"yes,no"',
    }
    assert [book["activities"][cell].value for cell in ("B2", "C2")] == ["activity", "zone"]
    assert book["allowances"].column_dimensions["C"].number_format == "@"  # A zone 01 stays 01.
    units = [cell.value for cell in column(book["practices"], "cost unit")[2:]]
    assert units == ["USD/ha"] * 4 + ["USD/works"] * 2


def test_the_full_templates_risk_limit_has_a_plan_and_costs_something():
    case = rk.load_case(FULL)
    limited = rk.solve(case, case.eta, case.epsilon, case.method)
    assert limited.status == "optimal"
    assert limited.f_plus < rk.solve(case, method=case.method).f_plus


@both
@pytest.mark.parametrize("whole_sheets", [True, False])
def test_the_optional_sheets_clear_as_the_guide_says(path, whole_sheets, tmp_path):
    book = openpyxl.load_workbook(path)
    optional = [topic for topic, text in book["read me"].values if text.startswith("Optional")]
    assert len(optional) == (6 if path == FULL else 2)
    for name in optional:
        book.remove(book[name]) if whole_sheets else book[name].delete_rows(3, 20)
    if path == FULL:
        for name in ("allowances", "case"):
            book[name].delete_rows(book[name].max_row)
        book["activities"].delete_cols(column(book["activities"], "water_low")[0].column, 2)
    else:
        column(book["allowances"], "at")[2].value = None
    case = loaded(book, tmp_path)
    assert (case.format, case.warnings) == (1 if path == FULL else 3, ())
    assert rk.solve(case).status == "optimal"
