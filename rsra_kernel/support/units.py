"""The table of units, and how people write them: "kg/ha/yr", "k$", "万元", "10^4 m3"."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

BRACKETS = re.compile(r"[(\[（]([^()\[\]]*)[)\]）]")

_OTHER_MONEY = "brl chf czk dkk huf idr inr krw mxn nok pln rub sek thb twd vnd zar"
_CUBIC_FOOT = 0.3048**3
_SIZES: dict[str, dict[float, str]] = {
    "mass": {
        1e-6: "mg",
        1e-3: "g gram 克",
        0.45359237: "lb pound",
        1: "kg kilogram kgn kgp 千克 公斤",
        1e3: "t ton tonne 吨",
        1e6: "kt",
    },
    "area": {
        1e-4: "m2",
        1 / 15: "mu 亩",
        0.40468564: "ac acre",
        1: "ha hectare hm2 公顷",
        100: "km2 平方公里 平方千米",
        258.9988: "mi2",
    },
    "volume": {
        1e-3: "l litre liter 升",
        0.00378541: "gal gallon",
        _CUBIC_FOOT: "ft3",
        1: "m3 м3 立方米",
        1e3: "ml megalitre megaliter dam3",
        43_560 * _CUBIC_FOOT: "af",
        1e6: "gl gigalitre gigaliter hm3 mm3 mcm",
    },
    "depth": {1: "mm 毫米", 10: "cm"},
    "count": {1: "head animal 头 只"},
    "share": {1: "% percent", 1e-4: "ppm"},
    "time": {1 / 31536e3: "s sec", 1 / 365: "d day 天 日", 1 / 12: "month 月", 1: "a y yr year 年"},
    "dollars": {1: "$ usd cad aud nzd dollar 美元"},
    "yuan": {1: "¥ rmb cny yuan jpy 元"},
    "euros": {1: "€ eur euro"},
    "sterling": {1: "£ gbp"},
    **{code: {1: code} for code in _OTHER_MONEY.split()},
}
UNITS = {
    word: (kind, size)
    for kind, sizes in _SIZES.items()
    for size, words in sizes.items()
    for word in words.split()
}
"""By spelling: its kind, and its size in that kind's base unit (kg, ha, m³, mm or a year)."""
_WORD = re.compile(
    "|".join([r"[a-z]+[23]?", *(re.escape(w) for w in UNITS if not w.isascii() or w in "$%")])
)
_MONEY = r"[$€£¥]|usd|eur|rmb|cny|gbp"
_MULTIPLIERS = {
    r"billions?|\bbn\b|十亿": 1e9,
    r"亿": 1e8,
    rf"millions?|百万|\bm ?(?={_MONEY})|(?<=[$€£¥]) ?m\b(?![23])": 1e6,
    r"crores?": 1e7,
    r"lakhs?": 1e5,
    r"万": 1e4,
    r"hundreds?|百": 1e2,
    rf"thousands?|千(?![克米])|\bk ?(?={_MONEY})|(?<=[$€£¥]) ?k\b|(?<![\d,.])000s?\b": 1e3,
}
_POWER = re.compile(
    r"(?<![\w.])(?:x ?)?(?:10\^|10\*\*|1e\+?)(-?\d{1,2})|(?<![\w.])10([3-9]) ?(?=[^\W\d])"
)
_ZEROS = re.compile(r"(?:[x×*] ?10|(?<![\w.])100)(?:,?0)*(?![\d.%])|(?<![\w.])10?(?:,000)+")
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻−", "0123456789--")


@dataclass(frozen=True)
class Measure:
    """One side of a unit: the "10^4 RMB" of "kg/10^4 RMB"."""

    text: str
    multiplier: float = 1
    kind: str = ""
    """Mass, area, dollars and so on; "" for a word that is not known."""
    size: float = 1


def measures(unit: str) -> list[Measure]:
    """What a unit counts, and then each thing that it is per."""
    text = re.sub("10(?=[⁰¹²³⁴-⁹⁻])", "10^", unit[:200]).translate(_RAISED)
    text = unicodedata.normalize("NFKC", text)
    # In "kg ha-1 yr-1", a negative power stands for a slash.
    text = re.sub(r"[\s·.*]+([a-z]+)\^?-(?:1|([23]))\b", r"/\1\2", text)
    text = re.sub(r"(?<=m)\^(?=[23])", "", text)
    top, *below = re.split(r"/|\bper\b|每", text)
    parts = [top, *(part for side in below for part in side.split("·"))]
    return [_measure(part.strip(" ()")) for part in parts]


def _measure(text: str) -> Measure:
    rest, multiplier = re.sub(r"\bMg\b", "t", text).casefold(), 1.0
    for pattern, factor in _MULTIPLIERS.items():
        rest, count = re.subn(pattern, " ", rest)
        multiplier *= factor**count
    if power := _POWER.search(rest):
        multiplier *= 10.0 ** int(power[1] or power[2])
    elif zeros := _ZEROS.search(rest):
        multiplier *= 10.0 ** zeros[0].count("0")
    words = (word if word in UNITS else word.removesuffix("s") for word in _WORD.findall(rest))
    known = [UNITS[word] for word in words if word in UNITS]
    # The "a" of "a head" is not a year.
    return Measure(text, multiplier, *min(known, key=lambda k: k[0] == "time", default=("", 1)))


def size_of(unit: str, kind: str) -> float | None:
    """`unit` in the base unit of `kind`, or None if it is of another kind. "A year" is ignored."""
    first, *per = measures(unit)
    is_yearly = all((side.kind, side.size, side.multiplier) == ("time", 1, 1) for side in per)
    return first.multiplier * first.size if first.kind == kind and is_yearly else None


def grams_in(unit: str) -> float:
    """The grams in a unit of yearly load, such as "kg N/yr". A ton may be short, and is refused."""
    kilograms = size_of(unit, "mass")
    if kilograms is None or re.search(r"(?i)(?<!metric )\btons?\b", unit):
        raise ValueError(f"mg/L cannot be turned into {unit!r}. Known: g, kg, t, tonne and lb.")
    return 1000 * kilograms


@lru_cache(maxsize=1024)
def is_unit(text: str) -> bool:
    """Whether `text` is a unit and nothing else."""
    first = measures(text)[0]
    words = [w.removesuffix("s") for w in _WORD.findall(first.text.casefold())]
    plain = all(word in UNITS or word in ("n", "p", "u", "") for word in words)
    counted = bool(first.kind) and first.kind != "time" and plain
    scaled = first.multiplier != 1 and not re.fullmatch(r"[\d,.e+]+", text)
    return counted or scaled or text.startswith("per ")


def without_unit(heading: str) -> str:
    """A heading without a unit that follows it with no brackets: "limit_kg" is "limit"."""
    for gap in re.finditer(r"[\s_,/]+", heading):
        if is_unit(heading[gap.end() :].replace("_", " ")):
            return heading[: gap.start()]
    return heading


def unit_in(heading: str) -> list[str]:
    """Whatever in a heading may be a unit."""
    heading = heading[:400]
    bare = BRACKETS.sub(" ", heading).strip()
    after = bare[len(without_unit(bare)) :].replace("_", " ").strip(" ,/")
    nested = re.findall(r"[(（]([^()]*\([^()]*\)[^()]*)[)）]", heading)
    return [text for text in (*(nested or BRACKETS.findall(heading)), after) if text.strip()]
