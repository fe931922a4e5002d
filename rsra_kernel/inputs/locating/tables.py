"""Locating every table of a case, in an order in which each gives the names that later ones use.

A wide table has a column for each pollutant or year. Such a heading is told from a note only by
knowing the pollutants or the years beforehand.
"""

from collections import Counter
from dataclasses import replace

from rsra_kernel.inputs.locating.cells import names_in
from rsra_kernel.inputs.locating.header import Names, find_header
from rsra_kernel.inputs.locating.headings import is_a_removal, readings, spellings, stem
from rsra_kernel.inputs.locating.layout import TableLayout, locate
from rsra_kernel.inputs.locating.totals import says_total, without_totals
from rsra_kernel.inputs.locating.vocabulary import CELLS, END_WORDS, NOTES, words_for
from rsra_kernel.inputs.reading.draft import Draft
from rsra_kernel.inputs.reading.grid import Grid, as_name, fold
from rsra_kernel.inputs.reading.numerals import holds_number
from rsra_kernel.inputs.schema import FORMAT, SCHEMA, SOIL_POLLUTANTS, Table
from rsra_kernel.support.errors import Findings
from rsra_kernel.support.words import listing

_NAMES_FROM = {
    "scenarios": ["scenario"],
    "resources": [],
    "activities": ["sector", "activity", "zone", "unit"],
    "soil": [],
    "discharge": ["pollutant"],
    "river": [],
    "practices": ["practice"],
    "loading": [],
}
"""The tables that are located first, in order, and the name columns that each defines."""
_FORMAT_2 = {"practices", "river", "reliability", "measure"}
"""Tables and settings that show a case not to be of format 1."""
_TURN_ON = "To use it, set format = 2 in the case's settings."


class TableFinder:
    """Finds `layouts`, one for each table whose header is sound, and the `known` names in them."""

    def __init__(self, draft: Draft) -> None:
        self.draft, self.findings = draft, draft.findings
        self.layouts: dict[str, TableLayout] = {}
        self.known: dict[str, list[str]] = {"pollutant": []}
        self.absent = {name for name in SCHEMA if name not in draft.grids}
        """The tables that were not given, or are set aside, or are optional and empty."""
        if draft.cost_study:
            self.absent.add("penalties")
        for name in dict.fromkeys([*_NAMES_FROM, *SCHEMA]):
            if name not in self.absent and (grid := draft.grids[name]):
                with self.findings.about(name):
                    self._add(self._table(name), grid)
        if layout := self.layouts.get("resources"):  # Its zones were not known before.
            with self.findings.about("resources"):
                self.layouts["resources"] = without_totals(layout, self.known, self.findings)

    def _add(self, table: Table, grid: Grid) -> None:
        name, known = table.name, self.known
        if name == "discharge":
            known = known | {"pollutant": _pollutants_elsewhere(self.draft)}
        elif "scenario" in table.across and "scenarios" in self.absent:
            known = known | {"scenario": known.get("scenario") or self._wide_scenarios(table, grid)}
        if table.optional and not any(grid.rows):
            self.absent.add(name)
        elif excuse := self._why_not_read(table, grid, known):
            self.findings.warn(grid.file, f"is not read{excuse[0]}.", hint=excuse[1])
            self.absent.add(name)
            self.draft.unread.append(grid.file)
        elif self._awaits_names(table, grid, known):
            return
        elif layout := locate(table, grid, self.findings, known):
            self.layouts[name] = layout if name == "resources" else self._trimmed(layout, known)
            self._learn(name, self.layouts[name])

    def _why_not_read(self, table: Table, grid: Grid, known: Names) -> tuple[str, str] | None:
        """The reason and a hint, if a table is of a later format or a file only shares its name."""
        if table.format > self.draft.settings.get("format", FORMAT):
            return " in a case of format 1", _TURN_ON
        if table.name not in self.draft.tentative:
            return None
        if not (layout := locate(table, grid, trial := Findings(), known)):
            fault = trial.problems[0]
            why = (f"{fault.column}: " if fault.column else "it ") + fault.cause.rstrip(".")
        elif table.name == "practices" and not _says_what_it_acts_on(layout):
            why = "it has neither an activity nor a removal"  # It may be a mere list of prices.
        elif table.name == "loading" and self._may_be_loads(layout):
            hint = "If they are factors, set format = 2 in the case's settings."
            return ", as the numbers under its pollutants may be loads or factors", hint
        else:
            return None
        hint = f"If it is one, mend them. {_TURN_ON}" if table.format > 1 else ""
        return f", as its headings are not those of a {table.name} table ({why})", hint

    def _may_be_loads(self, layout: TableLayout) -> bool:
        """Whether a file headed year, TN, TP may be a mere record beside a case of format 1."""
        is_wide = any("pollutant" in dict(names) for names in layout.across)
        return is_wide and _FORMAT_2.isdisjoint([*self.layouts, *self.draft.settings])

    def _awaits_names(self, table: Table, grid: Grid, known: Names) -> bool:
        """Whether to pass over a wide table, as the table that names its headings is refused."""
        homes = {"scenario": {"scenarios", "loading"}, "pollutant": {"discharge", "penalties"}}
        refused = set(self.draft.grids) - self.absent - set(self.layouts) - {table.name}
        unknown = [kind for kind in table.across if not known.get(kind) and homes[kind] & refused]
        match = find_header(table, grid, known) if unknown and self.findings.problems else None
        if not match or match.has_values:
            return False
        return not all(match.columns[kind].found for kind in unknown)

    def _trimmed(self, layout: TableLayout, known: Names) -> TableLayout:
        """A layout without the rows and the columns that are no part of its table."""
        layout, table = without_totals(layout, known, self.findings), layout.table
        if layout.columns.get("at") and not self._holds_outlets(layout):
            spare = [*layout.spare, *layout.columns["at"]]
            return replace(layout, columns=layout.columns | {"at": []}, spare=spare)
        if table.name == "practices":
            absent = [c for c in table.columns if c.of and not layout.columns[c.name]]
            return replace(layout, table=table.without(*absent))
        return _without_mouths(layout, self.findings) if table.name == "river" else layout

    def _learn(self, name: str, layout: TableLayout) -> None:
        """Add a table's names to those that are known."""
        found = {kind: names_in(layout, kind) for kind in _NAMES_FROM.get(name, ())}
        if name == "activities":
            found["sector"] = found["sector"] or found["activity"]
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
        """The schema of a table, as this case's format, resources and pollutants make it."""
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
        grid = self.draft.grids.get("activities")
        match = grid and find_header(SCHEMA["activities"].with_resources([resource]), grid, {})
        return bool(match and match.columns[resource].found)

    def _wide_scenarios(self, table: Table, grid: Grid) -> list[str]:
        names = _scenarios_in_headings(table, grid, self.known)
        if names and table.name == "allowances":  # Here they might be "baseline" and "goal".
            cause = f"its headings {listing(map(repr, names))} are read as equally likely years."
            hint = "If they are, list them in a scenarios table. If not, head one of them limit."
            self.findings.warn(grid.file, cause, hint=hint)
        return names

    def _holds_outlets(self, layout: TableLayout) -> bool:
        """Whether the column that was found for `at` clearly names outlets of the river."""
        names = set(names_in(layout, "at"))
        zones = set(self.known.get("zone", names))
        if (word := fold(readings(layout.columns["at"][0].heading)[0][0])) == "at":
            may_be_a_note = "format" not in self.draft.settings and "river" in self.absent
            return not (names and may_be_a_note and names.isdisjoint(zones))
        # A zone under "location" may stand for its own load, or for all that reaches it.
        outlets = set(self.known.get("at", ())) - (zones if word == "location" else set())
        return names <= outlets and not names_in(layout, "zone")


def _says_what_it_acts_on(practices: TableLayout) -> bool:
    columns = practices.table.columns
    return any(practices.columns.get(c.name) for c in columns if c.of or c.name == "activity")


def _without_mouths(layout: TableLayout, findings: Findings) -> TableLayout:
    """The river without the rows that name nothing downstream, which are those of mouths."""
    drains = [bool(as_name(cell)) for cell in layout.columns["downstream"][0].values]
    for n, line in enumerate(layout.lines):
        passing = {as_name(cells.values[n]) for cells in layout.numeric}
        if not drains[n] and not passing <= {"", "1", "1.0", "100%"}:
            cause = "is empty, so this zone is a mouth, and its passing is not used."
            hint = "If it drains somewhere, name that, even the sea."
            findings.warn(layout.grid.file, cause, line, "downstream", hint)
    return layout.only([n for n, does in enumerate(drains) if does])


def _pollutants_elsewhere(draft: Draft) -> list[str]:
    """Those of the penalties; or in a cost study, of the allowances, the units and the removals."""
    if not draft.cost_study:
        return _pollutants_in(SCHEMA["penalties"], draft.grids["penalties"])
    named = _pollutants_in(SCHEMA["allowances"], draft.grids.get("allowances"))
    named += draft.settings.get("units", ())
    removals = filter(is_a_removal, _headings(draft.grids.get("practices")))
    spelt: dict[str, str] = {}
    for name in filter(None, [*named, *(stem(heading, "removal") for heading in removals)]):
        spelt.setdefault(fold(name), name)
    return list(spelt.values())


def _scenarios_in_headings(table: Table, grid: Grid, known: Names) -> list[str]:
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
    names = _names_in_headings([match.header.names[i] for i in numeric], table)
    return names if len(names) > 1 and not match.header.misspelling(table.value.name) else []


def _pollutants_in(table: Table, grid: Grid | None) -> list[str]:
    """The pollutants that a table names, in a column or as headings."""
    match = find_header(table, grid, {}) if grid else None
    if match and (places := match.columns["pollutant"].places):
        return list(dict.fromkeys(filter(None, map(as_name, match.cells(places[0])))))
    return _names_in_headings(_headings(grid), table)


def _headings(grid: Grid | None) -> list[str]:
    """The cells of the rows near the top that hold no number."""
    rows = grid.head if grid else []
    return [as_name(cell) for row in rows if not any(map(holds_number, row)) for cell in row]


def _names_in_headings(headings: list[str], table: Table) -> list[str]:
    """The names in headings such as "TN limit low", but for the table's own words and notes."""
    own = {"", *END_WORDS, *words_for("unit"), *(w for c in table.columns for w in spellings(c))}
    words = [column.name for column in (table.value, table.shorthand) if column]
    counts = Counter(stem(text, *words) for text in headings)
    stems = [stem(text, *words, whole=counts[stem(text, *words)] == 1) for text in headings]
    return [s for s in dict.fromkeys(stems) if fold(s) not in own and not NOTES.match(fold(s))]
