"""Files as planners keep them. Each folder in samples/ is `base` with one change; all are invented.

The bounds come from the same data in a clean form, or from working by hand.
"""

from pathlib import Path

import pytest
from input_samples import problems_of

import rsra_kernel as rk
from rsra_kernel.commands.cli import main

SAMPLES = Path(__file__).parent / "samples"
BASE = (246_672, 424_210)
pytestmark = pytest.mark.filterwarnings("ignore::rsra_kernel.support.errors.CaseWarning")


def bounds(case, eta=None):
    result = rk.solve(case, eta or case.eta, case.epsilon, case.method or "two_step")
    return result.f_minus, result.f_plus


@pytest.mark.parametrize(
    "name",
    ["two_row_header_csv", "rate_max_column", "interval_spellings", "total_row", "chinese_headers"],
)
def test_another_form_of_the_base_case(name):
    case = rk.load_case(SAMPLES / name)
    assert case.fingerprint == rk.load_case(SAMPLES / "base").fingerprint
    assert case.warnings == ()


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("base", BASE),
        ("two_row_header.xlsx", (3_918_400, 7_180_326)),
        ("two_row_header_merged.xlsx", (3_918_400, 7_180_326)),
        ("subbasin_before_hint", (370_291, 590_415)),
        ("demand_with_zone", BASE),  # Its cap on maize is for a zone that grows none.
    ],
)
def test_bounds(name, expected):
    assert bounds(rk.load_case(SAMPLES / name)) == pytest.approx(expected, abs=1)


@pytest.mark.slow
def test_a_first_try_loads_as_it_stands():
    case = rk.load_case(SAMPLES / "planner_first_try.xlsx")
    assert case.fingerprint == rk.load_case(SAMPLES / "planner_accepted.xlsx").fingerprint
    assert case.warnings == ()
    assert bounds(case, eta="6,800,000") == pytest.approx((11_328_646, 16_453_130), abs=1)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("subbasin_after_hint", ["sub-basin: is not used"]),
        ("unit_in_heading_lb", ["'lb/yr'", "units.TN is 'kg'"]),
        ("benefit_in_k_dollars", ["'k$'", "multiplier of 1,000"]),
        ("warning_wan_yuan", ["'万元'", "multiplier of 10,000"]),
        ("rate_dry_wet", ["rate_dry", "rate_wet", "loading table"]),
        ("activity_without_discharge", ["no rate for 'cattle'"]),
        ("demand_with_zone", ["'maize' in 'lower'", "limits nothing"]),
    ],
)
def test_one_plain_warning(name, words, capsys):
    [warning] = rk.load_case(SAMPLES / name).warnings
    assert all(word in warning for word in words)
    assert main(["check", str(SAMPLES / name)]) == 0
    assert f"Warning: {warning}\n" in capsys.readouterr().out


def test_a_placeholder_beside_a_calculated_formula_is_refused():
    [problem] = problems_of(SAMPLES / "case_formula_zero_mixed.xlsx")
    assert (problem.row, problem.column) == (3, "rate")
    assert "no stored value" in problem.cause


def test_strict_open_xml_is_read():
    case = rk.load_case(SAMPLES / "case_strict.xlsx")
    assert case.rates.rate_low.tolist() == [2, 4]


def test_check_ends_with_what_it_understood(capsys):
    main(["check", str(SAMPLES / "subbasin_before_hint")])
    # Upper: 20 × 1,950 + 15 × 2,150.25 = 71,253.75. Lower: 2,500 × 10.25 = 25,625.
    assert capsys.readouterr().out.splitlines()[1:] == [
        "3 targets, 2 zones, 1 pollutant, 3 scenarios.",
        "1 allowance, 1 resource limit.",
        "Units: money in USD; TN in kg; water in m3; targets in km2 and head.",
        "No sector in allowances.csv, every row: taken to cover all sectors together (farming and "
        "livestock).",
        "No zone in resources.csv, every row: taken to cover all zones together (upper and lower).",
        "Loads with every target and rate at mid-range:",
        "  TN: 96,879 kg in all",
        "    71,254 kg against 60,000 to 140,000 kg: "
        "the TN allowance for all sectors in zone upper",
        "No problems.",
    ]
