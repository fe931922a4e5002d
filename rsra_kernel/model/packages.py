"""The packages of best management practices that each target may take, as arrays."""

import numpy as np
from scipy import sparse

from rsra_kernel.core.planning_coefficients import packages
from rsra_kernel.inputs.case import Case
from rsra_kernel.model.lookups import keys, positions


class Packages:
    """Every set of practices with at most one from each group, target by target.

    A target's first package is the empty one, so a case with no practices has one for each target.
    """

    def __init__(self, case: Case) -> None:
        self.practices = practices = case.practices.reset_index(drop=True)
        places = keys(case.activities, ["activity", "zone"])
        self.applies_to = positions(keys(practices, ["activity", "zone"]), places)
        """By row of the practices table: its target."""
        offered: list[dict[str, int]] = [{} for _ in places]
        for row, (target, name) in enumerate(zip(self.applies_to, practices.practice, strict=True)):
            offered[target][name] = row

        groups, targets, chosen = practices.group.tolist(), [], []
        self.names: list[str] = []
        for target, row_of in enumerate(offered):
            own = packages({name: groups[row] for name, row in row_of.items()})
            targets += [target] * len(own)
            self.names += own
            chosen += [[row_of[name] for name in members] for members in own.values()]
        self.target = np.array(targets, dtype=int)
        self.count = np.array([len(rows) for rows in chosen], dtype=int)
        rows = np.array([row for rows in chosen for row in rows], dtype=int)
        self.uses = sparse.csr_array(
            (np.ones(len(rows)), rows, np.append(0, np.cumsum(self.count))),
            (len(chosen), len(practices)),
        )
        """By package and row of the practices table: 1 if the one includes the other."""

    def __len__(self) -> int:
        return len(self.target)

    def stacked(self, removal: np.ndarray) -> np.ndarray:
        """By package: Π(1 − removal), the share of a rate that is left. Leading axes are kept."""
        left = np.ones((*removal.shape[:-1], len(self)))
        for place in range(self.count.max(initial=0)):
            having = np.flatnonzero(self.count > place)
            left[..., having] *= (
                1 - removal[..., self.uses.indices[self.uses.indptr[having] + place]]
            )
        return left
