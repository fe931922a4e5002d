"""A case's settings, from case.toml, from the sheet `case`, or from keyword arguments."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rsra_kernel.inputs.reading.grid import HEADER_SEARCH, Grid, Unreadable, as_name, fold
from rsra_kernel.inputs.reading.numerals import NumberError, read_interval
from rsra_kernel.inputs.reading.text import EncodingGuesses, read_text
from rsra_kernel.inputs.schema import FORMAT, LEVELS, SETTINGS
from rsra_kernel.support import choices
from rsra_kernel.support.errors import CaseError, Findings, Problem
from rsra_kernel.support.words import suggest

KEYS = ("format", *SETTINGS, "decimal", "encoding", "outlines")
"""Those not in `SETTINGS` only say how to read the files, and a case does not keep them."""
_CHOICES = {"method": choices.METHODS, "measure": choices.MEASURES, "decimal": (".", ",")}


def from_toml(path: Path, guesses: EncodingGuesses) -> dict[str, Any]:
    """The settings in a case.toml, not yet checked."""
    try:
        return tomllib.loads(read_text(path, guesses=guesses).replace("\xa0", " "))
    except tomllib.TOMLDecodeError as error:
        line = re.search(r"line (\d+)", str(error))
        hint = 'Write one setting a line, with text in straight quotes: title = "My basin".'
        cause = f"is not valid TOML: {error}."
        raise CaseError(Problem(path.name, cause, line and int(line[1]), hint=hint)) from None


def from_sheet(grid: Grid, findings: Findings) -> dict[str, Any]:
    """The settings in a sheet of names and values, in which a unit is named `units.TN`."""
    first, names, values = _find_settings(grid)
    given: dict[str, Any] = {}
    for row, line in zip(grid.rows[first:], grid.lines[first:], strict=True):
        name, value, beside = (row[i] if i < len(row) else "" for i in (names, values, values + 1))
        unit = re.fullmatch(r"units?\s*[.:]\s*(.+)", as_name(name), re.IGNORECASE)
        key = f"units.{unit[1]}" if unit else fold(name)
        if isinstance(value, Unreadable):
            findings.refuse(grid.file, value.cause, line, key, value.hint)
        elif key in given:
            findings.refuse(grid.file, f"{key} is set twice.", line, hint="Keep one.")
        elif key in LEVELS and re.fullmatch(r"[-\d.e+]+%?", str(beside)):
            hint = "Write an interval in one cell, as [low, high]."
            findings.refuse(grid.file, f"{key} has a second value beside it.", line, hint=hint)
        elif key and value != "":
            given[key] = value
    units = {key[6:]: given.pop(key) for key in list(given) if key.startswith("units.")}
    return {"units": units, **given}


def other_headings(grid: Grid) -> list[str]:
    """The headings of a sheet of settings that stand over neither the names nor the values."""
    first, *used = _find_settings(grid)
    header = grid.rows[first - 1] if first and used[1] < len(grid.rows[first - 1]) else ()
    return [as_name(cell) for i, cell in enumerate(header) if i not in used and as_name(cell)]


def _find_settings(grid: Grid) -> tuple[int, int, int]:
    """The first row of settings, and the columns of their names and their values."""
    rows = [[fold(cell) for cell in row] for row in grid.rows[:HEADER_SEARCH]]
    for at, row in enumerate(rows):
        for heading in ("setting", "key", "name"):
            if heading in row and "value" in row:
                return at + 1, row.index(heading), row.index("value")
        known = [i for i, cell in enumerate(row) if cell in KEYS or cell.startswith("units.")]
        if len(known) > 1:
            hint = "Give one setting a row, with its name in one column and its value in the next."
            cause = "the settings run across."
            raise CaseError(Problem(grid.file, cause, grid.lines[at], hint=hint))
        if known:
            # Rows above that have a value are settings too, with mistyped names.
            names = known[0]
            filled = [sum(map(bool, above[names : names + 2])) == 2 for above in rows[:at]]
            return [*filled, True].index(True), names, names + 1
    return 0, 0, 1


def check(file: str, given: Mapping[str, Any], findings: Findings) -> dict[str, Any]:
    """The settings that are sound, in the types a `Case` holds."""
    given = {fold(key): value for key, value in given.items() if value is not None}
    settings: dict[str, Any] = {}
    if "format" in given:
        settings["format"] = _format(file, given.pop("format"))
    marks = {given["decimal"]} if given.get("decimal") in (".", ",") else set()
    for key, value in given.items():
        try:
            settings[key] = _setting(key, value, marks, given)
        except NumberError as error:
            findings.refuse(file, f"{key}: {error.cause}", hint=error.hint)
        except ValueError as error:
            findings.refuse(file, str(error))
    halves = {"eta", "epsilon"} & set(given)
    if len(halves) == 1 and halves <= set(settings):
        try:
            choices.risk_limit(settings.get("eta"), settings.get("epsilon"))
        except ValueError as error:
            findings.refuse(file, str(error))
    return settings


def _format(file: str, value: Any) -> int:
    """The format's number. An unknown one raises at once, as the rest could be misread."""
    version = as_name(value)
    if version.isdecimal() and int(version) > FORMAT:
        cause = f"format {version} is newer than this version reads (format {FORMAT})."
        raise CaseError(Problem(file, cause, hint="Upgrade rsra-workbook."))
    if not version.isdecimal() or int(version) < 1:
        hint = f"Write format = {FORMAT}."
        raise CaseError(Problem(file, f"format {value!r} is not known.", hint=hint))
    return int(version)


def _setting(key: str, value: Any, marks: set[str], given: Mapping[str, Any]) -> Any:
    if key not in KEYS:
        raise ValueError(f"unknown setting {key!r}. {suggest(key, KEYS)}")
    if key in LEVELS:
        if isinstance(value, str):
            value = read_interval(value, marks, None if key == "eta" else 100)
        if key == "eta":
            return choices.as_eta(value, either_order="reliability" in given)
        return choices.as_epsilon(value) if key == "epsilon" else choices.as_reliability(value)
    if key == "units":
        return _units(value)
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError(f"{key}: {value!r} is not text.")
    text = re.sub(r"[\x00-\x08\x0b-\x1f]", "", as_name(value))
    if key in _CHOICES:
        return choices.one_of(key, fold(text), _CHOICES[key])
    if key == "encoding":
        try:
            b"a".decode(text, "ignore")
        except LookupError:
            raise ValueError(f'encoding: {text!r} is not known. Try "gbk" or "cp1252".') from None
    return text


def _units(value: Any) -> dict[str, str]:
    if not isinstance(value, Mapping):
        raise ValueError('units: give one for each name, as units.TN = "kg".')
    for name, unit in value.items():
        # In TOML, whatever follows the [units] line belongs to it.
        if name in KEYS:
            raise ValueError(f"{name} stands under [units]. Move it above that line.")
        if not isinstance(unit, str):
            raise ValueError(f'units: the unit of {name!r} is not text, such as "kg".')
    return {as_name(name): as_name(unit) for name, unit in value.items() if as_name(unit)}
