"""The workbook that a user fills in: a small invented basin, with a note on every column."""

import io
from pathlib import Path

import pandas as pd

from rsra_kernel.inputs.case import Case
from rsra_kernel.inputs.load import make_case
from rsra_kernel.inputs.save import check_free, sheets_of
from rsra_kernel.inputs.schema import SCHEMA
from rsra_kernel.spreadsheets import write_xlsx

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
    "currency": "The money of every benefit and penalty.",
    "eta": "The yearly benefit that you do not want to fall below: a number, or [pessimistic, "
    "optimistic]. 0 means no loss. Clear it and epsilon for no risk limit.",
    "epsilon": "The chance of falling below eta that you accept: 0.1 or 10%.",
    "method": "joint finds a plan whenever one exists. two_step is the paper's method.",
    "reliability": "Optional. The least chance that every allowance is met, with no excess: 0.9.",
    "measure": "Optional. With cvar, the mean of the poorest epsilon of years must reach eta.",
    "units.TN": "The unit of this pollutant's loads and limits. Add a row for each pollutant.",
    "units.water": "The unit of this resource. Add a row for each resource.",
}

_GUIDE = {
    "What this is": "An invented example that solves as it stands. Replace its rows with your own.",
    "Intervals": "Give a low and a high end for each quantity. If you know it exactly, give the "
    "same number twice.",
    "Names": "All names are your own, in any language. Spell each the same way on every sheet.",
    "Blanks": "A blank zone, activity or scenario means all; a row that names one wins. "
    "In allowances, resources and demand, a blank zone is the whole basin together.",
    "To clear": "The last three sheets are optional. Delete any of them, or just its rows. With "
    "river, also delete the last row of allowances, which stands at an outlet.",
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
    "loading": "Optional. How the rates rise and fall with the year.",
    "river": "Optional. Where each zone drains, for allowances that name an outlet under at.",
    "Next": "Save the file, then run:  rsra check FILE.xlsx  and  rsra run FILE.xlsx --out results",
}


def _example() -> dict[str, pd.DataFrame]:
    """The tables as they are typed, blanks and all."""
    tables = {}
    for name, text in _EXAMPLE.items():
        names = {column.name: str for column in SCHEMA[name].columns if column.kind == "name"}
        tables[name] = pd.read_csv(io.StringIO(text), skipinitialspace=True, converters=names)
    return tables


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


def write_template(path: str | Path, *, overwrite: bool = False) -> Path:
    """Write the template workbook."""
    path, case = Path(path), template_case()
    if path.suffix.lower() != ".xlsx":
        raise ValueError(f"{path}: the template is an .xlsx file.")
    check_free(path, overwrite)
    typed = _example() | {"soil": case.soil}
    values = sheets_of(case)["case"].set_index("setting").value
    rows = [(name, values.get(name, ""), note) for name, note in _SETTING_NOTES.items()]
    sheets = {"case": pd.DataFrame(rows, columns=["setting", "value", "note"])}
    sheets |= {name: typed[name] for name in SCHEMA}
    guide = pd.DataFrame(_GUIDE.items(), columns=["topic", "how to use this workbook"])
    tables = SCHEMA | {
        "activities": SCHEMA["activities"].with_resources(["water"]),
        "practices": SCHEMA["practices"].with_removals(["TN"]),
    }
    notes = {
        name: {
            stored: "The high end of the same." if stored.endswith("_high") else column.note
            for column in table.columns
            for stored in column.stored
        }
        for name, table in tables.items()
    }
    write_xlsx({"read me": guide, **sheets}, path, notes)
    return path
