"""Locating every table of a draft. Each may name the columns and the rows of later ones."""

from dataclasses import replace

from rsra_kernel.inputs.cell_grid import HEADER_SEARCH, as_name, fold
from rsra_kernel.inputs.cells import names_in
from rsra_kernel.inputs.draft import Draft
from rsra_kernel.inputs.findings import Findings
from rsra_kernel.inputs.headings import spellings, stem
from rsra_kernel.inputs.layout import Layout, locate
from rsra_kernel.inputs.numerals import holds_number
from rsra_kernel.inputs.schema import SCHEMA, SOIL_POLLUTANTS, Table
from rsra_kernel.inputs.totals import says_total, without_totals
from rsra_kernel.inputs.vocabulary import NOTES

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
                if SCHEMA[name].optional and not any(grid.rows):
                    self.absent.add(name)
                    continue
                with self.findings.about(name):
                    self._add(name)
        if "resources" in self.layouts:  # Its zones were not known when it was located.
            with self.findings.about("resources"):
                self._keep("resources", self.layouts["resources"])

    def _add(self, name: str) -> None:
        table, grid = self._table(name), self.draft.grids[name]
        assert grid
        if table.format > self.draft.settings.get("format", table.format):
            self.findings.warn(grid.file, "is not read in a case of format 1.", hint=_TURN_ON)
            self.absent.add(name)
            return
        known = self.known | ({"pollutant": self._priced()} if name == "discharge" else {})
        if name in self.draft.tentative and not locate(table, grid, trial := Findings(), known):
            fault = replace(trial.problems[0], file="", row=None, hint=None)
            cause = f"is not read, as its headings are not those of a {name} table"
            hint = f"If it is one, mend them. {_TURN_ON}" if table.format > 1 else None
            self.findings.warn(grid.file, f"{cause} ({str(fault).strip(',:. ')}).", hint=hint)
            self.absent.add(name)
        elif layout := locate(table, grid, self.findings, known):
            self.layouts[name] = layout
            if name != "resources":
                self._keep(name, layout, known["pollutant"])
                self._learn(name, self.layouts[name])

    def _keep(self, name: str, layout: Layout, pollutants: list[str] | None = None) -> None:
        """Store a layout, without the rows and the columns that are no part of the table."""
        known = self.known | {"pollutant": pollutants or [], "at": self.known.get("outlet", [])}
        layout = without_totals(layout, known, self.findings)
        if name == "allowances" and not self._reads_outlets(layout):
            layout = replace(layout, columns=layout.columns | {"at": []})
        elif name == "practices":
            given = [c for c in layout.table.columns if not c.of or layout.columns[c.name]]
            layout = replace(layout, table=replace(layout.table, columns=tuple(given)))
        elif name == "river":
            layout = _without_mouths(layout, self.findings)
        self.layouts[name] = layout

    def _learn(self, name: str, layout: Layout) -> None:
        if name in ("scenarios", "activities"):
            for kind in ("scenario",) if name == "scenarios" else ("sector", "activity", "zone"):
                self.known[kind] = names_in(layout, kind)
        elif name == "discharge":
            self.known["pollutant"] += names_in(layout, "pollutant")
        elif name == "soil" and layout.lines:
            self.known["pollutant"] += SOIL_POLLUTANTS
        elif name == "river":
            self.known["outlet"] = names_in(layout, "zone") + names_in(layout, "downstream")
        self.known["pollutant"] = list(dict.fromkeys(self.known["pollutant"]))

    def _table(self, name: str) -> Table:
        table = SCHEMA[name]
        if name == "activities" and "resources" in self.layouts:
            return table.with_resources(self._resources())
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
        for name in filter(lambda name: not says_total(name), names_in(layout, "resource")):
            if fold(name) in taken:
                cause = (
                    f"{name!r} is too like another resource or a column of the activities table."
                )
                hint = "Spell each resource one way, with a name of its own."
                self.findings.refuse(layout.grid.file, cause, None, "resource", hint)
            else:
                resources.append(name)
                taken.add(fold(name))
        return resources

    def _priced(self) -> list[str]:
        """The pollutants that the penalties name, in a column or as headings."""
        table, grid = SCHEMA["penalties"], self.draft.grids.get("penalties")
        if not grid:
            return []
        if layout := locate(table, grid, Findings(), {}):
            return names_in(layout, "pollutant")
        labels = [row for row in grid.rows[:HEADER_SEARCH] if not any(map(holds_number, row))]
        stems = [stem(as_name(cell), "penalty") for row in labels for cell in row]
        own = {"", "unit", "units", *(word for c in table.columns for word in spellings(c))}
        return [s for s in dict.fromkeys(stems) if fold(s) not in own and not NOTES.match(fold(s))]

    def _reads_outlets(self, layout: Layout) -> bool:
        """Whether a column `at` is ours. In the first format it could only be a note."""
        outlets, stated = names_in(layout, "at"), self.draft.settings.get("format")
        zones = not set(outlets).isdisjoint(self.known.get("zone", outlets))
        ours = zones or "river" not in self.absent or self.draft.source is None
        if outlets and not (stated > 1 if stated else ours):
            cause = (
                "is not read in a case of format 1." if stated else "names no zone, so is not read."
            )
            self.findings.warn(layout.grid.file, cause, None, "at", _TURN_ON)
            return False
        return True


def _without_mouths(layout: Layout, findings: Findings) -> Layout:
    """A mouth needs no row, but may have one that drains nowhere."""
    drains = [bool(as_name(cell)) for cell in layout.columns["downstream"][0].values]
    passing = [
        cells
        for found in (layout.columns.get("passing", []), *layout.across.values())
        for cells in found
    ]
    for n in (n for n, does in enumerate(drains) if not does):
        if any(as_name(cells.values[n]) not in ("", "1", "1.0", "100%") for cells in passing):
            cause = "is empty, so this zone is a mouth, and its passing is not used."
            hint = "If it drains somewhere, name that, even the sea."
            findings.warn(layout.grid.file, cause, layout.lines[n], "downstream", hint)
    return layout.only([n for n, does in enumerate(drains) if does])
