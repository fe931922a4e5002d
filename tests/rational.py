"""Step 1, `joint` and the highest η in exact fractions, by enumeration and a textbook simplex.

It shares no code with the kernel. Submodels are the dicts of arrays that `enumeration` uses.
"""

from fractions import Fraction
from itertools import combinations, product


def exact(value):
    """The decimal that was typed, not its binary neighbour."""
    return Fraction(f"{float(value):.15g}")


def maximise(goal, rows):
    """The greatest goal·v over v ≥ 0 with a·v ≤ b for each (a, b); None if there is no such v.

    `goal` and each `a` are dicts by variable. A row of the tableau gives a basic variable as a
    constant, under the key 1, plus multiples of the others.
    """
    tableau = {
        ("slack", n): {1: b, **{v: -c for v, c in a.items() if c}} for n, (a, b) in enumerate(rows)
    }
    objective = {1: Fraction(0), **goal}

    def pivot(leaving, entering, objectives):
        row = tableau.pop(leaving)
        scale = -1 / row.pop(entering)
        row = {v: c * scale for v, c in row.items()} | {leaving: -scale}
        for other in (*tableau.values(), *objectives):
            if times := other.pop(entering, 0):
                for v, c in row.items():
                    other[v] = other.get(v, 0) + times * c
                    if not other[v] and v != 1:
                        del other[v]
        tableau[entering] = row

    def climb(objectives):  # Bland's rule
        while rising := [v for v, c in objectives[0].items() if v != 1 and c > 0]:
            entering = min(rising)
            stops = [
                (row[1] / -row[entering], v)
                for v, row in tableau.items()
                if row.get(entering, 0) < 0
            ]
            pivot(min(stops)[1], entering, objectives)

    worst, give = min(tableau, key=lambda v: tableau[v][1]), ("a", 0)
    if tableau[worst][1] < 0:
        for row in tableau.values():
            row[give] = Fraction(1)
        first = {1: Fraction(0), give: Fraction(-1)}
        pivot(worst, give, [first, objective])
        climb([first, objective])
        if first[1] < 0:
            return None
        for row in (*tableau.values(), objective):
            row.pop(give, None)
    climb([objective])
    return objective[1]


class Problem:
    """A two-stage problem. Bound 0 is the optimistic one, and bound 1 the pessimistic."""

    def __init__(self, subs, x_range, p):
        self.subs, self.p = subs, [exact(v) for v in p]
        self.x = [("x", n) for n in range(len(subs[0]["c"]))]
        self.box = []
        for x, low, high in zip(self.x, *x_range, strict=True):
            self.box += [({x: Fraction(-1)}, -exact(low)), ({x: Fraction(1)}, exact(high))]

    def terms(self, k, h, on_x, on_y, sign=1):
        names = [*self.x, *(("y", k, h, n) for n in range(len(on_y)))]
        return {v: sign * exact(c) for v, c in zip(names, [*on_x, *on_y], strict=True) if c}

    def benefit(self, k, h, sign=1):
        return self.terms(k, h, self.subs[k]["c"], -self.subs[k]["e"][h], sign)

    def f(self, k):
        total = {}
        for h, p in enumerate(self.p):
            for v, c in self.benefit(k, h).items():
                total[v] = total.get(v, 0) + p * c
        return total

    def rows(self, k):
        s = self.subs[k]
        rows = [(self.terms(k, 0, a, []), exact(b)) for a, b in zip(s["A"], s["b"], strict=True)]
        for h in range(len(self.p)):
            for T, W, w in zip(s["T"][h], s["W"][h], s["w"][h], strict=True):
                rows.append((self.terms(k, h, T, W, -1), -exact(w)))
        return rows

    def held_sets(self, epsilon):
        """The smallest sets of scenarios that must reach η."""
        every = set(range(len(self.p)))
        sets = (set(s) for size in range(len(every) + 1) for s in combinations(every, size))
        allowed = exact(epsilon) * (1 + Fraction(1, 10**12))
        misses = [s for s in sets if sum(self.p[h] for h in s) <= allowed]
        return [every - s for s in misses if not any(s < other for other in misses)]

    def best(self, goal, limits):
        """The best f of bound `goal`. `limits` has the (η, ε) of each bound whose rows apply."""
        rows = [*self.box, *(row for k in limits for row in self.rows(k))]
        choices = [
            [[(self.benefit(k, h, -1), -exact(eta)) for h in held] for held in self.held_sets(eps)]
            for k, (eta, eps) in limits.items()
        ]
        found = [maximise(self.f(goal), sum(pick, rows)) for pick in product(*choices)]
        return max((float(f) for f in found if f is not None), default=None)

    def highest_eta(self, k, epsilon):
        eta, found = {("eta", 1): Fraction(1), ("eta", -1): Fraction(-1)}, []
        for held in self.held_sets(epsilon):
            reach = [(self.benefit(k, h, -1) | eta, Fraction(0)) for h in held]
            found.append(maximise(eta, [*self.box, *self.rows(k), *reach]))
        return max((float(f) for f in found if f is not None), default=float("-inf"))
