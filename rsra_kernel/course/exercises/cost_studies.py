"""Sheet 6: least-cost plans. A budget, whole upgrades, and a plan made for the average year.

The invented cases are small enough for a pencil, so their answers are worked here with no solver.
"""

from collections.abc import Mapping

import pandas as pd

import rsra_kernel as rk
from rsra_kernel.course.exercises.variant import Variant
from rsra_kernel.course.question import Question

RECORDS = (
    (0.5, 0.6, 0.7, 0.9, 1.05, 1.1, 1.15, 1.2, 1.3, 1.5),
    (0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 1.1, 1.2, 1.3, 1.6),
    (0.6, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 1.25, 1.4, 1.8),
)
"""Ten years' loads, as multiples of their mean. In none is the mean also the median."""
BySource = Mapping[str, float]


def _cost_study(
    load: BySource,
    removal: BySource,
    cost: BySource,
    cut: float,
    loading: pd.DataFrame | None = None,
    **columns: object,
) -> rk.Case:
    """Sources that drain to a lake, with a practice for each of those in `removal`.

    `cost` is for a kg removed. `columns` are more columns of the practices table, by source.
    """
    sources = pd.DataFrame({"activity": list(load), "zone": "lake"})
    in_full = {name: load[name] * removal[name] * cost[name] for name in removal}
    practices = pd.DataFrame({"TP_removal": removal, "cost": in_full, **columns})
    tables = {
        "activities": sources.assign(target=1),
        "discharge": sources.assign(pollutant="TP", load=list(load.values())),
        "allowances": pd.DataFrame({"pollutant": ["TP"], "cut": cut}),
        "practices": practices.reset_index(names="activity").assign(practice="treatment"),
    }
    if loading is not None:
        tables["loading"] = loading
    return rk.make_case(tables, title="A small lake (invented)", currency="USD", units={"TP": "kg"})


def spend_a_budget(variant: Variant) -> Question:
    """The budget pays for what is agreed, for all the cropland and for part of the pasture."""
    rng = variant.rng("spend")
    thousands = {"cropland": (3, 5), "pasture": (3, 4), "streets": (1, 2), "woodland": (1, 2)}
    load = {name: 1000 * rng.integer(*ends) for name, ends in thousands.items()}
    removal = {"cropland": 0.5, "pasture": 0.4, "streets": 0.6}
    tens = {"cropland": (4, 6), "pasture": (12, 16), "streets": (30, 40)}
    cost = {name: 10 * rng.integer(*ends) for name, ends in tens.items()}
    agreed, today = rng.choice([0.1, 0.15]), sum(load.values())
    crops, pasture, streets = (load[name] * removal[name] for name in removal)
    decided, bought = agreed * streets, rng.integer(3, 5) / 10 * pasture
    owed = decided * cost["streets"]
    budget = round(owed + crops * cost["cropland"] + bought * cost["pasture"])
    removed = decided + crops + bought
    case = _cost_study(load, removal, cost, 0.1, min_share={"streets": agreed})
    given = {"load": load, "removal": removal, "cost": cost, "agreed": agreed, "budget": budget}
    return Question(
        given | {"case": case},
        removed / today,
        [
            (
                (crops + bought + owed / cost["pasture"]) / today,
                "The work that is agreed on the streets must be paid for first.",
            ),
            ((crops + bought) / today, "The work that is agreed removes some load too."),
            (removed / (today - load["woodland"]), "Today's load includes the woodland's."),
            (
                (decided + (budget - owed) / cost["cropland"]) / today,
                "No source can lose more than `removal` of its load.",
            ),
            (removed, "That is in kg. Give it as a share of today's load."),
            (100 * removed / today, "Give the share from 0 to 1: for 5%, write 0.05."),
        ],
    )


def build_a_whole_works(variant: Variant) -> Question:
    """The LP relaxation builds part of the town's upgrade. The optimum builds the village's."""
    rng, cut = variant.rng("works"), 0.2
    removal = {"cropland": 0.4, "town works": 0.8, "village works": 0.75, "pasture": 0.5}
    tens = zip(removal, [(10, 11), (19, 20), (21, 22), (36, 38)], strict=True)
    cost = {name: 10 * rng.integer(*ends) for name, ends in tens}
    load = {"cropland": 1000 * rng.integer(4, 6), "town works": 500 * rng.integer(4, 6)}
    crops, town = (load[name] * removal[name] for name in load)
    short = round(rng.choice([0.4, 0.45, 0.5]) * town)  # of the cut, once all cropland is treated
    load |= {"village works": round(rng.choice([1, 1.1]) * short), "pasture": 3000}
    load["woodland"] = round((crops + short) / cut) - sum(load.values())
    village = load["village works"] * removal["village works"]

    on_crops = crops * cost["cropland"]
    relaxed = on_crops + short * cost["town works"]
    rounded_up = on_crops + town * cost["town works"]
    replanned = rounded_up - (town - short) * cost["cropland"]
    best = on_crops + village * cost["village works"] + (short - village) * cost["pasture"]
    case = _cost_study(load, removal, cost, cut, whole={name: "works" in name for name in removal})
    return Question(
        {"load": load, "removal": removal, "cost": cost, "cut": cut, "case": case},
        (relaxed, best),
        [
            ((best, relaxed), "Those are the wrong way round. Whole upgrades cannot cost less."),
            ((relaxed, relaxed), "The second plan must build each upgrade in full or not at all."),
            ((relaxed, rounded_up), "Rounding up removes more than is needed, and pays for it."),
            (
                (relaxed, replanned),
                "That is the best plan with the town's upgrade. Try the others.",
            ),
            (
                (relaxed, on_crops + short * cost["pasture"]),
                "That is the best plan with no upgrade. Try the others.",
            ),
            ((relaxed, on_crops), "Rounding down leaves the load above the cap."),
        ],
    )


def leave_the_average_year(variant: Variant) -> Question:
    """The land's load follows the year and the works' does not."""
    rng = variant.rng("years")
    load = {"land": 1000 * rng.integer(6, 9), "works": 500 * rng.integer(3, 6)}
    cost, cut, record = 10 * rng.integer(8, 15), rng.choice([0.2, 0.25]), rng.choice(RECORDS)
    factor = rng.years(record)
    cap = (1 - cut) * sum(load.values())
    years, room = sum(value <= 1 for value in record), cap - load["works"]
    eight, nine, ten = (cost * (room - room / wettest) for wettest in record[-3:])
    loading = pd.DataFrame(factor.items(), columns=["scenario", "factor"]).assign(sector="land")
    case = _cost_study(load, {"land": 0.8}, {"land": cost}, cut, loading=loading)
    return Question(
        {"load": load, "factor": factor, "cost": cost, "cut": cut, "case": case},
        (years, nine),
        [
            ((5, nine), "The mean year is not the middle one. Count the years."),
            ((10 - years, nine), "Those are the years in which the cap is broken."),
            ((years / 10, nine), "That is the reliability. Give the number of years."),
            ((years, eight), "That lets off one year too many."),
            ((years, ten), "One year may be let off."),
            ((years, nine * cap / room), "The works' load is the same in every year."),
            (
                (years, nine + cost * cut * sum(load.values())),
                "That is the whole cost. Give what it adds to the average year's.",
            ),
        ],
    )
