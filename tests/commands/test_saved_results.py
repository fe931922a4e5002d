"""Saving, exporting and reporting. The files in the format_* folders must always open."""

import json
import re
import shutil

import openpyxl
import pandas as pd
import pytest
from command_samples import NAMES, STORED, awkward_case, contents, stuck_program
from small import one_field

import rsra_kernel as rk
from rsra_kernel import examples, figures
from rsra_kernel.commands.cli import main
from rsra_kernel.figures import style
from rsra_kernel.results.outputs import write_outputs

OUTCOMES = {
    "its load exceeds the allowance": lambda: rk.solve(awkward_case(), -100, 0.1, "joint"),
    "No limit was set on the risk": lambda: rk.solve(examples.farmer()),
    "fails the test on pessimistic": lambda: rk.solve(stuck_program()),
    "No plan meets": lambda: rk.solve(one_field(), 999, 0),
    "for comparison": lambda: rk.solve(one_field(), 0, 0, "as_printed"),
    "Time ran out": lambda: rk.solve(one_field(), time_limit=0),
}
pytestmark = pytest.mark.filterwarnings("ignore:Some names have characters")


@pytest.mark.parametrize("verdict", OUTCOMES)
@pytest.mark.slow
def test_every_outcome_is_saved_whole_and_reported(verdict, tmp_path):
    result = OUTCOMES[verdict]()
    loaded = rk.load_result(rk.save_result(result, tmp_path / "result.json"))
    assert (loaded.status, loaded.f_plus, loaded.message) == (
        result.status,
        result.f_plus,
        result.message,
    )
    for name, table in result.tables.items():
        pd.testing.assert_frame_equal(loaded.tables[name], table)
    page = rk.write_report(loaded, tmp_path / "report.html").read_text(encoding="utf-8")
    assert verdict in page
    assert not re.search(
        r'(src|srcset|href)="(?!data:)|<script|\bnan\b', re.sub('base64,[^"]*', "", page)
    )
    book = pd.read_excel(rk.export_result(loaded, tmp_path / "result.xlsx"), sheet_name=None)
    assert book["plan"].target.tolist() == result.plan.target.tolist()


@pytest.mark.slow
def test_names_stay_text(tmp_path):
    result = rk.solve(awkward_case())
    book = openpyxl.load_workbook(rk.export_result(result, tmp_path / "result.xlsx"))
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert set(NAMES) <= {cell.value for cell in cells}
    assert "f" not in {cell.data_type for cell in cells}
    page = rk.write_report(result, tmp_path / "report.html").read_text(encoding="utf-8")
    assert "&lt;script&gt;" in page
    assert "&lt;b&gt;{{ 1 }}" in page
    write_outputs(result, tmp_path / "out")
    assert "\n'=1+1," in (tmp_path / "out" / "scenarios.csv").read_text(encoding="utf-8-sig")
    assert rk.evaluate(result.problem, tmp_path / "out" / "plan.csv").equals(result.scenarios)
    (label,) = (
        t for t in figures.benefits(result).axes[0].get_xticklabels() if "$" in t.get_text()
    )
    assert (label.get_text(), label.get_parse_math()) == ("$x_1$", False)


def test_a_missing_font_gives_one_hint(monkeypatch):
    monkeypatch.setitem(style._settings(), "font.family", ["DejaVu Sans"])
    style._hint_at_fonts.cache_clear()
    with pytest.warns(UserWarning, match="Noto Sans CJK") as caught:
        for draw in (figures.benefits, figures.targets):
            draw(rk.solve(awkward_case())).png()
    assert len(caught) == 1


@pytest.mark.parametrize("write", [rk.save_result, rk.export_result, rk.write_report])
def test_only_a_file_of_the_same_kind_is_replaced(write, tmp_path):
    result, case = rk.solve(one_field()), rk.save_case(one_field(), tmp_path / "basin.xlsx")
    before = case.read_bytes()
    with pytest.raises(rk.CaseError, match="already exists"):
        write(result, case)
    assert case.read_bytes() == before
    write(result, write(result, tmp_path / "ours.xlsx"))
    assert set(contents(tmp_path)) == {"basin.xlsx", "ours.xlsx"}


def test_a_table_that_the_user_changed_is_kept(tmp_path):
    write_outputs(rk.solve(one_field()), tmp_path, {"old.png": b"stale"})
    (tmp_path / "plan.csv").write_text("mine")
    with pytest.warns(UserWarning, match="kept as plan.yours-1.csv"):
        write_outputs(rk.solve(one_field(), (-400, 100), 0), tmp_path)
    assert (tmp_path / "plan.yours-1.csv").read_text() == "mine"
    assert not (tmp_path / "old.png").exists()


@pytest.mark.parametrize(
    ("spoil", "fault"),
    [
        (lambda text: text[:100], "damaged"),
        (lambda text: text.replace("580", "581"), "checksum"),
        (lambda text: json.dumps(json.loads(text) | {"format": 4}), "newer"),
    ],
)
def test_a_damaged_or_newer_file_is_refused(spoil, fault, tmp_path):
    text = (STORED / "watershed.json").read_text(encoding="utf-8")
    (tmp_path / "result.json").write_text(spoil(text), encoding="utf-8")
    with pytest.raises(rk.CaseError, match=fault):
        rk.load_result(tmp_path)


def test_format_1_results_and_cases_open():
    result = rk.load_result(STORED / "watershed.json")
    assert result.scenarios.values.tolist() == [["dry", 0.2, -320, 100], ["wet", 0.8, 630, 700]]
    failed = rk.load_result(STORED / "general.json")
    assert (failed.status, failed.f_plus, failed.diagnosis.joint) == ("lower_infeasible", 6, True)
    for name in ("basin", "basin.xlsx"):
        assert rk.solve(STORED / name).f_plus == 760


@pytest.mark.parametrize("name", ["basin", "basin.xlsx", "watershed.json"])
def test_format_2_results_and_cases_open(name):
    # In the wet year the outlet gets 2 × 4 × (0.5 × 10 + 2) = 56 of the 46 allowed. A unit of cover
    # crop takes off 2, so 5 units are bought, at 1 to 2 each, from a benefit of 1,020.
    path = STORED.with_name("format_2") / name
    if name.endswith(".json"):
        result = rk.load_result(path)
    else:
        case = rk.load_case(path)
        result = rk.solve(case, method=case.method, reliability=case.reliability)
    assert (result.f_minus, result.f_plus) == pytest.approx((1010, 1015))
    assert result.practices.amount.tolist() == pytest.approx([5])


@pytest.mark.parametrize("name", ["basin", "basin.xlsx", "watershed.json"])
def test_format_3_results_and_cases_open(name):
    # The case of `pond.pond`, in which crops may also be retired, at a cost that is too high.
    path = STORED.with_name("format_3") / name
    result = rk.load_result(path) if name.endswith(".json") else rk.solve(path)
    assert list(result.cost) == pytest.approx([2500 / 3] * 2)
    assert result.practices.amount.tolist() == pytest.approx([100 / 3, 1])
    case = result.problem
    assert (case.format, case.cost_study, case.zone_labels) == (3, True, {"A": "Mill Pond"})
    assert case.practices[["min_share", "whole"]].values.tolist() == [[0.2, False], [0, True]]
    assert case.today.tolist() == [100, 1]


def test_a_format_1_sweep_is_taken_as_done(tmp_path, capsys):
    out = shutil.copytree(STORED / "sweep", tmp_path / "sweep")
    assert main(["sweep", str(STORED / "grid.yaml"), "--out", str(out)]) == 0
    assert "1 run, 1 already done" in capsys.readouterr().err
    for name in ("sweep.csv", "sweep.json"):
        assert (out / name).read_bytes() == (STORED / "sweep" / name).read_bytes()


def test_a_format_2_sweep_is_taken_as_done(tmp_path, capsys):
    stored = STORED.with_name("format_2")
    out = shutil.copytree(stored / "sweep", tmp_path / "sweep")
    assert main(["sweep", str(stored / "grid.yaml"), "--out", str(out)]) == 0
    assert "2 runs, 2 already done" in capsys.readouterr().err
    table = pd.read_csv(out / "sweep.csv")
    assert (table.f_plus.tolist(), table.measure.tolist()) == ([1015, 1020], ["cvar"] * 2)
    assert rk.load_result(out / table.folder[0]).request.reliability == rk.Interval(1, 1)


def test_a_format_3_sweep_is_taken_as_done(tmp_path, capsys):
    stored = STORED.with_name("format_3")
    out = shutil.copytree(stored / "sweep", tmp_path / "sweep")
    assert main(["sweep", str(stored / "grid.yaml"), "--out", str(out)]) == 0
    assert "2 runs, 2 already done" in capsys.readouterr().err
    table = pd.read_csv(out / "sweep.csv")
    assert (table.cut.tolist(), table.status.tolist()) == ([0, 0.5], ["optimal", "infeasible"])
    # With no cut the wet year must lose 100 kg, which takes 66⅔ ha of buffer.
    assert table.cost_pessimistic[0] == pytest.approx(2000 / 3)
    # At best 90 buffered hectares and the upgraded works leave 155 of the 300 kg.
    assert rk.load_result(out / table.folder[1]).diagnosis.cut == 0.483333
