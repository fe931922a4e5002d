import signal
import sys
from concurrent.futures import Future

import pandas as pd
import psutil
import pytest
from command_samples import Bench, gone, start, until
from small import one_field

import rsra_kernel as rk
from rsra_kernel import paths
from rsra_kernel.commands.cli import main
from rsra_kernel.commands.cluster import check_versions
from rsra_kernel.commands.combinations import read_grid
from rsra_kernel.commands.ledger import Ledger
from rsra_kernel.commands.pools import Pool
from rsra_kernel.figures.sweep import comparison
from rsra_kernel.notebook.kernels import Report
from rsra_kernel.results.records import as_json
from rsra_kernel.results.summary import summary

posix = pytest.mark.skipif(sys.platform == "win32", reason="It sends POSIX signals.")


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path)


def table(folder):
    return pd.read_csv(folder / "sweep.csv")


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


def test_machines_must_run_the_same_software():
    here = {"python": "3.11.7.final.0", "dask": "2025.1.0", "rsra-workbook": "1", "numpy": "2.0"}
    close = here | {"python": "3.11.2.final.0", "numpy": "2.3"}
    check_versions({"here": here, "the scheduler": close})
    for change, told in (
        ({"dask": "2024.8.0"}, "dask is 2025.1.0 here, but 2024.8.0 on the worker w"),
        ({"python": "3.12.1.final.0"}, "python is 3.11 here, but 3.12 on the worker w"),
        ({"rsra-workbook": None}, "but missing on the worker w"),
    ):
        with pytest.raises(ValueError, match=told):
            check_versions({"here": here, "the scheduler": close, "the worker w": here | change})


def test_a_pool_shows_life_while_a_job_runs():
    job, ticks = Future(), []

    def tick():
        ticks.append(job.done())
        job.set_result("done")

    assert list(Pool(lambda _: job, 1).reports({"a": None}, tick)) == [("a", "done")]
    assert ticks == [False]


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
def test_the_same_command_resumes(bench, how):
    command = [*bench.ask([1, 2]), "--jobs", "1"]
    (hold := bench.folder / "hold-2").touch()
    # A test run in the background inherits a shell's order to ignore Ctrl-C.
    heed = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with start("rsra_kernel", *command, **heed) as sweep:
        try:
            until(lambda: bench.begun() == [1, 2] and list(bench.out.glob("runs/[!.]*/run.json")))
            assert main(command) == 2  # The folder is in use.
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


@posix
def test_a_cluster_that_loses_a_worker_loses_no_run(bench):
    distributed = pytest.importorskip("distributed")
    rk.save_case(one_field(), bench.folder / "basin")
    size = (bench.folder / "basin" / "activities.csv").stat().st_size
    holds = [bench.folder / f"hold-{eta}" for eta in (1, 2, 3)]
    for hold in holds:
        hold.touch()
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    with distributed.LocalCluster(n_workers=0, **options) as cluster:
        address = cluster.scheduler_address
        words = address, "--host", "127.0.0.1", "--nthreads", 1, "--no-nanny", "--no-dashboard"
        (away := bench.folder / "away").mkdir()
        started = [start("distributed.cli.dask_worker", *words, cwd=away) for _ in range(2)]
        try:
            cluster.wait_for_workers(2)
            started.append(
                start("rsra_kernel", *bench.ask([1, 2, 3], "basin"), "--scheduler", address)
            )
            until(lambda: len(bench.starts()) == 2)
            # From here on the case is nowhere on disk but in what the workers were sent.
            (bench.folder / "basin").rename(bench.folder / "moved")
            lost, _, worker = bench.starts()[0]
            assert worker in [process.pid for process in started[:2]]
            psutil.Process(worker).kill()
            for hold in holds:
                hold.unlink()
            said = started[-1].communicate()[0]
            assert started[-1].returncode == 0, said
        finally:
            for process in started:
                process.kill()
                process.stdout.close()
                process.wait()
    assert bench.begun() == sorted([1, 2, 3, lost])
    assert table(bench.out)[["f_minus", "f_plus"]].values.tolist() == [[n, size] for n in (1, 2, 3)]
    assert said.count(": optimal") == len(list((bench.out / "runs").iterdir())) == 3
