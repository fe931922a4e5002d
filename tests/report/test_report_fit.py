"""The report fits its study: today, cost studies, years to come, and large basins."""

import re

import pandas as pd
import pytest
from small import one_field, tables

import rsra_kernel as rk
from rsra_kernel import figures
from rsra_kernel.report import page


def study(**changes):
    """A field sheds 1,000 kg, of which half reaches the lake. A buffer halves it for $4,000."""
    texts = {
        "activities": "activity zone unit target\n field hill ha 100",
        "discharge": "activity zone pollutant load\n field hill TP 1000",
        "allowances": "pollutant at cut\n TP lake 0.25",
        "river": "zone downstream passing\n hill lake 0.5",
        "practices": "practice activity cost TP_removal\n buffer field 40 0.5",
    }
    return rk.make_case(tables(**texts | changes), currency="USD", units={"TP": "kg"})


def test_a_cost_study_opens_with_the_cut_and_speaks_of_cost(words):
    text = words(rk.solve(study()))  # Half of the field takes the buffer.
    assert "by 25%, from 500 kg today to 375 kg, and costs $2,000 a year more than today" in text
    assert "250 kg at its sources, which is $8 for each kg" in text
    assert "125 kg at the outlet of lake, which is $16 for each kg" in text
    assert "has a plan, 50%, costs $4,000 a year more than today" in text
    assert not re.search("benefit|optimistic|pessimistic|penalt|−", text, re.I)


@pytest.mark.slow
def test_a_cost_study_with_years_and_intervals(words):
    case = study(
        loading="pollutant scenario factor\n TP 2001 0.8\n TP 2002 1.2",
        practices="practice activity cost_low cost_high TP_removal\n buffer field 40 60 0.5",
    )
    text = words(rk.solve(case))  # 600 kg must fall to 375, so three quarters take the buffer.
    assert "costs between $3,000 and $4,500 a year more than today" in text
    assert "within the limit in both years, against none today" in text
    assert "benefit" not in text


@pytest.mark.slow
def test_a_cut_out_of_reach_names_the_deepest(words):
    text = words(rk.solve(study().with_cut(0.6)))
    assert "Ask for a cut of 50% in today's load under every allowance." in text
    assert "Give up" not in text
    assert "costs $4,000 a year more than today" in text


def test_practices_that_save_money_are_not_told_as_spending(words):
    case = study(
        activities="activity zone unit target\n field hill ha 100\n field lake ha 100",
        discharge="activity pollutant rate\n field TP 10",
        practices="practice activity cost TP_removal\n buffer field -40 0.5",
    )
    text = words(rk.solve(case))  # All 200 ha take it.
    assert "earns $8,000 a year more than today" in text
    assert "net of the money saved by buffer" in text
    assert "Zone Cost hill −$4,000 lake −$4,000" in text


@pytest.mark.slow
def test_a_budget_is_not_told_as_a_benefit_or_as_a_risk(words):
    case = study(loading="pollutant scenario factor\n TP 2001 0.8\n TP 2002 1.2")
    text = words(rk.solve(case, -5000, 0.1))
    assert "The budget is $5,000." in text
    assert not re.search("benefit|over the budget", text)
    decided = "practice activity cost TP_removal min_share\n buffer field 40 0.5 0.1"
    text = words(rk.solve(study(practices=decided), -100, 0))
    assert "is $400: $300 more than the $100 allowed" in text
    assert "Raise the budget to $2,000 (type eta=-2000)." in text


def test_a_suggestion_has_the_pages_digits_and_the_exact_argument(words):
    practices = "practice activity cost TP_removal\n buffer field 40 0.12345"
    text = words(rk.solve(study(practices=practices), method="two_step"))
    assert "12.3% in today's load under every allowance (type cut=0.12345), with the joint" in text


def test_a_flat_cost_curve_is_left_out(words):
    assert "No cost curve is drawn" in words(rk.solve(study().replace(practices=None)))


def test_a_limit_in_some_years_is_not_called_no_limit(words):
    case = study(allowances="pollutant scenario limit\n TP dry 600\n TP wet 1e30")
    assert "1,000 600 40% limited at times" in words(rk.solve(case))


def test_a_cost_study_is_exported_as_one(tmp_path):
    for _ in range(2):  # The second replaces the first.
        path = rk.export_result(rk.solve(study()), tmp_path / "result.xlsx")
    book = pd.read_excel(path, None)
    assert book["reductions"][["today", "planned"]].to_numpy().tolist() == [[500, 375]]
    assert book["summary"].set_index("item").value["cost_pessimistic"] == 2000
    assert len(book["exceedances"]) == 1
    assert set(book["guide"].sheet) == set(book) - {"guide"}
    assert not {"risk", "excess"} & set(book)


def test_what_shrinks_and_grows_is_in_the_opening(words):
    case = one_field(
        activities="""sector activity zone target_low target_high today benefit
            farms rice A 0 10 8 100\n farms tea A 0 3 2 10""",
        discharge="activity zone pollutant rate\n rice A TN 1",
    )
    # The dry year's 4 kg halve the rice, which loses 400. A third km² of tea earns 10.
    opening = words(rk.solve(case, reliability=1)).split("The money")[0]
    assert "costs $390 a year more than today would with no penalties" in opening
    assert "It shrinks rice by 50%. It grows tea by 50%." in opening
    assert "TN in the basin (kg) 8 4 50%" in opening
    assert "rice 8 4 −50% tea 2 3 +50%" in opening


def test_a_plan_that_only_spends_has_a_cost_and_no_negative_benefit(words):
    case = one_field(activities="sector activity zone target benefit\n farms rice A 10 0")
    text = words(rk.solve(case))  # 6 to 8.5 kg over when dry, at 200 each
    assert "costs between $240 and $340 a year" in text
    assert "the cost runs from $0 to $1,700" in text
    assert "−$" not in text


@pytest.mark.parametrize(("second", "ordered"), [((4, 5, 6, 7), True), ((7, 6, 5, 4), False)])
def test_confidence_is_claimed_only_for_ordered_years(words, second, ordered):
    years = list(enumerate(zip((4, 5, 6, 7), second, strict=True), start=2001))
    case = one_field(
        scenarios="scenario probability\n" + "\n".join(f"{y} 0.25" for y, _ in years),
        discharge="activity zone pollutant rate\n rice A TN 1\n rice A TP 1",
        penalties="activity pollutant penalty\n rice TN 1\n rice TP 1",
        allowances="pollutant scenario limit\n"
        + "\n".join(f"TN {y} {n}\n TP {y} {p}" for y, (n, p) in years),
    )
    ahead = words(rk.solve(case, reliability=1)).split("Years to come ")[1]
    assert ("52.7% a year (at 95% confidence)" in ahead) == ordered  # 1 − 0.05^(1/4)
    assert ("95%" in ahead) == ordered
    assert ahead.startswith("As a test") != ordered


def basin(zones):
    """Zone n sheds 10 kg against a cap of its own, which only the last three exceed."""
    names = [f"z{n:03}" for n in range(zones)]
    caps = [*[20] * (zones - 3), 9, 5, 8]
    square = [[[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]]
    features = [
        {
            "type": "Feature",
            "properties": {"zone": zone, "name": f"<Creek {n}>"},
            "geometry": {"type": "Polygon", "coordinates": square},
        }
        for n, zone in enumerate(names)
    ]
    return one_field(
        activities="sector activity zone target benefit\n"
        + "\n".join(f"farms rice {zone} 10 100" for zone in names),
        discharge="activity pollutant rate\n rice TN 1",
        allowances="pollutant zone limit\n"
        + "\n".join(f"TN {zone} {cap}" for zone, cap in zip(names, caps, strict=True)),
    ).replace(outlines={"type": "FeatureCollection", "features": features})


@pytest.mark.slow
def test_a_large_basin_leads_with_what_breaks_and_does_not_grow(words, tmp_path):
    small, large = rk.solve(basin(20)), rk.solve(basin(120))
    text = words(large)
    for section in ("What changes", "The load on the river", "Zone by zone"):
        assert re.findall(r"Creek (\d+)", text.split(section)[1])[:3] == ["118", "119", "117"]
    assert not re.search(r"z\d{3}", text.split("Warnings about the input allow")[0])
    assert "Allowance: TN in … Load today Planned Cut Allowed <Creek 118> (kg) 10" in text
    assert "TN load per hectare is highest in <Creek" in text  # a map
    pages = [page.report_html(result) for result in (small, large)]
    assert pages[0].count("<tr") == pages[1].count("<tr")
    assert "<Creek" not in pages[1]
    assert figures.loads(large).axes[0].get_title("left") == "TN in <Creek 118>"
    plan = pd.read_excel(rk.export_result(large, tmp_path / "result.xlsx"), "plan")
    assert plan.label.tolist() == [f"<Creek {n}>" for n in range(120)]
