"""From a gauge file to one record: one sheet, one series, one gauge and one table."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from rsra_kernel.hydrology.gauges import vocabulary as words
from rsra_kernel.hydrology.gauges.block import DataBlock, find_block
from rsra_kernel.hydrology.gauges.calendars import with_whole_dates
from rsra_kernel.hydrology.gauges.columns import GET_MEANS, DataColumn, date_column, flow_column
from rsra_kernel.hydrology.gauges.flow_units import flow_units_in
from rsra_kernel.hydrology.gauges.formats import open_grids
from rsra_kernel.hydrology.gauges.metadata import (
    gives_a_figure,
    is_flow,
    is_mean,
    is_something_else,
)
from rsra_kernel.hydrology.gauges.rows import as_note, cell_at, is_comment
from rsra_kernel.hydrology.gauges.vocabulary import (
    as_code,
    heads,
    is_generic,
    names_a_statistic,
    plain,
)
from rsra_kernel.inputs.reading.grid import as_name, fold
from rsra_kernel.support.errors import CaseError, Problem
from rsra_kernel.support.words import listing


def open_record(path: Path, column: str | None, encoding: str | None) -> tuple[DataColumn, ...]:
    """The columns of dates and of flows, in a text file or in the one sheet that has dates."""
    sheet, block = _open(path, encoding)
    if not block.rows:
        raise block.error("has a header but no rows.")
    block, series = _one_series(block)
    _one_gauge(block)
    notes = _notes(block, sheet)
    columns = [DataColumn(block, at, series, notes) for at in range(len(block.headings))]
    date = date_column(columns, block.date)
    flow = flow_column(columns, date, column)
    # Tables side by side each have their own dates.
    date = next((c for c in reversed(columns[: flow.at]) if c.heading == date.heading), date)
    objection = flow.metadata.objection()
    if column and objection == flow.label and words.WEATHER_SYMBOL.search(plain(objection)):
        flow.warn("is read as flows, as you asked, but is headed like a record of the weather.")
    elif objection:
        cause = f"is not a record of mean flows: it says {objection!r}."
        hint = f"{GET_MEANS} If this is one, head the column 'mean flow'."
        raise block.error(cause, hint, flow.heading)
    _one_table(block)
    is_unnamed = is_generic(flow.heading) and not is_mean(flow.heading)
    if column is None and not flow.metadata.says_flow() and not is_unnamed:
        cause = "is the only column of numbers, but nothing in the file says that it is a flow."
        flow.warn(cause, f'If it is, column="{flow.heading}" says so.')
    if flow.heading == words.ACROSS:
        _warn_of_unknown_labels(flow, columns[flow.at + 1 :])
    return date, flow


def _warn_of_unknown_labels(flow: DataColumn, beside: list[DataColumn]) -> None:
    """In a yearbook's table, unheaded words on every row may say that these are not the means."""
    for column in beside:
        labels = sorted(set(map(as_name, column.cells)))
        is_known = any(is_flow(text) or is_mean(text) or flow_units_in(text) for text in labels)
        are_words = all(len(text) > 1 for text in labels)  # A single letter is a quality flag.
        if is_generic(column.heading) and are_words and not is_known:
            cause = f"its rows are labelled {listing(map(repr, labels))}, and read as mean flows."
            flow.warn(cause, "If they are, label them 'mean'.")


def _open(path: Path, encoding: str | None) -> tuple[str, DataBlock]:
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


def _one_series(block: DataBlock) -> tuple[DataBlock, list[str]]:
    """The rows of mean flow, in a download that may hold other series, and what it calls them."""
    names: list[str] = []
    for at in sorted({*block.headed(words.SERIES), *_label_columns(block)} - {block.date}):
        heading = block.headings[at]
        given = set(map(as_code, block.column(at))) - {""}
        meant = {cell: _decoded(heading, cell, " ".join(block.above)) for cell in sorted(given)}
        kept = {cell: text for cell, text in meant.items() if not is_something_else(text)}
        if len(set(block.column(block.date))) < len(block.rows):  # The series run side by side.
            kept = {cell: text for cell, text in kept.items() if is_flow(text)} or kept
        if meant and not kept:
            cause = f"is not daily mean discharge: it holds {listing(map(repr, meant.values()))}."
            raise block.error(cause, GET_MEANS, heading)
        rows = {i: row for i, row in block.rows.items() if as_code(cell_at(row, at)) in ("", *kept)}
        block, names = replace(block, rows=rows), [*names, *kept.values()]
    return block, names


def _label_columns(block: DataBlock) -> Iterator[int]:
    """The columns that, whatever their heading, label the rows with such words as Max and Mean."""
    for at, heading in enumerate(block.headings):
        if words.SITE.match(plain(heading)) or "name" in plain(heading):
            continue
        cells = set(block.column(at))
        labels = cells - {""}
        # A label on only a few rows is a remark, unless it marks the means.
        if all(map(_is_a_series_name, labels)) and (labels == cells or any(map(is_mean, labels))):
            yield at


def _is_a_series_name(cell: Any) -> bool:
    """ "Max", "Mean flow" and "Level" are. A flag "H" and a site "Rain Creek" are not."""
    text = plain(cell)
    is_a_quantity = len(text) > 1 and bool(words.OTHER_QUANTITY.fullmatch(text))
    return is_a_quantity or names_a_statistic(words.FLOW.sub("", text))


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


def _one_gauge(block: DataBlock) -> None:
    """Refuse a file whose column of sites names more than one."""
    for at in block.headed(words.SITE):
        names = (as_name(cell_at(row, at)) for row in [*block.apart, *block.rows.values()])
        if at != block.date and len(sites := [s for s in dict.fromkeys(names) if s]) > 1:
            cause = f"holds more than one gauge: {listing(sites)}."
            raise block.error(cause, "Keep the rows of one.", block.headings[at])


def _one_table(block: DataBlock) -> None:
    """Refuse a title or heading among the rows after which they might mean something else."""
    gauges = _gauges_in(block.above)
    for i, row in block.between.items():
        note = as_note(row, block.grid.origin)
        is_heading = any(heads(words.DATE, cell) for cell in row)
        is_title = flow_units_in(note) or (is_something_else(note) and not is_comment(row))
        is_a_gauge = gauges and _gauges_in([note]) - gauges
        if is_heading or is_a_gauge or (is_title and not gives_a_figure(note)):
            raise block.error(f"{note!r} starts another table.", "Keep one table.", row=i)


def _gauges_in(notes: list[str]) -> set[str]:
    """The names in such notes as "Station 0149" and "Gauge: Alder Brook"."""
    pattern = rf"(?:{words.SITE.pattern})(?: (?=\w*\d)|\s*[:：;=]\s*)(?P<name>\w+)"
    return {match["name"] for note in notes if (match := re.match(pattern, note.casefold()))}


def _notes(block: DataBlock, sheet: str) -> list[str]:
    """The file's notes about the table, nearest first."""
    unused = [label for at, label in enumerate(block.labels) if not any(block.column(at))]
    # An empty column or a footer may give the unit, and a short footer the quantity.
    asides = [text for text in [*unused, *block.below] if flow_units_in(text)]
    asides += [text for text in block.below if len(text) < 60 and is_flow(text) is False]
    return [*reversed(block.above), sheet, *asides]
