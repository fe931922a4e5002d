"""Locating every table of a draft. Each may name the columns and the rows of later ones."""

import math
from collections import Counter
from dataclasses import replace

from rsra_kernel.errors import Findings
from rsra_kernel.inputs.locating.cells import is_blank, names_in
from rsra_kernel.inputs.locating.header import Names, find_header
from rsra_kernel.inputs.locating.headings import is_a_removal, readings, spellings, stem
from rsra_kernel.inputs.locating.layout import TableLayout, locate
from rsra_kernel.inputs.locating.totals import says_total, without_totals
from rsra_kernel.inputs.locating.vocabulary import CELLS, END_WORDS, NOTES, words_for
from rsra_kernel.inputs.reading.draft import Draft
from rsra_kernel.inputs.reading.grid import HEADER_SEARCH, Grid, as_name, fold
from rsra_kernel.inputs.reading.numerals import holds_number
from rsra_kernel.inputs.schema import FORMAT, SCHEMA, SOIL_POLLUTANTS, Table
from rsra_kernel.words import listing

_FIRST = [
    "scenarios",
    "resources",
    "activities",
    "soil",
    "discharge",
    "river",
    "practices",
    "loading",
]
_TURN_ON = "To use it, set format = 2 in the case's settings."


class TableFinder:
    """The layout of each table whose header is sound, and the names that they give."""

    def __init__(self, draft: Draft) -> None:
        self.draft, self.findings = draft, draft.findings
        self.layouts: dict[str, TableLayout] = {}
        self.known: dict[str, list[str]] = {"pollutant": []}
        self.absent = {name for name in SCHEMA if name not in draft.grids}
        """The tables that were not given, or are set aside, or are optional and empty."""
        if draft.cost_study:
            self.absent.add("penalties")
        for name in dict.fromkeys([*_FIRST, *SCHEMA]):
            if name not in self.absent and (grid := draft.grids[name]):
                with self.findings.about(name):
                    self._add(self._table(name), grid)
        if layout := self.layouts.get("resources"):  # Its zones were not known before.
            with self.findings.about("resources"):
                self.layouts["resources"] = without_totals(layout, self.known, self.findings)

    def _add(self, table: Table, grid: Grid) -> None:
        name, known = table.name, self.known
        if name == "discharge":
            known = known | {"pollutant": self._pollutants_elsewhere()}
        elif "scenario" in table.across and "scenarios" in self.absent:
            known = known | {"scenario": known.get("scenario") or self._years_across(table, grid)}
        if table.optional and not any(grid.rows):
            self.absent.add(name)
        elif self._is_set_aside(table, grid, known):
            self.absent.add(name)
            self.draft.unread.append(grid.file)
        elif self._awaits_names(table, grid, known):
            return
        elif layout := _locate_with_shorthand(table, grid, self.findings, known):
            self.layouts[name] = layout if name == "resources" else self._trimmed(layout, known)
            self._learn(name, self.layouts[name])

    def _is_set_aside(self, table: Table, grid: Grid, known: Names) -> bool:
        """Whether a table is of a later format than the case, or only shares its name."""
        if table.format > self.draft.settings.get("format", table.format):
            self.findings.warn(grid.file, "is not read in a case of format 1.", hint=_TURN_ON)
            return True
        if table.name not in self.draft.tentative:
            return False
        if not (layout := locate(table, grid, trial := Findings(), known)):
            fault = trial.problems[0]
            why = (f"{fault.column}: " if fault.column else "it ") + fault.cause.rstrip(".")
        elif table.name == "practices" and not _says_what_it_acts_on(layout):
            why = "it has neither an activity nor a removal"  # It may be a mere list of prices.
        elif table.name == "loading" and self._may_be_loads(layout):
            cause = "is not read, as the numbers under its pollutants may be loads or factors."
            hint = "If they are factors, set format = 2 in the case's settings."
            self.findings.warn(grid.file, cause, hint=hint)
            return True
        else:
            return False
        cause = f"is not read, as its headings are not those of a {table.name} table ({why})."
        hint = f"If it is one, mend them. {_TURN_ON}" if table.format > 1 else None
        self.findings.warn(grid.file, cause, hint=hint)
        return True

    def _may_be_loads(self, layout: TableLayout) -> bool:
        """Whether a file headed year, TN, TP may be a mere record beside a case of format 1."""
        later = {*self.layouts, *self.draft.settings} & {
            "practices",
            "river",
            "reliability",
            "measure",
        }
        return not later and any("pollutant" in dict(names) for names in layout.across)

    def _awaits_names(self, table: Table, grid: Grid, known: Names) -> bool:
        """Whether its headings may be scenarios or pollutants, whose own table is refused."""
        homes = {"scenario": {"scenarios", "loading"}, "pollutant": {"discharge", "penalties"}}
        refused = set(self.draft.grids) - self.absent - set(self.layouts) - {table.name}
        unknown = [kind for kind in table.across if not known.get(kind) and homes[kind] & refused]
        match = find_header(table, grid, known) if unknown and self.findings.problems else None
        if not match or match.across or match.has_values:
            return False
        return not all(match.claims[kind].found for kind in unknown)

    def _trimmed(self, layout: TableLayout, known: Names) -> TableLayout:
        """A layout without the rows and the columns that are no part of its table."""
        layout, table = without_totals(layout, known, self.findings), layout.table
        if table.name == "allowances" and not self._reads_outlets(layout):
            [cells] = layout.columns["at"]
            layout = replace(layout, columns=layout.columns | {"at": []})
            if fold(cells.heading) == "at":
                return replace(layout, ignored=[*layout.ignored, cells.heading])
            return replace(layout, spare=[*layout.spare, cells])
        if table.name == "practices":
            absent = [c for c in table.columns if c.of and not layout.columns[c.name]]
            return replace(layout, table=table.without(*absent))
        return _without_mouths(layout, self.findings) if table.name == "river" else layout

    def _learn(self, name: str, layout: TableLayout) -> None:
        found: dict[str, list[str]] = {}
        if name == "activities":
            found = {
                kind: names_in(layout, kind) for kind in ("sector", "activity", "zone", "unit")
            }
            found["sector"] = found["sector"] or found["activity"]
        elif name in ("scenarios", "discharge", "practices"):
            kind = {"scenarios": "scenario", "discharge": "pollutant"}.get(name, "practice")
            found[kind] = names_in(layout, kind)
        elif name == "soil" and layout.lines:
            found["pollutant"] = list(SOIL_POLLUTANTS)
        elif name == "river":
            found["at"] = names_in(layout, "zone") + names_in(layout, "downstream")
        elif "scenario" in layout.table.across and "scenarios" in self.absent:
            every = (*CELLS["all"], "", "all_scenarios", "all_years")
            found["scenario"] = [s for s in names_in(layout, "scenario") if fold(s) not in every]
        for kind, names in found.items():
            self.known[kind] = list(dict.fromkeys([*self.known.get(kind, ()), *names]))

    def _table(self, name: str) -> Table:
        table = SCHEMA[name].in_format(self.draft.settings.get("format", FORMAT))
        if name == "activities" and self.draft.cost_study:
            table = table.with_blank("benefit", 0.0)
        if name == "activities" and "resources" in self.layouts:
            self.known["resource"] = self._resources(table)
            return table.with_resources(self.known["resource"])
        return table.with_removals(self.known["pollutant"]) if name == "practices" else table

    def _resources(self, activities: Table) -> list[str]:
        """The resources that can each have a column of their own in the activities table."""
        layout = self.layouts["resources"]
        taken = {key for c in activities.columns for key in (c.name, *c.stored)}
        resources = []
        for name in names_in(layout, "resource"):
            if fold(name) in taken:
                cause = f"{name!r} is too like another resource, or a column of the activities."
                hint = "Spell each resource one way, with a name of its own."
                self.findings.refuse(layout.grid.file, cause, None, "resource", hint)
            elif not says_total(name, "resource") or self._heads_a_column(name):
                resources.append(name)
                taken.add(fold(name))
        return resources

    def _heads_a_column(self, resource: str) -> bool:
        table, grid = (
            SCHEMA["activities"].with_resources([resource]),
            self.draft.grids["activities"],
        )
        match = grid and find_header(table, grid, {})
        return bool(match and match.claims[resource].found)

    def _pollutants_elsewhere(self) -> list[str]:
        """The pollutants that may head columns of the discharge table: those named elsewhere."""
        if not self.draft.cost_study:
            return _pollutants_in(SCHEMA["penalties"], self.draft.grids["penalties"])
        limited = _pollutants_in(SCHEMA["allowances"], self.draft.grids.get("allowances"))
        practices = self.draft.grids.get("practices")
        removed = {stem(text, "removal") for text in _labels(practices) if is_a_removal(text)}
        named = [*limited, *self.draft.settings.get("units", ()), *sorted(removed - {""})]
        return list({fold(name): name for name in reversed(named)}.values())[::-1]

    def _years_across(self, table: Table, grid: Grid) -> list[str]:
        """With no table of scenarios: the headings over numbers, if nothing else holds values."""
        match = find_header(table, grid, self.known)
        if not match or match.across or match.has_values or match.claims["scenario"].found:
            return []
        body = grid.rows[match.rows.stop :]
        headings = [
            match.header.names[i]
            for i in sorted(match.header.free)
            if any(holds_number(row[i]) for row in body if i < len(row))
        ]
        names = _stems(headings, table)
        if len(names) < 2 or match.header.misspelling(match.value.name):
            return []
        if table.name == "allowances":  # Here they might as well be "baseline" and "goal".
            cause = (
                f"its headings {listing(map(repr, names))} are read as equally likely scenarios."
            )
            hint = "If they are, list them in a scenarios table. If not, head one of them limit."
            self.findings.warn(grid.file, cause, hint=hint)
        return names

    def _reads_outlets(self, layout: TableLayout) -> bool:
        """Whether the column found for `at` is ours. In the first format it could be a note."""
        outlets, stated = names_in(layout, "at"), self.draft.settings.get("format")
        if not outlets:
            return True
        heading, zones = layout.columns["at"][0].heading, self.known.get("zone", outlets)
        if (word := fold(readings(heading)[0][0])) != "at":
            # A zone under "location" may stand for its own load, or for all that reaches it.
            clear = set(self.known.get("at", ())) - set(zones if word == "location" else ())
            return set(outlets) <= clear and not names_in(layout, "zone")
        if stated == 1:
            cause = "is not read in a case of format 1."
        elif not stated and "river" in self.absent and set(outlets).isdisjoint(zones):
            cause = "names no zone, so is not read."
        else:
            return True
        self.findings.warn(layout.grid.file, cause, None, "at", _TURN_ON)
        return False


def _says_what_it_acts_on(practices: TableLayout) -> bool:
    columns = practices.table.columns
    return any(practices.columns.get(c.name) for c in columns if c.of or c.name == "activity")


def _labels(grid: Grid | None) -> list[str]:
    """The cells of the rows near the top that hold no number, and so may be headings."""
    rows = grid.rows[:HEADER_SEARCH] if grid else []
    return [as_name(cell) for row in rows if not any(map(holds_number, row)) for cell in row]


def _pollutants_in(table: Table, grid: Grid | None) -> list[str]:
    """The pollutants that a table names, in a column or as headings."""
    match = grid and find_header(table, grid, {})
    if grid and match and (places := match.claims["pollutant"].places):
        rows = [row for row in grid.rows[match.rows.stop :] if len(row) > places[0]]
        return list(dict.fromkeys(filter(None, (as_name(row[places[0]]) for row in rows))))
    return _stems(_labels(grid), table)


def _stems(headings: list[str], table: Table) -> list[str]:
    """The names in headings such as "TN limit low", but for the table's own words and notes."""
    own = {"", *END_WORDS, *words_for("unit"), *(w for c in table.columns for w in spellings(c))}
    words = [column.name for column in (table.columns[-1], table.shorthand) if column]
    counts = Counter(stem(text, *words) for text in headings)
    stems = [stem(text, *words, whole=counts[stem(text, *words)] == 1) for text in headings]
    return [s for s in dict.fromkeys(stems) if fold(s) not in own and not NOTES.match(fold(s))]


def _locate_with_shorthand(
    table: Table, grid: Grid, findings: Findings, known: Names
) -> TableLayout | None:
    """A table's layout, in which `load` or `cut` counts only in rows with no `rate` or `limit`."""
    shorthand, value = table.shorthand, table.columns[-1].name
    if not shorthand:
        return locate(table, grid, findings, known)
    plain, top = (
        table.without(shorthand),
        replace(grid, rows=grid.rows[:HEADER_SEARCH], lines=grid.lines[:HEADER_SEARCH]),
    )
    match = find_header(table, top, known)
    if not match or match.value is shorthand or not match.claims[shorthand.name].found:
        return locate(table, grid, findings, known)
    if match.header.faults and locate(plain, top, Findings(), known):
        return locate(plain, grid, findings, known)
    if not (layout := locate(table, grid, findings, known)):
        return None
    short = layout.columns[shorthand.name]
    long = [*layout.columns.get(value, ()), *(c for found in layout.across.values() for c in found)]
    has_short, has_long = (
        [not all(is_blank(cells.values[n]) for cells in found) for n in range(len(layout.lines))]
        for found in (short, long)
    )
    if long and not any(s and not given for s, given in zip(has_short, has_long, strict=True)):
        columns = {name: found for name, found in layout.columns.items() if found is not short}
        return replace(layout, table=plain, columns=columns, spare=[*layout.spare, *short])
    for line, is_short, is_long in zip(layout.lines, has_short, has_long, strict=True):
        if is_short and is_long:
            cause, hint = f"is not used, as the row has a {value}.", "Clear one of them."
            findings.warn(grid.file, cause, line, short[0].heading, hint)
    used = [
        replace(
            cells,
            values=["" if given else v for v, given in zip(cells.values, has_long, strict=True)],
        )
        for cells in short
    ]
    table = table.with_blank(value, math.nan)
    columns = layout.columns | {shorthand.name: used}
    return replace(layout, table=table, columns=columns, value=table.columns[-1])


def _without_mouths(layout: TableLayout, findings: Findings) -> TableLayout:
    """A mouth needs no row, but may have one that drains nowhere."""
    drains = [bool(as_name(cell)) for cell in layout.columns["downstream"][0].values]
    for n in (n for n, does in enumerate(drains) if not does):
        if any(
            as_name(cells.values[n]) not in ("", "1", "1.0", "100%") for cells in layout.numeric
        ):
            cause = "is empty, so this zone is a mouth, and its passing is not used."
            hint = "If it drains somewhere, name that, even the sea."
            findings.warn(layout.grid.file, cause, layout.lines[n], "downstream", hint)
    return layout.only([n for n, does in enumerate(drains) if does])
