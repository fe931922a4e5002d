"""What the report says, against hand arithmetic."""

import html
import re
from datetime import date

import openpyxl
import pandas as pd
import pytest
from small import one_field

import rsra_kernel as rk
from rsra_kernel.report import export, page


@pytest.fixture(autouse=True)
def no_pictures(monkeypatch):
    """Drawing takes most of the time, and tests/figures checks what is drawn."""
    monkeypatch.setattr("rsra_kernel.report.illustrations._image", lambda *_, **__: "data:,")


def words(result, unlimited=None):
    body = page.report_html(result, unlimited).split("<body>")[1]
    return " ".join(html.unescape(re.sub("<[^>]+>", " ", body)).split())


def test_it_opens_with_the_money_and_the_river():
    # 7 km² discharge 7 to 8.75 kg, against 4 in the dry year.
    text = words(rk.solve(one_field(), (-400, 100), 0.1), rk.solve(one_field()))
    opening = text[: text.index("The load on the river")]
    assert str(date.today().year) in opening
    assert "averages between $440 and $580" in opening
    assert "its load exceeds the allowance with a chance of 20%" in opening
    assert "8.75 kg against an allowance of 4 kg: 4.75 kg too much" in opening
    assert "$120 less on pessimistic figures and $180 less on optimistic ones" in opening
    assert "pessimistic 20% 0% 4.75 dry 8.75 4 optimistic 20% 0% 3 dry 7 4" in text
    assert "adopt" not in text.lower()
    assert "Years to come" not in text


def test_at_the_limit_is_not_over_it():
    text = words(rk.solve(one_field(), (288, 320), 0, "joint"))  # 3.2 km², and at most 4 kg
    assert "never over an allowance" in text
    assert "exactly at the limit" in text
    assert "pessimistic 0% 20% – dry 4 4" in text


def test_the_choptank_is_told_whole():
    case = rk.load_case("choptank")
    text = words(rk.solve(case, 0, 0, "joint"))
    assert "exceeds the allowance in 23 of the 32 years (72%)" in text
    assert "a true chance of up to 8.9% a year" in text
    assert re.search(r"1980 to 1995.* misses the benefit target in [1-9] of the 16 later", text)
    assert text.count("chance of a benefit below $0") == 1


def test_warnings_are_on_the_page_and_in_the_workbook(tmp_path):
    case = one_field().scaled("allowances", "limit", 1e-5)
    (warning,) = case.warnings
    result = rk.solve(case)
    assert "The input has one warning" in (text := words(result))
    assert warning in text
    path = rk.export_result(result, tmp_path / "result.xlsx")
    assert pd.read_excel(path, "warnings").warning.tolist() == [warning]


def test_many_zones_are_summed_and_listed_in_an_appendix():
    zones = [f"z{n}" for n in range(30)]
    case = one_field(
        activities="sector activity zone target benefit\n"
        + "\n".join(f"farming rice {zone} 2 100" for zone in zones),
        discharge="activity zone pollutant rate\n"
        + "\n".join(f"rice {zone} TN 0.25" for zone in zones),
    )
    body, appendix = words(rk.solve(case)).split(" Appendix ")
    assert "rice 60 fixed" in body
    assert appendix.count("rice 2 fixed") == 30


def test_a_table_too_long_for_a_sheet_is_named_and_not_cut(tmp_path, monkeypatch):
    monkeypatch.setattr(export, "MOST_ROWS", 4)
    book = pd.read_excel(rk.export_result(rk.solve(one_field()), tmp_path / "r.xlsx"), None)
    assert book["loads"].empty
    assert "4 rows do not fit" in book["guide"].set_index("sheet").holds["loads"]
    assert book["exceedances"].mean_excess.tolist() == pytest.approx([8.5, 6])


def test_a_workbook_with_a_sheet_of_the_users_is_not_replaced(tmp_path):
    result = rk.solve(one_field())
    book = openpyxl.load_workbook(path := rk.export_result(result, tmp_path / "result.xlsx"))
    book.create_sheet("my notes")
    book.save(path)
    with pytest.raises(rk.CaseError, match="already exists"):
        rk.export_result(result, path)
