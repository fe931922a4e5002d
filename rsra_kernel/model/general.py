"""Appendix 1's general form: any interval two-stage problem, given as arrays."""

from collections.abc import Sequence
from operator import itemgetter
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from rsra_kernel.model import general_checks as checks
from rsra_kernel.model.program import OPTIMISTIC, Program
from rsra_kernel.model.submodel import Submodel, varying
from rsra_kernel.support.errors import CaseError, Problem

Names = Sequence[object] | None


class IntervalProgram(Program):
    """An interval two-stage stochastic program, to be given to `solve` in place of a case.

    Maximise c·x − Σ p_h e·y_h subject to A x ≤ b, T x + W y_h ≥ w_h and y ≥ 0. Each array may be
    an `Interval` of two arrays. Series, DataFrames and dicts bring their own names, and are lined
    up by them.

    Parameters
    ----------
    x : Interval
        The range of each first-stage variable, or target.
    c : array_like
        The benefit of a unit of each target.
    e : array_like
        The cost of a unit of each recourse variable; negative for a gain.
    probabilities : array_like
        Of each scenario.
    T, W : array_like
        The technology and recourse matrices. They and `e` may carry a leading scenario axis.
    w : array_like
        The second-stage right-hand sides, of shape (scenarios, rows).
    A, b : array_like, optional
        The first-stage constraints.
    x_names, y_names, scenario_names : sequence of str, optional
        Names for the targets, the recourse variables and the scenarios.
    row_names, limit_names : sequence of str, optional
        Names for the second-stage and the first-stage constraints.
    title, currency : str, optional
        For messages, figures and the report.

    Raises
    ------
    CaseError
        With a problem for each bad entry.

    Examples
    --------
    Promise up to 10 units at 100 each. One year in five only 4 arrive, and each one short costs
    150 to 200.

    >>> import rsra_kernel as rk
    >>> program = rk.IntervalProgram(
    ...     x=rk.Interval([0], [10]),
    ...     c=[100],
    ...     e=[rk.Interval(150, 200)],
    ...     probabilities=[0.2, 0.8],
    ...     T=[[-1]],
    ...     W=[[1]],
    ...     w=[[-4], [-20]],
    ... )
    >>> result = rk.solve(program)
    >>> result.f_minus, result.f_plus
    (760.0, 820.0)
    """

    def __init__(
        self,
        x: Any,
        c: Any,
        e: Any,
        probabilities: Any,
        T: Any,
        W: Any,
        w: Any,
        A: Any = None,
        b: Any = None,
        *,
        x_names: Names = None,
        y_names: Names = None,
        row_names: Names = None,
        limit_names: Names = None,
        scenario_names: Names = None,
        title: str = "Interval program",
        currency: str = "",
    ) -> None:
        super().__init__()
        self.problem, self.title, self.currency = self, title, currency
        self.arrays, self.names = checks.checked(
            dict(x=x, c=c, e=e, probabilities=probabilities, T=T, W=W, w=w, A=A, b=b),  # noqa: C408
            {
                "x": x_names,
                "y": y_names,
                "row": row_names,
                "limit": limit_names,
                "scenario": scenario_names,
            },
        )
        self.x_low, self.x_high = self.target_low, self.target_high = self.arrays["x"]
        self.target_of = np.arange(len(self.x_low))
        self.p, self.scenarios = self.arrays["probabilities"].low, self.names["scenario"]
        self.target_keys, self.recourse_keys = xs, ys = self.names["x"], self.names["y"]
        self.targets = pd.DataFrame({"sector": xs, "activity": xs, "zone": "", "unit": ""})
        self.recourse = pd.DataFrame({"sector": ys, "activity": ys})
        self.limits = pd.DataFrame({"limit": self.names["limit"], "unit": "", "sign": 1})
        self.rows = pd.DataFrame({"limit": self.names["row"], "unit": ""})

    def __repr__(self) -> str:
        return (
            f"<IntervalProgram {self.title!r}: {len(self.targets)} targets, "
            f"{len(self.recourse)} recourse variables, {len(self.p)} scenarios>"
        )

    @property
    def arguments(self) -> dict[str, Any]:
        """The keyword arguments that rebuild this program. Change some to make a variant."""
        names = {f"{axis}_names": own for axis, own in self.names.items()}
        labels = {"title": self.title, "currency": self.currency}
        return {**self.arrays, "probabilities": self.p, **names, **labels}

    def ends(self, bound: str) -> dict[str, np.ndarray]:
        """The end of each array that one submodel takes.

        Since x, y ≥ 0, they loosen every constraint for f⁺ and tighten it for f⁻.
        """
        a, optimistic = self.arrays, bound == OPTIMISTIC
        ends = {name: a[name].high if optimistic else a[name].low for name in "cbTW"}
        return ends | {name: a[name].low if optimistic else a[name].high for name in "eAw"}

    def _submodel(self, bound: str) -> Submodel:
        c, A, b, e, T, W, w = itemgetter(*"cAbeTWw")(self.ends(bound))
        e = np.broadcast_to(e, (len(self.p), len(self.recourse)))
        hardness = varying(w, e, *(-M.reshape(len(M), -1) for M in (T, W) if M.ndim == 3))
        return Submodel(c, sparse.csr_array(A), b, e, _matrices(T), _matrices(W), w, hardness)

    def cell_of_x(self, n: int) -> Problem:
        return Problem(f"c[{n}]", f"of {self.target_keys[n]}")

    def cell_of_y(self, n: int) -> Problem:
        return Problem(f"e[{n}]", f"of {self.recourse_keys[n]}")

    def link_signs(self) -> np.ndarray:
        self.need_signs("e", "the links (35) and (36) need to know if it is a cost or a gain")
        low, high = self.arrays["e"]
        return np.broadcast_to(np.sign(low + high), (len(self.p), len(self.recourse)))

    def need_signs(self, arguments: str, why: str) -> None:
        """Refuse any entry of `arguments` that could have either sign."""
        if problems := checks.straddling(self.arrays, self.names, arguments, why):
            raise CaseError(problems)


def _matrices(array: np.ndarray) -> list[sparse.csr_array]:
    return [sparse.csr_array(M) for M in (array if array.ndim == 3 else [array])]
