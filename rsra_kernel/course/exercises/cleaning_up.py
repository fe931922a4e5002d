"""Sheet 5: practices (BMPs), reliability, water-quality trading, and a CVaR constraint.

The invented cases are small enough for a pencil, so their answers are worked here with no solver.
"""

import pandas as pd

import rsra_kernel as rk
from rsra_kernel.course.exercises.variant import YEARS, SeededRandom, Variant, small_case
from rsra_kernel.course.question import Question

FACTORS = (0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.1, 1.3, 1.4, 1.7)
"""Ten years' loads, as multiples of their mean."""
COVER, BUFFER = "cover crop", "buffer"


class Farm:
    """Maize, and two practices that stack.

    The cover crop removes more and costs less, so the buffer only ever goes on top of it.
    """

    def __init__(self, rng: SeededRandom) -> None:
        self.area, self.rate = 10 * rng.integer(4, 8), 10 * rng.integer(10, 20)
        self.removal = {COVER: rng.choice([0.3, 0.35, 0.4]), BUFFER: rng.choice([0.2, 0.25])}
        self.cost = {COVER: 100 * rng.integer(3, 5), BUFFER: 100 * rng.integer(7, 9)}
        self.given = {"rate": self.rate, "removal": self.removal, "cost": self.cost}

    def least_cost(self, cap: float, factor: float, buffer_adds: float) -> float:
        """To meet `cap` in a year of this `factor`, if the buffer removes that share more."""
        to_remove = 1 - cap / (factor * self.area * self.rate)
        covered = min(to_remove / self.removal[COVER], 1)
        buffered = max(to_remove - self.removal[COVER], 0) / buffer_adds
        return self.area * (covered * self.cost[COVER] + buffered * self.cost[BUFFER])

    def case(self, cap: float, factors: dict[str, float]) -> rk.Case:
        maize = {"target": self.area, "benefit": 5000, "rate": self.rate, "penalty": 0}
        years = dict.fromkeys(factors, 1 / len(factors))
        practices = pd.DataFrame({"cost": self.cost, "TN_removal": self.removal})
        loading = pd.DataFrame(factors.items(), columns=["scenario", "factor"])
        return small_case({"maize": maize}, [cap] * len(years), years).replace(
            practices=practices.reset_index(names="practice").assign(activity="maize"),
            loading=loading.assign(pollutant="TN", sector="", zone=""),
        )


def stack_two_practices(variant: Variant) -> Question:
    farm = Farm(variant.rng("farm"))
    cover, buffer = farm.removal.values()
    left = (1 - cover) * (1 - buffer)
    alone = farm.cost[BUFFER] / (farm.rate * buffer)
    on_top = alone / (1 - cover)
    average = sum(farm.cost.values()) / (farm.rate * (1 - left))
    adding = "Removals do not add. The buffer sees only what the cover crop lets through."
    return Question(
        farm.given,
        (1 - left, on_top),
        [
            ((cover + buffer, alone), adding),
            ((cover + buffer, on_top), adding),
            ((left, on_top), "That is the share that is left. Give the share removed."),
            ((100 * (1 - left), on_top), "Give the share from 0 to 1: for 5%, write 0.05."),
            ((1 - left, alone), "That is the buffer's cost on bare land, where it has more to do."),
            ((1 - left, average), "That is the average for both. Count only what the buffer adds."),
        ],
    )


def keep_a_promise(variant: Variant) -> Question:
    farm, rng = Farm(variant.rng("farm")), variant.rng("promise")
    cover, buffer = farm.removal.values()
    kept = rng.integer(8, 9)
    drier, design, wetter = FACTORS[kept - 2 : kept + 1]
    left = (1 - cover) * (1 - buffer * rng.integer(30, 70) / 100)
    cap = round(design * farm.area * farm.rate * left, -1)
    factors = rng.years(FACTORS)
    adds = buffer * (1 - cover)
    promise = {"factor": factors, "cap": cap, "reliability": kept / 10}
    return Question(
        {"area": farm.area, **farm.given, **promise, "case": farm.case(cap, factors)},
        farm.least_cost(cap, design, adds),
        [
            (
                farm.least_cost(cap, 1, adds),
                "That meets the cap in the mean year. Wet ones break it.",
            ),
            (farm.least_cost(cap, drier, adds), "That lets off one year too many."),
            (farm.least_cost(cap, wetter, adds), "One more year may be let off."),
            (farm.least_cost(cap, design, buffer), "Removals do not add: see exercise 19."),
        ],
    )


class TradingBasin:
    """Hills drain through a lake to a town at the mouth, and a plain drains straight to the town.

    A kg is cheapest to remove in the hills, but a kg at the mouth is cheapest on the plain.
    """

    REMOVAL, RATE = 0.5, 10
    DOWNSTREAM = (("hills", "lake"), ("lake", "town"), ("plain", "town"))

    def __init__(self, rng: SeededRandom) -> None:
        hills, lake, plain = map(rng.choice, [(0.7, 0.8), (0.4, 0.5), (0.85, 0.9)])
        self.passing = {"hills": hills, "lake": lake, "plain": plain}
        self.delivery = {"hills": hills * lake, "plain": plain, "town": 1}
        thousands = {"hills": (8, 12), "plain": (3, 5), "town": (3, 4)}
        self.load = {zone: 1000 * rng.integer(*ends) for zone, ends in thousands.items()}
        self.cost = {"hills": 5, "plain": rng.integer(6, 7), "town": rng.integer(20, 24)}
        self.at_mouth = sum(self.delivery[zone] * load for zone, load in self.load.items())

    def cost_of(self, cut: float, order: list[str], delivery: dict[str, float]) -> float:
        """To take a share `cut` off the mouth's load, with each zone in turn doing all it can."""
        cost, left = 0.0, cut * sum(delivery[zone] * self.load[zone] for zone in order)
        for zone in order:
            removed = min(self.REMOVAL * self.load[zone], left / delivery[zone])
            cost, left = cost + removed * self.cost[zone], left - removed * delivery[zone]
        return cost

    def case(self, cut: float) -> rk.Case:
        figures = {"benefit": 500, "rate": self.RATE, "penalty": 0}
        sources = {
            f"{zone} farms": {"zone": zone, "target": load // self.RATE, **figures}
            for zone, load in self.load.items()
        }
        case = small_case(sources, [round((1 - cut) * self.at_mouth, 6)], {"every year": 1})
        costs = [self.REMOVAL * self.RATE * cost for cost in self.cost.values()]
        practices = pd.DataFrame({"activity": list(sources), "cost": costs})
        river = pd.DataFrame(self.DOWNSTREAM, columns=["zone", "downstream"])
        return case.replace(
            practices=practices.assign(practice=BUFFER, TN_removal=self.REMOVAL),
            river=river.assign(passing=river.zone.map(self.passing)),
            allowances=case.allowances.assign(at="town"),
        )


def find_a_trading_ratio(variant: Variant) -> Question:
    river, extra = TradingBasin(variant.rng("river")), 100 * variant.rng("trade").integer(3, 9)
    hills, lake, plain = river.passing.values()
    ratio = plain / (hills * lake)
    return Question(
        {"passing": river.passing, "extra": extra},
        extra * ratio,
        [
            (extra, "A kg from the hills and a kg from the plain do not arrive alike."),
            (extra / ratio, "That is upside down. Less of the hills' load arrives, so cut more."),
            (extra * plain / hills, "The hills' water must also pass the lake."),
            (extra / (hills * lake), "Some of the plain's load is lost on the way too."),
            (ratio, "That is the ratio for one kg. Give the whole cut."),
        ],
    )


def pool_the_allowances(variant: Variant) -> Question:
    river, cut = TradingBasin(variant.rng("river")), 0.25
    apart = sum(cut * load * river.cost[zone] for zone, load in river.load.items())
    pooled = river.cost_of(cut, ["plain", "hills", "town"], river.delivery)
    by_source = ["hills", "plain", "town"]
    given = {"passing": river.passing, "load": river.load, "cost": river.cost}
    return Question(
        given | {"most": river.REMOVAL, "cut": cut, "case": river.case(cut)},
        (apart, pooled),
        [
            ((pooled, apart), "Those are the wrong way round. Pooling cannot cost more."),
            ((apart, apart - pooled), "That is the saving. Give the cost."),
            (
                (apart, river.cost_of(cut, by_source, river.delivery)),
                "Rank the zones by the cost of a kg at the mouth, not of a kg at the source.",
            ),
            (
                (apart, river.cost_of(cut, by_source, dict.fromkeys(by_source, 1))),
                "That takes the share off the load at the sources. The limit is at the mouth.",
            ),
            (
                (apart, cut * river.at_mouth * river.cost["plain"] / river.delivery["plain"]),
                "No zone can remove more than `most` of its own load.",
            ),
        ],
    )


def limit_the_depth(variant: Variant) -> Question:
    """The chance constraint is relaxed in the dry year. CVaR averages it with part of the next."""
    field, rng = variant.field, variant.rng("cvar")
    epsilon, (dry, free, _) = rng.choice([0.25, 0.4]), field.room
    target = dry + rng.integer(3, 5)

    def slope(tail: float) -> float:
        """What the poorest `tail` of years loses with each km² past the dry year's room."""
        return field.benefit * (field.fine * YEARS["dry"] / tail - 1)

    fall = slope(epsilon) * (target - dry)
    eta = round(field.benefit * dry - fall, 6)
    return Question(
        field.given | {"eta": eta, "epsilon": epsilon, "case": field.case},
        (free, target),
        [
            ((target, free), "Those are the wrong way round. CVaR is the stricter limit."),
            ((target, target), "Under the chance limit, may the dry year miss?"),
            ((free, free), "CVaR lets no year off. It averages the poorest ones."),
            ((free, dry + fall / slope(0.2)), "The tail is wider than the dry year alone."),
            ((free, dry + fall / slope(0.5)), "Only part of the normal year is in the tail."),
        ],
    )


def buy_years_on_the_choptank(variant: Variant) -> Question:
    rng = variant.rng("clean-up")
    factor = rng.integer(95, 110) / 100
    case = rk.load_case("choptank_practices").scaled("allowances", "limit", factor)
    # The 21st and 22nd lowest loads on record are equal, so no budget buys just 21 years.
    record, years = len(case.scenarios), rng.choice([17, 18, 19, 20, 22, 23])

    def f_plus(kept: int) -> float:
        result = rk.solve(case, method="joint", reliability=kept / record)
        assert result.f_plus is not None
        return result.f_plus

    budget = round(f_plus(0) - (f_plus(years) + f_plus(years + 1)) / 2, -2)
    return Question(
        {"case": case, "budget": budget},
        years,
        [
            (years + 1, "That is just over the budget."),
            (years - 1, "The budget buys more than that."),
            (years / record, "That is the reliability. Give the number of years."),
            (record - years, "Those are the years in which the cap may be broken."),
        ],
    )
