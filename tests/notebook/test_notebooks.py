"""The notebooks under papermill, with other parameters and from another folder.

nbval runs them with their own parameters and compares every output.
"""

import json
import re
from types import SimpleNamespace

import nbformat
import pandas as pd
import papermill
import pytest
from planning_cases import covered_field
from small import REFERENCE, one_field

import rsra_kernel as rk
from rsra_kernel import notebook as nb
from rsra_kernel.support import paths

ALL = sorted(p for p in paths.NOTEBOOKS.rglob("*.ipynb") if ".ipynb_checkpoints" not in p.parts)


@pytest.fixture
def run(tmp_path):
    def execute(number, **parameters):
        (source,) = paths.NOTEBOOKS.glob(f"{number}_*.ipynb")
        done = papermill.execute_notebook(
            source, tmp_path / "out.ipynb", parameters, cwd=tmp_path, progress_bar=False
        )
        outputs = [output for cell in done.cells for output in cell.get("outputs", [])]
        assert not [output for output in outputs if output.get("name") == "stderr"]
        return "\n".join(output.get("data", {}).get("text/plain", "") for output in outputs)

    return execute


@pytest.mark.slow
def test_risk_curve_with_text_parameters_writes_its_files(run, tmp_path, solver):
    parameters = {"eta": "[627.2e6, 1.18e9]", "epsilon": "30%", "method": "joint", "solver": solver}
    run("04", case=str(REFERENCE / "ordered"), output_dir="results", **parameters)
    summary = json.loads((tmp_path / "results" / "summary.json").read_text(encoding="utf-8"))
    assert summary["f_minus"] == pytest.approx(885453599.25, rel=1e-6)
    assert (summary["eta"], summary["solver"]) == ([627.2e6, 1.18e9], solver)
    assert len(pd.read_csv(tmp_path / "results" / "plan.csv")) == 22
    assert (tmp_path / "results" / "risk_curve.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
@pytest.mark.parametrize("number", ["02", "03", "04"])
def test_a_case_with_no_plan_at_all(run, tmp_path, number):
    rk.save_case(one_field(demand="activity min max\n rice 12 -"), tmp_path / "basin")
    assert "minimum demand for rice by 2 km2" in run(number, case="basin", eta=0, epsilon=0)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["basin", "out.ipynb"]


@pytest.mark.slow
def test_choptank_shows_why_it_needs_joint(run, tmp_path):
    text = run("03", case="choptank", method="two_step", output_dir="results")
    assert "ends with no plan, although one exists" in text
    summary = json.loads((tmp_path / "results" / "summary.json").read_text(encoding="utf-8"))
    assert (summary["status"], summary["f_minus"]) == ("lower_infeasible", None)


@pytest.mark.slow
def test_choosing_risk_keeps_to_the_reliability_and_the_measure(run, tmp_path):
    """Only 3.2 km² keep the dry year within 4 kg, and they earn 90 each on pessimistic figures."""
    rk.save_case(one_field(), tmp_path / "basin")
    text = run("05", case="basin", reliability=1, measure="cvar", output_dir="results")
    assert "On pessimistic figures it earns $288." in text
    assert re.search(r"20% +\$288 +\$400", text)  # the highest η, with 4 km² on optimistic figures
    summary = json.loads((tmp_path / "results" / "summary.json").read_text(encoding="utf-8"))
    assert (summary["reliability"], summary["measure"]) == ([1, 1], "cvar")


@pytest.mark.slow
def test_the_readers_own_steps_honour_practices_a_reliability_and_cvar(run, tmp_path):
    rk.save_case(covered_field(), tmp_path / "basin")
    text = run("03", case="basin", eta=900, epsilon=0.2, reliability=0.8, measure="cvar")
    assert "Step 2 ends with the status 'optimal', and gives f⁻ = $960." in text
    assert "agree on f⁺, and on f⁻" in text


@pytest.mark.slow
def test_a_mistyped_parameter_fails_the_run(run):
    with pytest.raises(papermill.PapermillExecutionError, match="Did you mean 'epsilon'"):
        run("01", epsilom=0.1)


@pytest.mark.slow
def test_your_watershed_with_a_gauge_file(run, tmp_path):
    days = pd.date_range("2000-10-01", "2002-09-30")
    pd.DataFrame({"date": days, "flow": 4.0}).to_csv(tmp_path / "gauge.csv", index=False)
    text = run("07", flow="gauge.csv", flow_unit="m3/s", standard="[1, 2]", classes=None)
    assert re.search(r"2002 +126,144 +252,288", text)  # 4 m³/s for 365 days at 1 and 2 g/m³
    assert re.search("column 'flow' .* in m.*, from 2000-10-01 to 2002-09-30 .* is 4 m³/s", text)


def test_settings_fall_back_on_the_case():
    assert nb.settings("choptank", epsilon="0.1").eta == rk.Interval(0, 0)
    assert nb.settings("choptank", eta="none").epsilon is None
    assert nb.settings(REFERENCE / "ties").method == "two_step"
    with pytest.raises(rk.CaseError, match="holds a case"):
        nb.settings(output_dir=REFERENCE / "ties")


def test_reliability_and_measure_fall_back_on_the_case():
    case = one_field().replace(reliability=[0.9, 0.8], measure="cvar")
    own = nb.settings(case)
    assert (own.reliability, own.measure) == (rk.Interval(0.9, 0.8), "cvar")
    assert nb.settings(case, reliability="50%").reliability == rk.Interval(0.5, 0.5)
    assert nb.settings(case, reliability=0).reliability == rk.Interval(0, 0)
    assert nb.settings(case, reliability="none", measure="chance").additions == {}
    assert own.unlimited().f_plus == rk.solve(one_field()).f_plus


def test_a_notebook_without_the_parameter_refuses_a_reliability(monkeypatch):
    shell = SimpleNamespace(user_ns={"In": ["# Parameters\nreliability = 0.9\n"]})
    monkeypatch.setattr(nb.parameters, "get_ipython", lambda: shell)
    assert nb.settings(one_field(), reliability=0.9).reliability.low == 0.9
    with pytest.raises(ValueError, match="has no parameter 'reliability'"):
        nb.settings(one_field())


def test_names_stay_text(monkeypatch):
    shown = []
    monkeypatch.setattr(nb.display, "display", lambda data, raw: shown.append(data["text/html"]))
    nb.say("<script>$x_1$")
    nb.table(pd.DataFrame({"<b>": ["<script>$x_1$"]}))
    assert all("&lt;script&gt;<span>$</span>x_1<span>$</span>" in html for html in shown)
    assert "<b>" not in shown[1]


@pytest.mark.parametrize("path", ALL, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_stored_notebooks_are_clean(path):
    notebook = nbformat.read(path, as_version=4)
    assert "widgets" not in notebook.metadata
    for output in (output for cell in notebook.cells for output in cell.get("outputs", [])):
        assert output.output_type != "error"
        assert output.get("name") != "stderr"
        if "image/png" in output.get("data", {}):
            assert output.metadata["image/png"]["alt"]
