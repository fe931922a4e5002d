"""The accelerator gives the answers of `core.solve`, which is the definition."""

import numpy as np
import pytest
from cost_studies import cost_study
from planning_cases import random_request, random_tables, with_whole_practices
from small import random_case, random_limit

import rsra_kernel as rk
from rsra_kernel import core
from rsra_kernel.model.request import Request
from rsra_kernel.solving import methods, optimiser

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::rsra_kernel.CaseWarning")]


def paper(seed):
    case = random_case(seed, crossing=seed % 4 == 1)
    eta, epsilon = random_limit(case, seed)
    return case, {"eta": (eta[0] - 25, eta[1] - 3), "epsilon": epsilon}


def whole_practices(seed):
    case = rk.make_case(with_whole_practices(random_tables(seed), seed))
    return case, random_request(case, seed)


def no_intervals(seed):
    """Each interval but the targets' is closed up. η⁻ is below η⁺ for half of the seeds."""
    frames = random_tables(seed)
    for frame in frames.values():
        for name in frame.filter(like="_low").columns.difference(["target_low"]):
            frame[name.replace("_low", "_high")] = frame[name]
    case = rk.make_case(frames)
    request = random_request(case, seed)
    if seed % 4 < 2:
        request |= {"eta": request["eta"][1], "reliability": request["reliability"][0]}
    return case, request


def least_cost(seed):
    """Years in no order, several of which may be missed."""
    rng = np.random.default_rng(seed)
    case = cost_study(seed, 3, 8, 3, cut=rng.uniform(0.05, 0.2))
    shares = rng.choice([0.2, 0.5, 0.75]), rng.choice([0.5, 0.75, 1])
    return case, {"reliability": shares}


@pytest.mark.parametrize("seed", range(10, 13))
@pytest.mark.parametrize("problem", [paper, whole_practices, no_intervals, least_cost])
def test_the_same_status_and_bounds(problem, seed, monkeypatch):
    monkeypatch.setattr(optimiser, "PLAIN_NODES", [0, 2, 50][seed % 3])  # when to start mixing
    (case, request), method = problem(seed), ["joint", "two_step"][seed % 2]
    expected = core.solve(case.tables, method=method, **request)
    asked = Request.of(case, method=method, **request)
    found = methods.run(methods.optimiser_for(asked, case), asked)
    assert found.status == expected.status
    f = found.f.get("pessimistic"), found.f.get("optimistic")
    assert f == pytest.approx(
        (expected.f_minus, expected.f_plus), abs=1e-4 + 1e-6 * abs(expected.f_plus or 0)
    )
