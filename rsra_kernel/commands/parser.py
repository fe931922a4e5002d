"""Every subcommand's arguments and help. It imports nothing slow, so `rsra --help` is instant.

The subcommand NAME is the function NAME in the module NAME, from the parsed arguments to an exit
code. That module is imported only when its command is run.
"""

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from rsra_kernel import __version__
from rsra_kernel.support.choices import MEASURES, METHODS, SOLVERS

CASE_HELP = "a shipped case's name (such as choptank), a folder of CSV tables, or an .xlsx"
AMOUNTS = {
    "standard": "a concentration standard in mg/L, as TN=1.5 or TN=[1.3,1.7]",
    "cap": "a fixed load a year, in the pollutant's unit, in place of a standard",
    "background": "the load a year from sources outside the plan",
}
NUMERIC = ("--eta", "--epsilon", "--reliability", "--cut")
_NUMBER = r"[-−+]?(\d{1,3}(,\d{3})+(\.\d*)?|[\d.]*\d\.?([eE][-+]?\d+)?%?)"
_END = re.compile(rf"[\[(]?{_NUMBER}[,\])]?")
"""One end of an interval, as a word of a command line."""


def parse(argv: Sequence[str]) -> Namespace:
    """The arguments of a command line. Help, and a mistake, raise SystemExit."""
    parser = ArgumentParser(
        prog="rsra",
        description="Watershed planning under uncertainty.",
        epilog="To begin, try: rsra run choptank. For more on a command: rsra COMMAND --help.",
    )
    parser.add_argument("--version", action="version", version=f"rsra-workbook {__version__}")
    commands = parser.add_subparsers(
        title="commands", metavar="COMMAND", dest="command", required=True
    )
    for add_to in (_init, _check, _flow, _run, _sweep, _assign, _mark):
        add_to(commands)
    return parser.parse_args(_join_intervals(argv) or ["--help"])


def _init(commands: Any) -> None:
    add = commands.add_parser(
        "init",
        help="copy the notebooks, cases and templates to a folder of your own",
        description="Copy the notebooks, exercises, cases, templates, example grid and manual to "
        "DIR. A file that is already there is left as it is.",
    ).add_argument
    add("folder", metavar="DIR", type=Path, help="made if it does not exist")
    add("--solutions", action="store_true", help="add the worked solutions")


def _check(commands: Any) -> None:
    commands.add_parser(
        "check",
        help="list every problem in a case",
        description="List every problem in a case, warn of likely slips, and say what was read, "
        "left unread and filled in. The exit code is 0 if the case can be used, warnings or not.",
    ).add_argument("case", metavar="CASE", help=CASE_HELP)


def _flow(commands: Any) -> None:
    parser = commands.add_parser(
        "flow",
        help="make a case's scenarios and allowances from a flow record",
        description="Write a copy of CASE with its scenarios and all its allowances made from a "
        "record of mean flows. Give a standard or a cap for each pollutant to be limited.",
    )
    add = parser.add_argument
    add("case", metavar="CASE", help=CASE_HELP)
    add("flow", metavar="FLOWFILE", help="an agency's download, or dates and flows")
    for name, meaning in AMOUNTS.items():
        add(f"--{name}", metavar="NAME=AMOUNT", nargs="+", action="extend", help=meaning)
    add(
        "--loading",
        action="store_true",
        help="keep each cap fixed, and write a loading table that makes the loads follow the flow",
    )
    add("--at", metavar="ZONE", help="in a case with a river, the gauge's outlet")
    add("--out", metavar="NEW", required=True, help="a new .xlsx, or a new folder")
    add = parser.add_argument_group("years").add_argument
    add(
        "--classes",
        type=_classes,
        help="group the years: 3, or shares such as dry=0.2,normal=0.6,wet=0.2 "
        "(default: each year is a scenario)",
    )
    month = "the month in which a water year starts (default: 10)"
    add("--first-month", metavar="N", type=_positive, default=10, help=month)
    add("--max-missing", metavar="N", type=int, default=0, help="days a year may lack (default: 0)")
    add = parser.add_argument_group("only where the flow file does not say").add_argument
    add("--unit", help="such as m3/s, ft3/s or ML/d")
    add("--area", metavar="KM2", type=float, help="the catchment, for flows given in mm")
    add("--column", help="the heading of the flows")
    add("--dayfirst", choices=("yes", "no"), help="whether 2/3/2001 is in March")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", help="such as gbk or cp1252")


def _run(commands: Any) -> None:
    add = commands.add_parser(
        "run",
        help="plan a case: executed notebooks, tables, figures and report.html",
        description="Run notebooks 01 to 04 on a case, and leave them in DIR with the tables, "
        "figures and report.html. What you do not set is taken from the case.",
        allow_abbrev=False,
    ).add_argument
    add("case", metavar="CASE", nargs="?", default="five_sector", help=CASE_HELP)
    add("--eta", help='the benefit target: 6e6; an interval, 0 6e6 or "[0, 6e6]"; or none')
    add("--epsilon", help="the allowed risk of missing it: 0.05, 5%% or an interval")
    add("--measure", help=f"of that risk: {', '.join(MEASURES)}")
    add(
        "--reliability",
        help="the least chance of meeting every allowance: 0.9 or 90%%; one for pessimistic and "
        "one for optimistic figures, 0.7 0.9; or none",
    )
    add("--cut", help="set each allowance to today's load less this share: 0.25 or 25%%")
    add("--method", help=", ".join(METHODS))
    add("--solver", default="highs", help=f"{', '.join(SOLVERS)} (default: highs)")
    add("--out", metavar="DIR", default="results", help="where the results go (default: results)")
    add("--notebooks", metavar="DIR", type=Path, help="run your own copies of the notebooks")


def _sweep(commands: Any) -> None:
    add = commands.add_parser(
        "sweep",
        help="run every combination in a grid, and compare them",
        description="Run notebook 04 for each combination of case, cut, eta, epsilon, measure, "
        "reliability, method and solver in a grid file, and write sweep.csv and sweep.png. The "
        "same command resumes a sweep that was stopped. "
        "`rsra init` gives an example, data/example_grid.yaml.",
    ).add_argument
    add("grid", metavar="GRID.yaml", type=Path, help="case paths in it are relative to this file")
    add("--out", metavar="DIR", type=Path, required=True, help="where the runs and the table go")
    add("--jobs", metavar="N", type=_positive, help="runs at a time (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="run on a Dask cluster, as in tcp://host:8786")


def _assign(commands: Any) -> None:
    add = commands.add_parser(
        "assign",
        help="give each student their own exercises, and write the key",
        description="Write DIR/students/NAME/ with the exercise sheets for each student, and "
        "DIR/key.csv with every student's seed and answers.",
    ).add_argument
    what = "a CSV or .xlsx with a column `student`, and `seed` if you want to choose them"
    add("students", metavar="CLASS", type=Path, help=what)
    add("--out", metavar="DIR", type=Path, required=True, help="a new folder")


def _mark(commands: Any) -> None:
    add = commands.add_parser(
        "mark",
        help="mark handed-in exercise sheets into one CSV",
        description="Run every handed-in sheet, check its answers, and write a row of marks "
        "for each student. This runs the students' code with your permissions.",
    ).add_argument
    add("folder", metavar="DIR", type=Path, help="holds a folder for each student")
    add("--key", metavar="KEY.csv", type=Path, help="the seeds (default: each notebook's own)")
    add("--out", metavar="FILE", default="marks.csv", help="a new file (default: marks.csv)")
    add("--seconds", metavar="N", type=_positive, help="the time allowed for a cell (default: 120)")


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"{text!r} is not a whole number of 1 or more")
    return int(text)


def _classes(text: str) -> int | dict[str, float]:
    if text.isdecimal():
        return int(text)
    try:
        pairs = [part.split("=") for part in text.split(",")]
        return {name.strip(): float(share) for name, share in pairs}
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not like 3 or dry=0.3,wet=0.7") from None


def _join_intervals(argv: Sequence[str]) -> list[str]:
    """Make one word of `--eta -1e6 6e6`, where argparse would take -1e6 for an option."""
    words, joined = list(argv), []
    while words:
        word, ends = words.pop(0), []
        while word in NUMERIC and words and _END.fullmatch(words[0]):
            ends.append(words.pop(0).rstrip(","))
        if len(ends) > 1:
            ends = [f"[{', '.join(end.strip('[]()') for end in ends if end)}]"]
        joined.append("=".join([word, *ends]))
    return joined
