"""A request: the method to use, and the promises that a plan must keep."""

import numbers
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from rsra_kernel.core.intervals import BOUNDS, own_end
from rsra_kernel.inputs.case import Case
from rsra_kernel.inputs.load import load_case
from rsra_kernel.model.limits import Chance, Cvar, Limit, PrintedChance, Reliability, Risk
from rsra_kernel.model.program import Program
from rsra_kernel.support.choices import MEASURES, METHODS, Level, as_reliability, one_of, risk_limit
from rsra_kernel.support.interval import Interval


@dataclass(frozen=True)
class Request:
    """The arguments of `rk.solve` that decide its answer, validated, with both ends of each pair.

    Attributes
    ----------
    eta, epsilon : Interval or None
        The benefit target, and the risk of missing it that is allowed.
    method : {"two_step", "joint", "as_printed"}
    optimism : float
        The weight that ``joint`` gives to f⁺.
    reliability : Interval or None
        The least probability of meeting every allowance, as (pessimistic, optimistic).
    measure : {"chance", "cvar"}
        Whether η and ε state a chance constraint or a CVaR constraint.
    """

    eta: Interval | None = None
    epsilon: Interval | None = None
    method: str = "two_step"
    optimism: float = 1.0
    reliability: Interval | None = None
    measure: str = "chance"

    @classmethod
    def of(
        cls,
        problem: Case | Program | str | Path,
        eta: Level = None,
        epsilon: Level = None,
        method: str | None = None,
        optimism: float = 1,
        reliability: Level = None,
        measure: str | None = None,
    ) -> "Request":
        """Validate a request on a problem, and fill in its defaults.

        Parameters
        ----------
        problem : Case, Program, str or Path
            A name or a path is loaded, so pass the case if you have it.
        eta, epsilon, optimism, measure
            As in `rk.solve`.
        method : str, optional
            By default "joint" for a cost study, and otherwise "two_step".
        reliability : number, pair or str, optional
            For a cost study the default is its own reliability, or else 1.

        Returns
        -------
        Request
        """
        case = problem.problem if isinstance(problem, Program) else load_case(problem)
        if isinstance(case, Case) and case.cost_study:
            if method == "as_printed":
                raise ValueError(
                    "method: 'as_printed' follows the paper's equations to the letter, and the "
                    "paper has no cost study. Use 'joint' or 'two_step'."
                )
            method = "joint" if method is None else method
            reliability = next(r for r in (reliability, case.reliability, 1) if r is not None)
        request = cls.checked(eta, epsilon, method, optimism, reliability, measure)
        if request.reliability is not None and not isinstance(case, Case):
            raise ValueError(
                "reliability: it is the chance that a watershed's loads are within their "
                "allowances, and a general program has neither."
            )
        return request

    @classmethod
    def checked(
        cls,
        eta: Level,
        epsilon: Level,
        method: str | None,
        optimism: float = 1,
        reliability: Level = None,
        measure: str | None = None,
    ) -> "Request":
        """As `of`, but with no problem to take defaults from: for a request that was saved."""
        method = one_of("method", "two_step" if method is None else method, METHODS)
        if not (isinstance(optimism, numbers.Real) and 0 <= optimism <= 1):
            raise ValueError(f"optimism: {optimism!r} is not a number from 0 to 1.")
        if optimism != 1 and method != "joint":
            raise ValueError(f"optimism: only method='joint' weighs the bounds, not {method!r}.")
        share = None if reliability is None else as_reliability(reliability)
        measure = one_of("measure", "chance" if measure is None else measure, MEASURES)
        return cls(*risk_limit(eta, epsilon, share), method, float(optimism), share, measure)

    @property
    def printed(self) -> bool:
        """Whether the method keeps the paper's misprints."""
        return self.method == "as_printed"

    def limits(self, bounds: Iterable[str] = BOUNDS) -> tuple[Limit, ...]:
        """A limit for each promise on each of `bounds`."""
        risk: type[Risk] = Cvar if self.measure == "cvar" else Chance
        limits: list[Limit] = []
        for bound in bounds:
            if self.eta is not None and self.epsilon is not None:
                ends = own_end(self.eta, bound), own_end(self.epsilon, bound)
                limits.append((PrintedChance if self.printed else risk)(bound, *ends))
            if self.reliability is not None:
                limits.append(Reliability(bound, own_end(self.reliability, bound)))
        return tuple(limits)
