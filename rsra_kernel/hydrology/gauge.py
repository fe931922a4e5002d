"""Choosing, in a gauge file, the cells that are one gauge's mean flows."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from rsra_kernel.errors import CaseError, Problem
from rsra_kernel.hydrology import gauge_words as words
from rsra_kernel.hydrology.block import Block, find_block
from rsra_kernel.hydrology.calendars import with_whole_dates
from rsra_kernel.hydrology.dates import readings, with_months_spelled_out
from rsra_kernel.hydrology.formats import open_grids
from rsra_kernel.hydrology.gauge_words import (
    as_code,
    heads,
    is_figure,
    is_generic,
    names_a_statistic,
    plain,
)
from rsra_kernel.hydrology.meaning import (
    Statements,
    gives_a_figure,
    is_flow,
    is_mean,
    is_something_else,
)
from rsra_kernel.hydrology.rows import as_note, cell_at, is_comment
from rsra_kernel.hydrology.units import flow_units_in
from rsra_kernel.inputs.cell_grid import as_name, fold
from rsra_kernel.inputs.findings import Findings
from rsra_kernel.words import listing, suggest

_GET_MEANS = "Get the record of daily or monthly mean flows."


@dataclass(frozen=True)
class Record:
    """The cells of one gauge's record."""

    file: str
    origin: str
    lines: Sequence[int]
    date_heading: str
    dates: Sequence[Any]
    flow_heading: str
    flows: Sequence[Any]
    rows: Sequence[Sequence[Any]]
    """The whole rows, for their flags."""
    says: Statements


def open_record(path: Path, column: str | None, encoding: str | None, findings: Findings) -> Record:
    """The record in a text file, or in the one sheet of a workbook that has dates."""
    sheet, block = _open(path, encoding)
    findings.problems += block.problems
    findings.cautions += block.cautions
    if not block.rows:
        raise CaseError(Problem(block.grid.file, "has a header but no rows."))
    block, series = _one_series(block)
    _one_gauge(block)
    date = _date_column(block)
    notes = _notes(block, sheet)

    def statements(at: int) -> Statements:
        return Statements(block.labels[at], series, _units(block, at), notes)

    at = _flow_column(block, date, column, lambda at: statements(at).says_flow())
    says = statements(at)
    if objection := says.objection():
        cause = f"is not a record of mean flows: it says {objection!r}."
        hint = f"{_GET_MEANS} If this is one, head the column 'mean flow'."
        raise CaseError(Problem(block.grid.file, cause, column=block.headings[at], hint=hint))
    _one_table(block)
    if column is None and not says.says_flow() and not is_generic(block.headings[at]):
        cause = "is the only column of numbers, but nothing in the file says that it is a flow."
        hint = f'If it is, column="{block.headings[at]}" says so.'
        findings.warn(block.grid.file, cause, column=block.headings[at], hint=hint)
    return Record(
        block.grid.file,
        block.grid.origin,
        [block.grid.lines[i] for i in block.rows],
        block.headings[date].removeprefix("column "),
        with_months_spelled_out(block.column(date)),
        block.headings[at].removeprefix("column "),
        block.column(at),
        list(block.rows.values()),
        says,
    )


def _open(path: Path, encoding: str | None) -> tuple[str, Block]:
    """The name of the sheet that holds the record, and its block of dated rows."""
    grids = open_grids(path, encoding)
    grids = {sheet: grid for sheet, grid in grids.items() if fold(sheet) == "flow"} or grids
    found = {sheet: find_block(with_whole_dates(grid)) for sheet, grid in grids.items()}
    blocks = {sheet: block for sheet, block in found.items() if block}
    if not blocks:
        hint = "It needs a column of days or months, such as 2001-02-03, and a column of flows."
        raise CaseError(Problem(path.name, "has no dated rows.", hint=hint))
    sheets = [sheet for sheet, block in blocks.items() if len(block.rows) > 1] or list(blocks)
    sheets = [sheet for sheet in sheets if not is_something_else(sheet)] or sheets
    if len(sheets) > 1:
        cause = f"the sheets {listing(map(repr, sheets))} all hold dates."
        raise CaseError(Problem(path.name, cause, hint="Name the one to read 'flow'."))
    return sheets[0], blocks[sheets[0]]


def _headed(block: Block, pattern: re.Pattern[str]) -> list[int]:
    return [at for at, heading in enumerate(block.headings) if heads(pattern, heading)]


def _one_series(block: Block) -> tuple[Block, list[str]]:
    """The rows of mean flow, in a download that may hold other series, and what it calls them."""
    names: list[str] = []
    for at in sorted({*_headed(block, words.SERIES), *_statistic_columns(block)} - {block.date}):
        heading = block.headings[at]
        given = set(map(as_code, block.column(at))) - {""}
        meant = {cell: _decoded(heading, cell, " ".join(block.above)) for cell in sorted(given)}
        kept = {cell: text for cell, text in meant.items() if not is_something_else(text)}
        if len(set(block.column(block.date))) < len(block.rows):  # The series run side by side.
            kept = {cell: text for cell, text in kept.items() if is_flow(text)} or kept
        if meant and not kept:
            cause = f"is not daily mean discharge: it holds {listing(map(repr, meant.values()))}."
            raise CaseError(Problem(block.grid.file, cause, column=heading, hint=_GET_MEANS))
        rows = {i: row for i, row in block.rows.items() if as_code(cell_at(row, at)) in ("", *kept)}
        block, names = replace(block, rows=rows), [*names, *kept.values()]
    return block, names


def _statistic_columns(block: Block) -> list[int]:
    """The columns that, whatever their heading, hold only such words as Max, Mean and Min."""
    filled = (set(block.column(at)) - {""} for at in range(len(block.headings)))
    return [at for at, cells in enumerate(filled) if cells and all(map(names_a_statistic, cells))]


def _decoded(heading: str, code: str, notes: str) -> str:
    """What an agency's code for a series means: by the file's own legend, if it has one."""
    if plain(heading) == "param" and code.isdecimal():
        legend = {n: text for text, n in re.findall(r"(?i)(.*?)param\s*=\s*(\d+)", notes)}
        if is_flow(legend.get(code, "")) is not None:
            return re.sub(r"^(\W|and\b)+|[\s(]+$|\sis\s*$", "", legend[code])
        return {"1": "flow", "2": "level"}.get(code, f"parameter {int(code):05d}")  # Canada
    if code.isdecimal() and re.match("param|stat.", plain(heading)):
        return f"{'statistic' if 'stat' in plain(heading) else 'parameter'} {int(code):05d}"
    return words.CODES.get(code.lower(), code)


def _one_gauge(block: Block) -> None:
    for at in _headed(block, words.SITE):
        names = (as_name(cell_at(row, at)) for row in [*block.apart, *block.rows.values()])
        if at != block.date and len(sites := [s for s in dict.fromkeys(names) if s]) > 1:
            cause, hint = f"holds more than one gauge: {listing(sites)}.", "Keep the rows of one."
            raise CaseError(Problem(block.grid.file, cause, column=block.headings[at], hint=hint))


def _one_table(block: Block) -> None:
    """Refuse a title or heading among the rows after which they might mean something else."""
    gauges = _gauges_in(block.above)
    for i, row in block.between.items():
        note = as_note(row, block.grid.origin)
        is_heading = any(heads(words.DATE, cell) for cell in row)
        is_title = flow_units_in(note) or (is_something_else(note) and not is_comment(row))
        is_a_gauge = gauges and _gauges_in([note]) - gauges
        if is_heading or is_a_gauge or (is_title and not gives_a_figure(note)):
            cause, hint = f"{note!r} starts another table.", "Keep one table."
            raise CaseError(Problem(block.grid.file, cause, block.grid.lines[i], hint=hint))


def _gauges_in(notes: list[str]) -> set[str]:
    """The names in such notes as "Station 0149" and "Gauge: Alder Brook"."""
    pattern = rf"(?:{words.SITE.pattern})(?: (?=\w*\d)|\s*[:：;=]\s*)(?P<name>\w+)"
    return {match["name"] for note in notes if (match := re.match(pattern, note.casefold()))}


def _date_column(block: Block) -> int:
    """Of the columns with dates, one headed so; of those, the one that changes most."""
    named = _headed(block, words.DATE)
    dated = [at for at in range(len(block.headings)) if any(map(readings, block.column(at)[:20]))]
    return max(dated, key=lambda at: (at in named, len(set(block.column(at)))), default=block.date)


def _flow_column(
    block: Block, date: int, wanted: str | None, says_flow: Callable[[int], bool]
) -> int:
    """The column that the user names, or else the only one with evidence of being a mean flow."""
    others = [at for at in range(len(block.headings)) if at != date]
    if wanted is None:
        found, is_sure = _likeliest_columns(block, others, date, says_flow)
    else:
        found, is_sure = [at for at in others if fold(block.headings[at]) == fold(wanted)], True
    if len(found) == 1 and is_sure:
        return found[0]
    names = listing((repr(block.headings[at]) for at in found), most=12)
    if len(found) == 1:
        cause = f"has several columns of numbers, and nothing says that {names} is a flow."
        hint = f'If it is, give column="{block.headings[found[0]]}".'
    elif found:
        cause = f"the flow could be in {names}."
        hint = 'Say which with column="...", or keep only that one.'
    elif wanted is not None:
        cause = f"has no column {wanted!r}."
        hint = suggest(wanted, [block.headings[at] for at in others])
    elif wrong := [block.labels[at] for at in others if is_something_else(block.labels[at])]:
        cause = f"has no column of flows that are daily means, only {listing(map(repr, wrong))}."
        hint = _GET_MEANS
    else:
        cause, hint = "has no column of flows.", "Put them beside the dates, headed 'flow'."
    raise CaseError(Problem(block.grid.file, cause, hint=hint))


def _likeliest_columns(
    block: Block, others: list[int], date: int, says_flow: Callable[[int], bool]
) -> tuple[list[int], bool]:
    """The columns that may be mean flows, and whether there is evidence that they are."""
    labels, asides = block.labels, _headed(block, words.SITE) + _headed(block, words.SERIES)
    others = [at for at in others if at not in asides]
    others = [at for at in others if not words.NOT_A_VALUE.search(plain(block.headings[at]))]
    numeric = [at for at in others if any(map(is_figure, block.column(at)))]
    filled = [at for at in numeric if not is_something_else(labels[at])]
    flows = [at for at in others if is_flow(labels[at]) and not is_something_else(labels[at])]
    generic = [at for at in filled if is_generic(labels[at])]
    named = (
        [at for at in flows if plain(labels[at]).endswith("00060 00003")]
        or [at for at in flows if at in filled]
        or [at for at in generic if words.VALUE.search(plain(labels[at]))]
        or [at for at in generic if is_mean(labels[at]) and says_flow(at)]
        or flows
    )
    # Beside a maximum flow, a column with some other name is not the mean.
    if named or any(is_flow(labels[at]) and is_mean(labels[at]) is False for at in others):
        return named, True
    rest = [at for at in filled if at > date] or filled  # The gauge often stands before the date.
    rivals = [at for at in numeric if at > date and at not in rest]
    rivals = [at for at in rivals if not is_generic(labels[at])]
    return rest, not rivals or all(map(says_flow, rest))


def _notes(block: Block, sheet: str) -> list[str]:
    """What is said around the table, nearest first."""
    unused = [label for at, label in enumerate(block.labels) if not any(block.column(at))]
    # An empty column or a footer may give the unit, and a short footer the quantity.
    asides = [text for text in [*unused, *block.below] if flow_units_in(text)]
    asides += [text for text in block.below if len(text) < 60 and is_flow(text) is False]
    return [*reversed(block.above), sheet, *asides]


def _units(block: Block, at: int) -> list[str]:
    """What the column of units holds. Of several such columns, it is the next to the right."""
    columns = [c for c in _headed(block, words.UNIT) if not all(map(is_figure, block.column(c)))]
    if not columns:
        return []
    place = next((place for place in columns if place > at), columns[-1])
    given = sorted(set(map(as_name, block.column(place))) - {""})
    if len({frozenset(flow_units_in(text)) for text in given}) > 1:
        cause = f"does not hold one unit of flow, but {listing(map(repr, given))}."
        raise CaseError(Problem(block.grid.file, cause, column=block.headings[place]))
    return given
