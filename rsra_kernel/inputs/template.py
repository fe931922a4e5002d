"""The two workbooks that a user fills in. Each holds an invented basin, with notes and lists."""

import io
from collections.abc import Mapping
from pathlib import Path
from string import ascii_uppercase

import pandas as pd

from rsra_kernel.inputs.case import Case
from rsra_kernel.inputs.load import load_case, make_case
from rsra_kernel.inputs.save import check_free, sheets_of
from rsra_kernel.inputs.schema import FORMAT, SCHEMA
from rsra_kernel.support import paths
from rsra_kernel.support.spreadsheets import write_xlsx

LAKE = paths.DATA / "lake_basin"
LAST_ROW = 2000
"""The last row whose name a drop-down list offers."""

_EXAMPLE = {
    "scenarios": """
        scenario,probability
        dry,0.2
        normal,0.6
        wet,0.2""",
    "activities": """
        sector,activity,zone,unit,target_low,target_high,benefit_low,benefit_high,water_low,water_high
        agriculture,maize,upper,km2,10,30,70000,90000,180000,200000
        agriculture,maize,lower,km2,10,25,80000,100000,180000,200000
        agriculture,vegetables,lower,km2,2,8,250000,320000,400000,450000
        livestock,cattle,upper,head,1000,4000,300,400,20,25""",
    "discharge": """
        activity,zone,pollutant,rate_low,rate_high
        maize,upper,TN,1800,2100
        maize,lower,TN,2000,2300
        vegetables,lower,TN,4000,4600
        cattle,upper,TN,9,11""",
    "penalties": """
        activity,pollutant,penalty_low,penalty_high
        maize,TN,60,75
        vegetables,TN,80,100
        cattle,TN,55,70""",
    "allowances": """
        pollutant,sector,zone,scenario,limit_low,limit_high,at
        TN,,,dry,80000,90000,
        TN,,,normal,140000,155000,
        TN,,,wet,200000,220000,
        TN,livestock,upper,dry,20000,22000,
        TN,livestock,upper,normal,30000,33000,
        TN,livestock,upper,wet,40000,44000,
        TN,,,,150000,165000,lower""",
    "resources": """
        resource,zone,supply_low,supply_high
        water,upper,6200000,6600000
        water,lower,8300000,8800000""",
    "demand": """
        activity,min_low,min_high,max_low,max_high,zone
        maize,22,25,,,
        vegetables,,,7,7,""",
    "practices": """
        practice,activity,zone,group,cost_low,cost_high,max_share,TN_removal_low,TN_removal_high
        cover crop,maize,,,9000,11000,,0.2,0.3
        grass buffer,vegetables,,buffer,20000,24000,0.5,0.2,0.25
        forest buffer,vegetables,,buffer,45000,55000,0.25,0.4,0.5""",
    "loading": """
        pollutant,sector,zone,scenario,factor_low,factor_high
        TN,agriculture,upper,dry,0.9,0.95
        TN,agriculture,upper,normal,1,1
        TN,agriculture,upper,wet,1.2,1.3""",
    "river": """
        zone,downstream,pollutant,passing_low,passing_high
        upper,lower,,0.8,0.9""",
}

_SETTING_NOTES = {
    "format": "The version of this layout. Leave it as it is.",
    "title": "Shown on figures and in the report.",
    "description": "Say where your numbers come from.",
    "currency": "The money of every benefit, penalty and cost.",
    "eta": "The yearly benefit that you do not want to fall below: a number, or [pessimistic, "
    "optimistic]. 0 means no loss. Clear it and epsilon for no risk limit.",
    "epsilon": "The chance of falling below eta that you accept: 0.1 or 10%.",
    "method": "joint finds a plan whenever one exists. two_step is the paper's method.",
    "reliability": "Optional. The least chance that every allowance is met, with no excess: 0.9.",
    "measure": "Optional. With cvar, the mean of the poorest epsilon of years must reach eta.",
    "outlines": "Optional. A GeoJSON file of the zones, beside this workbook, for maps.",
    "units.TN": "The unit of this pollutant's loads and limits. Add a row for each pollutant.",
    "units.TP": "The unit of this pollutant's loads. Add a row for each pollutant.",
    "units.water": "The unit of this resource. Add a row for each resource.",
}

_NAMES = (
    "All names are your own, in any language. Spell each the same way on every sheet: the "
    "drop-down lists offer those that you have given."
)
_LOADING = (
    "Optional. How the rates rise and fall with the year. A source's rate is multiplied by every "
    "row that matches it, so a row for a sector and a row for one of its zones both apply. Only a "
    "blank scenario gives way, to the same row with the scenario named."
)
_NEXT = "Save the file, then run:  rsra check FILE.xlsx  and  rsra run FILE.xlsx --out results"

_GUIDE = {
    "What this is": "An invented example that solves as it stands. Replace its rows with your own. "
    "If you only want the cheapest way to cut today's load, cost_template.xlsx is shorter.",
    "Intervals": "Give a low and a high end for each quantity. If you know it exactly, give the "
    "same number twice.",
    "Names": _NAMES,
    "Blanks": "A blank zone, activity or scenario means all; a row that names one wins, except in "
    "loading. In allowances, resources and demand, a blank zone is the whole basin together.",
    "To clear": "Delete any sheet marked Optional below, or just its rows. With resources, also "
    "delete the water columns of activities, and units.water in case. With river, also delete the "
    "last row of allowances, which stands at an outlet.",
    "Units": "Nothing is converted. Use one currency, one unit for each pollutant, and one period, "
    "such as a year, throughout.",
    "case": "The title, the currency, the units and the risk limit.",
    "scenarios": "The ways that the year may turn out, and their chances.",
    "activities": "What can be done in each zone, how much, and what it earns and uses.",
    "discharge": "The pollution from one unit of each activity.",
    "penalties": "What each unit of pollution above the allowances costs.",
    "allowances": "The pollution allowed in each scenario. This sheet and the scenarios can be "
    "made for you from a gauge record.",
    "resources": "Optional. Limits on water, land or anything else that activities use.",
    "demand": "Optional. The least and the most of an activity, in the basin or in one zone.",
    "soil": "Optional, and empty here. Works out a crop's TN, TP and soil rates from erosion and "
    "runoff, in place of its rows in discharge.",
    "practices": "Optional. Ways to cut a load at a cost. Those of different groups stack.",
    "loading": _LOADING,
    "river": "Optional. Where each zone drains, for allowances that name an outlet under at.",
    "Next": _NEXT,
}

_COST_GUIDE = {
    "What this is": "A cost study: the cheapest way to cut today's load. The lake basin in it is "
    "invented, and solves as it stands. Replace its rows with your own.",
    "Names": _NAMES,
    "Ranges": "A rate, load, cost, removal, factor or passing that you do not know exactly can be "
    "a range, such as [50, 70].",
    "Units": "Nothing is converted. Give every load and cost for a year, and spread the cost of "
    "building over a works' life. A cost is for one unit of its activity: a hectare, or a works.",
    "case": "The title, the currency, the units, and how often the caps must hold.",
    "activities": "What is there today. A source with no area, such as a works, has a target of 1.",
    "discharge": "Today's pollution: either a rate for one unit, or the source's whole load.",
    "allowances": "The caps, each as a cut in today's load.",
    "practices": "The ways to cut a load, and their costs. A row that names a zone wins there. "
    "Practices on the same land stack, unless they have the same group.",
    "loading": f"{_LOADING} Without this sheet there is one average year.",
    "river": "Optional. Where each zone drains. Without it, clear the column at in allowances.",
    "Next": _NEXT,
}

_COST_NOTES = {
    "cut": "The share by which today's load must fall: 0.25 or 25%.",
    "target": "How much of it there is today, in its unit.",
    "cost": "Money a year, for one unit of the activity.",
    "cost unit": "What the cost beside it is counted in. Nothing is converted.",
}

_DEFINED_IN = {
    "activity": ("activities", "activity"),
    "sector": ("activities", "sector"),
    "zone": ("activities", "zone"),
    "at": ("river", "downstream"),
    "downstream": ("activities", "zone"),
    "pollutant": ("discharge", "pollutant"),
    "scenario": ("scenarios", "scenario"),
}
"""For each column of names: the sheet and the column whose cells its drop-down list offers."""


def _read(name: str, source: Path | io.StringIO) -> pd.DataFrame:
    """A table as it was typed, with its blanks, and with its names as text."""
    names = {column.name: str for column in SCHEMA[name].columns if column.kind == "name"}
    table = pd.read_csv(source, skipinitialspace=True, dtype=names)
    return table.fillna(dict.fromkeys(names, ""))


def _example() -> dict[str, pd.DataFrame]:
    return {name: _read(name, io.StringIO(text)) for name, text in _EXAMPLE.items()}


def template_case() -> Case:
    """The template's worked example."""
    return make_case(
        _example(),
        title="Example basin",
        description="Invented numbers, to show the layout.",
        currency="USD",
        eta=0,
        epsilon=0.1,
        method="joint",
        units={"TN": "kg", "water": "m3"},
    )


def write_template(path: str | Path, *, overwrite: bool = False, cost_study: bool = False) -> Path:
    """Write a template workbook.

    Parameters
    ----------
    path : str or Path
        An ``.xlsx`` file.
    overwrite : bool, default False
        Whether to replace a file that is there.
    cost_study : bool, default False
        Write the shorter template, which holds the case ``lake_basin``, in place of the full one.

    Returns
    -------
    Path
        The file written.
    """
    path = Path(path)
    if path.suffix.lower() != ".xlsx":
        raise ValueError(f"{path}: the template is an .xlsx file.")
    check_free(path, overwrite)
    (_write_cost_study if cost_study else _write_full)(path)
    return path


def _write_full(path: Path) -> None:
    case, settings = template_case(), [name for name in _SETTING_NOTES if name != "units.TP"]
    _write(path, _GUIDE, case, settings, _example() | {"soil": case.soil}, {})


def _write_cost_study(path: Path) -> None:
    case = load_case(LAKE)
    tables = {file.stem: _read(file.stem, file) for file in LAKE.glob("*.csv")}
    practices, units = tables["practices"], case.activities.groupby("activity").unit.first()
    per_unit = f"{case.currency}/" + practices.activity.map(units)
    practices.insert(practices.columns.get_loc("cost") + 1, "cost unit", per_unit)
    settings = ["format", "title", "description", "currency", "reliability", "outlines", "units.TP"]
    _write(path, _COST_GUIDE, case, settings, tables, _COST_NOTES)


def _write(
    path: Path,
    guide: Mapping[str, str],
    case: Case,
    settings: list[str],
    tables: Mapping[str, pd.DataFrame],
    own_notes: Mapping[str, str],
) -> None:
    """Write a sheet for the guide, one for the named settings of `case`, and one for each table."""
    # The newest format is stated, so that no column that the user adds is ignored.
    values = dict(sheets_of(case)["case"].to_numpy()) | {"format": FORMAT}
    rows = [(name, values.get(name, ""), _SETTING_NOTES[name]) for name in settings]
    sheets = {
        "read me": pd.DataFrame(guide.items(), columns=["topic", "how to use this workbook"]),
        "case": pd.DataFrame(rows, columns=["setting", "value", "note"]),
    } | {name: tables[name] for name in SCHEMA if name in tables}
    notes = {name: _column_notes(name, case) | dict(own_notes) for name in tables}
    write_xlsx(sheets, path, notes, choices={name: _lists(name, tables) for name in tables})


def _column_notes(name: str, case: Case) -> dict[str, str]:
    """The note for each heading that a table of this case may have."""
    table = SCHEMA[name].with_resources(case.resources.resource.unique())
    notes = {}
    for column in table.with_removals(case.rates.pollutant.unique()).columns:
        notes[column.name] = notes[f"{column.name}_low"] = column.note
        notes[f"{column.name}_high"] = "The high end of the same."
    return notes


def _lists(name: str, tables: Mapping[str, pd.DataFrame]) -> dict[str, list[str] | str]:
    """A table's drop-down lists: for `whole`, and for each column that another sheet defines."""
    lists: dict[str, list[str] | str] = {"whole": ["yes", "no"]}
    for heading, (sheet, column) in _DEFINED_IN.items():
        if sheet in tables and sheet != name:
            letter = ascii_uppercase[tables[sheet].columns.get_loc(column)]
            lists[heading] = f"{sheet}!${letter}$3:${letter}${LAST_ROW}"
    return {heading: lists[heading] for heading in tables[name] if heading in lists}
