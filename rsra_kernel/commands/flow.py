"""`rsra flow`: a new case whose scenarios and allowances come from a gauge record."""

import os
from argparse import ArgumentTypeError, Namespace
from pathlib import Path
from typing import Any

from rsra_kernel.commands.console import CASE_HELP, count, positive
from rsra_kernel.errors import CaseError, Problem

AMOUNTS = {
    "standard": "a concentration standard in mg/L, as TN=1.5 or TN=[1.3,1.7]",
    "cap": "a fixed load a year, in the pollutant's unit, in place of a standard",
    "background": "the load a year from sources outside the plan",
}
READING = ("area", "column", "decimal", "encoding")
OPTIONS = ("classes", "first_month", "max_missing", "loading", "at")


def add_to(commands: Any) -> None:
    parser = commands.add_parser(
        "flow",
        help="make a case's scenarios and allowances from a flow record",
        description="Write a copy of CASE with its scenarios and all its allowances made from a "
        "record of mean flows. Give a standard or a cap for each pollutant to be limited.",
    )
    parser.add_argument("case", metavar="CASE", help=CASE_HELP)
    parser.add_argument("flow", metavar="FLOWFILE", help="an agency's download, or dates and flows")
    for name, meaning in AMOUNTS.items():
        parser.add_argument(
            f"--{name}", metavar="NAME=AMOUNT", nargs="+", action="extend", help=meaning
        )
    parser.add_argument(
        "--loading",
        action="store_true",
        help="keep each cap fixed, and write a loading table that makes the loads follow the flow",
    )
    parser.add_argument("--at", metavar="ZONE", help="in a case with a river, the gauge's outlet")
    parser.add_argument("--out", metavar="NEW", required=True, help="a new .xlsx, or a new folder")
    add = parser.add_argument_group("years").add_argument
    add(
        "--classes",
        type=_classes,
        help="group the years: 3, or shares such as dry=0.2,normal=0.6,wet=0.2 "
        "(default: each year is a scenario)",
    )
    month = "the month in which a water year starts (default: 10)"
    add("--first-month", metavar="N", type=positive, default=10, help=month)
    add("--max-missing", metavar="N", type=int, default=0, help="days a year may lack (default: 0)")
    add = parser.add_argument_group("only where the flow file does not say").add_argument
    add("--unit", help="such as m3/s, ft3/s or ML/d")
    add("--area", metavar="KM2", type=float, help="the catchment, for flows given in mm")
    add("--column", help="the heading of the flows")
    add("--dayfirst", choices=("yes", "no"), help="whether 2/3/2001 is in March")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", help="such as gbk or cp1252")
    parser.set_defaults(action=flow)


def flow(args: Namespace) -> int:
    from rsra_kernel.hydrology.basin import case_from_flow
    from rsra_kernel.hydrology.flow import describe_flow, read_flow
    from rsra_kernel.inputs.save import save_case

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


def _classes(text: str) -> int | dict[str, float]:
    if text.isdecimal():
        return int(text)
    try:
        pairs = [part.split("=") for part in text.split(",")]
        return {name.strip(): float(share) for name, share in pairs}
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not like 3 or dry=0.3,wet=0.7") from None


def _as_options(message: str) -> str:
    """Advice written for Python, such as dayfirst=True, as it is typed here."""
    message = message.replace("dayfirst=True", "dayfirst=yes")
    message = message.replace("dayfirst=False", "dayfirst=no")
    for name in ("unit", "dayfirst", *READING, "first_month", "max_missing"):
        message = message.replace(f"{name}=", f"--{name.replace('_', '-')} ")
    return message
