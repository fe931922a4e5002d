"""A case whose scenarios and allowances come from a gauge record, in one step."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from rsra_kernel.choices import Level, one_of
from rsra_kernel.errors import CaseWarning
from rsra_kernel.hydrology.allowances import (
    allowances_from_cap,
    allowances_from_standard,
    as_amount,
    fixed_cap,
    loading_from_years,
)
from rsra_kernel.hydrology.flow import read_flow
from rsra_kernel.hydrology.gauge_words import is_figure
from rsra_kernel.hydrology.years import Classes, scenarios_from_years, water_year_volumes
from rsra_kernel.inputs.case import Case
from rsra_kernel.inputs.draft import add_frames
from rsra_kernel.inputs.load import find_case, open_draft
from rsra_kernel.inputs.schema import SCHEMA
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
    loading: bool = False,
    at: str | None = None,
    **reading: Any,
) -> Case:
    """`case` with its scenarios, allowances and loading replaced by ones made from `flow`.

    `flow` is a gauge file, read in `unit`, or what `read_flow` returned. Each pollutant gets one
    allowance, from `standards` (mg/L) or from `caps` (load a year, with loads taken to be
    proportional to flow), less any `background` load. Each amount is a number or an interval.

    A cap is divided by each year's relative flow; with `loading`, it stays fixed and a loading
    table multiplies the rates instead. The allowances cover the whole basin, or all that reaches
    the outlet `at`. In a case on disk the replaced tables may be absent or out of date.
    """
    standards, caps, background = dict(standards or {}), dict(caps or {}), dict(background or {})
    if not standards and not caps:
        raise ValueError("Give a standard in mg/L, or a yearly cap, for at least one pollutant.")
    if both := sorted(standards.keys() & caps.keys()):
        raise ValueError(f"{listing(both)}: give a standard or a cap, not both.")
    if loading and not caps:
        raise ValueError("A loading table goes with a cap. Under a standard, loads are steady.")
    if isinstance(flow, pd.Series) and (unit is not None or reading):
        name = next(iter(reading), "unit")
        raise ValueError(f"{name} is only for a gauge file. Give a Series in m³/s, without {name}.")
    base, had_loading = _base(case)
    limited = [*standards, *caps]
    for pollutant in background:
        one_of("background", pollutant, limited)
    _check_what_is_limited(base, limited, at)
    if had_loading:
        _warn("The case's own loading table goes with its old scenarios, and is not kept.")

    daily = flow if isinstance(flow, pd.Series) else read_flow(flow, unit, **reading)
    volumes = water_year_volumes(daily, first_month, max_missing)
    scenarios = scenarios_from_years(volumes, classes)
    rows, rules = [], []
    for name in limited:
        others = background.get(name, 0)
        if name in caps:
            from_cap = fixed_cap if loading else allowances_from_cap
            rows.append(from_cap(scenarios, name, caps[name], background=others))
            rule = f"{name} capped at {_amount(caps[name], base.units.get(name, ''))} a year"
            rule += ", with loads that follow the flow" if loading else ""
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

    record = daily.attrs.get("file", "a flow record")
    origin = (
        f"The scenarios and allowances were replaced by ones from {len(volumes)} water years "
        f"({volumes.index.min()}–{volumes.index.max()}) of {record}"
        f"{f', at the outlet of {at}' if at else ''}: {'; '.join(rules)}."
    )
    factors = [loading_from_years(scenarios, name) for name in caps if loading]
    built = base.replace(
        scenarios=scenarios[["scenario", "probability"]],
        allowances=pd.concat(rows).assign(**({"at": at} if at else {})),
        loading=pd.concat(factors) if factors else None,
        description=f"{base.description} {origin}".strip(),
    )
    return replace(built, source=base.source)


def _base(case: str | Path | Case) -> tuple[Case, bool]:
    """The case, whose scenarios need not be sound, and whether it had a loading table."""
    if isinstance(case, Case):
        return case, not case.loading.empty
    draft = open_draft(find_case(case), without=("scenarios", "allowances"))
    old = draft.grids.pop("loading", None)
    certain = pd.DataFrame({"scenario": ["any"], "probability": [1.0]})
    add_frames(draft, {"scenarios": certain, "allowances": SCHEMA["allowances"].empty()})
    return Case.from_draft(draft), bool(old and any(any(map(is_figure, row)) for row in old.rows))


def _check_what_is_limited(case: Case, limited: list[str], at: str | None) -> None:
    pollutants = case.rates.pollutant.unique().tolist()
    for pollutant in limited:
        one_of("pollutant", pollutant, pollutants)
    if free := [pollutant for pollutant in pollutants if pollutant not in limited]:
        _warn(f"No standard or cap is given for {listing(free)}, so no allowance limits it.")
    river = case.river
    if at:
        one_of(
            "at", at, list(dict.fromkeys([*case.activities.zone, *river.zone, *river.downstream]))
        )
    elif not river.empty:
        mouths = sorted(set(river.downstream) - set(river.zone))
        _warn(
            "The allowances count each load at its source, so the river table is not used. "
            f"To count what reaches the gauge, give its outlet as `at`, such as {mouths[0]!r}."
        )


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
