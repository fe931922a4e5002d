"""A small invented case as text, and ways to write it with one thing changed."""

import csv
import io

import openpyxl
import pytest

from rsra_kernel.inputs.load import load_case
from rsra_kernel.support.errors import CaseError

TEXTS = {
    "scenarios": "scenario,probability\ndry,0.25\nwet,0.75\n",
    "activities": (
        "sector,activity,zone,target_low,target_high,benefit,water\n"
        "farm,rice,north,10,20,1500.5,2\n"
        "farm,rice,south,5,15,1400,2\n"
        "herd,pigs,north,100,200,30,0.5\n"
    ),
    "discharge": (
        "activity,zone,pollutant,rate_low,rate_high\n"
        "rice,north,TN,2.5,3.1\n"
        "rice,south,TN,2,3\n"
        "pigs,north,TN,0.1,0.2\n"
    ),
    "penalties": "activity,pollutant,penalty\nrice,TN,900\npigs,TN,400\n",
    "allowances": (
        "pollutant,sector,zone,scenario,limit_low,limit_high\n"
        "TN,,,dry,50,60\n"
        "TN,,,wet,90,110\n"
        "TN,farm,north,dry,20,25\n"
        "TN,farm,north,wet,40,45\n"
    ),
    "resources": "resource,zone,supply\nwater,north,120\n",
    "demand": "activity,min,max\nrice,18,\npigs,,180\n",
}
SOIL = "activity,zone,soil_loss,runoff,soil_n,soil_p,runoff_n,runoff_p\n"


def edited(table, old, new):
    assert old in TEXTS[table]
    return {table: TEXTS[table].replace(old, new, 1)}


def write_folder(folder, encoding="utf-8", toml=None, **changes):
    folder.mkdir(exist_ok=True)
    for name, text in (TEXTS | changes).items():
        if text is not None:
            (folder / f"{name}.csv").write_bytes(text.encode(encoding))
    if toml is not None:
        (folder / "case.toml").write_text(toml, encoding="utf-8")
    return folder


def workbook(**changes):
    def typed(cell):
        try:
            return float(cell)
        except ValueError:
            return cell or None

    book = openpyxl.Workbook()
    for name, text in (TEXTS | changes).items():
        sheet = book.create_sheet(name)
        for row in csv.reader(io.StringIO(text)):
            sheet.append([typed(cell) for cell in row])
    return book


def problems_of(path):
    with pytest.raises(CaseError) as caught:
        load_case(path)
    return caught.value.problems
