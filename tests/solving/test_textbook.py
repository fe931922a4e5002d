"""The kernel against the benchmark's mixed-integer model, which shares none of its solving."""

import pytest
import textbook
from basins import basin

import rsra_kernel as rk


@pytest.mark.parametrize("method", ["two_step", "joint"])
@pytest.mark.parametrize("ordered", [True, False])
@pytest.mark.slow
def test_the_same_bounds(ordered, method, solver):
    case = basin(3, 2, 10, ordered, equal=False)
    low, high = rk.frontier(case, None, [0.2], method).eta[5]
    eta = rk.Interval(low - 1e6, high - 1e3)
    result = rk.solve(case, eta, 0.2, method, solver)
    assert result.f_plus < rk.solve(case, method=method).f_plus
    f_minus, f_plus = textbook.solve(case, eta, 0.2, method, solver)
    assert result.f_plus == pytest.approx(f_plus, rel=2e-6)
    assert f_minus - 1e-5 * f_plus <= result.f_minus < f_minus + 1e-2 * f_plus
