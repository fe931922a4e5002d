"""Numbers and counts read as a person would write them."""

import math

import pandas as pd
import pytest

from rsra_kernel.notebook.display import table_forms
from rsra_kernel.support import words


@pytest.mark.parametrize("unit", ["万元", "亿元", "k$", "kEUR", "EUR m", "thousand USD", "10^4 m3"])
def test_a_unit_with_a_multiplier_takes_no_second_one(unit):
    assert words.money(1_125_000, unit) == words.quantity(1_125_000, unit) == f"1,125,000 {unit}"


@pytest.mark.parametrize("unit", ["kg", "km2", "m3", "千克", "MXN", "MMK", "KRW", "kg N", "t"])
def test_other_units_take_one(unit):
    assert words.quantity(-1_125_000, unit) == f"−1.125 million {unit}"


@pytest.mark.parametrize(
    ("values", "texts"),
    [
        ([1_372_000, 240_392], ["$1.372 million", "$0.240 million"]),
        ([825.3e6, 1.001e9], ["$825 million", "$1,001 million"]),
        ([2e6, -3.5e6, 0], ["$2.0 million", "−$3.5 million", "$0"]),
        ([1_240_000, 314], ["$1,240,000", "$314"]),
        ([12.5, -0.0, 1e30, -math.inf], ["$12.50", "$0", "$1e30", "−$∞"]),
    ],
)
def test_a_column_has_one_magnitude(values, texts):
    assert words.column(values, "USD") == texts


def test_a_table_keeps_years_blanks_and_magnitudes_apart():
    frame = pd.DataFrame(
        {"year": [1980, 1981, 1982], "cost": [1_372_000, None, 240_392], "met": [True, False, True]}
    )
    shown = table_forms(frame, 3, "USD", ["cost"])["text/plain"]
    assert " ".join(shown.split()[3:]) == "1980 $1.372 million yes 1981 – no 1982 $240,392 yes"


def test_parts_of_a_whole():
    parts = [(0, 1), (1, 1), (0, 2), (1, 2), (2, 2), (0, 6), (6, 6), (1200, 1500)]
    assert [words.some_of(*part, "activity") for part in parts] == [
        "no activity",
        "the only activity",
        "neither activity",
        "1 of the 2 activities",
        "both activities",
        "none of the 6 activities",
        "all 6 activities",
        "1,200 of the 1,500 activities",
    ]


def test_bounds_that_agree_are_said_once():
    assert words.by_bound("5%", "5%") == "5% on both pessimistic and optimistic figures"
    assert words.by_bound("9%", "5%") == "9% on pessimistic figures and 5% on optimistic ones"


@pytest.mark.parametrize(
    ("share", "text"),
    [
        (3 / 32, "9.4%"),
        (29 / 32, "90.6%"),
        (0.05, "5%"),
        (0.1 + 0.2, "30%"),
        (0.000312, "0.031%"),
        (0.99971, "99.971%"),
        (1, "100%"),
        (-0.0, "0%"),
        (-0.125, "−12.5%"),
    ],
)
def test_a_percentage_has_one_decimal_unless_that_hides_a_rare_event(share, text):
    assert words.percent(share) == text


def test_small_sums_are_written_to_the_cent():
    sums = [3.203, 123.456, 7, 0.0312, 1234.56]
    assert [words.money(s, "USD") for s in sums] == ["$3.20", "$123.46", "$7", "$0.0312", "$1,235"]
    assert words.money(3.203, "万元") == "3.203 万元"
