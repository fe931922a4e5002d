"""Locating every table of a draft. Each may name the columns and the rows of later ones."""

from collections import Counter
from dataclasses import replace

from rsra_kernel.inputs.cell_grid import HEADER_SEARCH, Grid, as_name, fold
from rsra_kernel.inputs.cells import names_in
from rsra_kernel.inputs.draft import Draft
from rsra_kernel.inputs.findings import Findings
from rsra_kernel.inputs.header_search import Names, find_header
from rsra_kernel.inputs.headings import spellings, stem
from rsra_kernel.inputs.layout import Layout, locate
from rsra_kernel.inputs.numerals import holds_number
from rsra_kernel.inputs.schema import SCHEMA, SOIL_POLLUTANTS, Table
from rsra_kernel.inputs.totals import says_total, without_totals
from rsra_kernel.inputs.vocabulary import END_WORDS, NOTES, words_for

_FIRST = ("scenarios", "resources", "activities", "soil", "discharge", "river")
_TURN_ON = "To use it, set format = 2 in the case's settings."


class Survey:
    """The layout of each table whose header is sound, and the names that they give."""

    def __init__(self, draft: Draft) -> None:
        self.draft, self.findings = draft, draft.findings
        self.layouts: dict[str, Layout] = {}
        self.known: dict[str, list[str]] = {"pollutant": []}
        self.absent = {name for name in SCHEMA if name not in draft.grids}
        """The tables that were not given, or are set aside, or are optional and empty."""
        for name in dict.fromkeys([*_FIRST, *SCHEMA]):
            if grid := draft.grids.get(name):
                with self.findings.about(name):
                    self._add(self._table(name), grid)
        if layout := self.layouts.get("resources"):  # Its zones were not known before.
            with self.findings.about("resources"):
                self.layouts["resources"] = without_totals(layout, self.known, self.findings)

    def _add(self, table: Table, grid: Grid) -> None:
        name = table.name
        known = self.known | ({"pollutant": self._priced()} if name == "discharge" else {})
        if (table.optional and not any(grid.rows)) or self._is_set_aside(table, grid):
            self.absent.add(name)
        elif self._awaits_names(table, grid, known):
            return
        elif layout := locate(table, grid, self.findings, known):
            self.layouts[name] = layout if name == "resources" else self._trimmed(layout, known)
            self._learn(name, self.layouts[name])

    def _is_set_aside(self, table: Table, grid: Grid) -> bool:
        """Whether a table is of a later format than the case, or only shares its name."""
        if table.format > self.draft.settings.get("format", table.format):
            self.findings.warn(grid.file, "is not read in a case of format 1.", hint=_TURN_ON)
            return True
        if table.name not in self.draft.tentative or not (why := self._misfit(table, grid)):
            return False
        cause = f"is not read, as its headings are not those of a {table.name} table ({why})."
        hint = f"If it is one, mend them. {_TURN_ON}" if table.format > 1 else None
        self.findings.warn(grid.file, cause, hint=hint)
        return True

    def _misfit(self, table: Table, grid: Grid) -> str | None:
        """Why a file's headings are not those of `table`."""
        if not (layout := locate(table, grid, trial := Findings(), self.known)):
            fault = trial.problems[0]
            return (f"{fault.column}: " if fault.column else "it ") + fault.cause.rstrip(".")
        telling = [
            layout.columns.get(c.name) for c in table.columns if c.of or c.name == "activity"
        ]
        if table.name == "practices" and not any(telling):  # It may be a mere list of prices.
            return "it has neither an activity nor a removal"
        return None

    def _awaits_names(self, table: Table, grid: Grid, known: Names) -> bool:
        """Whether its headings may be scenarios or pollutants, whose own table is refused."""
        refused = self.findings.problems or self.absent & {"scenarios", "penalties"}
        if not refused or all(known.get(kind) for kind in table.across):
            return False
        match = find_header(table, grid, known)
        return bool(match and not match.across and not match.claims[table.columns[-1].name].found)

    def _trimmed(self, layout: Layout, known: Names) -> Layout:
        """A layout without the rows and the columns that are no part of its table."""
        layout, table = without_totals(layout, known, self.findings), layout.table
        if table.name == "allowances" and not self._reads_outlets(layout):
            return replace(layout, columns=layout.columns | {"at": []})
        if table.name == "practices":
            given = [c for c in table.columns if not c.of or layout.columns[c.name]]
            return replace(layout, table=replace(table, columns=tuple(given)))
        return _without_mouths(layout, self.findings) if table.name == "river" else layout

    def _learn(self, name: str, layout: Layout) -> None:
        if name in ("scenarios", "activities"):
            for kind in ("scenario",) if name == "scenarios" else ("sector", "activity", "zone"):
                self.known[kind] = names_in(layout, kind)
        elif name == "discharge":
            self.known["pollutant"] += names_in(layout, "pollutant")
        elif name == "soil" and layout.lines:
            self.known["pollutant"] += SOIL_POLLUTANTS
        elif name == "river":
            self.known["at"] = names_in(layout, "zone") + names_in(layout, "downstream")
        self.known["pollutant"] = list(dict.fromkeys(self.known["pollutant"]))

    def _table(self, name: str) -> Table:
        table = SCHEMA[name]
        if name == "activities" and "resources" in self.layouts:
            self.known["resource"] = self._resources()
            return table.with_resources(self.known["resource"])
        if name == "practices":
            return table.with_removals(self.known["pollutant"])
        if name == "loading" and name in self.draft.tentative:
            # Under the headings year, TN and TP there are more likely to be loads than factors.
            return replace(table, across=("scenario",))
        return table

    def _resources(self) -> list[str]:
        """The resources that can each have a column of their own in the activities table."""
        layout = self.layouts["resources"]
        taken = {key for c in SCHEMA["activities"].columns for key in (c.name, *c.stored)}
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

    def _priced(self) -> list[str]:
        """The pollutants that the penalties name, in a column or as headings."""
        table, grid = SCHEMA["penalties"], self.draft.grids.get("penalties")
        if not grid:
            return []
        if layout := locate(table, grid, Findings(), {}):
            return names_in(layout, "pollutant")
        labels = [row for row in grid.rows[:HEADER_SEARCH] if not any(map(holds_number, row))]
        texts = [as_name(cell) for row in labels for cell in row]
        pairs = Counter(stem(text, "penalty") for text in texts)
        stems = [stem(text, "penalty", whole=pairs[stem(text, "penalty")] == 1) for text in texts]
        own = {
            "",
            *END_WORDS,
            *words_for("unit"),
            *(w for c in table.columns for w in spellings(c)),
        }
        return [s for s in dict.fromkeys(stems) if fold(s) not in own and not NOTES.match(fold(s))]

    def _reads_outlets(self, layout: Layout) -> bool:
        """Whether a column `at` is ours. In the first format it could only be a note."""
        outlets, stated = names_in(layout, "at"), self.draft.settings.get("format")
        if not outlets or stated == 2:
            return True
        if stated == 1:
            cause = "is not read in a case of format 1."
        elif "river" in self.absent and set(outlets).isdisjoint(self.known.get("zone", outlets)):
            cause = "names no zone, so is not read."
        else:
            return True
        self.findings.warn(layout.grid.file, cause, None, "at", _TURN_ON)
        return False


def _without_mouths(layout: Layout, findings: Findings) -> Layout:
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
