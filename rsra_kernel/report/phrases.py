"""The turns of phrase that the report's sentences share."""

from rsra_kernel.analysis.years_ahead import dates, equally_likely
from rsra_kernel.figures.common import Side
from rsra_kernel.model.program import OPTIMISTIC, PESSIMISTIC
from rsra_kernel.results.messages import Wording
from rsra_kernel.results.result import Result
from rsra_kernel.support.interval import Interval
from rsra_kernel.support.words import by_bound, money, percent, some_of


class Phrases(Wording):
    """A result's `Wording`, with the longer forms that a page has room for."""

    def __init__(self, result: Result) -> None:
        super().__init__(result.program)
        self.result = result
        self.noun = "cost" if self.of_cost else "benefit"
        self.cautious = Side(PESSIMISTIC, not self.certain)
        """The pessimistic bound, on which a figure is quoted where only one is given."""

    def both(self, pessimistic: str, optimistic: str) -> str:
        """What the two bounds say. With no intervals they need no names."""
        unnamed = self.certain and pessimistic == optimistic
        return pessimistic if unnamed else by_bound(pessimistic, optimistic)

    def between(self, *sums: float) -> str:
        """One or two sums of money: "$5", or "between $5 and $6"."""
        texts = list(dict.fromkeys(money(value, self.currency) for value in sorted(sums)))
        return texts[0] if len(texts) == 1 else f"between {texts[0]} and {texts[-1]}"

    def target(self, eta: Interval) -> str:
        """A benefit target η, or the budget that it stands for."""
        low, high = self.amount(eta.low, PESSIMISTIC), self.amount(eta.high, OPTIMISTIC)
        return low if low == high else by_bound(low, high)

    def how_often(self, chance: float) -> str:
        """A chance as "in 23 of the 32 years (71.9%)" if scenarios can be counted."""
        scenarios = self.result.scenarios.query("probability > 0")
        total, noun = len(scenarios), "year" if dates(scenarios.scenario.tolist()) else "scenario"
        if chance == 0 or chance > 1 - 1e-12:
            return f"in {some_of(total * (chance > 0), total, noun)}"
        if equally_likely(scenarios):
            return f"in {some_of(round(chance * total), total, noun)} ({percent(chance)})"
        return f"with a chance of {percent(chance)}"


def both_ends(chance: Interval) -> str:
    """A chance that was asked for, with the bounds named only if it differs between them."""
    low, high = map(percent, chance)
    return low if low == high else by_bound(low, high)
