"""A column's metadata: the quantity, the statistic and the unit that the gauge file gives it.

There are three sources, in order of precedence: the column itself (its heading, and columns that
name the parameter or the unit), notes with a key ("Unit: m³/s"), and other notes.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from rsra_kernel.hydrology.gauges import vocabulary as words
from rsra_kernel.hydrology.gauges.flow_units import (
    FlowUnit,
    flow_unit,
    flow_units_in,
    has_a_measure,
    in_brackets,
)
from rsra_kernel.hydrology.gauges.vocabulary import heads, names_a_statistic, plain
from rsra_kernel.support.words import listing

_FIGURE = re.compile(
    r"([^;:=\d]*[:=;][;\s]*|\w* )\d{1,3}(?!\d)|\D{0,20}(?<!km )\d+[.,]\d+(?![.\d])"
)
_AN_AMOUNT = re.compile(r"(flood|mean|above|over|below|than|up to)( flow)?( of| is|:)? +\d")
"""What shows that the 100 of "100 m3/s" is an amount, and not a multiplier."""
_CONVERT = "Convert the values to m3/s, and let the file say just that: flow (m3/s)."
_GIVE_A_UNIT = 'Give the one that its source uses, such as unit="m3/s", unit="ft3/s" or unit="L/s".'


class UnitError(ValueError):
    """A unit that the file does not settle. Its arguments are the cause and a hint."""


def is_flow(text: str) -> bool | None:
    """Whether a heading or a note is about flow, or another quantity, or does not say."""
    if any(unit and unit.time and not unit.is_depth for unit in flow_units_in(text)):
        return True
    return _comes_first(words.FLOW, words.OTHER_QUANTITY, text)


def is_mean(text: str) -> bool | None:
    """Whether a heading or a note is about means, or another statistic, or does not say."""
    return _comes_first(words.MEAN, words.OTHER_STATISTIC, text)


def is_something_else(text: str) -> bool:
    """Whether a heading or a note is about anything but mean flows."""
    return is_flow(text) is False or is_mean(text) is False


def _comes_first(wanted: re.Pattern[str], other: re.Pattern[str], text: str) -> bool | None:
    """The first word decides: "flow from stage" is a flow, and "sediment discharge" is not."""
    ours, theirs = wanted.search(plain(text)), other.search(plain(text))
    if ours and theirs:
        return ours.start() < theirs.start()
    return True if ours else False if theirs else None


@dataclass(frozen=True)
class Metadata:
    """All that a file says of one column."""

    heading: str
    series: Sequence[str]
    """What the columns that name the parameter and the statistic hold."""
    units: Sequence[str]
    """What the column of units holds."""
    notes: Sequence[str]
    """The lines around the table, nearest first."""

    def objection(self) -> str | None:
        """The words that show this to be anything but mean flow, if there are any."""
        near = [self.heading, *self.series, *self.units, *self._keyed(words.SERIES)]
        units = self._keyed(words.UNIT)
        notes = [note for note in self.notes if not gives_a_figure(note)]
        titles = [note for note in notes if _is_a_title(note)]
        titles.sort(key=lambda note: not is_mean(note))  # A note on floods does not undo "mean".
        for question, texts in ((is_flow, [*near, *units, *notes]), (is_mean, near + titles)):
            answer = next((text for text in texts if question(text) is not None), None)
            if answer and not question(answer):
                return answer
        return None

    def says_flow(self) -> bool:
        """Whether anything in the file says that the column holds flows."""
        texts = [self.heading, *self.series, *self.units, *self.notes]
        return any(map(is_flow, texts)) or bool(words.LIKE_FLOW.search(plain(self.heading)))

    def unit(self, given: FlowUnit | None, daily: bool) -> FlowUnit:
        """The unit of the column. `given` may fill a gap, but never overrules the file."""
        for note in self.notes:
            if words.SCALED.search(plain(note)):
                raise UnitError(f"the values are scaled: it says {note!r}.", _CONVERT)
        stated = self._stated_units()
        whole = [unit for unit in stated if unit.time]
        if given and (not stated or any(unit.allows(given) for unit in stated)):
            return given
        says = f"the file says {listing(sorted(map(str, stated)))}"
        if given:
            raise UnitError(f"{says}, but unit is {given}.", "Leave unit out.")
        if len(whole) == 1:
            return whole[0]
        if len(stated) != 1:
            cause = "the file does not say what unit the flow is in"
            raise UnitError(f"{cause}: {says}." if stated else f"{cause}.", _GIVE_A_UNIT)
        [half] = stated
        if daily and half.volume not in ("m3", "ft3", "L"):  # Those are often a slip for m3/s.
            return replace(half, time="d")
        hint = f'Give unit="{half}/s", unit="{half}/d" or unit="{half}/month", whichever is meant.'
        raise UnitError(f"{says}, but not in what time.", hint)

    def unknown_words(self) -> list[str]:
        """What the heading has in brackets that might be a unit, if no unit is read there."""
        if any(map(flow_units_in, [self.heading, *self.units])):
            return []
        known = (words.MEAN, words.PERIOD, words.FLOW, words.VALUE)
        return [t for t in in_brackets(self.heading) if not any(k.search(plain(t)) for k in known)]

    def _stated_units(self) -> set[FlowUnit]:
        """The units named nearest. A volume alone is completed by a unit named further off."""
        own = _read_all([*_with_units([self.heading]), *self.units]) or _named_in(self.series)
        if whole := {unit for unit in own if unit.time}:
            return whole
        if not own and self.unknown_words() and "00060" not in self.heading:
            return set()
        further = self._units_in_notes() or (set() if own else self._units_in_titles())
        if not own and "00060" in " ".join([self.heading, *self.series]):
            usgs = {flow_unit("ft3/s")}  # What the USGS means by this code.
            return usgs if usgs <= further else usgs | further
        return {unit for unit in further if any(o.allows(unit) for o in own)} or own or further

    def _units_in_notes(self) -> set[FlowUnit]:
        """The units after a key such as "Unit:", or else anywhere in the notes."""
        keyed = self._keyed(words.UNIT)
        measured = (text for text in keyed[:1] if _with_units([f"({text})"]))
        return _named_in(keyed) or _read_all(measured) or _named_in(self.notes)

    def _units_in_titles(self) -> set[FlowUnit]:
        """Volumes with no time in a short title, such as "Daily flow (ML)"."""
        titles = (n for n in self.notes if words.LIKE_FLOW.search(plain(n)) and len(n) < 60)
        return _read_all(_with_units(n for n in titles if not gives_a_figure(n)))

    def _keyed(self, key: re.Pattern[str]) -> list[str]:
        """What follows a key in the notes: "Unit: m³/s", or "dataType, units, m3/s"."""
        found = []
        for note in self.notes:
            cells = [cell for cell in re.split(r"\s*[:：=;]\s*", note) if cell]
            starts = (n for n in (1, 2) if len(cells) > n and heads(key, " ".join(cells[:n])))
            found += [", ".join(cells[n:]) for n in starts][:1]
        return found


def gives_a_figure(note: str) -> bool:
    """Whether a note gives a fact of its own, like "Highest flow: 45.2" or "Elevation: 120 m"."""
    text = note.casefold()
    found = (kind.search(text) for kind in (words.OTHER_STATISTIC, words.OTHER_QUANTITY))
    return any(word and _FIGURE.match(text, word.end()) for word in found)


def _is_a_title(note: str) -> bool:
    """Whether a note says what the table holds, unlike "Peak flows are underestimated"."""
    text = plain(note)
    is_a_name = len(text.split()) < 4 and words.FLOW.search(text)
    has_a_unit = any(flow_units_in(note))
    return bool(is_a_name or has_a_unit or words.PERIOD.search(text) or names_a_statistic(note))


def _with_units(texts: Iterable[str]) -> list[str]:
    return [text for text in texts if flow_units_in(text) or has_a_measure(text)]


def _read_all(texts: Iterable[str]) -> set[FlowUnit]:
    """The units in texts that each claim to give one."""
    units: set[FlowUnit] = set()
    for text in texts:
        found = flow_units_in(text)
        if not found or None in found:
            cause = f"{text!r} does not say what unit the flow is in, or not in a known way."
            raise UnitError(cause, _CONVERT)
        units.update(filter(None, found))
    return units


def _named_in(notes: Iterable[str]) -> set[FlowUnit]:
    """The whole units that notes mention. A depth counts only if there is no other."""
    found = {note: flow_units_in(note) for note in notes}
    units = {unit for named in found.values() for unit in named if unit and unit.time}
    scaled = [note for note, named in found.items() if None in named]
    _read_all(note for note in scaled if not _AN_AMOUNT.search(note.casefold()))
    return {unit for unit in units if not unit.is_depth} or units
