"""The methods by brute force: one plain LP for every set of scenarios that may miss the target.

It shares no code with the kernel. A submodel is a dict of dense arrays with a scenario axis.
"""

from itertools import combinations

import numpy as np
from scipy.optimize import linprog


def submodels_of_case(case):
    """The optimistic and the pessimistic arrays of a watershed, read from its tables."""
    acts = case.activities.to_dict("records")
    rates = case.rates.to_dict("records")
    owner = [
        [(a["activity"], a["zone"]) == (r["activity"], r["zone"]) for a in acts] for r in rates
    ]
    owner = np.array(owner, float).reshape(len(rates), len(acts))
    sector = {a["activity"]: a["sector"] for a in acts}
    penalty = case.penalties.set_index(["activity", "pollutant"])
    subs = []
    for more, less in (("high", "low"), ("low", "high")):
        A, b = [], []
        for r in case.resources.to_dict("records"):
            A.append([a[f"{r['resource']}_{less}"] * (r["zone"] in ("", a["zone"])) for a in acts])
            b.append(r[f"supply_{more}"])
        for d in case.demand.to_dict("records"):
            mine = np.array([a["activity"] == d["activity"] for a in acts], float)
            A += [-mine, mine]
            b += [-d[f"min_{less}"], min(d[f"max_{more}"], 1e15)]
        T, W, w = [], [], []
        for name in case.scenarios.scenario:
            limits = case.allowances[case.allowances.scenario == name].to_dict("records")
            load = [
                [
                    r[f"rate_{less}"]
                    * (r["pollutant"] == g["pollutant"])
                    * (g["zone"] in ("", r["zone"]))
                    * (g["sector"] in ("", sector[r["activity"]]))
                    for r in rates
                ]
                for g in limits
            ]
            load = np.array(load, float).reshape(len(limits), len(rates))
            T.append(np.vstack([-load @ owner, owner]))
            W.append(np.vstack([load, -np.eye(len(rates))]))
            w.append([-g[f"limit_{more}"] for g in limits] + [0] * len(rates))
        e = [
            r[f"rate_{less}"] * penalty.loc[(r["activity"], r["pollutant"]), f"penalty_{less}"]
            for r in rates
        ]
        c = [a[f"benefit_{more}"] for a in acts]
        arrays = {"c": c, "A": np.reshape(A, (-1, len(acts))), "b": b, "T": T, "W": W, "w": w}
        subs.append({k: np.array(v, float) for k, v in (arrays | {"e": [e] * len(w)}).items()})
    return subs


def solve(subs, x_range, p, eta, epsilon, method):
    """(status, f⁻, f⁺). `subs` is (optimistic, pessimistic); `eta` and `epsilon` are pairs."""
    H, n2 = subs[0]["e"].shape
    n1 = len(subs[0]["c"])
    width = n1 + 2 * H * n2

    def y(k, h):
        return slice(n1 + (k * H + h) * n2, n1 + (k * H + h + 1) * n2)

    benefit, rows = np.zeros((2, H, width)), [[], []]
    for k, s in enumerate(subs):
        rows[k] += [(np.pad(a, (0, width - n1)), b) for a, b in zip(s["A"], s["b"], strict=True)]
        for h in range(H):
            benefit[k, h, :n1], benefit[k, h, y(k, h)] = s["c"], -s["e"][h]
            for T, W, w in zip(s["T"][h], s["W"][h], s["w"][h], strict=True):
                row = np.zeros(width)
                row[:n1], row[y(k, h)] = -T, -W
                rows[k].append((row, -w))
    f, unit = p @ benefit, np.eye(width)
    sign = np.sign(subs[0]["e"] + subs[1]["e"])
    links = [
        (row, 0) for h in range(H) for row in sign[h][:, None] * (unit[y(0, h)] - unit[y(1, h)])
    ]

    def misses(k):
        sets = (set(s) for size in range(H + 1) for s in combinations(range(H), size))
        return [s for s in sets if sum(p[h] for h in s) <= epsilon[1 - k] + 1e-9]

    def largest(sets):
        return [s for s in sets if not any(s < other for other in sets)]

    def reach(k, missed):
        return [(-benefit[k, h], -eta[1 - k]) for h in range(H) if h not in missed]

    def best(goal, systems):
        bounds = list(zip(*x_range, strict=True)) + [(0, None)] * (width - n1)
        found = [linprog(-goal, *zip(*system, strict=True), bounds=bounds) for system in systems]
        return max((-r.fun for r in found if r.status == 0), default=None)

    if method == "joint":
        pairs = [(up, down) for up in largest(misses(0)) for down in largest(misses(1))]
        both = first = [rows[0] + rows[1] + reach(0, up) + reach(1, down) for up, down in pairs]
    else:
        first = [rows[0] + reach(0, up) for up in largest(misses(0))]
        both = [
            rows[0] + rows[1] + links + reach(0, up) + reach(1, down)
            for down in largest(misses(1))
            for up in largest([s for s in misses(0) if s <= down])
        ]
    f_plus = best(f[0], first)
    if f_plus is None:
        return "infeasible", None, None
    f_minus = best(f[1], [[*system, (-f[0], 1e-9 - f_plus)] for system in both])
    return "lower_infeasible" if f_minus is None else "optimal", f_minus, f_plus
