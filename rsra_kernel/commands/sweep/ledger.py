"""A sweep's folder: which runs are done, and the table of them all.

A run's folder is named by a hash of its case and parameters, and appears whole or not at all. So
the folders are the only record needed: a run is done if its folder holds an answer, and every file
there is as it was written.
"""

import hashlib
import itertools
import json
import os
import shutil
import tempfile
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

import nbformat
import pandas as pd
from filelock import FileLock, Timeout

from rsra_kernel.commands.jobs import arguments
from rsra_kernel.commands.sweep.grid import NEWEST_FORMAT, NOTEBOOK, Combination, Sweep
from rsra_kernel.inputs.case import Case
from rsra_kernel.inputs.save import save_case
from rsra_kernel.notebook.kernels import Job, Report
from rsra_kernel.notebook.parameters import Settings
from rsra_kernel.results.destinations import ELSEWHERE, holds_a_case, writable_folder
from rsra_kernel.results.outputs import SUMMARY
from rsra_kernel.results.store import NewerFormat, as_json, read_record
from rsra_kernel.results.summary import pair
from rsra_kernel.support import paths
from rsra_kernel.support.errors import CaseError, Problem
from rsra_kernel.support.files import read_files, staging, write_files
from rsra_kernel.support.interval import Interval
from rsra_kernel.support.words import listing

KIND = "rsra sweep run"
RUNS, RECORD, TABLE, FIGURE, LOCK = "runs", "run.json", "sweep.csv", "sweep.png", ".sweep.lock"
MARK, MARK_KIND = "sweep.json", "rsra sweep"
FAILURE, PENDING = "failed", "not_run"
"""The two statuses that a row can have and a result cannot."""
NO_ANSWER = (FAILURE, "time_limit")
COSTS = ("cost_pessimistic", "cost_optimistic")
OUTCOME = ("status", *COSTS, "f_minus", "f_plus", "message")


class Ledger:
    """The runs of one sweep in one folder."""

    def __init__(self, sweep: Sweep, folder: Path) -> None:
        self.sweep, self.folder = sweep, folder
        self._fingerprints = {name: case.fingerprint for name, case in sweep.cases.items()}
        own = sweep.notebook != paths.NOTEBOOKS / NOTEBOOK
        self._code = _code_hash(sweep.notebook) if own else None
        self.keys = {point: _hash(self._identity(point)) for point in sweep.points}
        self.points = {key: point for point, key in self.keys.items()}
        self.records = {key: record for key in self.points if (record := self._stored(key))}

    @property
    def unfinished(self) -> dict[str, Combination]:
        """The runs with no answer yet. One that ran out of time may get further another day."""
        done = {key for key, record in self.records.items() if record["status"] not in NO_ANSWER}
        return {key: point for key, point in self.points.items() if key not in done}

    def jobs(self) -> dict[str, Job]:
        """The runs still to do, each with a copy of its case as it was when the grid was read."""
        todo = self.unfinished
        inputs = {
            name: _as_files(self.sweep.cases[name]) for name in {p.case for p in todo.values()}
        }
        name, notebook = self.sweep.notebook.name, self.sweep.notebook.read_bytes()
        return {
            key: Job(name, notebook, arguments(inputs[p.case][0], p.run), inputs[p.case][1])
            for key, p in todo.items()
        }

    def enter(self, key: str, report: Report) -> dict[str, Any]:
        """Store a run's files and record, in place of any earlier attempt."""
        point, files = self.points[key], dict(report.files)
        record = {"kind": KIND, "format": point.format, **_outcome(report, point.run)}
        # The run saw a clean copy of the case, and so none of the doubts about the user's files.
        if record["status"] != FAILURE and "warnings" in (about := json.loads(files[SUMMARY])):
            files[SUMMARY] = as_json(about | {"warnings": point.run.case.warnings})
        files.pop(RECORD, None)
        hashes = {name: _digest(data) for name, data in sorted(files.items())}
        record |= {"run": self._identity(point), "files": hashes}
        _replace(self.folder / RUNS / key, files | {RECORD: as_json(record)})
        self.records[key] = record
        return record

    def table(self) -> pd.DataFrame:
        """A row for each combination, in the grid's order."""
        table = pd.DataFrame(self._row(point, key) for point, key in self.keys.items())
        unused = ["measure", "reliability_low", "reliability_high"] * (self.sweep.format < 2)
        unused += ["cut"] * (self.sweep.format < 3)
        unused += COSTS * (not any(case.cost_study for case in self.sweep.cases.values()))
        table = table.drop(columns=unused)
        return table.astype(dict.fromkeys(table.filter(regex="^(f_|cost|cut)|_low|_high"), float))

    def _row(self, point: Combination, key: str) -> dict[str, Any]:
        run, record = point.run, self.records.get(key, {"status": PENDING})
        return {
            "case": point.case,
            "cut": run.cut,
            **_ends("eta", run.eta),
            **_ends("epsilon", run.epsilon),
            "measure": run.measure,
            **_ends("reliability", run.reliability),
            "method": run.method,
            "solver": run.solver,
            **{name: record.get(name) for name in OUTCOME},
            "currency": run.case.currency,
            "folder": f"{RUNS}/{key}" if key in self.records else None,
        }

    def _identity(self, point: Combination) -> dict[str, Any]:
        """All that a run's files depend on. A format's keys are fixed, since they name folders."""
        run = point.run
        identity = {
            "case_hash": self._fingerprints[point.case],
            "title": run.case.title,
            "description": run.case.description,
            "currency": run.case.currency,
            "units": run.case.units,
            "eta": pair(run.eta),
            "epsilon": pair(run.epsilon),
            "method": run.method,
            "solver": run.solver,
            "notebook": self._code,
        }
        if run.additions:
            identity |= {"reliability": pair(run.reliability), "measure": run.measure}
        later = {"cut": run.cut, "zone_labels": run.case.zone_labels or None}
        return identity | {key: value for key, value in later.items() if value is not None}

    def _stored(self, key: str) -> dict[str, Any] | None:
        """A run's record, unless it failed, or one of its files is missing or has changed."""
        place = self.folder / RUNS / key
        try:
            record = read_record(place / RECORD, KIND, NEWEST_FORMAT)
            whole = all(_is_whole(place / name, h) for name, h in _hashes(place, record).items())
            sound = _hash(record["run"]) == key and _outcome_of(record)["status"] != FAILURE
        except NewerFormat:
            raise
        except (OSError, ValueError, KeyError, TypeError):
            return None
        return record if whole and sound else None


@contextmanager
def lock_folder(folder: Path, format: int) -> Iterator[Path]:
    """Hold a folder for one sweep. The system lets go of the lock however the process ends."""
    folder = writable_folder(folder)
    if holds_a_case(folder):
        raise CaseError(Problem(str(folder), "holds a case's tables.", hint=ELSEWHERE))
    taken = [name for name in (RUNS, TABLE, FIGURE) if os.path.lexists(folder / name)]
    if (folder / MARK).exists():
        # Runs that have left the grid stay on disk, so the folder's format never falls.
        format = max(format, read_record(folder / MARK, MARK_KIND, NEWEST_FORMAT)["format"])
    elif taken:
        cause = f"already has {listing(taken)}, and not from an earlier sweep."
        raise CaseError(Problem(str(folder), cause, hint=ELSEWHERE))
    folder.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(folder / LOCK).acquire(blocking=False)
    except Timeout:
        hint = "Wait for it to end, or choose another folder."
        raise CaseError(Problem(str(folder), "another sweep is running here.", hint=hint)) from None
    with lock:
        write_files(folder, {MARK: as_json({"kind": MARK_KIND, "format": format})})
        for half_written in folder.glob(f"{RUNS}/.*.part"):
            shutil.rmtree(half_written)
        yield folder


def _hashes(place: Path, record: dict[str, Any]) -> dict[str, str | None]:
    """Each file of a run, with its hash if known. Version 0.1 kept those in the summary alone."""
    if isinstance(record["files"], dict):
        return record["files"]
    about = {} if record["status"] == FAILURE else json.loads((place / SUMMARY).read_bytes())
    return {name: dict(about).get("files", {}).get(name) for name in record["files"]}


def _is_whole(file: Path, digest: str | None) -> bool:
    """Jupyter rewrites a notebook that is merely opened, so that need only be readable."""
    data = file.read_bytes()
    if file.suffix == ".ipynb":
        return _digest(data) == digest or "cells" in json.loads(data)
    return _digest(data) == digest if digest else bool(data)


def _replace(place: Path, files: dict[str, bytes]) -> None:
    """Make `files` a run's folder, and carry over what the user added or changed there."""
    try:
        hashes = _hashes(place, read_record(place / RECORD, KIND, NEWEST_FORMAT))
    except (OSError, ValueError, KeyError, TypeError):
        hashes = {name: _digest(data) for name, data in files.items()}
    for name, data in read_files(place).items():
        if data and name != RECORD and hashes.get(name, "") not in (None, _digest(data)):
            path = PurePosixPath(name)
            others = (str(path.with_stem(f"{path.stem}.yours-{n}")) for n in itertools.count(1))
            if name in files:
                kept = next(n for n in others if n not in files and not (place / n).exists())
                warnings.warn(f"{place / name} had changed, so it is kept as {kept}.", stacklevel=1)
                name = kept
            files[name] = data
    with staging(place.parent, place) as scratch:
        write_files(scratch, files)
        if place.exists():
            shutil.rmtree(place)
        scratch.rename(place)


def _ends(name: str, level: Interval | None) -> dict[str, float | None]:
    low, high = level or (None, None)
    return {f"{name}_low": low, f"{name}_high": high}


def _outcome(report: Report, run: Settings) -> dict[str, Any]:
    cause = report.cause
    if cause is None and RECORD in report.files:
        cause = f"The notebook wrote {RECORD}, the name of the sweep's own record. Choose another."
    if cause is None:
        try:
            about = json.loads(report.files[SUMMARY])
            outcome = _outcome_of(about, COSTS if run.case.cost_study else ())
            as_json(outcome)  # A bound of NaN could not be stored.
            if not (unheeded := run.unheeded(about)):
                return outcome
            cause = f"The notebook left out the {listing(unheeded)}. Use run.solve() in it."
        except (ValueError, KeyError, TypeError):
            cause = f"The notebook left no usable {SUMMARY}. It must call run.save(result)."
    return {"status": FAILURE, "f_minus": None, "f_plus": None, "message": cause}


def _outcome_of(record: dict[str, Any], costs: Iterable[str] = ()) -> dict[str, Any]:
    found = {f: record[f] for f in ("f_minus", "f_plus")} | {c: record.get(c) for c in costs}
    figures = {name: None if value is None else float(value) for name, value in found.items()}
    return {"status": str(record["status"]), **figures, "message": str(record["message"])}


def _hash(value: Any) -> str:
    return _digest(json.dumps(value, sort_keys=True).encode())


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def _code_hash(notebook: Path) -> str:
    return _hash([c.source for c in nbformat.read(notebook, 4).cells if c.cell_type == "code"])


def _as_files(case: Case) -> tuple[str, dict[str, bytes]]:
    """A relative path for the case, and the files that make it there."""
    name = f"cases/{case.source.stem if case.source else 'case'}"
    with tempfile.TemporaryDirectory() as scratch:
        files = read_files(save_case(case, Path(scratch, "case")))
    return name, {f"{name}/{file}": data for file, data in files.items()}
