"""A column of dates, in whichever one order all of them can be read."""

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from rsra_kernel.errors import Problem
from rsra_kernel.inputs.cell_grid import Unreadable, as_name
from rsra_kernel.inputs.findings import Findings

_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"
_TIME = re.compile(
    r"(?:T|,? +)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[AP]M)? ?(?:Z|UTC|[-+]\d\d(?::?\d\d)?)?$",
    re.IGNORECASE,
)
_YEAR_FIRST = re.compile(r"(\d{4}) ?[-/.年] ?(\d\d?) ?[-/.月] ?(\d\d?)[日.]?|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_NAMED = (
    re.compile(r"(?P<d>\d\d?)(?:st|nd|rd|th|\.)?[- /]?(?P<m>[a-z]{3,9})[-,. /]*(?P<y>\d{4}|\d\d)"),
    re.compile(r"(?P<m>[a-z]{3,9})[-. /]+(?P<d>\d\d?)(?:st|nd|rd|th)?[-, /]+(?P<y>\d{4}|\d\d)"),
)

Readings = dict[str, tuple[int, int, int]]
"""Year, month and day under each order in which a cell might be meant."""


def readings(cell: Any) -> Readings:
    """The ways to read a cell as a date, under "any" if the order is not in doubt."""
    if isinstance(cell, datetime.date):
        return {"any": (cell.year, cell.month, cell.day)}
    text = _TIME.sub("", as_name(cell)[:60]).lower().lstrip("'")
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day = (int(part) for part in match.groups() if part)
        return {"any": (year, month, day)}
    if match := _YEAR_LAST.fullmatch(text):
        a, b, c = int(match[1]), int(match[3]), int(match[4])
        found = {"dmy": (c, b, a)} if match[2] == "." else {"dmy": (c, b, a), "mdy": (c, a, b)}
        return found | ({"ymd": (a, b, c)} if len(match[4]) == 2 else {})
    for form in _NAMED:
        match = form.fullmatch(re.sub(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ", "", text))
        if match and match["m"][:3] in _MONTHS:
            month = _MONTHS.index(match["m"][:3]) // 4 + 1
            return {"any": (int(match["y"]), month, int(match["d"]))}
    return {}


def read_dates(
    file: str,
    heading: str,
    cells: Sequence[Any],
    lines: Sequence[int],
    dayfirst: bool | None,
    findings: Findings,
) -> list[datetime.date | None]:
    """The date in each cell, or `None` where it has been refused."""
    found = [readings(cell) for cell in cells]
    orders = ["mdy", "dmy", "ymd"] if dayfirst is None else ["dmy" if dayfirst else "mdy"]
    if not any("mdy" in ways or "dmy" in ways for ways in found):
        orders = orders[:1]
    dates = {o: [_date(ways.get("any") or ways.get(o)) for ways in found] for o in orders}
    fewest = min(days.count(None) for days in dates.values())
    orders = [order for order in orders if dates[order].count(None) == fewest]
    if "ymd" in orders and len(orders) > 1:
        # 03/10/01 can be read from either end; the wrong end scatters a record over decades.
        shortest = min(orders, key=lambda order: _span(dates[order]))
        orders = ["ymd"] if shortest == "ymd" else orders[:-1]
    best = dates[orders[0]]
    if len(orders) > 1 and best != dates[orders[1]]:
        at = next(i for i, day in enumerate(best) if day != dates[orders[1]][i])
        cause = f"{cells[at]!r} is ambiguous: the dates may be day first or month first."
        hint = "Write them as 2001-02-03, or say which with dayfirst."
        findings.refuse(file, cause, lines[at], heading, hint)
    for cell, line, day in zip(cells, lines, best, strict=True):
        if isinstance(cell, Unreadable):
            findings.refuse(file, cell.cause, line, heading, cell.hint)
        elif day is None:
            hint = "Write every date in one form, such as 2001-02-03."
            if re.fullmatch(r"\d{5}", as_name(cell)):
                hint = "It looks like a spreadsheet's day number. Format the column as dates."
            findings.refuse(file, f"{as_name(cell)!r} is not a date.", line, heading, hint)
    if any(next(iter(ways.values()))[0] < 100 for ways in found if ways) and any(best):
        first, last = min(filter(None, best)), max(filter(None, best))
        cause = f"the years have two digits, and were read as {first.year} to {last.year}."
        findings.cautions.append(Problem(file, cause, column=heading))
    return best


def _date(parts: tuple[int, int, int] | None) -> datetime.date | None:
    if parts:
        year, month, day = parts
        if year < 100:  # A record cannot lie in the future.
            year += 2000 if year + 2000 <= datetime.date.today().year else 1900
        with suppress(ValueError, OverflowError):
            return datetime.date(year, month, day) if 1700 <= year <= 2250 else None
    return None


def _span(days: Sequence[datetime.date | None]) -> int:
    ordinals = [day.toordinal() for day in days if day] or [0]
    return max(ordinals) - min(ordinals)
