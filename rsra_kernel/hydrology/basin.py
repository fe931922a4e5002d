"""A case whose scenarios and allowances come from a gauge record, in one step."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import pandas as pd

from rsra_kernel.choices import Level, one_of
from rsra_kernel.errors import CaseWarning
from rsra_kernel.hydrology.allowances import (
    allowances_from_cap,
    allowances_from_standard,
    as_amount,
)
from rsra_kernel.hydrology.flow import read_flow
from rsra_kernel.hydrology.years import Classes, scenarios_from_years, water_year_volumes
from rsra_kernel.inputs.case import Case
from rsra_kernel.inputs.load import find_case, open_draft
from rsra_kernel.inputs.schema import SCHEMA
from rsra_kernel.inputs.validate import add_frames
from rsra_kernel.words import listing, number

Amounts = Mapping[str, Level] | None


def case_from_flow(
    case: str | Path | Case,
    flow: str | Path | pd.Series,
    *,
    standards: Amounts = None,
    caps: Amounts = None,
    background: Amounts = None,
    unit: str | None = None,
    classes: Classes = None,
    first_month: int = 10,
    max_missing: int = 0,
) -> Case:
    """`case` with its scenarios and all its allowances replaced by ones made from `flow`.

    `flow` is a gauge file, read in `unit`, or what `read_flow` returned. Each pollutant gets one
    basin-wide allowance, from `standards` (mg/L) or from `caps` (load a year, with loads taken to
    be proportional to flow), less any `background` load. Each amount is a number or an interval.
    In a case on disk the two replaced tables are not read, so they may be absent or out of date.
    """
    standards, caps, background = dict(standards or {}), dict(caps or {}), dict(background or {})
    if not standards and not caps:
        raise ValueError("Give a standard in mg/L, or a yearly cap, for at least one pollutant.")
    if both := sorted(standards.keys() & caps.keys()):
        raise ValueError(f"{listing(both)}: give a standard or a cap, not both.")
    if isinstance(flow, pd.Series) and unit is not None:
        raise ValueError("unit is only for a gauge file. Give a Series in m³/s, without unit.")
    base = case if isinstance(case, Case) else _without_scenarios(find_case(case))
    pollutants, limited = base.rates.pollutant.unique().tolist(), [*standards, *caps]
    for pollutant in limited:
        one_of("pollutant", pollutant, pollutants)
    for pollutant in background:
        one_of("background", pollutant, limited)
    if free := [pollutant for pollutant in pollutants if pollutant not in limited]:
        _warn(f"No standard or cap is given for {listing(free)}, so no allowance limits it.")

    daily = flow if isinstance(flow, pd.Series) else read_flow(flow, unit)
    volumes = water_year_volumes(daily, first_month, max_missing)
    scenarios = scenarios_from_years(volumes, classes)
    rows, rules = [], []
    for name in limited:
        others = background.get(name, 0)
        if name in caps:
            rows.append(allowances_from_cap(scenarios, name, caps[name], background=others))
            rule = f"{name} capped at {_amount(caps[name], base.units.get(name, ''))} a year"
        else:
            rows.append(
                allowances_from_standard(
                    scenarios, name, standards[name], background=others, load_unit=_unit(base, name)
                )
            )
            rule = f"{name} at {_amount(standards[name], 'mg/L')} × flow"
        if name in background:
            rule += f", less a background of {_amount(others, base.units.get(name, ''))}"
        rules.append(rule)

    record = "a flow record" if isinstance(flow, pd.Series) else Path(flow).name
    origin = (
        f"The scenarios and allowances were replaced by ones from {len(volumes)} water years "
        f"({volumes.index.min()}–{volumes.index.max()}) of {record}: {'; '.join(rules)}."
    )
    built = base.replace(
        scenarios=scenarios[["scenario", "probability"]],
        allowances=pd.concat(rows),
        description=f"{base.description} {origin}".strip(),
    )
    return replace(built, source=base.source)


def _without_scenarios(path: Path) -> Case:
    draft = open_draft(path, without=("scenarios", "allowances"))
    certain = pd.DataFrame({"scenario": ["any"], "probability": [1.0]})
    add_frames(draft, {"scenarios": certain, "allowances": SCHEMA["allowances"].empty()})
    return Case.from_draft(draft)


def _unit(case: Case, pollutant: str) -> str:
    if pollutant in case.units:
        return case.units[pollutant]
    assumed = "t" if pollutant == "soil" else "kg"
    _warn(f"The case has no setting units.{pollutant}, so its loads are taken to be in {assumed}.")
    return assumed


def _amount(value: Level, unit: str) -> str:
    low, high = map(number, as_amount("amount", value))
    return f"{low if low == high else f'{low} to {high}'} {unit}".strip()


def _warn(message: str) -> None:
    warnings.warn(message, CaseWarning, stacklevel=3)
