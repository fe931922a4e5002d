"""The reference answers were found by enumerating the scenarios that may miss, one LP each."""

import json
from functools import cache
from unittest.mock import patch

import pandas as pd
import pytest
from small import REFERENCE

import rsra_kernel as rk
from rsra_kernel.results import diagnosis
from rsra_kernel.solving import attainable
from rsra_kernel.solving.optimiser import Optimiser

ROWS = [
    pytest.param(file.parent.name, row, id=f"{file.parent.name}-{n}")
    for file in sorted(REFERENCE.glob("*/expected.json"))
    if not file.parent.name.startswith("cost_")
    for n, row in enumerate(json.loads(file.read_text()))
]
loaded = cache(rk.load_case)


@cache
def solved(name, request, solver, engine):
    """The diagnosis is the slow part, so only the fast engine makes one, and it is not hurried."""
    with patch.object(diagnosis, "PATIENCE", 1e6 if engine == "fast" else -1):
        return rk.solve(
            loaded(REFERENCE / name), solver=solver, engine=engine, **json.loads(request)
        )


@pytest.mark.parametrize(("name", "row"), ROWS)
@pytest.mark.slow
def test_reference_answer_and_the_same_tables_every_way(name, row, solver):
    request = json.dumps(
        {key: row[key] for key in sorted(row.keys() - {"status", "f_minus", "f_plus"})}
    )
    usual = solved(name, request, "highs", "fast")
    tables = usual.tables
    for engine in ("pyomo", "fast"):
        result = solved(name, request, solver, engine)
        assert result.status == row["status"]
        for found, key, share in (
            (result.f_plus, "f_plus", 1e-6),
            (result.f_minus, "f_minus", 1e-5),
        ):
            assert found == (row[key] and pytest.approx(row[key], abs=share * row["f_plus"]))
        if result is not usual:
            for table, expected in zip(result.tables.values(), tables.values(), strict=True):
                pd.testing.assert_frame_equal(table, expected, rtol=1e-7, atol=1e-7)
    assert result.message == usual.message


@pytest.mark.parametrize("name", ["cost_fields", "cost_works"])
def test_reference_cost_study(name, solver):
    case = loaded(REFERENCE / name)
    expected = json.loads((REFERENCE / name / "expected.json").read_text())
    limits = case.allowances.drop_duplicates(["pollutant", "at"]).limit_low
    assert limits.tolist() == pytest.approx(expected["limits"])

    average = expected["average_year"] | {"reliability": 1}
    for problem, row in [
        *((case, row) for row in expected["solve"]),
        (case.average_year(), average),
    ]:
        result = rk.solve(problem, method="joint", solver=solver, reliability=row["reliability"])
        assert result.status == row["status"]
        assert (result.f_minus, result.f_plus) == pytest.approx((row["f_minus"], row["f_plus"]))

    optimiser, today = Optimiser(case, solver), case.today_loads.load.to_numpy()
    for row in expected["deepest_cut"]:
        share, budget = rk.Interval(*[row["reliability"]] * 2), row["budget"] or float("inf")
        cut = attainable.deepest_cut(optimiser, share, today, -budget)
        assert cut == pytest.approx(row["cut"], abs=1e-7)
