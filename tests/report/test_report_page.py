"""What the report says, against hand arithmetic."""

import re
from dataclasses import replace
from datetime import date

import openpyxl
import pandas as pd
import pytest
from small import one_field, tables

import rsra_kernel as rk
from rsra_kernel import examples, figures
from rsra_kernel.report import export


def test_it_opens_with_the_money_and_the_river(words):
    # 7 km² discharge 7 to 8.75 kg, against 4 in the dry year.
    text = words(rk.solve(one_field(), (-400, 100), 0.1), rk.solve(one_field()))
    opening = text[: text.index("The load on the river")]
    assert str(date.today().year) in opening
    assert "averages between $440 and $580" in opening
    assert "its load exceeds the allowance with a chance of 20%" in opening
    assert "8.75 kg against an allowance of 4 kg, which is 4.75 kg too much" in opening
    assert "$120 less on pessimistic figures and $180 less on optimistic ones" in opening
    assert "pessimistic 20% 4.75 dry 8.75 4 optimistic 20% 3 dry 7 4" in text
    assert "adopt" not in text.lower()
    assert "Years to come" not in text


def test_at_the_limit_is_not_over_it(words):
    text = words(rk.solve(one_field(), (288, 320), 0, "joint"))  # 3.2 km², and at most 4 kg
    assert "never over an allowance" in text
    assert "exactly at the limit" in text
    assert "pessimistic 0% 20% dry 4 4" in text


@pytest.mark.slow
def test_the_choptank_is_told_whole(words):
    case = rk.load_case("choptank")
    text = words(rk.solve(case, 0, 0, "joint"))
    assert "exceeds the allowance in 23 of the 32 years (71.9%)" in text
    assert "a true chance of up to 8.9% a year" in text
    assert re.search(r"1980 to 1995.* misses the benefit target in [1-9] of the 16 later", text)
    assert text.count("chance of a benefit below $0") == 1


def test_warnings_are_on_the_page_and_in_the_workbook(words, tmp_path):
    case = one_field().scaled("allowances", "limit", 1e-5)
    (warning,) = case.warnings
    result = rk.solve(case)
    assert "The input has one warning" in (text := words(result))
    assert warning in text
    path = rk.export_result(result, tmp_path / "result.xlsx")
    assert pd.read_excel(path, "warnings").warning.tolist() == [warning]


def test_many_zones_are_summed_and_left_to_the_workbook(words):
    zones = [f"z{n}" for n in range(30)]
    case = one_field(
        activities="sector activity zone target_low target_high benefit\n"
        + "\n".join(f"farming rice {zone} 1 2 100" for zone in zones),
        discharge="activity zone pollutant rate\n"
        + "\n".join(f"rice {zone} TN 0.25" for zone in zones),
    )
    text = words(rk.solve(case))
    assert "rice 60 30 60 These are totals over 30 zones. The workbook has them all" in text
    assert "z29" not in text.split("The plan These amounts")[1]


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


def planned():
    """10 km² discharge 10 kg, or 15 when wet, against a cap of 12. A buffer halves a km²'s load."""
    return rk.make_case(
        tables(
            scenarios="scenario probability\n dry 0.8\n wet 0.2",
            activities="sector activity zone unit target benefit\n farming rice A km2 10 100",
            discharge="activity zone pollutant rate\n rice A TN 1",
            penalties="activity pollutant penalty\n rice TN 5",
            allowances="pollutant limit\n TN 12",
            loading="pollutant scenario factor\n TN wet 1.5",
            practices="practice activity cost_low cost_high TN_removal\n buffer rice 20 30 0.5",
        ),
        currency="USD",
        units={"TN": "kg"},
    )


@pytest.mark.slow
def test_practices_are_listed_with_area_and_cost(words, tmp_path):
    # The wet year needs 8 kg before its factor, so 4 km² take the buffer.
    result = rk.solve(planned(), reliability=1)
    text = words(result, rk.solve(planned()))
    assert "buffer rice (km2) 4 40% $120 $80" in text
    assert "at least 100%. The plan keeps that promise" in text
    assert "no promise to the river, it averages $117 less on pessimistic" in text
    assert "its split is a convention" not in text
    book = pd.read_excel(rk.export_result(result, tmp_path / "result.xlsx"), None)
    assert book["practices"].amount.tolist() == pytest.approx([4])
    assert book["reliability"].reached.tolist() == [1, 1]
    assert book["summary"].set_index("item").value["reliability_low"] == 1


def test_a_promise_out_of_reach_names_the_year_and_the_way_forward(words):
    text = words(rk.solve(planned().replace(practices=None), reliability=0.9))
    assert "TN in the basin (scenario wet)" in text
    assert "Promise the river less: a reliability of 80%." in text


def test_cvar_is_told_as_a_mean(words):
    # The poorest 40% are the dry year and as much of the wet. Past 4 km² those average 400.
    text = words(rk.solve(one_field(), (0, 400), 0.4, "joint", measure="cvar"))
    assert "On optimistic figures the poorest 40% of years average $400" in text
    assert "not by how much" not in text


def test_a_plan_cut_short_gives_its_gap(words):
    result = rk.solve(one_field())
    stopped = replace(result, outcome=replace(result.outcome, status="time_limit", gap=25.0))
    text = words(stopped)
    assert "this plan is provisional" in text
    assert "No plan can beat its optimistic average by more than $25." in text


@pytest.mark.slow
def test_a_split_by_load_is_called_a_convention(words):
    case = one_field(
        activities="sector activity zone target benefit\n farms rice A 3 9\n herds pigs A 9 9",
        discharge="activity zone pollutant rate\n rice A TN 1\n pigs A TN 1",
        penalties="activity pollutant penalty\n rice TN 10\n pigs TN 10",
    )
    text = words(result := rk.solve(case))
    assert "its split is a convention" in text
    assert "Sector Penalty herds $12 farms $4" in text  # 0.2 × 8 kg × $10, shared as 3 to 9
    assert "convention" in figures.who_pays(result).alt
    assert "convention" not in figures.who_pays(rk.solve(one_field())).alt


def test_a_general_program_has_no_river(words):
    text = words(rk.solve(examples.farmer()))
    assert "corn feed 33.3%" in text  # The bad year's 192 t fall short of 240.
    assert not re.search("allowance|river", text)
