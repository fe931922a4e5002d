"""A case whose scenarios and allowances come from a gauge record, in one step."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from rsra_kernel.hydrology.allowances import (
    allowances_from_cap,
    allowances_from_standard,
    as_amount,
    fixed_cap,
    loading_from_years,
)
from rsra_kernel.hydrology.flow import read_flow
from rsra_kernel.hydrology.gauges.vocabulary import is_figure
from rsra_kernel.hydrology.years import Classes, scenarios_from_years, water_year_volumes
from rsra_kernel.inputs.case import Case
from rsra_kernel.inputs.load import find_case
from rsra_kernel.inputs.locating.files import open_draft
from rsra_kernel.inputs.reading.draft import add_frames
from rsra_kernel.inputs.schema import SCHEMA
from rsra_kernel.support.choices import Level, one_of
from rsra_kernel.support.errors import CaseWarning
from rsra_kernel.support.words import listing, number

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
    """Replace a case's scenarios, allowances and loading by ones made from a flow record.

    Each pollutant named gets one allowance. Every amount is a number or an interval.

    Parameters
    ----------
    case : Case, str or Path
        In a case on disk, the tables that are replaced may be absent or out of date.
    flow : str, Path or pandas.Series
        A gauge file, or daily flows in m³/s as `read_flow` returns them.
    standards : dict, optional
        By pollutant, the concentration allowed in mg/L.
    caps : dict, optional
        By pollutant, the load allowed in a year. Loads are taken to be proportional to flow.
    background : dict, optional
        By pollutant, the yearly load from sources outside the plan.
    unit : str, optional
        The unit of the gauge file, if it does not state one.
    classes : int or dict, optional
        Groups the years, as in `scenarios_from_years`. By default each year is a scenario.
    first_month : int, default 10
        The month in which a water year starts.
    max_missing : int, default 0
        How many days a year may lack and still count.
    loading : bool, default False
        If true, each cap stays fixed and a loading table multiplies the rates. Otherwise the cap
        is divided by each year's relative flow.
    at : str, optional
        The outlet at which the gauge stands. By default each load counts in full, at its source.
    **reading
        Further arguments of `read_flow`, such as ``column``.

    Returns
    -------
    Case
        A new, validated case, whose description says how it was made.

    Examples
    --------
    >>> flow = pd.Series(1.0, pd.date_range("2000-10-01", "2002-09-30"))
    >>> case_from_flow("choptank", flow, standards={"TN": 2}).allowances.limit_low.tolist()
    [63072.0, 63072.0]
    """
    standards, caps, background = dict(standards or {}), dict(caps or {}), dict(background or {})
    _check_rules(standards, caps, background, loading)
    if isinstance(flow, pd.Series) and (unit is not None or reading):
        name = next(iter(reading), "unit")
        raise ValueError(f"{name} is only for a gauge file. Give a Series in m³/s, without {name}.")
    base, had_loading = _base(case)
    _check_what_is_limited(base, [*standards, *caps], at)
    if had_loading:
        _warn("The case's own loading table goes with its old scenarios, and is not kept.")

    daily = flow if isinstance(flow, pd.Series) else read_flow(flow, unit, **reading)
    volumes = water_year_volumes(daily, first_month, max_missing)
    scenarios = scenarios_from_years(volumes, classes)
    rows, rules = [], []
    for name, amount in (standards | caps).items():
        others, load_unit = background.get(name, 0), base.units.get(name, "")
        make: Callable[..., pd.DataFrame]
        if name in caps:
            make = fixed_cap if loading else allowances_from_cap
            rule = f"{name} capped at {_amount(amount, load_unit)} a year"
            rule += ", with loads that follow the flow" * loading
        else:
            make = partial(allowances_from_standard, load_unit=_unit(base, name))
            rule = f"{name} at {_amount(amount, 'mg/L')} × flow"
        rows.append(make(scenarios, name, amount, background=others))
        less = f", less a background of {_amount(others, load_unit)}" if name in background else ""
        rules.append(rule + less)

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


def _check_rules(
    standards: dict[str, Level], caps: dict[str, Level], background: dict[str, Level], loading: bool
) -> None:
    if not standards and not caps:
        raise ValueError("Give a standard in mg/L, or a yearly cap, for at least one pollutant.")
    if both := sorted(standards.keys() & caps.keys()):
        raise ValueError(f"{listing(both)}: give a standard or a cap, not both.")
    if loading and not caps:
        raise ValueError("A loading table goes with a cap. Under a standard, loads are steady.")
    for pollutant in background:
        one_of("background", pollutant, [*standards, *caps])


def _base(case: str | Path | Case) -> tuple[Case, bool]:
    """The case with a placeholder scenario, and whether it had a loading table."""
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
        one_of("at", at, sorted({*case.activities.zone, *river.zone, *river.downstream}))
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
