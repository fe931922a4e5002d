"""Parsing numbers and intervals as people type them. An ambiguous cell is refused."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal
from numbers import Real
from typing import Any

from rsra_kernel.inputs.reading.grid import Percentage, Unreadable, as_name
from rsra_kernel.support.interval import Interval

_PLAIN = re.compile(r"-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?")
_THREE_PLACES = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")
_TYPED = str.maketrans(
    "０１２３４５６７８９．＋－−–‐‑％；［］【】（）\u202f\u2009\u3000’",
    "0123456789.+-----%;[][]()   '",
)
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:\d*|[1-9]\d{{0,2}}(?P<group>[{other} '])(?:\d\d\d?(?P=group))*\d{{3}})"
        rf"(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_RANGE = re.compile(r" ?(?:[~～〜—至到]|\.\.| to ) ?| - |(?<=[\d%])-")
_PLUS_OR_MINUS = re.compile(r"(.+?) ?(?:±|\+/?-) ?(.+)")


class NumberError(ValueError):
    """A cell that is not a number, or not clearly one number."""

    def __init__(self, cause: str, hint: str) -> None:
        super().__init__(cause, hint)
        self.cause, self.hint = cause, hint


class AmbiguousNumber(NumberError):
    """A cell whose value depends on which mark is the decimal one."""


def marks_shown(cells: Iterable[Any]) -> set[str]:
    """The decimal marks that the cells prove to be in use: "0,5" proves one, "1,234" none."""
    marks: set[str] = set()
    for cell in cells:
        if not isinstance(cell, str) or isinstance(cell, Percentage):
            continue
        if _PLAIN.fullmatch(cell):
            if "." not in marks and "." in cell and not _THREE_PLACES.fullmatch(cell):
                marks.add(".")
            continue
        with suppress(NumberError):
            for end in _ends(cell):
                if len(readings := _readings(end)) == 1:
                    marks.update(readings)
    return marks


def holds_number(cell: Any) -> bool:
    """Whether a cell is a number or an interval in any form, even an ambiguous one."""
    if not isinstance(cell, str):
        return isinstance(cell, Real | Decimal | tuple | Interval) and not isinstance(cell, bool)
    try:
        return bool(re.search(r"\d", cell)) and all(map(_readings, _ends(cell)))
    except NumberError:
        return not re.search(r"[^\W\d]", cell)


def decimal_marks(origin: str, own: set[str], nearby: set[str]) -> set[str]:
    """The marks that may be decimal in a table, from its own cells or else from tables like it.

    Two marks make both "1,234" and "1.234" ambiguous. With none, only "1,234" is.
    """
    if own:
        return own
    if origin == ";":
        return nearby or {".", ","}
    return {".", ","} if "," in nearby else nearby


def read_interval(cell: Any, marks: set[str], percent: int | None) -> tuple[float, float]:
    """The two ends of a cell that holds an interval or one number."""
    if isinstance(cell, tuple | list | Interval) and len(pair := list(cell)) == 2:
        return read_number(pair[0], marks, percent), read_number(pair[1], marks, percent)
    ends = _ends(cell) if isinstance(cell, str) and not isinstance(cell, Percentage) else [cell]
    if len(ends) == 2 and _PLUS_OR_MINUS.fullmatch(_tidy(cell)):
        return _around(cell, ends[0], ends[1], marks, percent)
    if len(ends) == 2 and ends[0].endswith("%") != ends[1].endswith("%"):
        raise NumberError(f"only one end of {cell!r} has a % sign.", "Give it to both or neither.")
    return read_number(ends[0], marks, percent), read_number(ends[-1], marks, percent)


def _around(
    cell: str, middle: str, spread: str, marks: set[str], percent: int | None
) -> tuple[float, float]:
    """The ends of "40 ± 5", or of "40 ± 10%". Decimals keep 0.3 ± 0.1 at exactly 0.2 and 0.4."""
    relative = spread.endswith("%") and not middle.endswith("%")
    centre = Decimal(repr(read_number(middle, marks, percent)))
    if relative and percent and abs(centre) <= 1:
        cause = f"{cell!r} is ambiguous: the spread may be a share of {middle}, or be added to it."
        raise AmbiguousNumber(cause, "Write its two ends.")
    spread += "%" * (middle.endswith("%") and not spread.endswith("%"))
    width = Decimal(repr(read_number(spread, marks, 100 if relative else percent)))
    width *= abs(centre) if relative else 1
    return read_number(centre - width, marks), read_number(centre + width, marks)


def read_number(cell: Any, marks: set[str], percent: int | None = None) -> float:
    """The finite number in a cell. A percentage is divided by `percent`."""
    if isinstance(cell, Unreadable):
        raise NumberError(cell.cause, cell.hint)
    if isinstance(cell, Real | Decimal) and not isinstance(cell, bool):
        value = float(cell)
    elif isinstance(cell, str):
        value = _from_text(cell, {"."} if isinstance(cell, Percentage) else marks, percent)
    else:
        hint = "If the spreadsheet changed what you typed, reset the cell's format and retype it."
        raise NumberError(f"{cell} is a {type(cell).__name__}, not a number.", hint)
    if not math.isfinite(value):
        raise NumberError(f"{cell!r} is not a finite number.", "Give a finite value.")
    return value + 0.0


def _from_text(cell: str, marks: set[str], percent: int | None) -> float:
    text = _tidy(cell)
    readings = _readings(text)
    if not readings:
        if re.fullmatch(r"[-+]?(nan|inf|infinity|∞)", text, re.IGNORECASE):
            return math.nan
        hint = "Write a number such as 2.5, with no unit."
        if text.startswith("[") or len(_unbracketed(text)) == 2:
            hint = "This column takes one number, not an interval."
        elif re.fullmatch(r"\w+([-/]\w+){1,2}", text) and re.search(r"\d", text):
            hint = "It may be a date. Write an interval as [2.5, 3.1], which no spreadsheet alters."
        elif re.fullmatch(r"[\d.,]+\s*(-|;|, )\s*[\d.,]+", text):
            hint = "Write an interval as [2.5, 3.1]."
        raise NumberError(f"{cell!r} is not a number.", hint)
    if len(set(readings.values())) > 1:
        if len(marks) == 2 or (not marks and "," in text):
            small, large = sorted((f"{v:f}" for v in readings.values()), key=lambda v: "." not in v)
            raise AmbiguousNumber(
                f"{cell!r} is ambiguous: its separator may mark decimals ({small}) or thousands "
                f"({large}).",
                'Write it without a thousands separator, or set decimal = "." or ",".',
            )
        value = readings[next(iter(marks), ".")]
    else:
        value = next(iter(readings.values()))
    if not text.endswith("%"):
        return float(value)
    if percent is None:
        hint = "Give the amount itself, in the column's unit."
        raise NumberError(f"{cell!r} is a percentage, and it is not clear of what.", hint)
    return float(value / percent)


def _tidy(cell: str) -> str:
    return as_name(cell).translate(_TYPED)


def _readings(text: str) -> dict[str, Decimal]:
    """The value of `text` under each decimal mark with which it is well formed."""
    text = re.sub(r"^'|[$¥￥€£] ?(?=[-\d])| ?[€%]$", "", text.replace("，", ","))
    readings = {}
    for mark, form in _FORMS.items():
        if len(text) < 400 and (match := form.fullmatch(text)):
            with suppress(ArithmeticError):
                value = Decimal(text.replace(match["group"] or "_", "").replace(mark, "."))
                readings[mark] = value if value.adjusted() < 400 else Decimal("inf")
    return readings


def _ends(cell: str) -> list[str]:
    """The text of each end of "[2.5, 3.1]" or "2.5-3.1"; any other cell is its own single end."""
    text = _tidy(cell)
    match = re.fullmatch(r"\[(.*)\]|\((.*[;,，] .*)\)", text.replace("，", "， "))
    if not match:
        return _unbracketed(text)
    inner = (match[1] or match[2] or "").strip()
    for separator in (";", "，", ", ", "~", "～"):
        if inner.count(separator) == 1:
            return [end.strip() for end in inner.split(separator)]
    cuts = [(inner[:i].strip(), inner[i + 1 :].strip()) for i, c in enumerate(inner) if c == ","]
    cuts = [cut for cut in cuts[:20] if all(map(_readings, cut))]
    if len(cuts) == 1 and not _one_number(*cuts[0]):
        return list(cuts[0])
    if "," not in inner and _readings(inner):
        return [inner]
    if len(ends := _range(inner)) == 2:
        return ends
    cause = "is ambiguous: its commas can be read in more than one way"
    raise NumberError(
        f"{cell!r} {cause if cuts else 'is not an interval of two numbers'}.",
        "Write [low, high] with a space after the comma, or one number without brackets.",
    )


def _unbracketed(text: str) -> list[str]:
    """The two numbers of "8 to 10" or "9 ± 1"; else the text alone."""
    if match := _PLUS_OR_MINUS.fullmatch(text[:400]):
        return list(match.groups()) if all(map(_readings, match.groups())) else [text]
    return _range(text)


def _range(text: str) -> list[str]:
    """The ends of "2-3" or "-5--3", or else the text alone. "01-02" is a date, and no range."""
    cuts = [(text[: gap.start()], text[gap.end() :].strip()) for gap in _RANGE.finditer(text[:400])]
    cuts = [cut for cut in cuts if all(_readings(e) and not re.match(r"0\d", e) for e in cut)]
    if len(cuts) != 1:
        return [text]
    low, high = cuts[0]
    return [low + "%" * (high.endswith("%") and not low.endswith("%")), high]


def _one_number(low: str, high: str) -> bool:
    """Whether "[low,high]" may be one number: [80,120] is a pair, but [1,234] may be 1234."""
    if not re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", f"{low},{high}"):
        return False
    return high.startswith("0") or int(high) > 10 * abs(int(low))
