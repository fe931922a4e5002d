import json
import re
import subprocess
import sys

import nbformat
import pandas as pd
import pytest
from command_samples import contents, cost_study, write_notebook
from small import one_field

import rsra_kernel as rk
from rsra_kernel.commands import run
from rsra_kernel.commands.cli import main
from rsra_kernel.commands.run import NOTEBOOKS
from rsra_kernel.support import paths


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
def test_run_leaves_everything(tmp_path, capsys):
    rk.save_case(one_field(), "my {basin}.xlsx")
    assert main(["run", "my {basin}.xlsx", "--eta", "-400", "100", "--epsilon", "10%"]) == 0
    out = tmp_path / "results"
    summary = json.loads((out / "summary.json").read_text(encoding="utf-8"))
    assert (summary["f_minus"], summary["f_plus"], summary["eta"]) == (440, 580, [-400, 100])
    assert pd.read_csv(out / "plan.csv").target.tolist() == [7]
    assert rk.load_result(out).f_plus == 580
    assert "The load on the river" in (out / "report.html").read_text(encoding="utf-8")
    assert {"risk_curve.png", "who_pays.png", "result.xlsx"} <= set(contents(out))
    for name in NOTEBOOKS:
        cells = nbformat.read(out / name, 4).cells
        assert all(cell.execution_count for cell in cells if cell.cell_type == "code")
    assert "[4/4]" in capsys.readouterr().err


@pytest.mark.slow
def test_a_failed_notebook_changes_no_result(tmp_path, capsys):
    for name in NOTEBOOKS:
        write_notebook(tmp_path / "mine" / name, "raise ValueError('spoilt')")
    assert main(["run", "--notebooks", "mine"]) == 1
    assert "spoilt" in capsys.readouterr().err
    (left,) = contents(tmp_path / "results")
    assert left.endswith(".failed.ipynb")


@pytest.mark.parametrize(
    ("words", "fault"),
    [
        (["choptnk"], "choptank"),
        (["--method", "jiont"], "Did you mean 'joint'"),
        (["--epsilon", "5"], "write 0.05"),
        (["--eta", "[2, 1]"], "reversed"),
        (["--reliability", "90"], "write 0.9"),
        (["--cut", "25"], "Write 25% as 0.25"),
        (["--cut", "-5%"], "a cut needs today's load"),
        (["echo_reservoir", "--notebooks", "old", "--cut", "10%"], "no parameter cut"),
        (["--measure", "var"], "Did you mean 'cvar'"),
        (["--notebooks", "old", "--reliability", "0.7", "90%"], "no parameter reliability"),
        (["--notebooks", "old", "--measure", "cvar"], "no parameter measure"),
        (["--method", "as_printed", "--reliability", "0.9"], "the paper has no reliability"),
        (["basin", "--eta", "1"], "without epsilon"),
        (["basin", "--out", "basin"], "holds a case"),
        (["--out", "theirs"], "not from an earlier result"),
    ],
)
def test_run_refuses_before_it_starts(words, fault, tmp_path, capsys):
    rk.save_case(one_field(), "basin")
    (tmp_path / "theirs").mkdir()
    (tmp_path / "theirs" / "plan.csv").write_text("mine")
    for name in NOTEBOOKS:
        write_notebook(tmp_path / "old" / name, "pass")
    before = contents(tmp_path)
    assert main(["run", *words]) == 2
    assert fault in capsys.readouterr().err
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("words", "told"),
    [
        (["6,800,000"], "η = $6.8 million "),
        (["-1,200,000", "6,800,000"], "η = [−$1.2 million, $6.8 million] "),
    ],
)
def test_what_run_says_before_it_starts(words, told, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(run, "_run_all", lambda *_: sys.exit(0))
    rk.save_case(one_field(), "basin")
    activities = tmp_path / "basin" / "activities.csv"
    activities.write_bytes(activities.read_bytes().replace(b"benefit_low", b"benefit_low (1000 $)"))
    assert main(["run", "basin", "--eta", *words, "--epsilon", "0"]) == 0
    out, err = capsys.readouterr()
    warning, request = err.splitlines()
    assert (out, warning.startswith("Warning: activities.csv"), told in request) == ("", True, True)


def test_check(tmp_path, capsys):
    assert main(["check", "choptank"]) == 0
    out = capsys.readouterr().out
    assert "32 scenarios.\n" in out and out.endswith("No problems.\n")
    rk.save_case(one_field().scaled("allowances", "limit", 1e6), "basin")
    assert main(["check", "basin"]) == 0
    assert "Warning: allowances" in capsys.readouterr().out
    (tmp_path / "basin" / "penalties.csv").write_text("activity,pollutant,penalty\nrice,TN,-1\n")
    (tmp_path / "basin" / "scenarios.csv").write_text("scenario,probability\ndry,x\nwet,1\n")
    assert main(["check", "basin"]) == 1
    said = capsys.readouterr().out
    assert "penalties.csv, row 2, column penalty" in said
    assert "scenarios.csv, row 2, column probability" in said


def test_flow(tmp_path, capsys):
    days = pd.date_range("2000-10-01", "2002-09-30")
    pd.DataFrame({"date": days, "flow": 4.0}).to_csv("gauge.csv", index=False)
    command = ["flow", str(paths.DATA / "template.xlsx"), "gauge.csv", "--out", "new.xlsx"]
    command += ["--standard", "TN=[1,", "2]"]
    assert main(command) == 2
    assert "--unit" in capsys.readouterr().err
    assert main([*command, "--unit", "m3/s"]) == 0
    limits = rk.load_case("new.xlsx").allowances[["limit_low", "limit_high"]]
    assert limits.values.tolist() == [[126_144, 252_288]] * 2  # 4 m³/s for 365 days
    assert main([*command, "--unit", "m3/s"]) == 2


def test_init_never_overwrites_and_keeps_the_solutions_back(tmp_path):
    assert main(["init", "class"]) == 0
    files = contents(tmp_path / "class")
    assert {"data/template.xlsx", "data/choptank/case.toml", "docs/data.md"} <= set(files)
    assert {"data/cost_template.xlsx", "data/lake_basin/zones.geojson"} <= set(files)
    assert "notebooks/exercises/1_by_hand.ipynb" in files
    assert not [name for name in files if "solutions" in name or "__pycache__" in name]
    (mine := tmp_path / "class" / "notebooks" / "00_primer.ipynb").write_text("mine")
    assert main(["init", "class", "--solutions"]) == 0
    assert mine.read_text() == "mine"
    assert "notebooks/solutions/1_by_hand.ipynb" in contents(tmp_path / "class")


@pytest.mark.parametrize("flag", ["--help", "--version"])
def test_help_waits_for_no_library(flag):
    command = [sys.executable, "-X", "importtime", "-m", "rsra_kernel", flag]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert ("sweep" if flag == "--help" else rk.__version__) in done.stdout
    assert "argparse" in done.stderr
    assert not re.search(r"\b(numpy|pandas|pyomo|matplotlib|IPython|nbformat)\b", done.stderr)


@pytest.mark.slow
def test_run_speaks_of_cost_and_leaves_out_what_says_nothing(tmp_path, capsys):
    rk.save_case(cost_study(), "basin")
    square = {"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]]}
    zone = {"type": "Feature", "properties": {"zone": "plain"}, "geometry": square}
    outlines = {"type": "FeatureCollection", "features": [zone]}
    (tmp_path / "basin" / "zones.geojson").write_text(json.dumps(outlines))
    assert main(["run", "basin", "--cut", "40%"]) == 0
    files, said = contents(tmp_path / "results"), capsys.readouterr().out
    about = json.loads(files["summary.json"])
    costs = about["cost_optimistic"], about["cost_pessimistic"]
    assert (about["cut"], *costs) == pytest.approx((0.4, 800, 1600))
    assert "cost" in said and "benefit" not in said
    assert {"zones.csv", "zones.geojson", "map_spending.png", "cost_curve.png"} <= set(files)
    assert not {"risk_curve.png", "who_pays.png", "targets.png", "excess.csv"} & set(files)
    for name in NOTEBOOKS:  # Each starts afresh, though they share their kernels.
        cells = [c for c in nbformat.read(tmp_path / "results" / name, 4).cells if "outputs" in c]
        assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
