"""Parsing a column of dates, in the one order of day, month and year that fits them all."""

import datetime
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import pairwise
from typing import Any

from rsra_kernel.hydrology.gauges.vocabulary import MONTH_NUMBERS
from rsra_kernel.inputs.reading.grid import Unreadable, as_name

_CLOCK = r"\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?"
_TIME = re.compile(
    rf"(?:t|,? +){_CLOCK} ?(?:[ap]m)? ?(?:z|utc|[-+]\d\d(?::?\d\d)?)?$|^{_CLOCK} +"
    r"|(?<=^\d{8})[ /t]?\d{4}(?:\d\d)?$"
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_NAME, _ORDINAL = r"(?P<m>[^\W\d_]{3,10})", r"(?P<d>\d\d?)(?:st|nd|rd|th|\.)?"
_SHORT_MONTH = re.compile(r"([a-z]{3})[- ](\d\d)|(\d{4})(0[1-9]|1[0-2])")
_CLEAR_FORMS = [
    re.compile(form)
    for form in (
        r"(?P<y>\d{4}) ?[-/.年] ?(?P<m>\d\d?) ?[-/.月] ?(?P<d>\d\d?)[日.]?",
        r"(?P<y>(?:1[789]|2[01])\d\d)(?P<m>[01]\d)(?P<d>[0-3]\d)",
        rf"{_ORDINAL}[- /]?{_NAME}[-,. /]*(?P<y>\d{{4}}|\d\d)",
        rf"{_NAME}[-. /]+{_ORDINAL}[-, /]+(?P<y>\d{{4}}|\d\d)",
        rf"(?P<y>\d{{4}})[- /]{_NAME}(?:[- /](?P<d>\d\d?))?",
        r"(?P<y>\d{4}) ?[-/年] ?(?P<m>\d\d?)月?",
        r"(?P<m>\d\d?)[-/](?P<y>\d{4})",
        rf"{_NAME}[-,. /]+(?P<y>\d{{4}})",
    )
]

Readings = dict[str, tuple[int, int, int]]
"""Year, month and day under each order in which a cell might be meant. A whole month has day 0."""
Days = list[datetime.date | None]
Report = Callable[..., None]
"""Takes a cause, and perhaps a hint and the position of the cell."""


def readings(cell: Any) -> Readings:
    """The ways to read a cell as a date, under "any" if the order is not in doubt."""
    if isinstance(cell, datetime.date):
        return {"any": (cell.year, cell.month, cell.day)}
    return _readings(as_name(cell)[:60])


@lru_cache(maxsize=2**16)  # Each cell is asked about several times.
def _readings(text: str) -> Readings:
    text = _WEEKDAY.sub("", _TIME.sub("", text.lower().lstrip("'")))
    if match := _YEAR_LAST.fullmatch(text):
        a, b, c = int(match[1]), int(match[3]), int(match[4])
        found = {"dmy": (c, b, a)} if match[2] == "." else {"dmy": (c, b, a), "mdy": (c, a, b)}
        return found | ({"ymd": (a, b, c)} if len(match[4]) == 2 else {})
    for form in _CLEAR_FORMS:
        if match := form.fullmatch(text):
            month = int(match["m"]) if match["m"].isdecimal() else MONTH_NUMBERS.get(match["m"])
            if month is not None:
                return {"any": (int(match["y"]), month, int(match.groupdict().get("d") or 0))}
    return {}


def are_consecutive(cells: Iterable[Any], *, or_months: bool = False) -> bool:
    """Whether any two neighbouring cells are successive days, or successive months."""
    steps = {(0, 1), (1, 0)} if or_months else {(0, 1)}

    def follow(a: Readings, b: Readings) -> bool:  # In every order that both can be read in.
        pairs = [(a[order], b[order]) for order in a.keys() & b.keys() if order != "ymd"]
        gaps = {
            (abs(m - n), abs(d - e)) if y == z else None
            for (y, m, d), (z, n, e) in pairs
            if max(m, n) <= 12
        }
        return bool(gaps) and gaps <= steps

    return any(follow(a, b) for a, b in pairwise(map(readings, cells)))


def are_months(cells: Sequence[Any]) -> bool:
    """Whether the cells name months and not days: "2001-02", "Feb 2001"."""
    return all(ways.get("any", (0, 0, 1))[2] == 0 for ways in map(readings, cells) if ways)


def with_months_spelled_out(cells: Sequence[Any]) -> Sequence[Any]:
    """Dates such as Jan-01 or 200101, if they are all so and the month changes on every row."""
    matches = [_SHORT_MONTH.fullmatch(as_name(cell).lower()) for cell in cells]
    months = [(m[1] or m[4], m[2] or m[3]) for m in matches if m]
    if len(months) < max(len(cells), 3) or any(a[0] == b[0] for a, b in pairwise(months)):
        return cells
    return [f"1 {month} {year}" if len(year) == 2 else f"{year}-{month}" for month, year in months]


def read_dates(cells: Sequence[Any], dayfirst: bool | None, refuse: Report, warn: Report) -> Days:
    """The date in each cell, or `None` where it has been refused. A month gives its first day."""
    found = [readings(cell) for cell in cells]
    if are_months(cells):
        found = [{order: (y, m, 1) for order, (y, m, _) in ways.items()} for ways in found]
    best, *others = _likeliest_orders(found, dayfirst)
    if others and best != others[0]:
        at = next(i for i, day in enumerate(best) if day != others[0][i])
        cause = f"{cells[at]!r} is ambiguous: the dates may be day first or month first."
        hint = "Write them as 2001-02-03, or say which with dayfirst=True or dayfirst=False."
        refuse(cause, hint, at)
    for at, (cell, day) in enumerate(zip(cells, best, strict=True)):
        if isinstance(cell, Unreadable):
            refuse(cell.cause, cell.hint, at)
        elif day is None:
            hint = "Write every date in one form, such as 2001-02-03."
            if re.fullmatch(r"\d{5}", as_name(cell)):
                hint = "It looks like a spreadsheet's day number. Format the column as dates."
            refuse(f"{as_name(cell)!r} is not a date.", hint, at)
    if any(next(iter(ways.values()))[0] < 100 for ways in found if ways) and any(best):
        first, last = min(filter(None, best)), max(filter(None, best))
        warn(f"the years have two digits, and were read as {first.year} to {last.year}.")
    return best if None in best else _unswapped(found, best, refuse, warn)


def _likeliest_orders(found: list[Readings], dayfirst: bool | None) -> list[Days]:
    """The dates in each order that fits the column as well as any other."""
    orders = ["mdy", "dmy", "ymd"] if dayfirst is None else ["dmy" if dayfirst else "mdy"]
    if not any("dmy" in ways for ways in found):
        orders = orders[:1]
    dates = {o: [_date(ways.get("any") or ways.get(o)) for ways in found] for o in orders}
    fewest = min(days.count(None) for days in dates.values())
    orders = [order for order in orders if dates[order].count(None) == fewest]
    if "ymd" in orders and len(orders) > 1:
        # 03/10/01 can be read from either end; the wrong end scatters a record over decades.
        shortest = min(orders, key=lambda order: _span(dates[order]))
        orders = ["ymd"] if shortest == "ymd" else orders[:-1]
    # Years of the first of each month are likelier than the first twelve days of each January.
    monthly = [o for o in orders if _are_first_days(dates[o])]
    return [dates[order] for order in monthly or orders]


def _are_first_days(days: Days) -> bool:
    return len(days) > 12 and all(day and day.day == 1 for day in days)


def _unswapped(found: list[Readings], days: list[Any], refuse: Report, warn: Report) -> Days:
    """Repair dates in which a spreadsheet swapped day and month, as it can for days 1 to 12.

    The evidence is rows that are out of order as they stand, and in order once swapped back.
    """
    early = {"any" in ways for ways, day in zip(found, days, strict=True) if day.day <= 12}
    late = {"any" in ways for ways, day in zip(found, days, strict=True) if day.day > 12}
    if not early or not late or _in_order(days):
        return days
    swapped = [day if day.day > 12 else day.replace(month=day.day, day=day.month) for day in days]
    slip = "a spreadsheet seems to have taken days 1 to 12 for months"
    if _in_order(swapped) and _next_days(swapped) > _next_days(days):
        warn(f"{slip}. They were swapped back.")
        return swapped
    if early == {True} and late == {False}:
        hint = "Import the original again with its dates as text, or read the original itself."
        refuse(f"{slip}, and left the rest as text.", hint)
    return days


def _in_order(days: list[datetime.date]) -> bool:
    return sorted(days) in (days, days[::-1])


def _next_days(days: list[datetime.date]) -> int:
    return sum(abs(b - a).days == 1 for a, b in pairwise(days))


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
