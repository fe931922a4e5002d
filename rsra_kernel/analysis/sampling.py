"""Monte Carlo: one plan under figures drawn from inside the intervals."""

from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import betaincinv

from rsra_kernel.analysis.intervals import SOIL
from rsra_kernel.model.general import IntervalProgram
from rsra_kernel.model.performance import SLACK
from rsra_kernel.model.pollution import Pollution
from rsra_kernel.model.problem import AnyProblem
from rsra_kernel.model.program import OPTIMISTIC, PESSIMISTIC, Program
from rsra_kernel.model.submodel import Submodel
from rsra_kernel.model.watershed import Watershed
from rsra_kernel.results.evaluate import evaluated
from rsra_kernel.results.plans import read_plan
from rsra_kernel.results.rounding import tidy
from rsra_kernel.results.today import is_cost_study
from rsra_kernel.solving.lp.solvers import Solver
from rsra_kernel.solving.optimiser import Optimiser
from rsra_kernel.solving.recourse.excess import least_excess
from rsra_kernel.solving.recourse.general import Recourse
from rsra_kernel.solving.recourse.greedy import AllowanceTree
from rsra_kernel.support.choices import Level, as_eta
from rsra_kernel.support.progress import tracked

BATCH, MOST_DRAWS = 1000, 10_000_000
MOST_CELLS = 5_000_000
"""Draws are made in batches of at most `BATCH`, and of at most this many y."""


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """The draws of `monte_carlo`.

    Parameters
    ----------
    program : Program
        The problem, as arrays.
    draws : pandas.DataFrame
        A row for each draw: `scenario` and `benefit`, which is −∞ if no recourse was feasible. A
        cost study has `within` too: whether the load was within every allowance.
    scenarios : pandas.DataFrame
        The plan at both ends of the intervals, as `evaluate` gives it.
    assumption : str
        The distribution drawn from, in words.
    """

    program: Program
    draws: pd.DataFrame
    scenarios: pd.DataFrame
    assumption: str

    @property
    def mean(self) -> float:
        """The mean benefit of the draws."""
        return float(self.draws.benefit.mean())

    def risk(self, eta: Level, confidence: float = 0.95) -> pd.DataFrame:
        """Estimate the chance of a benefit below η.

        Parameters
        ----------
        eta : float or pair
        confidence : float
            Of the Clopper–Pearson interval, which is exact even when no draw misses. It allows for
            the number of draws, not for the distribution's being wrong.

        Returns
        -------
        pandas.DataFrame
            For each end of `eta`: the share of draws below it (`risk`), from `low` to `high`.
        """
        if not (isinstance(confidence, float) and 0 < confidence < 1):
            raise ValueError(f"confidence: {confidence!r} is not between 0 and 1, as 0.95 is.")
        benefit, outside, rows = self.draws.benefit, (1 - confidence) / 2, []
        for end in dict.fromkeys(as_eta(eta, either_order=True)):
            n, slack = len(benefit), SLACK * (abs(end) + 0.01 * self.program.sizes.money)
            k = int((benefit < end - slack).sum())
            low = betaincinv(k, n - k + 1, outside) if k else 0.0
            high = betaincinv(k + 1, n - k, 1 - outside) if k < n else 1.0
            rows.append((end, k / n, low, high))
        return pd.DataFrame(rows, columns=["eta", "risk", "low", "high"])

    def __repr__(self) -> str:
        return f"<Simulation of {len(self.draws):,} draws. {self.assumption}>"


def monte_carlo(
    case: AnyProblem,
    plan: Any,
    draws: int = 10_000,
    seed: int = 0,
    solver: str = "highs",
    *,
    together: bool = False,
) -> Simulation:
    """Simulate a plan's benefit, at least penalty, in random years.

    Each draw picks a scenario by its probability, and each interval of the input uniformly and
    independently. A figure is one number within a draw, wherever it is used. Rates from the `soil`
    table are worked out from draws of its six figures.

    Parameters
    ----------
    case, plan, solver
        As in `evaluate`.
    draws : int
        How many years to draw.
    seed : int
        The same seed gives the same draws.
    together : bool
        Give all intervals one shared position between their pessimistic and optimistic ends.

    Returns
    -------
    Simulation

    Examples
    --------
    >>> from rsra_kernel import analysis, examples
    >>> simulation = analysis.monte_carlo(examples.farmer(), [170, 80, 250], draws=100)
    >>> sorted(simulation.draws.benefit.unique().tolist())
    [48820.0, 109350.0, 167000.0]
    """
    for name, value, least, most in (("draws", draws, 1, MOST_DRAWS), ("seed", seed, 0, 2**63)):
        if isinstance(value, bool) or not isinstance(value, Integral) or not least <= value <= most:
            raise ValueError(f"{name}: {value!r} is not a whole number from {least} to {most:,}.")
    optimiser = Optimiser(case, solver, time_limit=None, tables=False)
    program, rng = optimiser.program, np.random.default_rng(seed)
    x = read_plan(program, plan)
    band = evaluated(optimiser, x).scenarios
    scenario, benefit = rng.choice(len(program.p), draws, p=program.p), np.empty(draws)
    batch = int(np.clip(MOST_CELLS // (1 + len(program.recourse)), 1, BATCH))
    within = np.empty(draws, bool)
    for start in tracked(range(0, draws, batch), "Monte Carlo"):
        h = scenario[these := slice(start, start + batch)]
        sample = Sampler(rng, len(h), together)
        if isinstance(program, Watershed):
            net, pollution = draw_watershed(program, h, sample)
            found = watershed_benefits(x, net, pollution, optimiser.solver)
            if program.case.cost_study:
                load = pollution.counted(pollution.discharged(x))
                within[these] = (load * (1 - SLACK) <= pollution.allowance).all(axis=1)
        else:
            assert isinstance(program, IntervalProgram)
            found = _general_benefits(program, x, h, sample, optimiser.solver)
        benefit[these] = tidy(found, np.maximum(abs(found), 0.01 * program.sizes.money))
    table = pd.DataFrame({"scenario": np.array(program.scenarios)[scenario], "benefit": benefit})
    how = "all at one shared position" if together else "each independently of the others"
    assumption = f"Scenarios are drawn by their probabilities, and intervals uniformly, {how}."
    table = table.assign(within=within) if is_cost_study(program) else table
    return Simulation(program, table, band, assumption)


class Sampler:
    """Uniform draws between a pessimistic and an optimistic end, a row for each draw."""

    def __init__(self, rng: np.random.Generator, count: int, together: bool) -> None:
        self.rng, self.count = rng, count
        self.shared = rng.random(count) if together else None

    def __call__(self, bad: Any, good: Any, by_draw: bool = False) -> np.ndarray:
        bad, good = np.asarray(bad, dtype=float), np.asarray(good, dtype=float)
        shape = bad.shape if by_draw else (self.count, *bad.shape)
        if self.shared is None:
            return bad + (good - bad) * self.rng.random(shape)
        return bad + (good - bad) * self.shared.reshape(-1, *[1] * (len(shape) - 1))


def draw_watershed(shed: Watershed, h: np.ndarray, sample: Sampler) -> tuple[np.ndarray, Pollution]:
    """For draws whose scenarios are `h`: the net benefit of each x, and the pollution."""
    case, layout = shed.case, shed.layout

    def draw(table: pd.DataFrame, quantity: str, column: str = "") -> np.ndarray:
        bad, good = (shed.pick(table, quantity, b, column) for b in (PESSIMISTIC, OPTIMISTIC))
        return sample(bad, good)

    soil = case.soil.iloc[np.tile(np.arange(len(case.soil)), len(h))].copy()
    for name in SOIL:
        soil[f"{name}_low"] = soil[f"{name}_high"] = draw(case.soil, "rate", name).ravel()
    # `Case.rates` lists the soil table's rates pollutant by pollutant, after the given rates.
    from_soil = replace(case, discharge=case.discharge[:0], soil=soil).rates.rate_low
    by_pollutant = from_soil.to_numpy(float).reshape(3, len(h), len(case.soil))
    rate = np.hstack([draw(case.discharge, "rate"), *by_pollutant])

    benefit = draw(case.activities, "benefit")[:, shed.target_of]
    tightest, widest = (shed.pollution(b).allowance for b in (PESSIMISTIC, OPTIMISTIC))
    pollution = layout.pollution(
        rate=rate,
        price=layout.prices(draw(case.penalties, "penalty")),
        allowance=sample(tightest[h], widest[h], by_draw=True),
        loading=sample(layout.loadings("high")[h], layout.loadings("low")[h], by_draw=True),
        removals={k: draw(case.practices, "removal", f"{k}_removal") for k in shed.removable},
        passing=draw(case.river, "passing"),
    )
    return benefit - draw(case.practices, "cost") @ shed.packages.uses.T, pollution


def watershed_benefits(
    x: np.ndarray, benefit: np.ndarray, pollution: Pollution, solver: Solver
) -> np.ndarray:
    """The benefit of each draw, at least penalty."""
    if not pollution.price.any():
        return benefit @ x
    (y,) = least_excess([AllowanceTree(pollution)], x, solver, even=False)
    penalty = pollution.price[:, pollution.layout.source] * pollution.yearly_rate * y
    return benefit @ x - penalty.sum(axis=1)


def _general_benefits(
    program: IntervalProgram, x: np.ndarray, h: np.ndarray, sample: Sampler, solver: Solver
) -> np.ndarray:
    """A general program's benefit in each draw, with its best recourse."""

    def draw(name: str, axes: int, optimistic_end: str) -> np.ndarray:
        low, high = program.arrays[name]
        bad, good = (low, high) if optimistic_end == "high" else (high, low)
        return sample(bad[h], good[h], by_draw=True) if low.ndim > axes else sample(bad, good)

    c, e, w = draw("c", 1, "high"), draw("e", 1, "low"), draw("w", 1, "low")
    # With the plan fixed, each draw's T x is one column.
    Ts = [sparse.csr_array(Tx[:, None]) for Tx in draw("T", 2, "high") @ x]
    low, high = program.arrays["W"]
    fixed = low.ndim == 2 and (low == high).all()
    Ws = [sparse.csr_array(W) for W in ([low] if fixed else draw("W", 2, "high"))]
    drawn = Submodel(np.empty(1), Ts[0], np.empty(0), e, Ts, Ws, w, hardness=w)
    (y,) = Recourse([drawn], program.sizes.y, solver).best(np.ones(1))
    return np.nan_to_num(c @ x - (e * y).sum(axis=1), nan=-np.inf)
