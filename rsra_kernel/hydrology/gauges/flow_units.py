"""Units of flow, as gauge files write them: a multiplier, a volume and a time."""

import re
import unicodedata
from dataclasses import dataclass, field

from rsra_kernel.support.units import UNITS

SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86_400}


def _volume(word: str) -> tuple[float, str]:
    """A unit's size in the table, and a pattern of its spellings there. "ls" is not a plural."""
    spellings = [w + "s?" * (len(w) > 4) for w, unit in UNITS.items() if unit == UNITS[word]]
    return UNITS[word][1], "|".join(r"l\b" if w == "l" else w for w in spellings)


# Each multiplier and volume has a name, a size and a pattern of its spellings.
_MULTIPLIERS = {
    "thousand ": (1e3, r"thousands?( of)?|10\^3|千"),
    "10^4 ": (1e4, r"10\^4|万"),
    "million ": (1e6, r"millions?( of)?|mio|10\^6|百万"),
    "10^8 ": (1e8, r"10\^8|亿"),
}
_VOLUMES = {
    **{name: _volume(name.lower()) for name in ("m3", "ft3", "L", "ML", "GL")},
    "acre-ft": _volume("af"),
    "mm": (1e3, _volume("mm")[1]),  # over one km²
}
_TIMES = {
    "s": r"(s|se[cgk]|seconds?|с|秒)",
    "min": r"(min|minute)",
    "h": r"(h|hr|hour|小时)",
    "d": r"(d|day|j|jour|tag|日|天)",
    "month": r"(mo|month|月)",
}
_ABBREVIATIONS = {
    "cubic met(er|re)s?|cu m": "m3",
    "cubic f(ee|oo)t|cu ft": "ft3",
    "ac(re)? ?f(ee|oo)?t": "af",
    "kcfs": "thousand ft3 s",
    "cfs|cusecs?": "ft3 s",
    "cms|cumecs?|mc s": "m3 s",
    "lps|ls 1": "l s",
    "mcm|[mh]m3": "million m3",
}


_UNIT = re.compile(
    rf"(?<![a-z\d])((?P<multiplier>{'|'.join(s for _, s in _MULTIPLIERS.values())}) ?)?"
    rf"(?P<volume>{'|'.join(s for _, s in _VOLUMES.values())})"
    rf"( ?(per |p|每)?(?P<time>{'|'.join(_TIMES.values())})( ?1\b)?)?(?![a-z\d])"
)
_SCALE = (
    r"(?<![a-z\d])(x?(10\^\S+|10+|000|10[2-9]|1e ?\d+)|0 0*1"
    r"|(ten|tenth|hundred|hundredth|thousand|million|billion)s?)(?![a-z\d])|[十百千万亿]"
)
_SCALED_BEFORE = re.compile(rf"({_SCALE})( of)? ?$")
_SCALED_AFTER = re.compile(rf" (in |per |x )?({_SCALE}|(km ?2?|mi2|ha|sq|square)\b)")
_OTHER_MEASURE = re.compile(
    r"\b(c?m|ft|feet|met(er|re)s|inch(es)?|in d(ay)?|gal(lons?)?|mgd|gp[md]|t?af|tmc|tons?|kg|mg"
    r"|x?100+|x10|thousands?|millions?)\b|10\^"
)
_BRACKETED_MEASURE = re.compile(
    r"^\D{1,12}\d?/\D{1,8}\d?$|[%°十百千万亿]|\bper\b|^in$|[msdl]-?[123]\b"
)


@dataclass(frozen=True)
class FlowUnit:
    """A volume per unit of time. `time` is None where a heading such as "Flow (ML)" omits it."""

    cubic_metres: float
    time: str | None
    is_depth: bool
    """Whether it is a depth over the catchment. `cubic_metres` is then for one km²."""
    volume: str = field(compare=False)

    def __str__(self) -> str:
        return f"{self.volume}/{self.time}" if self.time else self.volume

    def allows(self, other: "FlowUnit") -> bool:
        """Whether `other` is this unit, or completes it."""
        same = (self.cubic_metres, self.is_depth) == (other.cubic_metres, other.is_depth)
        return same and self.time in (None, other.time)


def flow_units_in(text: str) -> set[FlowUnit | None]:
    """The units that a heading or a note names: "flow_m3_s", "Q (ft³/s)", "流量(万m³/d)".

    `None` stands for one that is scaled in a way that is not known. "cfs × 1000" is among those,
    for some mean by it that the figures have been multiplied, and some that they must be.
    """
    text = _spelled_out(text)
    units: set[FlowUnit | None] = set()
    for match in _UNIT.finditer(text):
        if _SCALED_BEFORE.search(text, 0, match.start()) or _SCALED_AFTER.match(text, match.end()):
            units |= {None} if match["time"] else set()
            continue
        prefix, times = _lookup(_MULTIPLIERS, match["multiplier"])
        name, size = _lookup(_VOLUMES, match["volume"])
        time = next((t for t, s in _TIMES.items() if re.fullmatch(s, match["time"] or "")), None)
        units.add(FlowUnit(times * size, time, name == "mm", prefix + name))
    return units


def has_a_measure(heading: str) -> bool:
    """Whether a heading has what looks like a unit of any kind: "(gal/min)", "flow_mgd"."""
    inside = in_brackets(heading)
    ending = " ".join(_spelled_out(heading).split()[1:][-3:])
    return any(map(_BRACKETED_MEASURE.search, inside)) or any(
        _OTHER_MEASURE.search(_spelled_out(text)) for text in [*inside, ending]
    )


def in_brackets(heading: str) -> list[str]:
    """What a heading has in round or square brackets."""
    return re.findall(r"[(\[]([^()\[\]]+)[)\]]", unicodedata.normalize("NFKC", heading).casefold())


def flow_unit(unit: str) -> FlowUnit:
    """The unit that a user has typed."""
    found = list(flow_units_in(str(unit)))
    if len(found) != 1 or found[0] is None or found[0].time is None:
        known = "m3/s, ft3/s, L/s, ML/d, m3/d, and others of a volume in a time"
        raise ValueError(f"unit: {unit!r} is not known. Known: {known}.")
    return found[0]


def _spelled_out(text: str) -> str:
    """Text with units in one form: "Q (10⁴ m³·d⁻¹)" becomes "q 10^4 m3 d 1"."""
    text = re.sub("10(?=[⁰¹²³⁴⁵⁶⁷⁸⁹⁻])", "10^", text).replace("**", "^")
    text = unicodedata.normalize("NFKC", text).casefold().replace("m\ufffd/", "m3/")
    text = re.sub(r"(?<!10)\^", "", text)
    text = re.sub(r"(?:[^\w^]|_)+", " ", text)
    text = re.sub(r"\b(m|ft) 3\b", r"\g<1>3", text)
    for short, long in _ABBREVIATIONS.items():
        text = re.sub(rf"(?<![a-z])({short})(?![a-z\d])", long, text)
    return text


def _lookup(table: dict[str, tuple[float, str]], text: str | None) -> tuple[str, float]:
    """The name and the size of the entry that `text` spells."""
    found = ((name, size) for name, (size, s) in table.items() if re.fullmatch(s, text or ""))
    return next(found, ("", 1.0))
