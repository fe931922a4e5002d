"""`rsra flow`: a new case whose scenarios and allowances come from a gauge record."""

import os
from argparse import Namespace
from pathlib import Path

from rsra_kernel.commands.console import count
from rsra_kernel.commands.parser import AMOUNTS
from rsra_kernel.hydrology.basin import case_from_flow
from rsra_kernel.hydrology.flow import describe_flow, read_flow
from rsra_kernel.inputs.save import save_case
from rsra_kernel.support.errors import CaseError, Problem

READING = ("area", "column", "decimal", "encoding")
OPTIONS = ("classes", "first_month", "max_missing", "loading", "at")


def flow(args: Namespace) -> int:
    standards, caps, background = (_amounts(name, getattr(args, name) or []) for name in AMOUNTS)
    if not standards and not caps:
        raise ValueError("give a --standard or a --cap for a pollutant, as in --standard TN=1.5.")
    out = Path(args.out).expanduser()
    if os.path.lexists(out) and not (out.is_dir() and not any(out.iterdir())):
        raise CaseError(Problem(str(out), "already exists.", hint="Choose a new name."))
    reading = {name: getattr(args, name) for name in READING}
    reading["dayfirst"] = args.dayfirst and args.dayfirst == "yes"
    options = {name: getattr(args, name) for name in OPTIONS}
    try:
        daily = read_flow(args.flow, args.unit, **reading)
        print(describe_flow(daily))
        case = case_from_flow(
            args.case, daily, standards=standards, caps=caps, background=background, **options
        )
    except ValueError as error:
        raise ValueError(_as_options(str(error))) from error
    save_case(case, out)
    print(f"Wrote {out}, with {count(len(case.scenarios), 'scenario')}. {case.description}")
    print("Give it to `rsra check`, and then to `rsra run`.")
    return 0


def _amounts(option: str, words: list[str]) -> dict[str, str]:
    amounts: dict[str, str] = {}
    name = ""
    for word in words:
        if "=" not in word and name and amounts[name].endswith(","):  # TN=[1.3, 1.7], unquoted
            amounts[name] += f" {word}"
            continue
        name, _, amount = (part.strip() for part in word.rpartition("="))
        if not name or not amount:
            raise ValueError(f"--{option}: write {word!r} as a pollutant and an amount: TN=1.5.")
        if name in amounts:
            raise ValueError(f"--{option}: {name} is given twice.")
        amounts[name] = amount
    return amounts


def _as_options(message: str) -> str:
    """Advice written for Python, such as dayfirst=True, as it is typed here."""
    message = message.replace("dayfirst=True", "dayfirst=yes")
    message = message.replace("dayfirst=False", "dayfirst=no")
    for name in ("unit", "dayfirst", *READING, "first_month", "max_missing"):
        message = message.replace(f"{name}=", f"--{name.replace('_', '-')} ")
    return message
