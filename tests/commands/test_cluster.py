"""Sweeps on a Dask scheduler and workers of our own, on loopback."""

import shutil
import signal
import sys
from pathlib import Path
from threading import Thread

import pandas as pd
import psutil
import pytest
from command_samples import Bench, gone, start, until
from small import one_field

import rsra_kernel as rk
from rsra_kernel.commands.cli import main
from rsra_kernel.commands.sweep import cluster
from rsra_kernel.commands.sweep.cluster import OURS, check_versions

posix = pytest.mark.skipif(sys.platform == "win32", reason="It sends POSIX signals.")


class Cluster:
    def __init__(self, scheduler, folder):
        self.scheduler, self.address, self.started = scheduler, scheduler.scheduler_address, []
        (folder / "away").mkdir()
        self.away = folder / "away"

    def start(self, *words, **options):
        self.started.append(start(*words, **options))
        return self.started[-1]

    def workers(self, n):
        """`n` workers, which import any copy of the package that is in their folder."""
        words = "--host", "127.0.0.1", "--nthreads", 1, "--no-nanny", "--no-dashboard"
        module = "distributed.cli.dask_worker"
        workers = [self.start(module, self.address, *words, cwd=self.away) for _ in range(n)]
        self.scheduler.wait_for_workers(n)
        return workers


@pytest.fixture
def dask(tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    with distributed.LocalCluster(n_workers=0, **options) as scheduler:
        yield (ours := Cluster(scheduler, tmp_path))
        for process in ours.started:
            process.kill()
            process.stdout.close()
            process.wait()


def test_machines_must_run_the_same_software():
    here = {"python": "3.11.7.final.0", "dask": "2025.1.0", OURS: "1", "numpy": "2.0"}
    close = here | {"python": "3.11.2.final.0", "numpy": "2.3"}
    check_versions({"here": here, "the scheduler": close})
    for change, told in (
        ({"dask": "2024.8.0"}, "dask is 2025.1.0 here, but 2024.8.0 on the worker w"),
        ({"python": "3.12.1.final.0"}, "python is 3.11 here, but 3.12 on the worker w"),
        ({OURS: None}, "but missing on the worker w"),
    ):
        with pytest.raises(ValueError, match=told):
            check_versions({"here": here, "the scheduler": close, "the worker w": here | change})


@posix
@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_loses_no_run(dask, tmp_path):
    bench = Bench(tmp_path)
    rk.save_case(one_field(), tmp_path / "basin")
    size = (tmp_path / "basin" / "activities.csv").stat().st_size
    holds = [tmp_path / f"hold-{eta}" for eta in (1, 2, 3)]
    for hold in holds:
        hold.touch()
    workers = dask.workers(2)
    sweep = dask.start("rsra_kernel", *bench.ask([1, 2, 3], "basin"), "--scheduler", dask.address)
    until(lambda: len(bench.starts()) == 2)
    # From here on the case is nowhere on disk but in what the workers were sent.
    (tmp_path / "basin").rename(tmp_path / "moved")
    lost, _, worker = bench.starts()[0]
    assert worker in [process.pid for process in workers]
    psutil.Process(worker).kill()
    for hold in holds:
        hold.unlink()
    said = sweep.communicate()[0]
    assert sweep.returncode == 0, said
    assert bench.begun() == sorted([1, 2, 3, lost])
    bounds = pd.read_csv(bench.out / "sweep.csv")[["f_minus", "f_plus"]]
    assert bounds.values.tolist() == [[n, size] for n in (1, 2, 3)]
    assert said.count(": optimal") == len(list((bench.out / "runs").iterdir())) == 3


@posix
@pytest.mark.slow
def test_what_goes_wrong_on_a_cluster_is_named(dask, tmp_path, capsys, monkeypatch):
    """One worker, in turn: frozen, with other source, left by its sweep, and lost."""
    bench = Bench(tmp_path)
    command = [*bench.ask([1]), "--scheduler", dask.address]
    copy = shutil.copytree(Path(rk.__file__).parent, dask.away / "rsra_kernel")
    (worker,) = dask.workers(1)
    (name,) = dask.scheduler.scheduler.workers

    with monkeypatch.context() as impatient:
        impatient.setattr(cluster, "ANSWER_SECONDS", 2)
        worker.send_signal(signal.SIGSTOP)
        assert main(command) == 2
        worker.send_signal(signal.SIGCONT)
    assert f"no answer from the worker {name}" in capsys.readouterr().err

    (copy / "one_more.py").write_text("")
    assert main(command) == 2
    assert f"{OURS} is {cluster.source_hash()} here" in capsys.readouterr().err
    with monkeypatch.context() as too_late:  # as when the worker joins between two surveys
        too_late.setattr(cluster, "check_versions", lambda *_: None)
        assert main(command) == 2
    assert f"on the worker {name}" in capsys.readouterr().err
    assert not bench.begun()
    (copy / "one_more.py").unlink()

    (tmp_path / "hold-1").touch()
    sweep = dask.start("rsra_kernel", *command)
    ((_, kernel, _),) = until(bench.starts)
    sweep.kill()
    until(lambda: gone(kernel))
    assert worker.poll() is None

    def tell(message):
        if "no workers" in message:
            raise KeyboardInterrupt

    monkeypatch.setattr(cluster, "WATCH_SECONDS", 0.1)
    monkeypatch.setattr(cluster, "tell", tell)
    Thread(target=lambda: until(lambda: len(bench.starts()) == 2) and worker.kill()).start()
    assert (main(command), bench.begun()) == (130, [1, 1])
