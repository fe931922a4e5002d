"""Writing a case so that `load_case` reads back exactly the same one."""

import math
import warnings
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from rsra_kernel.inputs import outlines
from rsra_kernel.inputs.case import Case
from rsra_kernel.inputs.load import load_case, table_files
from rsra_kernel.inputs.reading.grid import fold
from rsra_kernel.inputs.schema import SCHEMA
from rsra_kernel.support.errors import CaseError, CaseWarning
from rsra_kernel.support.files import atomic, exchange, staging, write_files
from rsra_kernel.support.interval import Interval
from rsra_kernel.support.spreadsheets import write_csv, write_xlsx


def save_case(case: str | Path | Case, path: str | Path, *, overwrite: bool = False) -> Path:
    """Write a case so that `load_case` reads back the same one, in the oldest format that can.

    If writing fails, what was there is left as it was. Outlines go in ``zones.geojson``, or beside
    a workbook in ``NAME.zones.geojson``.

    Parameters
    ----------
    case : str, pathlib.Path or Case
        Anything that `load_case` takes.
    path : str or pathlib.Path
        A workbook if it ends in .xlsx, and otherwise a folder of CSV tables.
    overwrite : bool, default False
        Whether to replace a file, or a case's files in a folder. Other files are always kept.

    Returns
    -------
    pathlib.Path
        `path`.

    Raises
    ------
    FileExistsError
        If something is in the way.

    Examples
    --------
    >>> import tempfile
    >>> import rsra_kernel as rk
    >>> case = rk.load_case("echo_reservoir")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     rk.load_case(rk.save_case(case, folder)).fingerprint == case.fingerprint
    True
    """
    case, path = load_case(case), Path(path).expanduser()
    if path.suffix.lower() == ".xlsx":
        check_free(path, overwrite)
        _save_workbook(case, path, overwrite)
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
    settings = _settings(case)
    settings.pop("units", None)
    rows = [(key, str(v) if isinstance(v, list) else v) for key, v in settings.items()]
    rows += [(f"units.{name}", unit) for name, unit in case.units.items()]
    return {"case": pd.DataFrame(rows, columns=["setting", "value"]), **_tables(case)}


def _tables(case: Case) -> dict[str, pd.DataFrame]:
    return {
        name: table.replace(math.inf, math.nan)
        for name, table in case.tables.items()
        if len(table) or not (SCHEMA[name].optional or SCHEMA[name].implied)
    }


def _settings(case: Case) -> dict[str, Any]:
    settings = {"format": case.format, **case.settings}
    for key, value in settings.items():
        if isinstance(value, Interval):
            settings[key] = value.low if value.low == value.high else list(value)
    return settings


def _save_workbook(case: Case, path: Path, overwrite: bool) -> None:
    sheets, beside = sheets_of(case), path.with_name(f"{path.stem}.{outlines.FILE}")
    if case.outlines:
        sheets["case"].loc[len(sheets["case"])] = ["outlines", beside.name]
    if geojson := _new_outlines(case, beside):
        check_free(beside, overwrite)
    with atomic(beside) if geojson else nullcontext(beside) as scratch:
        if geojson:
            scratch.write_bytes(geojson)
        write_xlsx(sheets, path, exact=True)


def _new_outlines(case: Case, path: Path) -> bytes:
    """What to write at `path`. Nothing if it has these outlines, and perhaps a GIS's attributes."""
    if not case.outlines:
        return b""
    text = case.outlines.to_geojson()
    with suppress(CaseError):
        if outlines.read_outlines(path, *case.places).to_geojson() == text:
            return b""
    return text.encode()


def _save_folder(case: Case, folder: Path, overwrite: bool) -> None:
    existed = folder.is_dir()
    old = _case_files(folder, case.format) if existed else []
    files = {"case.toml": tomli_w.dumps(_settings(case)).encode()}
    if geojson := _new_outlines(case, folder / outlines.FILE):
        files[outlines.FILE] = geojson
        old += [file for file in folder.glob("*") if fold(file.name) == outlines.FILE]
    if old:
        check_free(old[0], overwrite)
    with staging(folder if existed else folder.parent, folder) as scratch:
        write_files(scratch, files)
        for name, table in _tables(case).items():
            write_csv(table, scratch / f"{name}.csv")
        if existed:
            # Without its activities, a half-made folder cannot be mistaken for a case.
            old.sort(key=lambda file: fold(file.stem) != "activities")
            exchange(old, sorted(scratch.iterdir(), key=lambda f: f.stem == "activities"), folder)
        else:
            scratch.rename(folder)


def _case_files(folder: Path, format: int) -> list[Path]:
    """The files of the case in a folder. Refuse a stray file that bears a table's name."""
    files = [file for file in folder.iterdir() if fold(file.name) == "case.toml"]
    for file, name in table_files(folder).items():
        if name not in SCHEMA:
            continue
        if (SCHEMA[name].format == 1 and name in fold(file)) or _is_read(folder, name):
            files.append(folder / file)
        elif SCHEMA[name].format <= format:
            raise FileExistsError(
                f"{folder / file} is no part of a case, but would be read as this one's {name} "
                "table. Move it, or choose another folder."
            )
    return files


def _is_read(folder: Path, table: str) -> bool:
    try:
        with warnings.catch_warnings(action="ignore", category=CaseWarning):
            return len(getattr(load_case(folder), table)) > 0
    except CaseError:
        return False
