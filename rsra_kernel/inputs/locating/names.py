"""The names that may head a wide table's columns, when no table has listed them yet.

A discharge table may have a column for each pollutant, and a loading table one for each year.
Such a heading is told from a note only by knowing the pollutants or the years beforehand.
"""

from collections import Counter

from rsra_kernel.inputs.locating.header import Names, find_header
from rsra_kernel.inputs.locating.headings import is_a_removal, spellings, stem
from rsra_kernel.inputs.locating.vocabulary import END_WORDS, NOTES, words_for
from rsra_kernel.inputs.reading.draft import Draft
from rsra_kernel.inputs.reading.grid import Grid, as_name, fold
from rsra_kernel.inputs.reading.numerals import holds_number
from rsra_kernel.inputs.schema import SCHEMA, Table


def pollutants_elsewhere(draft: Draft) -> list[str]:
    """Those of the penalties; or in a cost study, of the allowances, the units and the removals."""
    if not draft.cost_study:
        return _pollutants_in(SCHEMA["penalties"], draft.grids["penalties"])
    named = _pollutants_in(SCHEMA["allowances"], draft.grids.get("allowances"))
    named += draft.settings.get("units", ())
    named += [
        stem(h, "removal") for h in _headings(draft.grids.get("practices")) if is_a_removal(h)
    ]
    first: dict[str, str] = {}
    return [
        name for name in dict.fromkeys(named) if name and first.setdefault(fold(name), name) == name
    ]


def scenarios_in_headings(table: Table, grid: Grid, known: Names) -> list[str]:
    """The headings that stand over numbers, if there are several and nothing else holds figures."""
    match = find_header(table, grid, known)
    if not match or match.across or match.columns["scenario"].found:
        return []
    # Years that each stand over "low" and "high" show as a fault: those ends are found repeatedly.
    if match.has_values and not match.header.faults:
        return []
    of_names = {i for c in table.columns if c.kind == "name" for i in match.columns[c.name].places}
    others = (i for i in range(len(match.header.names)) if i not in of_names)
    numeric = [i for i in others if any(map(holds_number, match.cells(i)))]
    names = _names_in([match.header.names[i] for i in numeric], table)
    return names if len(names) > 1 and not match.header.misspelling(table.value.name) else []


def _pollutants_in(table: Table, grid: Grid | None) -> list[str]:
    """The pollutants that a table names, in a column or as headings."""
    match = find_header(table, grid, {}) if grid else None
    if match and (places := match.columns["pollutant"].places):
        return list(dict.fromkeys(filter(None, map(as_name, match.cells(places[0])))))
    return _names_in(_headings(grid), table)


def _headings(grid: Grid | None) -> list[str]:
    """The cells of the rows near the top that hold no number."""
    rows = grid.head if grid else []
    return [as_name(cell) for row in rows if not any(map(holds_number, row)) for cell in row]


def _names_in(headings: list[str], table: Table) -> list[str]:
    """The names in headings such as "TN limit low", but for the table's own words and notes."""
    own = {"", *END_WORDS, *words_for("unit"), *(w for c in table.columns for w in spellings(c))}
    words = [column.name for column in (table.value, table.shorthand) if column]
    counts = Counter(stem(text, *words) for text in headings)
    stems = [stem(text, *words, whole=counts[stem(text, *words)] == 1) for text in headings]
    return [s for s in dict.fromkeys(stems) if fold(s) not in own and not NOTES.match(fold(s))]
