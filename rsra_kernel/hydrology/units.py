"""Units of flow and of load."""

import re
import unicodedata

from rsra_kernel.words import listing

FLOW = {"m3/s": 1.0, "ft3/s": 0.3048**3, "L/s": 1e-3, "ML/d": 1e3 / 86400, "m3/d": 1 / 86400}
"""Cubic metres a second in one of each."""

GRAMS = {"g": 1.0, "kg": 1e3, "t": 1e6, "tonne": 1e6, "lb": 453.59237}

_SPELLINGS = {
    "m3/s": r"m3 ?(per )?(s|sec|second)( ?1)?|cms|cumecs?|cubic met(er|re)s? (per )?sec(ond)?"
    r"|立方米[ 每]秒",
    "ft3/s": r"ft3 ?(per )?(s|sec|second)( ?1)?|cfs|cusecs?|cubic f(ee|oo)t (per )?sec(ond)?",
    "L/s": r"l s|lit(er|re)s? (per )?sec(ond)?",
    "ML/d": r"ml (d|day)|megalit(er|re)s? (per )?day",
    "m3/d": r"m3 ?(d|day)|cubic met(er|re)s? (per )?day",
}


def flow_units_in(text: str) -> set[str]:
    """The units of flow that a heading or a note names: "flow_m3_s", "Q (ft³/s)"."""
    text = unicodedata.normalize("NFKC", text).casefold().replace("^", "")
    text = re.sub(r"[\W_]+", " ", text)
    # "1000 cfs" and "m3/s/km2" are other units.
    return {
        unit
        for unit, spelling in _SPELLINGS.items()
        if re.search(rf"(?<![a-z\d])({spelling})(?![a-z\d])(?! (per )?(km2|mi2|ha)\b)", text)
        and not re.search(rf"(\b10+|\b000|\b10\d|thousands?( of)?) ({spelling})", text)
    }


def flow_unit(unit: str) -> str:
    """The standard spelling of a unit of flow."""
    if len(found := flow_units_in(str(unit))) != 1:
        raise ValueError(f"unit: {unit!r} is not known. Known: {listing(FLOW)}.")
    return found.pop()


def grams_in(unit: str) -> float:
    """Grams in a unit of load. What it is of, and "a year", are passed over: "kg N/yr"."""
    name = re.split(r"[\s/]", unit.strip().lower())[0].removesuffix("s")
    name = {"千克": "kg", "公斤": "kg", "吨": "t"}.get(name, name)
    if name not in GRAMS or re.search(r"/\s*(?!(yr|year|y|a)$)", unit.strip().lower()):
        raise ValueError(f"mg/L cannot be turned into {unit!r}. Known: {listing(GRAMS)}.")
    return GRAMS[name]
