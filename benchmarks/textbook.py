"""The model as one would type it into Pyomo: a binary and a big-M for each scenario.

It shares no code with the kernel but the reading of the tables. Money is in millions and each
target in units of its upper end, since GLPK can give a wrong optimum on the raw numbers.
"""

from typing import Any

import pyomo.environ as pyo

import rsra_kernel as rk

MILLION, GAP = 1e6, 1e-6


def add_submodel(m: Any, case: rk.Case, hopeful: bool, eta: float, epsilon: float) -> Any:
    good, bad = ("high", "low") if hopeful else ("low", "high")
    m.add_component("up" if hopeful else "down", b := pyo.Block())
    p = dict(case.scenarios.values)
    acts = case.activities.set_index(["activity", "zone"])
    size = acts.target_high
    sources = case.rates.merge(case.penalties).merge(
        case.activities[["sector", "activity", "zone"]]
    )
    sources["place"] = list(zip(sources.activity, sources.zone, strict=True))
    sources["load"] = sources[f"rate_{bad}"] * size[sources.place].to_numpy()
    fine = (sources.load * sources[f"penalty_{bad}"] / MILLION).to_dict()
    earn, place = (acts[f"benefit_{good}"] * size / MILLION).to_dict(), sources.place.to_dict()

    b.y = pyo.Var(list(place), list(p), bounds=(0, 1))
    b.z = pyo.Var(list(p), within=pyo.Binary)
    b.rows = pyo.ConstraintList()
    for s, h in b.y:
        b.rows.add(b.y[s, h] <= m.x[place[s]])
    for (k, sector, zone), limits in case.allowances.groupby(["pollutant", "sector", "zone"]):
        inside = (sources.sector == sector) | (not sector), (sources.zone == zone) | (not zone)
        load = sources.load[(sources.pollutant == k) & inside[0] & inside[1]]
        share = (load / load.sum()).to_dict()
        for h, limit in zip(limits.scenario, limits[f"limit_{good}"] / load.sum(), strict=True):
            b.rows.add(sum(w * (m.x[place[s]] - b.y[s, h]) for s, w in share.items()) <= limit)
    for row in case.resources.to_dict("records"):
        use = acts[f"{row['resource']}_{bad}"] * size / row[f"supply_{good}"]
        b.rows.add(sum(w * m.x[i, j] for (i, j), w in use.items() if row["zone"] in (j, "")) <= 1)
    for row in case.demand.to_dict("records"):
        own = size[row["activity"]]
        total = sum(w / own.sum() * m.x[row["activity"], j] for j, w in own.items())
        b.rows.add((row[f"min_{bad}"] / own.sum(), total, row[f"max_{good}"] / own.sum()))

    gross = sum(w * m.x[key] for key, w in earn.items())
    benefit = {h: gross - sum(w * b.y[s, h] for s, w in fine.items()) for h in p}
    big_m = eta / MILLION + sum(fine.values())
    for h in p:
        b.rows.add(benefit[h] >= eta / MILLION - big_m * b.z[h])
    b.rows.add(sum(p[h] * b.z[h] for h in p) <= epsilon + 1e-9)
    b.f = pyo.Expression(expr=sum(p[h] * benefit[h] for h in p))
    return b


def solve(
    case: rk.Case, eta: rk.Interval, epsilon: float, method: str, solver: str
) -> tuple[float, float]:
    """f⁻ and f⁺. Ties are left to the solver, so f⁻ may be below the kernel's."""
    m = pyo.ConcreteModel()
    acts = case.activities.set_index(["activity", "zone"])
    lowest = (acts.target_low / acts.target_high).to_dict()
    m.x = pyo.Var(list(lowest), bounds={key: (low, 1) for key, low in lowest.items()})
    up = add_submodel(m, case, True, eta.high, epsilon)
    if method == "joint":
        add_submodel(m, case, False, eta.low, epsilon)
    f_plus = _maximise(m, up.f, solver)

    # Keep the plan, and find its best pessimistic recourse.
    m.x.fix()
    up.deactivate()
    if method == "two_step":
        down = add_submodel(m, case, False, eta.low, epsilon)
        for key, y in up.y.items():
            down.y[key].setlb(max(y.value - 1e-9, 0))
        for h, z in up.z.items():
            down.z[h].setlb(round(z.value))
    return _maximise(m, m.down.f, solver), f_plus


def _maximise(m: Any, f: Any, solver: str) -> float:
    m.del_component("objective")
    m.objective = pyo.Objective(expr=f, sense=pyo.maximize)
    name, gap = ("appsi_highs", "mip_rel_gap") if solver == "highs" else ("glpk", "mipgap")
    pyo.assert_optimal_termination(pyo.SolverFactory(name).solve(m, options={gap: GAP}))
    return pyo.value(f) * MILLION
