"""Choosing the columns of dates and of mean flows. A flow is chosen only on evidence."""

import re
from functools import cached_property

from rsra_kernel.hydrology.gauges import vocabulary as words
from rsra_kernel.hydrology.gauges.block import DataBlock
from rsra_kernel.hydrology.gauges.dates import readings
from rsra_kernel.hydrology.gauges.flow_units import flow_units_in
from rsra_kernel.hydrology.gauges.metadata import Metadata, is_flow, is_mean, is_something_else
from rsra_kernel.hydrology.gauges.vocabulary import heads, is_figure, is_generic, plain
from rsra_kernel.inputs.reading.grid import as_name, fold
from rsra_kernel.support.words import listing, suggest

GET_MEANS = "Get the record of daily or monthly mean flows."
_A_WORD_FOR_FLOW = re.compile(rf"\w*({words.FLOW.pattern})\w*")


class DataColumn:
    """A column of the data block. Its `label` is its heading with any units under it."""

    def __init__(self, block: DataBlock, at: int, series: list[str], notes: list[str]) -> None:
        self.at, self.heading, self.label = at, block.headings[at], block.labels[at]
        self.name = self.heading.removeprefix("column ")
        self.cells = block.column(at)
        self.block, self._series, self._notes = block, series, notes

    def refuse(self, cause: str, hint: str | None = None, row: int | None = None) -> None:
        """Record a fault of the column, or of its cell in the `row`-th data row."""
        line = None if row is None else self.lines[row]
        self.block.findings.refuse(self.block.grid.file, cause, line, self.name, hint)

    def warn(self, cause: str, hint: str | None = None) -> None:
        self.block.findings.warn(self.block.grid.file, cause, None, self.name, hint)

    @cached_property
    def lines(self) -> list[int]:
        """The line of the file on which each cell stands."""
        return [self.block.grid.lines[i] for i in self.block.rows]

    @cached_property
    def has_numbers(self) -> bool:
        return any(map(is_figure, self.cells))

    @property
    def is_measurement(self) -> bool:
        """False for a column of sites, series codes, flags or coordinates."""
        is_a_key = heads(words.SITE, self.heading) or heads(words.SERIES, self.heading)
        return not is_a_key and not words.NOT_A_VALUE.search(plain(self.heading))

    @cached_property
    def metadata(self) -> Metadata:
        """All that the file says of it. Of several unit columns, the next to the right counts."""
        block, units = self.block, []
        places = [c for c in block.headed(words.UNIT) if not all(map(is_figure, block.column(c)))]
        if places:
            place = next((place for place in places if place > self.at), places[-1])
            units = sorted(set(map(as_name, block.column(place))) - {""})
            if len({frozenset(flow_units_in(text)) for text in units}) > 1:
                cause = f"does not hold one unit of flow, but {listing(map(repr, units))}."
                raise block.error(cause, column=block.headings[place])
        return Metadata(self.label, self._series, units, self._notes)


def date_column(columns: list[DataColumn], default: int) -> DataColumn:
    """Of the columns with dates, one headed so; of those, the one that changes most."""
    dated = [c for c in columns if any(map(readings, c.cells[:20]))] or [columns[default]]
    return max(dated, key=lambda c: (heads(words.DATE, c.heading), len(set(c.cells))))


def flow_column(columns: list[DataColumn], date: DataColumn, wanted: str | None) -> DataColumn:
    """The column that the user names, or else the only one with evidence of being a mean flow."""
    block, others = date.block, [c for c in columns if c is not date]
    if wanted is None:
        measured = [c for c in others if c.is_measurement]
        found = _named_as_flows(measured) or _left_over(measured, date)
    elif not (found := [c for c in others if fold(c.heading) == fold(wanted)]):
        hint = suggest(wanted, [c.heading for c in others])
        raise block.error(f"has no column {wanted!r}.", hint)
    if len(found) == 1:
        return found[0]
    if found:
        cause = f"the flow could be in {listing((repr(c.heading) for c in found), most=12)}."
        raise block.error(cause, 'Say which with column="...", or keep only that one.')
    if wrong := listing(repr(c.label) for c in others if is_something_else(c.label)):
        raise block.error(f"has no column of flows that are daily means, only {wrong}.", GET_MEANS)
    raise block.error("has no column of flows.", "Put them beside the dates, headed 'flow'.")


def _named_as_flows(columns: list[DataColumn]) -> list[DataColumn]:
    """The columns whose labels give the best evidence of a flow, and any that cast doubt on it."""
    possible = [c for c in columns if not is_something_else(c.label)]
    named = [c for c in possible if is_flow(c.label)]
    usgs_means = [c for c in named if plain(c.label).endswith("00060 00003")]
    numeric = [c for c in possible if c.has_numbers]
    return usgs_means or _with_rivals(numeric) or list(filter(_is_a_mean_flow, numeric)) or named


def _with_rivals(columns: list[DataColumn]) -> list[DataColumn]:
    """The columns headed as flows, or else as values. Without a unit, neither rules out another.

    "Q" may be the quality of "Value", "flow_count" the count of "Qm", and "Value" the rainfall.
    """
    flows = {c for c in columns if is_flow(c.label)}
    values = {c for c in columns if is_generic(c.label) and words.VALUE.search(plain(c.label))}
    alike = {c for c in columns if words.LIKE_FLOW.search(plain(c.label))}
    if any(flow_units_in(c.label) for c in flows):
        found = flows
    elif any(map(_is_plainly_a_flow, flows or values)):
        found = flows | values
    else:
        found = flows | values | alike if flows or values else set()
    return sorted(found, key=lambda c: c.at)


def _is_plainly_a_flow(column: DataColumn) -> bool:
    """Whether the file says that it is a flow, and its label names nothing besides."""
    label = _A_WORD_FOR_FLOW.sub("", plain(column.label)) if is_flow(column.label) else column.label
    return is_generic(label) and column.metadata.says_flow()


def _is_a_mean_flow(column: DataColumn) -> bool:
    """Whether it is headed "Mean" or the like, in a file that says that it holds flows."""
    return bool(is_generic(column.label) and is_mean(column.label) and column.metadata.says_flow())


def _left_over(columns: list[DataColumn], date: DataColumn) -> list[DataColumn]:
    """The columns of numbers that are not known to be anything else."""
    if any(is_flow(c.label) and is_mean(c.label) is False for c in columns):
        return []  # Beside a maximum flow, a column with some other name is not the mean.
    numeric = [c for c in columns if c.has_numbers]
    rest = [c for c in numeric if not is_something_else(c.label)]
    rest = [c for c in rest if c.at > date.at] or rest  # The gauge often stands before the date.
    if len(rest) == 1 and _has_rivals(rest[0], numeric, date):
        name = rest[0].heading
        cause = f"has several columns of numbers, and nothing says that {name!r} is a flow."
        raise date.block.error(cause, f'If it is, give column="{name}".')
    return rest


def _has_rivals(column: DataColumn, numeric: list[DataColumn], date: DataColumn) -> bool:
    """Whether the file holds other quantities, and nothing says that this one is the flow."""
    others = (c for c in numeric if c is not column and c.at > date.at)
    return not all(is_generic(c.label) for c in others) and not column.metadata.says_flow()
