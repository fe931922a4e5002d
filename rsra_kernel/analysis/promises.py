"""What one result promises that another does not, in words for a comparison of the two."""

from typing import NamedTuple

from rsra_kernel.results.result import Result


class Contrast(NamedTuple):
    """To open a sentence, and to follow "the plan with"."""

    subject: str
    without: str


def contrast(result: Result, unlimited: Result | None) -> Contrast | None:
    """How `result` differs from `unlimited`; None if it does not, or if that has no plan."""
    if unlimited is None or not len(unlimited.plan):
        return None
    risk = result.eta is not None
    river = result.request.reliability is not None and unlimited.request.reliability is None
    if risk and river:
        return Contrast("Keeping both promises", "neither promise")
    if river:
        return Contrast("The promise to the river", "no promise to the river")
    return Contrast("The risk limit", "no risk limit") if risk else None
