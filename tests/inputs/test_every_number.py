"""Whatever holds numbers and is not used is named, and so is a unit that does not fit."""

import pytest
from input_samples import TEXTS, edited, workbook, write_folder

import rsra_kernel as rk
from rsra_kernel.support.units import measures

pytestmark = pytest.mark.filterwarnings("ignore::rsra_kernel.support.errors.CaseWarning")
UNITS = 'currency = "USD"\n[units]\nTN = "kg"\nwater = "m³"\n'


def with_column(table, heading, *cells):
    lines = TEXTS[table].splitlines()
    return {table: "".join(f"{a},{b}\n" for a, b in zip(lines, (heading, *cells), strict=True))}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (with_column("activities", "land", 1, 1, 0), "column land: is not used. If it is the use"),
        (
            {"penalties": "activity,penalty,,pollutant\nrice,900,950,TN\npigs,400,450,TN\n"},
            "high end of the column before",
        ),
        (with_column("penalties", "penalty 2030", 950, 450), "Is it meant for penalty?"),
        (with_column("penalties", "zone", "north", "north"), "has no zone"),
        (with_column("allowances", "crop", "", "", "rice", "rice"), "has no activity"),
        (with_column("demand", "where", "north", ""), "head this column zone"),
        ({"allowances": "pollutant,dry,wet,flood\nTN,50,90,99\n"}, "If it is a scenario"),
        ({"allowances": ",0.25,0.75\npollutant,dry,wet\nTN,50,90\n"}, "above the header"),
        ({"caps 2030": TEXTS["allowances"]}, "caps 2030.csv: holds numbers, but is not read"),
        ({"old": TEXTS["discharge"]}, "belongs to the discharge table"),
        ({"settings": "eta,5\nepsilon,0.1\n"}, "case.toml"),
        (edited("discharge", "pigs,north", ",north"), "activity above"),
        ({"penalties": TEXTS["penalties"] + ",TN,5\n"}, "row 4: is not used"),
        (edited("resources", "120", "none"), "If there is none, write 0"),
        (edited("penalties", "penalty", "penalty ($/t)"), "1 t is 1,000 kg"),
        (edited("penalties", "penalty", "penalty (EUR/kg)"), "currency is 'USD'"),
        (edited("resources", "supply", "supply (10⁴ m³)"), "multiplier of 10,000"),
        (edited("allowances", "limit_low", "limit_low (kg/day)"), "'kg/day'"),
        (edited("allowances", "high\n", "high\n,,,,t/yr,t/yr\n"), "says 't/yr'"),
        (with_column("allowances", "Unit", "kg", "kg", "lb", "lb"), "'lb', but units.TN is 'kg'"),
        (with_column("resources", "unit", "barrels"), "'barrels', but units.water is 'm3'"),
        (with_column("penalties", "subsidy", "5 USD", "tbd"), "subsidy: is not used"),
        (edited("allowances", "limit_low", "limit_low (kg/ha)"), "a limit is not per ha"),
        ({"penalties": TEXTS["penalties"] + "Note: in thousands\n"}, "multiplier of 1,000"),
        ({"activities": "单位：万元\n" + TEXTS["activities"]}, "multiplier of 10,000"),
        ({"allowances": "Table 5. Caps (t/a)\n" + TEXTS["allowances"]}, "says 't/a'"),
        (
            edited("activities", "benefit", "benefit ($/acre)")
            | edited("discharge", "rate_low", "rate_low (kg ha-1 yr-1)"),
            "activities.csv has 'acre'",
        ),
    ],
)
def test_a_warning_names_it(tmp_path, changes, words):
    with pytest.warns(rk.CaseWarning) as caught:
        case = rk.load_case(write_folder(tmp_path, toml=UNITS, **changes))
    [warning] = [text for text in case.warnings if words in text]
    assert warning in [str(w.message) for w in caught]


def test_notes_and_units_that_fit_need_no_warning(tmp_path):
    changes = (
        with_column("activities", "Source", "2024 census", "see p. 4", 2019)
        | with_column("demand", "Permit", "A-17", "none yet")
        | with_column("resources", "unit", "m3/yr")
        | edited("penalties", "penalty", "Penalty (US$ per kg N) (2024 prices)")
        | edited("allowances", "limit_low,limit_high", "limit_low (千克/年),limit_high (kg a-1)")
        | {"notes": "Checked on site\n", "sources": "author,year\nUSGS,2020\n"}
    )
    assert rk.load_case(write_folder(tmp_path, toml=UNITS, **changes)).warnings == ()


def test_a_multiplier_that_the_currency_has_too_is_no_slip(tmp_path):
    changes = edited("activities", "benefit", "benefit (10^4 RMB)")
    assert rk.load_case(write_folder(tmp_path, toml='currency = "万元"', **changes)).warnings == ()


def test_a_spare_sheet(tmp_path):
    workbook(prices="crop,price\nrice,2.5\n", about="By the county\n").save(tmp_path / "b.xlsx")
    [warning] = rk.load_case(tmp_path / "b.xlsx").warnings
    assert warning.startswith("b.xlsx, sheet prices: holds numbers")


@pytest.mark.parametrize(
    ("unit", "multiplier"),
    [
        *[(unit, 1e3) for unit in ("k$", "$k", "$000", "'000 head", "thousand USD", "1,000 kg")],
        *[(unit, 1e4) for unit in ("万吨", "10^4 t", "×10⁴ m³", "104 RMB")],
        *[(unit, 1e6) for unit in ("M$", "$m", "US$ million", "百万元", "1e6 m3")],
        *[
            (unit, 1)
            for unit in ("kg", "km2", "100%", "千克", "m3", "2000 prices", "p = 0.1", "Mt")
        ],
    ],
)
def test_multipliers(unit, multiplier):
    assert measures(unit)[0].multiplier == multiplier


@pytest.mark.slow
def test_a_warning_outlives_a_change_only_while_it_is_true(tmp_path):
    changes = edited("allowances", "limit_low", "limit_low (lb)") | {"old": TEXTS["discharge"]}
    case = rk.load_case(write_folder(tmp_path, toml=UNITS, **changes))
    spare, pounds = case.warnings
    assert case.scaled("allowances", "limit", 0.9).replace(title="T").warnings == (spare, pounds)
    assert case.replace(allowances=case.allowances).warnings == (spare,)
    assert case.replace(units={"TN": "lb"}).warnings == (spare,)


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *[("big5", name) for name in ("北區", "上游", "水稻", "玉米")],
        *[("cp949", name) for name in ("상류", "낙동강", "옥수수")],
        *[("cp1250", name) for name in ("Łódź", "Wisła", "Częstochowa", "Třeboň")],
        ("cp1254", "Kızılırmak"),
    ],
)
def test_a_doubtful_encoding_is_reported_with_the_right_one(tmp_path, encoding, name):
    texts = {table: text.replace("north", name) for table, text in TEXTS.items()}
    [warning] = rk.load_case(write_folder(tmp_path, encoding, **texts)).warnings
    assert f"as {encoding} that is {name!r}" in warning
    case = rk.load_case(write_folder(tmp_path, encoding, f'encoding = "{encoding}"', **texts))
    assert (case.activities.zone[0], case.warnings) == (name, ())
