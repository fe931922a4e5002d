"""`rsra run`: notebooks 01 to 04 on one case, and all their results in one folder.

The work is done in scratch folders. DIR changes only at the end, and only if all went well.
"""

import tempfile
import warnings
from argparse import Namespace
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rsra_kernel import paths
from rsra_kernel.choices import MEASURES, METHODS, SOLVERS
from rsra_kernel.commands.console import CASE_HELP, FAILED, cores, progress, tell, warn_of_discarded
from rsra_kernel.errors import CaseError, CaseWarning, Problem, SolverError
from rsra_kernel.files import write_files
from rsra_kernel.words import listing

if TYPE_CHECKING:
    from rsra_kernel.notebook.cache import Cache
    from rsra_kernel.notebook.kernels import Job, Report
    from rsra_kernel.notebook.parameters import Settings
    from rsra_kernel.results.result import Result

CHAPTERS = ("01_formulation", "02_upper_bound", "03_lower_bound", "04_risk_curve")
NOTEBOOKS = tuple(f"{chapter}.ipynb" for chapter in CHAPTERS)
PAGE, WORKBOOK = "report.html", "result.xlsx"
SET_UP = "from rsra_kernel.notebook.cache import Cache; Cache.shared = Cache({!r})"
"""What a kernel runs first, so that it reads the case and solves each request with the others."""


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
    add("--cut", help="set each allowance to today's load less this share: 0.25 or 25%%")
    add("--method", help=", ".join(METHODS))
    add("--solver", default="highs", help=f"{', '.join(SOLVERS)} (default: highs)")
    add("--out", metavar="DIR", default="results", help="where the results go (default: results)")
    add("--notebooks", metavar="DIR", type=Path, help="run your own copies of the notebooks")
    parser.set_defaults(action=run)


def run(args: Namespace) -> int:
    from rsra_kernel.notebook.cache import Cache

    warnings.simplefilter("ignore", CaseWarning)  # Each is told once, below.
    source = (args.notebooks or paths.NOTEBOOKS).expanduser()
    with tempfile.TemporaryDirectory(prefix="rsra-", ignore_cleanup_errors=True) as scratch:
        # The user's own notebooks might do anything, so each runs as it would alone.
        case, chosen = _chosen(args, Cache(None if args.notebooks else scratch))
        jobs, out = _jobs(source, case, chosen), _destination(args.out, source, chosen)
        for warning in chosen.case.warnings:
            tell(f"Warning: {warning}")
        if args.measure and chosen.eta is None:
            tell("Warning: --measure has no effect without a risk limit. Give --eta and --epsilon.")
        tell(str(chosen))
        return _perform(jobs, chosen, out)


def _chosen(args: Namespace, cache: "Cache") -> tuple[str, "Settings"]:
    """The case as a notebook in another folder must name it, and the settings."""
    from dataclasses import replace

    from rsra_kernel.inputs.load import find_case
    from rsra_kernel.notebook.parameters import Settings, cached_case
    from rsra_kernel.solving.lp.solvers import Solver

    path = find_case(args.case)
    name = args.case if path == paths.DATA / args.case else str(path)
    case, _ = cached_case(name, cache)
    try:
        solver = Solver(args.solver).name
    except SolverError as error:
        raise ValueError(str(error).replace("solver='highs'", "--solver highs")) from None
    chosen = Settings.of(
        case, args.eta, args.epsilon, args.method, solver, args.reliability, args.measure, args.cut
    )
    return name, replace(chosen, cache=cache)


def _jobs(source: Path, case: str, chosen: "Settings") -> dict[str, "Job"]:
    """A job for each notebook, if they are all there and can do what is asked."""
    from rsra_kernel.commands.arguments import arguments, check_notebook, parameters_of
    from rsra_kernel.notebook.kernels import Job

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
    # The last goes first, so that its result can be written up while the others run.
    return {n: Job(n, notebooks[n], arguments(case, chosen)) for n in reversed(NOTEBOOKS)}


def _destination(folder: str, source: Path, chosen: "Settings") -> Path:
    from rsra_kernel.results.destinations import ELSEWHERE
    from rsra_kernel.results.outputs import check_folder

    out = check_folder(folder, [*NOTEBOOKS, PAGE, WORKBOOK, "risk_curve.png"])
    if out.resolve() == source.resolve() or (out / WORKBOOK).resolve() == chosen.case.source:
        raise CaseError(Problem(str(out), "holds this run's own inputs.", hint=ELSEWHERE))
    return out


def _perform(jobs: dict[str, "Job"], chosen: "Settings", out: Path) -> int:
    """Run the notebooks side by side, and publish their files with the report if all succeed."""
    import json

    from rsra_kernel.commands import pools

    cells = sum(len(json.loads(job.notebook)["cells"]) + 1 for job in jobs.values())
    written: dict[str, dict[str, bytes]] = {}
    tell(f"Running {len(jobs)} notebooks.")
    with progress(cells, "cells") as bar:
        where = pools.local(cores(), bar.update)
        if chosen.cache.folder is not None:
            where = pools.reusing(cores(), bar.update, SET_UP.format(str(chosen.cache.folder)))
        with where as pool:
            # The bar's clock goes on through a long solve, in which no cell ends.
            for name, report in pool.reports(jobs, bar.refresh):
                if report.cause is not None:
                    return _give_up(name, report, out)
                written[name] = report.files
                tell(f"[{len(written)}/{len(jobs)}] {name}")
                warn_of_discarded(name, report.discarded)
                if name == NOTEBOOKS[-1]:
                    tell("Writing the report.")
                    result = _result(chosen, report.files)
                    ours = _write_up(chosen, result, report.files)
    files = {name: data for notebook in NOTEBOOKS for name, data in written[notebook].items()}
    _publish(result, files | ours, chosen.cut, out)
    return 0


def _give_up(name: str, report: "Report", out: Path) -> int:
    tell(f"Error: {name} failed. {report.cause}")
    if name in report.files:
        write_files(out, {_failed(name): report.files[name]})
        tell(f"See how far it got in {out / _failed(name)}.")
    tell(f"No result in {out} was written or changed.")
    return FAILED


def _result(chosen: "Settings", files: dict[str, bytes]) -> "Result":
    """The result of the last chapter, which wrote `files`."""
    from rsra_kernel.results.store import RESULT, load_result
    from rsra_kernel.results.summary import summary

    if chosen.cache.folder is not None:
        return chosen.solve()
    if RESULT not in files:
        raise ValueError(f"{NOTEBOOKS[-1]} saved no result. It must call run.save(result).")
    with tempfile.TemporaryDirectory() as scratch:
        write_files(Path(scratch), {RESULT: files[RESULT]})
        about = summary(result := load_result(scratch))
    if unheeded := chosen.unheeded(about):
        raise ValueError(
            f"{NOTEBOOKS[-1]} left out the {listing(unheeded)}. Use run.solve() in it."
        )
    if about["case_hash"] != chosen.case.fingerprint:
        raise ValueError("the case changed while the notebooks ran. Run the command again.")
    return result


def _write_up(chosen: "Settings", result: "Result", drawn: Collection[str]) -> dict[str, bytes]:
    """The report, the workbook, and the figures that are not among the files already `drawn`."""
    from rsra_kernel.report.export import export_result
    from rsra_kernel.report.page import report_html

    limited = chosen.eta is not None or chosen.reliability is not None
    unlimited = chosen.unlimited() if limited and not chosen.case.cost_study else None
    with tempfile.TemporaryDirectory() as scratch:
        workbook = export_result(result, Path(scratch, WORKBOOK)).read_bytes()
    return {WORKBOOK: workbook, PAGE: report_html(result, unlimited).encode()}


def _publish(result: "Result", files: dict[str, bytes], cut: float | None, out: Path) -> None:
    from rsra_kernel.results.outputs import SUMMARY, write_outputs
    from rsra_kernel.results.store import RESULT

    rewritten = {SUMMARY, RESULT, *(f"{name}.csv" for name in result.tables)}
    files = {name: data for name, data in files.items() if name not in rewritten}
    write_outputs(result, out, files, about={"cut": cut})
    for name in NOTEBOOKS:
        (out / _failed(name)).unlink(missing_ok=True)
    lacking = "" if result.f_minus is not None else ": there is no plan"
    print(f"Status {result.status}{lacking}.\n{result.message}")
    print(f"The results are in {out}. Start with {out / PAGE}.")


def _failed(notebook: str) -> str:
    return notebook.replace(".ipynb", ".failed.ipynb")
