"""Which column is which: matching the headings that people write to the names that a table has."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from rsra_kernel.inputs.locating import vocabulary
from rsra_kernel.inputs.locating.vocabulary import END_WORDS
from rsra_kernel.inputs.reading.grid import fold, nearest
from rsra_kernel.inputs.schema import ENDS, Column
from rsra_kernel.support.units import BRACKETS, is_unit, without_unit

_GAP = r"[\s_\-.,:/]"


def _end_pattern(words: Iterable[str]) -> re.Pattern[str]:
    """An end's word after a name or before it: "rate min", "RateMin", "min. rate", "目标下限"."""
    words = sorted(words, key=len, reverse=True)
    word = "|".join(re.escape(w).replace("_", f"{_GAP}+") for w in words)
    edge = r"(?:(?<![a-z])|(?![a-z])|(?-i:(?<=[a-z])(?=[A-Z])))"
    after, before = rf"(.*?){_GAP}*{edge}(?:{word})\.?", rf"(?:{word}){edge}{_GAP}*(.+)"
    return re.compile(f"{after}|{before}", re.IGNORECASE)


_END_PATTERNS = {end: _end_pattern(words) for end, words in vocabulary.ENDS.items()}


@lru_cache(maxsize=4096)
def readings(heading: str) -> tuple[tuple[str, str], ...]:
    """Each way to parse a heading, as (name, end). The end is "low", "high" or "" for neither.

    "Rate max (kg)" may be a column called "Rate max", or the high end of "Rate".
    """
    text = BRACKETS.sub(lambda m: f" {m[1]} " if fold(m[1]) in END_WORDS else " ", heading[:200])
    text = re.sub(r"[±*:?]|\.(?=\s)", " ", text).strip()
    found = []
    for name in dict.fromkeys([text, without_unit(text)]):
        found.append((name, ""))
        for end, pattern in _END_PATTERNS.items():
            if match := pattern.fullmatch(name):
                found.append((match[1] or match[2] or "", end))
    return tuple(found)


def stem(heading: str, *words: str, whole: bool = False) -> str:
    """The name in a heading, without its unit, its end or any of `words`: "TN rate low" is "TN".

    With `whole`, nothing is taken for an end, so "NH4+" keeps its sign.
    """
    name = [name for name, end in readings(heading) if not (whole and end)][-1]
    word = "|".join(w.replace("_", _GAP) for own in words for w in vocabulary.words_for(own))
    return re.sub(rf"^({word}){_GAP}+|{_GAP}*(?<![a-z])({word})$", "", name, flags=re.IGNORECASE)


def is_a_removal(heading: str) -> bool:
    """Whether a heading has a word for removal beside a name, as "TN efficiency" does."""
    return stem(heading, "removal") != readings(heading)[-1][0]


@lru_cache(maxsize=256)
def spellings(column: Column) -> tuple[str, ...]:
    """The folded names by which a column may go."""
    if column.of:
        return (fold(column.name), *beside(*column.of))
    return vocabulary.words_for(fold(column.name))


def beside(name: str, word: str) -> list[str]:
    """`name` with any word for `word` before it or after it: tn_rate, rate_tn and so on."""
    a = fold(name)
    return [text for b in vocabulary.words_for(word) for text in (f"{a}_{b}", f"{b}_{a}", a + b)]


def stacked(rows: Sequence[Sequence[str]]) -> list[list[str]]:
    """The parts of each column's heading, from the top down.

    A heading runs on to the right over empty cells, for as long as there is one below them.
    """
    columns: list[list[str]] = []
    left: list[str] = []
    for cells in zip(*rows, strict=True):
        first = next((n for n, cell in enumerate(cells) if cell), None)
        left = [] if first is None else [*left[:first], *[""] * (first - len(left)), *cells[first:]]
        parts = list(dict.fromkeys(filter(None, left)))
        columns.append([*parts[:1], *(f"({p})" if is_unit(p) else p for p in parts[1:])])
    return columns


@dataclass
class WantedColumn:
    """A column that is looked for. `found` maps "low", "high" or "" (both ends) to a position."""

    name: str
    synonyms: Sequence[str]
    interval: bool
    exact: bool = False
    """Whether letter case tells it from another, as with the scenarios "A" and "a"."""
    found: dict[str, int] = field(default_factory=dict)

    @property
    def ends(self) -> tuple[str, ...]:
        """The keys that `found` may have."""
        return ("", *ENDS) if self.interval else ("",)

    @property
    def places(self) -> list[int]:
        """Its one or two positions. In the pair "rate" and "rate max", "rate" is the low end."""
        whole = self.found.get("")
        ends = [self.found.get(end, whole) for end in ENDS]
        return [place for place in dict.fromkeys(ends) if place is not None]


class Header:
    """The headings of a table, and which of them are still `free`: not yet assigned to a column."""

    def __init__(self, rows: Sequence[Sequence[str]]) -> None:
        parts = stacked(rows)
        self.names = [" ".join(words) for words in parts]
        self.free = {i for i, name in enumerate(self.names) if name}
        self.faults: list[tuple[str, str, str]] = []
        """The column, the cause and a hint."""
        self._strict: list[dict[str, list[int]]] = [{}, {}, {}]
        # Failing the whole of a stacked heading, its lower rows may be enough.
        self._loose: list[dict[tuple[str, str], list[int]]] = [{} for _ in rows]
        for i in sorted(self.free):
            name = self.names[i]
            bare = fold(re.sub("[±*:?]", " ", BRACKETS.sub(" ", name[:200])))
            for index, key in zip(self._strict, (name, fold(name), bare), strict=True):
                index.setdefault(key, []).append(i)
            for depth, loose in enumerate(self._loose[: len(parts[i])]):
                for text, end in readings(" ".join(parts[i][depth:])):
                    loose.setdefault((fold(text), end), []).append(i)

    def find(self, columns: Sequence[WantedColumn]) -> None:
        """Assign headings to the columns: to all by their own names first, and then by synonyms."""
        for wanted in columns:
            for end in wanted.ends:
                self._by_own_name(wanted, end)
        for index in self._loose:
            for wanted in columns:
                self._by_synonyms(wanted, index)
        for wanted in columns:
            self._check_ends(wanted)

    def _by_own_name(self, wanted: WantedColumn, end: str) -> None:
        name = f"{wanted.name}_{end}" if end else wanted.name
        keys = (name if wanted.exact else None, fold(name), fold(name))
        for index, key in zip(self._strict, keys, strict=True):
            places = [i for i in index.get(key or "\n", ()) if i in self.free]
            # "Target (min)" and "Target (max)" are two ends, not one name twice.
            if not end and index is self._strict[-1]:
                places = [i for i in places if fold(readings(self.names[i])[0][0]) == key]
            if places:
                self._take(wanted, end, places)
                return

    def _by_synonyms(self, wanted: WantedColumn, index: dict[tuple[str, str], list[int]]) -> None:
        if len(wanted.places) == (2 if wanted.interval else 1):
            return
        offered = {}
        for end in wanted.ends:
            places = {i for s in wanted.synonyms for i in index.get((s, end), ())} & self.free
            if places and end not in wanted.found:
                offered[end] = sorted(places)
        ends = {*wanted.found, *offered} - {""}
        if len(ends) == 2 and "" in wanted.found:
            return  # A column of the very name wins over a pair of others.
        for end in offered:
            if end or len(ends) < 2:
                self._take(wanted, end, offered[end])

    def _take(self, wanted: WantedColumn, end: str, places: list[int]) -> None:
        if len(places) > 1:
            names = " and ".join(dict.fromkeys(repr(self.names[i]) for i in places))
            cause = f"appears {len(places)} times in the header, as {names}."
            name = f"{wanted.name}_{end}" if end else wanted.name
            self.faults.append((name, cause, "Keep one, or rename the other."))
        self.free -= set(places)
        wanted.found[end] = places[0]

    def _check_ends(self, wanted: WantedColumn) -> None:
        name = wanted.name
        if len(wanted.found) == 3:
            cause = f"is given both as {name} and as {name}_low and {name}_high."
            self.faults.append((name, cause, "Keep one form."))
        elif len(wanted.found) == 1 and "" not in wanted.found:
            other = "high" if "low" in wanted.found else "low"
            self.missing(f"{name}_{other}", "An interval needs both ends.")

    def misspelling(self, name: str) -> str | None:
        """The free heading that is most like `name`, if any is."""
        free = {fold(readings(self.names[i])[0][0]): self.names[i] for i in sorted(self.free)[:200]}
        return nearest(name, free)

    def missing(self, name: str, hint: str) -> None:
        """Record that a column is absent, and which free heading may be its misspelling."""
        if near := self.misspelling(name):
            hint = f"Is {near!r} a misspelling of it? {hint}"
        self.faults.append((name, "this column is missing.", hint))
