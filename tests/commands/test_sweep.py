import json
import signal
import sys
from concurrent.futures import Future

import pandas as pd
import pytest
from command_samples import Bench, contents, cost_study, gone, start, until
from small import one_field

import rsra_kernel as rk
from rsra_kernel.commands.cli import main
from rsra_kernel.commands.jobs import Pool, result_of
from rsra_kernel.commands.sweep.grid import read_grid
from rsra_kernel.commands.sweep.ledger import Ledger
from rsra_kernel.figures.sweep import comparison
from rsra_kernel.notebook.kernels import Report
from rsra_kernel.results.outputs import write_outputs
from rsra_kernel.results.store import as_json
from rsra_kernel.results.summary import summary
from rsra_kernel.support import paths

posix = pytest.mark.skipif(sys.platform == "win32", reason="It sends POSIX signals.")


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path)


def table(folder):
    return pd.read_csv(folder / "sweep.csv")


@pytest.mark.slow
def test_the_real_notebook(tmp_path):
    rk.save_case(one_field(), tmp_path / "basin.xlsx")
    grid = "case: basin.xlsx\neta: [1e2]\nepsilon: 10%\nmethod: [two_step, joint]"
    (tmp_path / "grid.yaml").write_text(grid)
    out = tmp_path / "out"
    assert main(["sweep", str(tmp_path / "grid.yaml"), "--out", str(out)]) == 0
    rows = table(out)
    assert rows.status.tolist() == ["lower_infeasible", "optimal"]
    assert rows.f_plus.tolist() == [580, 160 + 60 * 700 / 160]
    assert rk.load_result(out / rows.folder[1]).method == "joint"
    assert (out / "sweep.png").read_bytes().startswith(b"\x89PNG")
    assert comparison(rows).axes[0].lines[1].get_xdata().tolist() == [580, 422.5]


def test_the_example_grid():
    assert len(read_grid(paths.DATA / "example_grid.yaml").points) == 8


def test_a_grid_is_checked_whole_before_anything_runs(bench, capsys):
    command = bench.ask([1])
    bench.grid.write_text(
        "case: nowhere\neta: [6,500]\nepsilon: [0.1, 7]\nmethod: jiont\nsovler: x"
    )
    assert main(command) == 2
    said = capsys.readouterr().err
    assert all(f"grid.yaml, line {n}:" in said for n in range(1, 6))
    assert not bench.out.exists()


@pytest.mark.parametrize("line", ["case:", "case: [choptank, '']", "notebook: ~"])
def test_a_blank_case_or_notebook_is_refused(tmp_path, line):
    (grid := tmp_path / "grid.yaml").write_text(f"eta: none\n{line}\n")
    with pytest.raises(rk.CaseError, match=r"line 2: \w+: is blank"):
        read_grid(grid)


def test_any_other_blank_is_pointed_out(tmp_path):
    (grid := tmp_path / "grid.yaml").write_text("case: choptank\nepsilon:\n")
    assert "line 2: epsilon: is blank" in read_grid(grid).warnings[0]


def test_reliability_and_measure_are_keys(tmp_path):
    rk.save_case(one_field().replace(reliability=0.8), tmp_path / "basin")
    (grid := tmp_path / "grid.yaml").write_text(
        "case: basin\neta: [none, 0]\nepsilon: 0.1\nmeasures: [chance, CVaR]\n"
        "reliabilities: [default, none, [90%, 0.5]]"
    )
    sweep = read_grid(grid)
    ledger = Ledger(sweep, tmp_path)
    rows = ledger.table()
    assert rows.measure.tolist() == ["chance"] * 6 + ["cvar"] * 3
    levels = rows[["reliability_low", "reliability_high"]].fillna(-1).values.tolist()
    assert levels == [[0.8, 0.8], [-1, -1], [0.9, 0.5]] * 3
    sent = [job.parameters.get("reliability") for job in ledger.jobs().values()]
    assert (sent, sweep.format) == ([None, "none", [0.9, 0.5]] * 3, 2)
    labels = [label.get_text() for label in comparison(ledger.table()).axes[0].get_yticklabels()]
    assert len(set(labels)) == 9


def test_a_notebook_is_not_asked_for_what_it_would_ignore(bench, capsys):
    command = bench.ask([1])
    bench.grid.write_text(bench.grid.read_text() + "reliability: 0.9")
    assert main(command) == 2
    assert "stand_in.ipynb has no parameter reliability" in capsys.readouterr().err


def test_a_run_that_leaves_out_the_cases_reliability_has_failed(tmp_path):
    rk.save_case(one_field().replace(reliability=0.8), tmp_path / "basin")
    (tmp_path / "basin" / "extra.csv").write_text("a,b\n1,2\n")
    (grid := tmp_path / "grid.yaml").write_text("case: basin")
    ledger = Ledger(read_grid(grid), tmp_path / "out")
    (key,) = ledger.points

    def enter(**asked):
        about = as_json(summary(rk.solve(one_field(), **asked)))
        return ledger.enter(key, Report({"summary.json": about}))

    assert "left out the reliability" in enter()["message"]
    assert enter(reliability=0.8)["status"] == "optimal"
    assert "extra.csv" in (tmp_path / "out" / "runs" / key / "summary.json").read_text("utf-8")


def test_a_pool_shows_life_while_a_job_runs():
    job, ticks = Future(), []

    def tick():
        ticks.append(job.done())
        job.set_result("done")

    assert list(Pool(lambda _: job, 1).reports({"a": None}, tick)) == [("a", "done")]
    assert ticks == [False]


@pytest.mark.slow
def test_failures_are_rows_and_only_what_changed_is_run_again(bench):
    rk.save_case(one_field(), bench.folder / "basin")
    command = bench.ask([1, 2, 3], "basin")
    faults = [bench.folder / "fail-2", bench.folder / "die-3"]
    for fault in faults:
        fault.touch()
    assert main(command) == 1
    rows = table(bench.out)
    assert rows.status.tolist() == ["optimal", "failed", "failed"]
    assert ["told to fail" in rows.message[1], "died" in rows.message[2]] == [True, True]

    faults[0].unlink()
    assert main(bench.ask([1, 2], "basin")) == 0
    assert bench.begun() == [1, 2, 2, 3]
    activities = bench.folder / "basin" / "activities.csv"
    activities.write_text(activities.read_text().replace("90", "91"))
    assert main(bench.ask([1], "basin")) == 0
    assert bench.begun() == [1, 1, 2, 2, 3]


@posix
@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
@pytest.mark.slow
def test_the_same_command_resumes(bench, how):
    command = [*bench.ask([1, 2]), "--jobs", "1"]
    (hold := bench.folder / "hold-2").touch()
    # A test run in the background inherits a shell's order to ignore Ctrl-C.
    heed = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with start("rsra_kernel", *command, **heed) as sweep:
        try:
            until(lambda: bench.begun() == [1, 2] and list(bench.out.glob("runs/[!.]*/run.json")))
            assert main(command) == 2  # The folder is in use.
            until(lambda: table(bench.out).status.tolist() == ["optimal", "not_run"])
            sweep.send_signal(getattr(signal, how))
            assert sweep.wait(90) == (130 if how == "SIGINT" else -9)
        except BaseException:
            sweep.kill()
            raise
    until(lambda: gone(bench.starts()[-1][1]))
    hold.unlink()
    assert main(command) == 0
    assert bench.begun() == [1, 2, 2]
    assert table(bench.out).f_minus.tolist() == [1, 2]


def test_a_wait_for_a_future_always_has_an_end(monkeypatch):
    future, limits = Future(), []

    def wait(_, timeout):
        limits.append(timeout)
        if len(limits) == 2:
            future.set_result("marks")

    monkeypatch.setattr("concurrent.futures.wait", wait)
    assert (result_of(future), limits) == ("marks", [1, 1])


@pytest.mark.slow
def test_all_that_a_notebook_writes_is_kept_or_named(tmp_path, capsys):
    more = """
pathlib.Path(output_dir, "maps/2020").mkdir(parents=True)
for name in ("maps/2020/a.txt", "maps/a.txt", "LICENSE", ".hidden", "../stray.txt"):
    pathlib.Path(output_dir, name).write_text(name)
"""
    bench = Bench(tmp_path, more)
    assert main(bench.ask([1])) == 0
    files = contents(bench.out / table(bench.out).folder[0])
    for name in ("maps/2020/a.txt", "maps/a.txt", "LICENSE", ".hidden"):
        assert files[name] == name.encode()
    assert "wrote stray.txt outside output_dir" in capsys.readouterr().err


class Entered:
    """A sweep of one run, entered as if a notebook had written `files`."""

    def __init__(self, folder, **asked):
        rk.save_case(one_field(), folder / "basin")
        (folder / "grid.yaml").write_text("case: basin")
        self.sweep, self.out = read_grid(folder / "grid.yaml"), folder / "out"
        write_outputs(rk.solve(one_field(), **asked), folder / "written")
        self.files = contents(folder / "written") | {"04.ipynb": b'{"cells": []}'}
        (self.key,) = self.ledger().points
        self.place = self.out / "runs" / self.key
        self.enter()

    def ledger(self):
        return Ledger(self.sweep, self.out)

    def enter(self, more=None):
        return self.ledger().enter(self.key, Report(self.files | (more or {})))


@pytest.mark.parametrize("name", ["result.json", "summary.json", "plan.csv", "04.ipynb"])
@pytest.mark.parametrize("share", [0, 0.5])
@pytest.mark.parametrize("with_hashes", [True, False], ids=["new", "of version 0.1"])
def test_a_run_with_a_damaged_file_is_not_done(tmp_path, name, share, with_hashes):
    run = Entered(tmp_path)
    if not with_hashes:
        record = json.loads((run.place / "run.json").read_bytes())
        (run.place / "run.json").write_bytes(as_json(record | {"files": list(record["files"])}))
    assert not run.ledger().jobs()
    (run.place / name).write_bytes(run.files[name][: int(share * len(run.files[name]))])
    assert list(run.ledger().jobs()) == [run.key]


def test_a_run_that_is_repeated_keeps_the_users_files(tmp_path):
    run = Entered(tmp_path)
    (run.place / "04.ipynb").write_text('{"cells": [], "metadata": {}}')
    assert not run.ledger().jobs()  # as Jupyter leaves a notebook that was opened
    (run.place / "04.ipynb").write_bytes(run.files["04.ipynb"])
    (run.place / "plan.csv").write_text("edited")
    (run.place / "notes.txt").write_text("added")
    (run.place / "result.json").write_text("")
    with pytest.warns(UserWarning, match="kept as plan.yours-1.csv"):
        run.enter()
    files = contents(run.place)
    assert (files["plan.yours-1.csv"], files["notes.txt"]) == (b"edited", b"added")
    assert set(files) - set(run.files) == {"plan.yours-1.csv", "notes.txt", "run.json"}
    assert not run.ledger().jobs()


def test_a_run_that_ran_out_of_time_is_shown_and_tried_again(tmp_path):
    ledger = Entered(tmp_path, time_limit=0).ledger()
    assert (ledger.table().status.tolist(), len(ledger.jobs())) == (["time_limit"], 1)


def test_a_notebooks_own_run_json_is_not_lost_in_silence(tmp_path):
    assert "wrote run.json" in Entered(tmp_path).enter({"run.json": b"{}"})["message"]


@pytest.mark.slow
def test_a_cost_study_is_swept_over_cuts(tmp_path):
    rk.save_case(cost_study(), tmp_path / "basin")
    (tmp_path / "grid.yaml").write_text("case: basin\ncuts: [40%, 0.6]")
    command = ["sweep", str(tmp_path / "grid.yaml"), "--out", str(out := tmp_path / "out")]
    assert main(command) == 0
    rows = table(out)
    assert (rows.cut.tolist(), rows.status.tolist()) == ([0.4, 0.6], ["optimal", "infeasible"])
    assert (rows.cost_optimistic[0], rows.cost_pessimistic[0]) == pytest.approx((800, 1600))
    assert (rows.method[0], rows.reliability_low[0]) == ("joint", 1)
    assert json.loads((out / rows.folder[0] / "summary.json").read_bytes())["cut"] == 0.4
    assert json.loads((out / "sweep.json").read_bytes())["format"] == 3
    assert not Ledger(read_grid(tmp_path / "grid.yaml"), out).jobs()


@pytest.mark.parametrize(
    ("lines", "fault"),
    [
        ("case: basin\ncut: [0.1, 25]", "line 2: cut: '25' is more than the whole"),
        ("case: basin\ncut: [0,05]", "line 2: cut: 0,05 could be one number or two"),
        ("case: basin\ncut: [[0.1, 0.2]]", "line 2: cut: give a number"),
        ("case: five_sector\ncut: 0.1", "a cut needs today's load"),
        ("case: basin\ncut: 0.1\nnotebook: stand_in.ipynb", "has no parameter cut"),
    ],
)
def test_a_cut_that_cannot_be_made_is_refused(bench, lines, fault):
    rk.save_case(cost_study(), bench.folder / "basin")
    bench.grid.write_text(lines)
    with pytest.raises(rk.CaseError, match=fault):
        read_grid(bench.grid)
