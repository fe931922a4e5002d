"""Writing a case so that `load_case` reads back exactly the same one."""

import json
import math
import shutil
import uuid
from pathlib import Path
from typing import Any

import pandas as pd

from rsra_kernel.files import exchange
from rsra_kernel.inputs.case import Case
from rsra_kernel.inputs.cell_grid import fold
from rsra_kernel.inputs.load import load_case, table_files
from rsra_kernel.inputs.schema import SCHEMA
from rsra_kernel.interval import Interval
from rsra_kernel.spreadsheets import write_csv, write_xlsx


def save_case(case: str | Path | Case, path: str | Path, *, overwrite: bool = False) -> Path:
    """Write a case as one workbook if `path` ends in .xlsx, and otherwise as a folder.

    A file, or a folder with a case's files in it, is replaced only if `overwrite` is true. Other
    files in the folder are kept. If writing fails, what was there is left as it was.
    """
    case, path = load_case(case), Path(path).expanduser()
    if path.suffix.lower() == ".xlsx":
        check_free(path, overwrite)
        write_xlsx(sheets_of(case), path)
    elif path.suffix.lower() in (".csv", ".xls", ".xlsm", ".ods", ".toml") or path.is_file():
        raise ValueError(f"{path}: a case is saved as a folder or as an .xlsx file.")
    else:
        _save_folder(case, path.resolve(), overwrite)
    return path


def check_free(path: Path, overwrite: bool) -> None:
    """Refuse to write over a file unasked, or over a folder at all."""
    if path.is_dir() or (path.exists() and not overwrite):
        advice = "" if path.is_dir() else ", or pass overwrite=True"
        raise FileExistsError(f"{path} already exists. Choose another name{advice}.")


def sheets_of(case: Case) -> dict[str, pd.DataFrame]:
    """A case's settings and tables, as the sheets of a workbook."""
    rows = [(k, _toml(v) if isinstance(v, Interval) else v) for k, v in _settings(case).items()]
    rows += [(f"units.{name}", unit) for name, unit in case.units.items()]
    return {"case": pd.DataFrame(rows, columns=["setting", "value"]), **_tables(case)}


def _tables(case: Case) -> dict[str, pd.DataFrame]:
    return {
        name: table.replace(math.inf, math.nan)
        for name, table in case.tables.items()
        if len(table) or not SCHEMA[name].optional
    }


def _settings(case: Case) -> dict[str, Any]:
    settings = {"format": case.format, **case.settings}
    settings.pop("units", None)
    for key in ("eta", "epsilon", "reliability"):
        if key in settings and settings[key].low == settings[key].high:
            settings[key] = settings[key].low
    return settings


def _toml(value: Any) -> str:
    """JSON's strings, numbers and lists are also TOML's."""
    value = list(value) if isinstance(value, Interval) else value
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _case_toml(case: Case) -> str:
    lines = [f"{key} = {_toml(value)}" for key, value in _settings(case).items()]
    if case.units:
        lines += ["", "[units]"]
    for name, unit in case.units.items():
        bare = name.isascii() and name.isidentifier()
        lines.append(f"{name if bare else _toml(name)} = {_toml(unit)}")
    return "\n".join([*lines, ""])


def _save_folder(case: Case, folder: Path, overwrite: bool) -> None:
    old = _case_files(folder) if folder.is_dir() else []
    if old:
        check_free(old[0], overwrite)
    existed = folder.is_dir()
    scratch = (folder if existed else folder.parent) / f".{uuid.uuid4().hex[:12]}.part"
    scratch.mkdir(parents=True)
    try:
        (scratch / "case.toml").write_bytes(_case_toml(case).encode())
        for name, table in _tables(case).items():
            write_csv(table, scratch / f"{name}.csv")
        if existed:
            # Without its activities, a half-made folder cannot be mistaken for a case.
            old.sort(key=lambda file: fold(file.stem) != "activities")
            exchange(old, sorted(scratch.iterdir(), key=lambda f: f.stem == "activities"), folder)
        else:
            scratch.rename(folder)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _case_files(folder: Path) -> list[Path]:
    """The files that loading this folder would read."""
    tables = [folder / file for file, name in table_files(folder).items() if name in SCHEMA]
    return [*tables, *(file for file in folder.iterdir() if fold(file.name) == "case.toml")]
