"""Chapters 1 to 7 on other kinds of case than their own.

The cells run in this process, and a figure stands as its alt text, which is much quicker than a
kernel. The costs are those of tests/reference and of the shipped cases' READMEs.
"""

import re

import IPython.display
import nbformat
import pandas as pd
import pytest
from small import REFERENCE

import rsra_kernel as rk
from rsra_kernel import notebook as nb
from rsra_kernel.support import paths

pytestmark = pytest.mark.slow


@pytest.fixture
def run(monkeypatch):
    """Run a chapter with some parameters, and give all the text that it shows."""
    shown = []

    def display(thing, raw=False):
        shown.append(thing["text/plain"] if raw else getattr(thing, "alt", ""))

    for module in (IPython.display, nb.display):
        monkeypatch.setattr(module, "display", display)

    def execute(number, **parameters):
        (path,) = paths.NOTEBOOKS.glob(f"{number}_*.ipynb")
        names = {}
        shown.clear()
        for cell in nbformat.read(path, as_version=4).cells:
            if cell.cell_type == "code":
                exec(cell.source, names)
                names |= parameters if "parameters" in cell.metadata.get("tags", ()) else {}
        return "\n".join(text for text in shown if not text.startswith("def "))

    return execute


@pytest.mark.parametrize(
    ("number", "words"),
    [
        ("01", "cropland +Long Dale +ha"),
        ("02", r"gives \$623,000 as the optimistic cost"),
        ("03", "agree on the optimistic cost, and on the pessimistic cost"),
        ("04", r"core.solve +optimal +\$623,000\n"),
        ("05", r"the proposal +pessimistic +\$623,000 +90%"),
        ("06", r"mean value +50% +\$424,000"),
        ("07", r"town works +Town Vale +upgrade +1 +100%"),
    ],
)
def test_a_cost_study_speaks_of_cost_and_of_zones_by_their_labels(run, number, words):
    text = run(number, case="lake_basin")
    assert re.search(words, text)
    assert "cost study" in text
    assert not re.search(r"−\$623,000|f_plus|f⁺ =", text)


def test_two_steps_lose_a_cost_study_that_joint_solves(run):
    text = run("03", case=str(REFERENCE / "cost_works"))
    assert "and that step 2 has no solution" in text
    assert re.search(r"joint +optimal +3.105 million +2.295 million", text)


def test_a_cut_out_of_reach_is_an_outcome(run, tmp_path):
    text = run("04", case="lake_basin", cut="90%", output_dir=tmp_path / "out")
    assert "a cut of 90%" in text
    assert "agree that step 1 has no solution" in text
    assert [path.name for path in (tmp_path / "out").glob("*.png")] == ["map_load.png"]


def test_one_scenario_has_a_risk_curve_file_unless_it_is_a_cost_study(run, tmp_path):
    run("04", case=rk.load_case("choptank").average_year(), output_dir=tmp_path / "paper")
    text = run("04", case="echo_reservoir", output_dir=tmp_path / "cost")
    assert re.search(r"core.solve +optimal +\$1 million", text)
    assert (tmp_path / "paper" / "risk_curve.png").exists()
    assert not (tmp_path / "cost" / "risk_curve.png").exists()


def test_a_large_case_is_spared_the_side_questions(run, monkeypatch):
    requests, solve = set(), nb.Settings.solve

    def noted(self, **changes):
        result = solve(self, **changes)
        requests.add((result.request, result.problem.fingerprint))
        return result

    monkeypatch.setattr(nb.Settings, "large", True)
    monkeypatch.setattr(nb.Settings, "solve", noted)
    for number in ("03", "04"):
        assert "so we skip this side question" in run(number, case="choptank")
    assert len(requests) == 2  # as asked, and with no limit


def test_unordered_years_get_no_confidence_bound(run):
    case = rk.load_case("lake_basin")
    years = case.scenarios.scenario.tolist()
    wet = [0.8 + 0.04 * n for n in range(len(years))]
    loading = pd.concat(
        pd.DataFrame({"zone": zone, "scenario": years, "factor": factors})
        for zone, factors in (("vale", wet), ("shore", wet[::-1]))
    )
    text = run("06", case=case.replace(loading=loading))
    assert "These years are not ordered" in text
    assert "95% confidence" not in text
