"""The planner's model by brute force, from the tables as typed. It shares no code with the kernel.

There is one plain LP for every choice of the years that may miss η and that may exceed an
allowance, and of the whole practices that are built. CVaR is one row for every order in which the
years might fall.
"""

from itertools import combinations, permutations, product
from math import prod

import numpy as np
from scipy.optimize import linprog

ENDS = {"pessimistic": ("low", "high"), "optimistic": ("high", "low")}


class Enumeration:
    """The columns are each package's amount, then its excess by bound, year and pollutant."""

    def __init__(self, frames):
        self.built = []
        """The rows that hold each whole practice to one choice."""
        self.rows = {name: frame.to_dict("records") for name, frame in frames.items()}
        self.p = frames["scenarios"].set_index("scenario").probability.to_dict()
        self.packages = [(a, taken) for a in self.rows["activities"] for taken in self._sets(a)]
        self.pollutants = sorted(set(frames["discharge"].pollutant))
        each = range(len(self.packages))
        names = [*each, *product(ENDS, self.p, self.pollutants, each)]
        self.column = dict(zip(names, np.eye(len(names)), strict=True))
        self.zero = np.zeros(len(names))
        self.benefit = {(b, h): self._benefit(b, h) for b in ENDS for h in self.p}
        self.always = {b: list(self._always(b)) for b in ENDS}
        self.whole = {(b, h): list(self._loads(b, h, cut=False)) for b in ENDS for h in self.p}

    def _offered(self, a):
        rows = self.rows["practices"]
        return [q for q in rows if q["activity"] == a["activity"] and q["zone"] in ("", a["zone"])]

    def _sets(self, a):
        offered = self._offered(a)
        for size in range(len(offered) + 1):
            for taken in combinations(offered, size):
                if len({q["group"] or q["practice"] for q in taken}) == size:
                    yield taken

    def _one(self, table, **keys):
        return next((r for r in self.rows[table] if keys.items() <= r.items()), None)

    def _rate(self, bound, h, k, n):
        (more, less), (a, taken) = ENDS[bound], self.packages[n]
        source = self._one("discharge", activity=a["activity"], zone=a["zone"], pollutant=k)
        factors = [
            f[f"factor_{less}"]
            for f in self.rows["loading"]
            if f["scenario"] == h and f["pollutant"] in ("", k) and _covers(f, a)
        ]
        left = prod(1 - q[f"{k}_removal_{more}"] for q in taken)
        return source[f"rate_{less}"] * left * prod(factors)

    def _delivery(self, bound, k, zone, outlet):
        if outlet in ("", zone):
            return 1
        reach = self._one("river", zone=zone, pollutant=k)
        if not (reach := reach or self._one("river", zone=zone, pollutant="")):
            return 0
        below = self._delivery(bound, k, reach["downstream"], outlet)
        return reach[f"passing_{ENDS[bound][1]}"] * below

    def _benefit(self, bound, h):
        (more, less), row = ENDS[bound], self.zero.copy()
        for n, (a, taken) in enumerate(self.packages):
            row += self.column[n] * (a[f"benefit_{more}"] - sum(q[f"cost_{less}"] for q in taken))
            for k in self.pollutants:
                fine = self._one("penalties", activity=a["activity"], pollutant=k)
                price = fine[f"penalty_{less}"] * self._rate(bound, h, k, n)
                row -= self.column[bound, h, k, n] * price
        return row

    def _loads(self, bound, h, cut):
        for cap in (cap for cap in self.rows["allowances"] if cap["scenario"] == h):
            k, row = cap["pollutant"], self.zero.copy()
            for n, (a, _) in enumerate(self.packages):
                share = _covers(cap, a) * self._delivery(bound, k, a["zone"], cap["at"])
                amount = self.column[n] - cut * self.column[bound, h, k, n]
                row += share * self._rate(bound, h, k, n) * amount
            yield row, cap[f"limit_{ENDS[bound][0]}"]

    def _total(self, a, practice=None):
        mine = [(n, taken) for n, (b, taken) in enumerate(self.packages) if b is a]
        return sum(self.column[n] for n, taken in mine if practice is None or practice in taken)

    def _always(self, bound):
        (more, less), activities = ENDS[bound], self.rows["activities"]
        for a in activities:
            yield self._total(a), a["target_high"]
            yield -self._total(a), -a["target_low"]
            for q in self._offered(a):
                yield self._total(a, q) - q["max_share"] * self._total(a), 0
                yield q.get("min_share", 0) * self._total(a) - self._total(a, q), 0
        for r in self.rows["resources"]:
            use = (a[f"water_{less}"] * self._total(a) for a in activities if _covers(r, a))
            yield sum(use), r[f"supply_{more}"]
        for d in self.rows["demand"]:
            total = sum(self._total(a) for a in activities if _covers(d, a))
            yield from [(total, d[f"max_{more}"]), (-total, -d[f"min_{less}"])]
        for h in self.p:
            yield from self._loads(bound, h, cut=True)
            for k, n in product(self.pollutants, range(len(self.packages))):
                yield self.column[bound, h, k, n] - self.column[n], 0

    def _let_off(self, allowed, among=None):
        """The largest sets of years whose chance is within `allowed`."""
        years = list(self.p if among is None else among)
        sets = [set(s) for size in range(len(years) + 1) for s in combinations(years, size)]
        sets = [s for s in sets if sum(self.p[h] for h in s) <= allowed + 1e-9]
        return [s for s in sets if not any(s < other for other in sets)]

    def _tails(self, bound, eta, epsilon):
        for order in permutations(self.p):
            left = share = epsilon or min(self.p.values())
            row = self.zero.copy()
            for h in order:
                row -= min(self.p[h], left) / share * self.benefit[bound, h]
                left -= min(self.p[h], left)
            yield row, -eta

    def _systems(self, bound, eta, epsilon, reliability, measure, among=None):
        """Each way to meet one bound's limits: the years that may miss η, and the rows."""
        eta, epsilon, share = (pair[bound == "optimistic"] for pair in (eta, epsilon, reliability))
        for missed in self._let_off(epsilon, among) if measure == "chance" else [None]:
            if missed is None:
                risk = list(self._tails(bound, eta, epsilon))
            else:
                risk = [(-self.benefit[bound, h], -eta) for h in self.p if h not in missed]
            for over in self._let_off(1 - share):
                river = [row for h in self.p if h not in over for row in self.whole[bound, h]]
                yield missed, self.built + self.always[bound] + risk + river

    def solve(self, method, **request):
        """(status, f⁻, f⁺), where each of eta, epsilon and reliability is a pair."""
        whole = [
            (self._total(a, q), a["target_high"])
            for a in self.rows["activities"]
            for q in self._offered(a)
            if q.get("whole")
        ]
        found = []
        for choice in product([0, 1], repeat=len(whole)):
            self.built = [
                (-taken, -target) if built else (taken, 0)
                for (taken, target), built in zip(whole, choice, strict=True)
            ]
            found.append(self._solve(method, **request))
        if not (found := [outcome for outcome in found if outcome[2] is not None]):
            return "infeasible", None, None
        f_plus = max(f for *_, f in found)
        tied = [outcome for outcome in found if outcome[2] > f_plus - 1e-7]
        return max(tied, key=lambda outcome: -np.inf if outcome[1] is None else outcome[1])

    def _solve(self, method, **request):
        f = {b: sum(p * self.benefit[b, h] for h, p in self.p.items()) for b in ENDS}
        linked = method == "two_step"
        links = [
            (self.column["optimistic", *key] - self.column["pessimistic", *key], 0)
            for key in product(self.p, self.pollutants, range(len(self.packages)))
        ]
        both = [
            up + down + links * linked
            for missed, down in self._systems("pessimistic", **request)
            for _, up in self._systems("optimistic", **request, among=missed if linked else None)
        ]
        first = [up for _, up in self._systems("optimistic", **request)] if linked else both
        values = [_best(f["optimistic"], rows) for rows in first]
        if (f_plus := max(values)) == -np.inf:
            return "infeasible", None, None
        if not linked:
            both = [rows for rows, f in zip(both, values, strict=True) if f > f_plus - 1e-9]
        kept = (-f["optimistic"], 1e-9 - f_plus)
        f_minus = max(_best(f["pessimistic"], [*rows, kept]) for rows in both)
        if f_minus == -np.inf:
            return "lower_infeasible", None, f_plus
        return "optimal", f_minus, f_plus


def _covers(scope, a):
    return all(scope.get(key, "") in ("", a[key]) for key in ("sector", "activity", "zone"))


def _best(goal, rows):
    found = linprog(-goal, *map(np.array, zip(*rows, strict=True)))
    assert found.status in (0, 2)
    return -found.fun if found.status == 0 else -np.inf
