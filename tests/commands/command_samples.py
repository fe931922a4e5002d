"""Awkward cases, and stand-in notebooks that take a second where the real ones take ten."""

import json
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import psutil
from small import tables

import rsra_kernel as rk
from rsra_kernel.notebook.parameters import NAMES as PARAMETERS

STORED = Path(__file__).parent / "format_1"
NAMES = ["=1+1", "<script>alert(1)</script>", "$x_1$", "水稻", "上游", "枯水年"]


def awkward_case():
    """An invented case whose names a spreadsheet, a browser or a plot might take for code."""
    formula, script, maths, rice, zone, dry = NAMES
    frames = tables(
        scenarios=f"scenario probability\n {dry} 0.2\n {maths} 0.3\n {formula} 0.5",
        activities=f"""
            sector activity zone unit target_low target_high benefit_low benefit_high water
            农业 {rice} {zone} km² 0 10 90 100 2
            {formula} {script} {maths} {formula} 1 4 20 30 1""",
        discharge=f"""activity zone pollutant rate_low rate_high
            {rice} {zone} 总氮 1 1.25
            {script} {maths} 总氮 0.5 0.5""",
        penalties=f"activity pollutant penalty\n {rice} 总氮 200\n {script} 总氮 150",
        allowances=f"""pollutant sector zone scenario limit
            总氮 - - {dry} 4
            总氮 - - {maths} 14
            总氮 - - {formula} 20""",
        resources="resource zone supply\n water - 30",
        demand=f"activity min max\n {rice} 1 -",
    )
    title = f"太湖 {script} {maths} (invented)"
    return rk.make_case(frames, title=title, description="<b>{{ 1 }}</b>", currency="RMB")


def cost_study():
    """100 ha lose 2 kg each. A strip halves that for $10 to $20 a hectare, so each 1% of the 200 kg
    takes 2 ha of strips, and no cut above 50% can be made."""
    frames = tables(
        activities="activity zone unit target\n crops plain ha 100",
        discharge="activity zone pollutant rate\n crops plain TP 2",
        allowances="pollutant cut\n TP 0.25",
        practices="practice activity cost_low cost_high removal_TP\n strip crops 10 20 0.5",
    )
    return rk.make_case(frames, title="Strips (invented)", currency="USD", units={"TP": "kg"})


def stuck_program():
    """x ≤ 2 with no recourse that helps; on pessimistic figures the dry scenario needs x ≤ 1."""
    return rk.IntervalProgram(
        x=rk.Interval([0], [5]),
        c=[3],
        e=[1],
        probabilities=[1 / 3, 2 / 3],
        T=[[-1]],
        W=[[0]],
        w=rk.Interval([[-2], [-4]], [[-1], [-4]]),
        scenario_names=["dry", "wet"],
        title="Stuck (invented)",
    )


def write_notebook(path, code):
    first = "\n".join(f"{name} = None" for name in PARAMETERS)
    cells = [nbformat.v4.new_code_cell(first, metadata={"tags": ["parameters"]})]
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(nbformat.v4.new_notebook(cells=[*cells, nbformat.v4.new_code_cell(code)]), path)


class Bench:
    """A grid over a stand-in notebook, which logs each start and can be made to wait or fail.

    It "finds" f⁻ = η and f⁺ = the number of bytes in the activities table that it was sent.
    """

    def __init__(self, folder, more=""):
        self.folder, self.out, self.grid = folder, folder / "out", folder / "grid.yaml"
        write_notebook(
            folder / "stand_in.ipynb",
            f"""
import json, os, pathlib, time
bench, name = pathlib.Path({str(folder)!r}), f"{{eta[0]:g}}"
with open(bench / "log", "a") as log:
    log.write(json.dumps([eta[0], os.getpid(), os.getppid()]) + "\\n")
while (bench / f"hold-{{name}}").exists():
    time.sleep(0.05)
if (bench / f"fail-{{name}}").exists():
    raise RuntimeError("told to fail")
if (bench / f"die-{{name}}").exists():
    os._exit(9)
size = len(pathlib.Path(case, "activities.csv").read_bytes())
summary = dict(status="optimal", f_minus=eta[0], f_plus=size, message="done")
os.mkdir(output_dir)
pathlib.Path(output_dir, "summary.json").write_text(json.dumps(summary))
{more}""",
        )

    def ask(self, etas, case="five_sector"):
        text = f"notebook: stand_in.ipynb\ncase: {case}\neta: {list(etas)}\nepsilon: 0.1\n"
        self.grid.write_text(text)
        return ["sweep", str(self.grid), "--out", str(self.out)]

    def starts(self):
        """(η, the kernel's pid, its parent's pid) for each run that has begun."""
        log = self.folder / "log"
        return [json.loads(line) for line in log.read_text().splitlines()] if log.exists() else []

    def begun(self):
        return sorted(eta for eta, *_ in self.starts())


def start(*words, **options):
    """A Python module in a process of its own."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    return subprocess.Popen([sys.executable, "-m", *map(str, words)], text=True, **pipes | options)


def until(condition):
    """Wait for something. The limit only keeps a broken test from hanging."""
    for _ in range(1800):
        if found := condition():
            return found
        time.sleep(0.05)
    raise AssertionError("It never happened.")


def gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def contents(folder):
    files = (file for file in folder.rglob("*") if file.is_file())
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}
