"""The core alone, on a stock solver: reference answers, hand arithmetic, and standing alone."""

import ast
import json
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

import pandas as pd
import pytest
from small import REFERENCE

import rsra_kernel as rk
from rsra_kernel import core
from rsra_kernel.core.model import build_model
from rsra_kernel.core.river import delivery_factors
from rsra_kernel.model.problem import as_program

FOLDER = Path(core.__file__).parent


def reference_rows():
    for file in sorted(REFERENCE.glob("*/expected.json")):
        rows = json.loads(file.read_text())
        if isinstance(rows, dict):  # a cost study
            rows = [row | {"method": "joint"} for row in rows["solve"]]
        for n, row in enumerate(rows):
            yield pytest.param(file.parent.name, row, id=f"{file.parent.name}-{n}")


@cache
def reference(name):
    return rk.load_case(REFERENCE / name)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "row"), list(reference_rows()))
def test_the_reference_answers(name, row, solver):
    request = {key: row[key] for key in row.keys() - {"status", "f_minus", "f_plus"}}
    solution = core.solve(reference(name).tables, solver=solver, **request)
    assert solution.status == row["status"]
    for key, share in (("f_plus", 1e-6), ("f_minus", 1e-5)):
        expected = row[key] and pytest.approx(row[key], abs=share * abs(row["f_plus"]))
        assert getattr(solution, key) == expected


def field(**changes):
    """Up to 10 km² that earn 90 to 100 and discharge 1 kg. One year in five allows only 4 kg."""
    place = {"activity": ["maize"], "zone": "farm"}
    years = {"scenario": ["dry", "wet"]}
    tables = {
        "scenarios": years | {"probability": [0.2, 0.8]},
        "activities": place | {"sector": "crops", "target": "[0, 10]", "benefit": "[90, 100]"},
        "discharge": place | {"pollutant": "TN", "rate": 1},
        "penalties": {"activity": ["maize"], "pollutant": "TN", "penalty": 200},
        "allowances": years | {"pollutant": "TN", "limit": [4, 20]},
    }
    tables = {name: pd.DataFrame(table) for name, table in (tables | changes).items() if table}
    return rk.make_case(tables).tables


def test_the_tables_and_the_risk_curve_by_hand(solver):
    solution = core.solve(field(), solver=solver)
    assert solution.plan.to_dict("records") == [
        {"activity": "maize", "zone": "farm", "target": pytest.approx(10), "u": pytest.approx(1)}
    ]
    assert (solution.f_minus, solution.f_plus) == pytest.approx((660, 760))
    curve = core.risk_curve(solution)
    assert curve.bound.tolist() == ["pessimistic"] * 2 + ["optimistic"] * 2
    assert curve.benefit.tolist() == pytest.approx([900 - 1200, 900, 1000 - 1200, 1000])
    assert curve.risk.tolist() == pytest.approx([0.2, 1, 0.2, 1])


def test_a_plan_that_fails_step_2_keeps_its_optimistic_side(solver):
    """Step 1 stops where 100x − 200(x − 4) = 300, and joint where 90x − 200(x − 4) = 300."""
    blind = core.solve(field(), 300, 0.05, solver=solver)
    assert (blind.status, blind.f_minus) == ("lower_infeasible", None)
    assert blind.plan.target[0] == pytest.approx(5)
    assert core.risk_curve(blind).bound.unique().tolist() == ["optimistic"]
    joint = core.solve(field(), rk.Interval(300, 300), 0.05, "joint", solver)
    assert joint.plan.target[0] == pytest.approx(50 / 11)


def test_no_plan_has_no_curve(solver):
    solution = core.solve(field(), 401, 0.05, solver=solver)
    assert (solution.status, solution.f_plus, len(solution.plan)) == ("infeasible", None, 0)
    with pytest.raises(ValueError, match="no plan"):
        core.risk_curve(solution)


@pytest.mark.parametrize(
    ("column", "cost"), [({}, 30), ({"min_share": 0.5}, 50), ({"whole": "yes"}, 100)]
)
def test_a_cost_study_by_hand(column, cost, solver):
    """3 kg of 10 must go, at 10 a kg, unless more is decided already or it is all or none."""
    tables = field(
        penalties=None,
        activities={"activity": ["maize"], "zone": "farm", "target": 10},
        allowances={"pollutant": ["TN"], "cut": 0.3},
        practices={"practice": ["buffer"], "cost": 10, "TN_removal": 1} | column,
    )
    solution = core.solve(tables, solver=solver)
    assert (solution.f_minus, solution.f_plus) == pytest.approx((-cost, -cost))


@pytest.mark.parametrize(
    "request_", [{"method": "as_printed"}, {"eta": 1}, {"epsilon": 0.1}, {"measure": "CVaR"}]
)
def test_a_request_that_it_cannot_answer_is_refused(request_):
    with pytest.raises(ValueError, match=r"method|risk limit"):
        core.solve(field(), **request_)


def test_delivery_factors_by_hand():
    rows = [("hills", "lake", "TP"), ("hills", "lake", ""), ("lake", "coast", "")]
    river = pd.DataFrame(rows, columns=["zone", "downstream", "pollutant"])
    passing = [0.5, 0.75, 0.25]
    assert delivery_factors(river, "TN", passing, ["coast", "hills"]) == {
        "coast": {"coast": 1, "lake": 0.25, "hills": 0.1875},
        "hills": {"hills": 1},
    }
    assert delivery_factors(river, "TP", passing, ["lake"]) == {"lake": {"lake": 1, "hills": 0.5}}


@pytest.mark.parametrize("name", ["ordered", "planning_all"])
def test_the_arrays_index_and_bound_the_model_as_the_core_does(name):
    program, model = as_program(reference(name)), build_model(reference(name).tables)
    assert (list(model.I), list(model.S)) == (program.target_keys, program.recourse_keys)
    for block in (model.optimistic, model.pessimistic):
        lowest, _ = program.benefit_range(block.name)
        assert block.coefficients.lowest_benefit() == pytest.approx(lowest)


def test_it_imports_only_pyomo_pandas_numpy_and_the_standard_library():
    imported = set()
    for path in FOLDER.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and node.level != 1:
                imported.add("." * node.level + (node.module or "").split(".")[0])
    assert {"pyomo", "pandas"} <= imported - sys.stdlib_module_names <= {"pyomo", "pandas", "numpy"}


@pytest.mark.slow
def test_it_works_when_copied_out_alone(tmp_path):
    shutil.copytree(FOLDER, tmp_path / "kernel")
    pd.to_pickle(field(), tmp_path / "tables.pickle")
    script = """
import sys; sys.modules["rsra_kernel"] = None
import kernel, pandas
print(round(kernel.solve(pandas.read_pickle("tables.pickle")).f_plus))
"""
    run = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert run.stdout.split() == [b"760"], run.stderr
