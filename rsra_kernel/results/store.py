"""A whole result in one JSON file: the problem, the request, the answer and the diagnosis.

The fields are spelt out here, not taken from the classes, because the format must outlive them.
"""

import hashlib
import json
import math
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rsra_kernel.inputs.case import Case
from rsra_kernel.inputs.load import make_case
from rsra_kernel.model.general import IntervalProgram
from rsra_kernel.model.program import Program
from rsra_kernel.model.request import Request
from rsra_kernel.model.watershed import Watershed
from rsra_kernel.results.destinations import free_file
from rsra_kernel.results.diagnosis import Diagnosis
from rsra_kernel.results.result import Result
from rsra_kernel.results.summary import FORMAT, LoadedResult, format_of, pair, summary
from rsra_kernel.solving.methods import Outcome, program_for
from rsra_kernel.solving.recheck import breach_table
from rsra_kernel.support.errors import CaseError, CaseWarning, Problem
from rsra_kernel.support.files import atomic
from rsra_kernel.support.interval import Interval

KIND = "rsra result"
RESULT = "result.json"
"""Its name in a folder of results."""
PROMISES = ("eta", "epsilon", "reliability")
ADVICE = "Use another copy of the file, or make it again."


class NewerFormat(CaseError):
    """A file of ours that only a later release can read."""


def save_result(result: Result, path: str | Path) -> Path:
    """Write a result, with its case or program, to one JSON file that `load_result` reads.

    Parameters
    ----------
    result : Result
    path : str or Path
        An earlier saved result there is replaced. Any other file is refused.

    Returns
    -------
    Path

    Examples
    --------
    >>> import tempfile
    >>> import rsra_kernel as rk
    >>> from rsra_kernel import examples
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = rk.save_result(rk.solve(examples.farmer()), f"{folder}/farmer.json")
    ...     rk.load_result(path).f_plus
    108390.0
    """
    data = result_bytes(result)
    path = free_file(path, "a saved result", _is_result)
    with atomic(path) as scratch:
        scratch.write_bytes(data)
    return path


def load_result(path: str | Path) -> Result:
    """Read a saved result. Nothing is solved or run.

    Parameters
    ----------
    path : str or Path
        A file from `save_result`, or a folder of results.

    Returns
    -------
    Result

    Raises
    ------
    CaseError
        If the file is damaged, or of a format newer than this version reads.
    """
    path = Path(path).expanduser()
    path = path / RESULT if path.is_dir() else path
    record = read_record(path, KIND, FORMAT)
    cause = "was damaged or edited after it was saved: its checksum does not match."
    if record.pop("checksum", None) == _checksum(record):
        try:
            return _restored(record)
        except (ValueError, LookupError, TypeError, AttributeError) as error:
            cause = f"is damaged: part of it is missing or does not fit ({error})."
    raise CaseError(Problem(str(path), cause, hint=ADVICE))


def require_result(result: object) -> None:
    """Refuse anything but a result, as when two arguments have changed places."""
    if not isinstance(result, Result):
        raise TypeError(f"result: give what solve() returns, not a {type(result).__name__}.")


def result_bytes(result: Result) -> bytes:
    """The contents of a result file."""
    return as_json(result_record(result), indent=None)


def result_record(result: Result) -> dict[str, Any]:
    """What a result file holds, with its checksum."""
    require_result(result)
    program, outcome, found = result.program, result.outcome, result.diagnosis
    record = {
        "kind": KIND,
        "format": format_of(result),
        "summary": summary(result),
        "outcome": {
            "x": None if outcome.x is None else _array(outcome.x),
            "y": {b: _array(y[:, _stored(program, outcome.x)]) for b, y in outcome.y.items()},
            "f": {bound: _plain(f) for bound, f in outcome.f.items()},
            "true_risk": result.true_risk,
            "shared_cuts": result.shared_cuts,
        },
        "diagnosis": found
        and {
            "broken": _table(found.broken),
            **{name: pair(getattr(found, name)) for name in PROMISES},
            "joint": found.joint,
            **({} if found.cut is None else {"cut": found.cut}),
            "sentences": found.sentences,
        },
        **_problem(result.problem),
    }
    return record | {"checksum": _checksum(record)}


def _stored(program: Program, x: Any) -> np.ndarray | slice:
    """The y that are stored. Of a case's many packages, those not in use have none."""
    if isinstance(program, Watershed) and program.has_packages:
        return np.flatnonzero(x[program.layout.package])
    return slice(None)


def _problem(problem: Case | Program) -> dict[str, Any]:
    if isinstance(problem, Case):
        settings = {
            key: pair(value) if isinstance(value, Interval) else value
            for key, value in problem.settings.items()
        }
        tables = {name: _table(table) for name, table in problem.tables.items()}
        outlines = {"outlines": problem.outlines.__geo_interface__} if problem.outlines else {}
        return {"case": {"settings": settings, "tables": tables, **outlines}}
    if isinstance(problem, IntervalProgram):
        arrays = {name: [*map(_array, ends)] for name, ends in problem.arrays.items()}
        return {"program": {"arrays": arrays, "names": problem.names}}
    raise TypeError(f"Only a case or an IntervalProgram can be saved, not {problem!r}.")


def _restored(record: dict[str, Any]) -> Result:
    about, stored, found = record["summary"], record["outcome"], record["diagnosis"]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", CaseWarning)  # They were given when it was first read.
        problem = _case(record["case"]) if "case" in record else _program(record["program"], about)
    request = Request.checked(
        *(about[key] for key in ("eta", "epsilon", "method", "optimism")),
        *(about.get(key) for key in ("reliability", "measure")),
    )
    program = program_for(request, problem)
    x = None if stored["x"] is None else _numbers(stored["x"]).reshape(program.x_low.shape)
    y = {bound: np.zeros((len(program.p), len(program.recourse))) for bound in stored["y"]}
    for bound, values in stored["y"].items():
        own = _stored(program, x)
        y[bound][:, own] = _numbers(values).reshape(y[bound][:, own].shape)
    f = {bound: float(f) for bound, f in stored["f"].items()}
    gap = about.get("gap", None if x is None or about["status"] == "time_limit" else 0.0)
    diagnosis = found and Diagnosis(
        breach_table([*map(tuple, found["broken"]["rows"])]),
        joint=found["joint"],
        cut=found.get("cut"),
        sentences=found["sentences"],
        **{name: Interval(*found[name]) for name in PROMISES if found.get(name)},
    )
    cautions = about["warnings"] if "warnings" in about else getattr(problem, "warnings", ())
    return LoadedResult(
        program,
        request,
        Outcome(about["status"], about["engine"], x, y, f, gap),
        about["solver"],
        diagnosis,
        stored["true_risk"],
        about["case"],
        about["versions"],
        tuple(cautions),
        stored.get("shared_cuts", False),
    )


def _case(stored: dict[str, Any]) -> Case:
    tables = {
        name: pd.DataFrame(table["rows"], columns=table["columns"], dtype=object)
        for name, table in stored["tables"].items()
    }
    # A case says "no maximum" and "not known" with a blank.
    for name, column in (("demand", "max_low"), ("demand", "max_high"), ("activities", "today")):
        if column in (table := tables[name]):
            table[column] = table[column].mask(table[column].isin(["inf", "nan"]))
    return make_case(tables, **stored["settings"], outlines=stored.get("outlines"))


def _program(stored: dict[str, Any], about: dict[str, Any]) -> Program:
    given: dict[str, Any] = {
        name: Interval(*map(_numbers, ends)) for name, ends in stored["arrays"].items()
    }
    given["probabilities"] = given["probabilities"].low
    given |= {f"{axis}_names": names for axis, names in stored["names"].items()}
    return IntervalProgram(**given, title=about["title"], currency=about["currency"])


def _plain(value: Any) -> Any:
    """JSON has no NaN or infinity, so they are stored as the text "nan", "inf" and "-inf"."""
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def _array(array: np.ndarray) -> dict[str, Any]:
    return {"shape": list(array.shape), "values": _values(array.ravel())}


def _numbers(stored: dict[str, Any]) -> np.ndarray:
    return np.array([*map(float, stored["values"])]).reshape(stored["shape"])


def _values(array: np.ndarray) -> list[Any]:
    finite = array.dtype.kind == "f" and np.isfinite(array).all()
    return array.tolist() if finite else [*map(_plain, array.tolist())]


def _table(table: pd.DataFrame) -> dict[str, Any]:
    columns = [_values(table[name].to_numpy()) for name in table]
    return {"columns": list(table.columns), "rows": [*zip(*columns, strict=True)]}


def _checksum(record: dict[str, Any]) -> str:
    """Of the values alone: a change of layout, encoding or key order, or 1 for 1.0, is no harm."""
    values = json.loads(json.dumps(record), parse_int=float)
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()


def _is_result(path: Path) -> bool:
    try:
        return bool(read_record(path, KIND, FORMAT))
    except CaseError:
        return False


def as_json(record: Any, indent: int | None = 2) -> bytes:
    """`record` as strict JSON in UTF-8."""
    return f"{json.dumps(record, indent=indent, ensure_ascii=False, allow_nan=False)}\n".encode()


def read_record(path: Path, kind: str, newest: int) -> dict[str, Any]:
    """The record in `path`, if it is of this kind and its format is no later than `newest`."""
    try:
        record = json.loads(path.read_bytes())
    except OSError as error:
        raise CaseError(Problem(str(path), f"cannot be read: {error.strerror}.")) from None
    except (ValueError, RecursionError):
        cause = f"is damaged, or is not an {kind} file: it cannot be read as JSON."
        raise CaseError(Problem(str(path), cause, hint=ADVICE)) from None
    found = record.get("kind") if isinstance(record, dict) else None
    if found != kind:
        instead = f" It is an {found} file." if str(found).startswith("rsra ") else ""
        raise CaseError(Problem(str(path), f"is not an {kind} file.{instead}"))
    stated = record.get("format")
    if type(stated) is not int or stated < 1:
        raise CaseError(Problem(str(path), f"is damaged: its format is {stated!r}.", hint=ADVICE))
    if stated > newest:
        cause = f"format {stated} is newer than this version reads (format {newest})."
        raise NewerFormat(Problem(str(path), cause, hint="Upgrade rsra-workbook."))
    return record
