"""`rsra run`: notebooks 01 to 04 on one case, and all their results in one folder.

The work is done in scratch folders. DIR changes only at the end, and only if all went well.
"""

import tempfile
import warnings
from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rsra_kernel import paths
from rsra_kernel.choices import MEASURES, METHODS, SOLVERS
from rsra_kernel.commands.console import CASE_HELP, FAILED, cores, progress, tell
from rsra_kernel.errors import CaseError, CaseWarning, Problem, SolverError
from rsra_kernel.files import atomic
from rsra_kernel.words import listing

if TYPE_CHECKING:
    from rsra_kernel.notebook.kernels import Job, Report
    from rsra_kernel.notebook.parameters import Settings

CHAPTERS = ("01_formulation", "02_upper_bound", "03_lower_bound", "04_risk_curve")
NOTEBOOKS = tuple(f"{chapter}.ipynb" for chapter in CHAPTERS)
PAGE, WORKBOOK = "report.html", "result.xlsx"


def add_to(commands: Any) -> None:
    parser = commands.add_parser(
        "run",
        help="plan a case: executed notebooks, tables, figures and report.html",
        description="Run notebooks 01 to 04 on a case, and leave them in DIR with the tables, "
        "figures and report.html. What you do not set is taken from the case.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("case", metavar="CASE", nargs="?", default="five_sector", help=CASE_HELP)
    add("--eta", help='the benefit target: 6e6; an interval, 0 6e6 or "[0, 6e6]"; or none')
    add("--epsilon", help="the allowed risk of missing it: 0.05, 5%% or an interval")
    add("--measure", help=f"of that risk: {', '.join(MEASURES)}")
    add(
        "--reliability",
        help="the least chance of meeting every allowance: 0.9 or 90%%; one for pessimistic and "
        "one for optimistic figures, 0.7 0.9; or none",
    )
    add("--method", help=", ".join(METHODS))
    add("--solver", default="highs", help=f"{', '.join(SOLVERS)} (default: highs)")
    add("--out", metavar="DIR", default="results", help="where the results go (default: results)")
    add("--notebooks", metavar="DIR", type=Path, help="run your own copies of the notebooks")
    parser.set_defaults(action=run)


def run(args: Namespace) -> int:
    from rsra_kernel.commands.arguments import arguments
    from rsra_kernel.notebook.kernels import Job

    warnings.simplefilter("ignore", CaseWarning)  # Each is told once, below.
    source = (args.notebooks or paths.NOTEBOOKS).expanduser()
    chosen = _chosen(args)
    notebooks, out = _notebooks(source, chosen), _destination(args.out, source, chosen)
    for warning in chosen.case.warnings:
        tell(f"Warning: {warning}")
    if args.measure and chosen.eta is None:
        tell("Warning: --measure has no effect without a risk limit. Give --eta and --epsilon.")
    tell(str(chosen))

    shipped = chosen.case.source == paths.DATA / args.case
    given = arguments(args.case if shipped else str(chosen.case.source), chosen)
    jobs = {name: Job(name, notebook, given) for name, notebook in notebooks.items()}
    files: dict[str, bytes] = {}
    for name, report in sorted(_perform(jobs).items()):
        if report.cause is not None:
            tell(f"Error: {name} failed. {report.cause}")
            if name in report.files:
                with atomic(_failed(out, name)) as scratch:
                    scratch.write_bytes(report.files[name])
                tell(f"See how far it got in {_failed(out, name)}.")
            tell(f"No result in {out} was written or changed.")
            return FAILED
        files |= report.files
    _publish(chosen, files, out)
    return 0


def _chosen(args: Namespace) -> "Settings":
    from rsra_kernel.inputs.load import load_case
    from rsra_kernel.notebook.parameters import Settings
    from rsra_kernel.solving.solvers import Solver

    case = load_case(args.case)
    try:
        solver = Solver(args.solver).name
    except SolverError as error:
        raise ValueError(str(error).replace("solver='highs'", "--solver highs")) from None
    return Settings.of(
        case, args.eta, args.epsilon, args.method, solver, args.reliability, args.measure
    )


def _notebooks(source: Path, chosen: "Settings") -> dict[str, bytes]:
    """The notebooks, if they are all there and can do what is asked."""
    from rsra_kernel.commands.arguments import check_notebook, parameters_of

    if missing := [source / name for name in NOTEBOOKS if not (source / name).is_file()]:
        raise CaseError(Problem(str(path), "there is no such notebook.") for path in missing)
    notebooks = {name: (source / name).read_bytes() for name in NOTEBOOKS}
    for name, notebook in notebooks.items():
        check_notebook(name, parameters := parameters_of(notebook), chosen)
        if unknown := [key for key in chosen.additions if key not in parameters]:
            tell(
                f"Warning: {name} has no parameter {listing(unknown)}. The result will follow the "
                "case's setting, but a step that this notebook solves by itself may not."
            )
    return notebooks


def _destination(folder: str, source: Path, chosen: "Settings") -> Path:
    from rsra_kernel.results.destinations import ELSEWHERE
    from rsra_kernel.results.outputs import check_folder

    out = check_folder(folder, [*NOTEBOOKS, PAGE, WORKBOOK, "risk_curve.png"])
    if out.resolve() == source.resolve() or (out / WORKBOOK).resolve() == chosen.case.source:
        raise CaseError(Problem(str(out), "holds this run's own inputs.", hint=ELSEWHERE))
    return out


def _perform(jobs: dict[str, "Job"]) -> dict[str, "Report"]:
    """Run the notebooks side by side. If one fails, its report is the only one returned."""
    import nbformat

    from rsra_kernel.commands import pools

    cells = sum(len(nbformat.reads(job.notebook.decode(), 4).cells) + 1 for job in jobs.values())
    reports = {}
    tell(f"Running {len(jobs)} notebooks.")
    with progress(cells, "cells") as bar, pools.local(cores(), bar.update) as pool:
        # The bar's clock goes on through a long solve, in which no cell ends.
        for name, report in pool.reports(jobs, bar.refresh):
            if report.cause is not None:
                return {name: report}
            reports[name] = report
            tell(f"[{len(reports)}/{len(jobs)}] {name}")
    return reports


def _publish(chosen: "Settings", files: dict[str, bytes], out: Path) -> None:
    from rsra_kernel.report.export import export_result
    from rsra_kernel.report.page import report_html
    from rsra_kernel.results.outputs import SUMMARY, write_outputs
    from rsra_kernel.results.store import RESULT, load_result
    from rsra_kernel.results.summary import summary

    if RESULT not in files:
        raise ValueError(f"{NOTEBOOKS[-1]} saved no result. It must call run.save(result).")
    tell("Writing the report.")
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, RESULT).write_bytes(files[RESULT])
        result = load_result(scratch)
        workbook = export_result(result, Path(scratch, WORKBOOK)).read_bytes()
    if summary(result)["case_hash"] != chosen.case.fingerprint:
        raise ValueError("the case changed while the notebooks ran. Run the command again.")
    if unheeded := chosen.unheeded(summary(result)):
        raise ValueError(
            f"{NOTEBOOKS[-1]} left out the {listing(unheeded)}. Use run.solve() in it."
        )
    limited = chosen.eta is not None or chosen.reliability is not None
    page = report_html(result, chosen.unlimited() if limited else None)
    rewritten = {SUMMARY, RESULT, *(f"{name}.csv" for name in result.tables)}
    files = {name: data for name, data in files.items() if name not in rewritten}
    write_outputs(result, out, files | {WORKBOOK: workbook, PAGE: page.encode()})
    for name in NOTEBOOKS:
        _failed(out, name).unlink(missing_ok=True)

    lacking = "" if result.f_minus is not None else ": there is no plan"
    print(f"Status {result.status}{lacking}.\n{result.message}")
    print(f"The results are in {out}. Start with {out / PAGE}.")


def _failed(out: Path, notebook: str) -> Path:
    return (out / notebook).with_suffix(".failed.ipynb")
