"""`rsra run`: notebooks 01 to 04 on one case, and all their results in one folder.

The work is done in scratch folders. DIR changes only at the end, and only if all went well.
"""

import json
import tempfile
import warnings
from argparse import Namespace
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from rsra_kernel.commands.console import FAILED, cores, progress, tell, warn_of_discarded
from rsra_kernel.commands.jobs import arguments, check_notebook, local, parameters_of, reusing
from rsra_kernel.inputs.load import find_case
from rsra_kernel.notebook.cache import Cache
from rsra_kernel.notebook.kernels import Job, Report
from rsra_kernel.notebook.parameters import Settings, cached_case
from rsra_kernel.results.destinations import ELSEWHERE
from rsra_kernel.results.outputs import SUMMARY, check_folder, write_outputs
from rsra_kernel.results.result import Result
from rsra_kernel.results.store import RESULT, load_result
from rsra_kernel.results.summary import summary
from rsra_kernel.solving.lp.solvers import Solver
from rsra_kernel.support import paths
from rsra_kernel.support.errors import CaseError, CaseWarning, Problem, SolverError
from rsra_kernel.support.files import write_files
from rsra_kernel.support.words import listing

CHAPTERS = ("01_formulation", "02_upper_bound", "03_lower_bound", "04_risk_curve")
NOTEBOOKS = tuple(f"{chapter}.ipynb" for chapter in CHAPTERS)
SAVING = NOTEBOOKS[2:]
"""The chapters that save figures. They go first, so that the report is made beside the others."""
PAGE, WORKBOOK = "report.html", "result.xlsx"
SET_UP = "from rsra_kernel.notebook.cache import Cache; Cache.shared = Cache({!r})"
"""What a kernel runs first, so that it reads the case and solves each request with the others."""


def run(args: Namespace) -> int:
    warnings.simplefilter("ignore", CaseWarning)  # Each is told once, below.
    source = (args.notebooks or paths.NOTEBOOKS).expanduser()
    with tempfile.TemporaryDirectory(prefix="rsra-", ignore_cleanup_errors=True) as scratch:
        # The user's own notebooks might do anything, so each runs as it would alone.
        case, chosen = _settings(args, Cache(None if args.notebooks else scratch))
        jobs, out = _jobs(source, case, chosen), _destination(args.out, source, chosen)
        for warning in chosen.case.warnings:
            tell(f"Warning: {warning}")
        if args.measure and chosen.eta is None:
            tell("Warning: --measure has no effect without a risk limit. Give --eta and --epsilon.")
        tell(str(chosen))
        return _run_all(jobs, chosen, out)


def _settings(args: Namespace, cache: Cache) -> tuple[str, Settings]:
    """The case as a notebook in another folder must name it, and the settings."""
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


def _jobs(source: Path, case: str, chosen: Settings) -> dict[str, Job]:
    """A job for each notebook, if they are all there and can do what is asked."""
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
    return {n: Job(n, notebooks[n], arguments(case, chosen)) for n in reversed(NOTEBOOKS)}


def _destination(folder: str, source: Path, chosen: Settings) -> Path:
    out = check_folder(folder, [*NOTEBOOKS, PAGE, WORKBOOK, "risk_curve.png"])
    if out.resolve() == source.resolve() or (out / WORKBOOK).resolve() == chosen.case.source:
        raise CaseError(Problem(str(out), "holds this run's own inputs.", hint=ELSEWHERE))
    return out


def _run_all(jobs: dict[str, Job], chosen: Settings, out: Path) -> int:
    """Run the notebooks side by side, and publish their files with the report if all succeed."""
    cells = sum(len(json.loads(job.notebook)["cells"]) + 1 for job in jobs.values())
    written: dict[str, dict[str, bytes]] = {}
    tell(f"Running {len(jobs)} notebooks.")
    with progress(cells, "cells") as bar:
        where = local(cores(), bar.update)
        if chosen.cache.folder is not None:
            where = reusing(cores(), bar.update, SET_UP.format(str(chosen.cache.folder)))
        with where as pool:
            # The bar's clock goes on through a long solve, in which no cell ends.
            for name, report in pool.reports(jobs, bar.refresh):
                if report.cause is not None:
                    return _report_failure(name, report, out)
                written[name] = report.files
                tell(f"[{len(written)}/{len(jobs)}] {name}")
                warn_of_discarded(name, report.discarded)
                if name in SAVING and written.keys() >= set(SAVING):
                    tell("Writing the report.")
                    result = _result(chosen, written[NOTEBOOKS[-1]])
                    ours = _documents(chosen, result, [f for n in SAVING for f in written[n]])
    files = {name: data for notebook in NOTEBOOKS for name, data in written[notebook].items()}
    _publish(result, files | ours, chosen.cut, out)
    return 0


def _report_failure(name: str, report: Report, out: Path) -> int:
    tell(f"Error: {name} failed. {report.cause}")
    if name in report.files:
        write_files(out, {_failed(name): report.files[name]})
        tell(f"See how far it got in {out / _failed(name)}.")
    tell(f"No result in {out} was written or changed.")
    return FAILED


def _result(chosen: Settings, files: dict[str, bytes]) -> Result:
    """The result of the last chapter, which wrote `files`."""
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


def _documents(chosen: Settings, result: Result, drawn: Collection[str]) -> dict[str, bytes]:
    """The report, the workbook, and the figures that are not among the files already `drawn`."""
    # Imported here, so that the kernels need not wait for Matplotlib.
    from rsra_kernel.figures.selection import for_result
    from rsra_kernel.report.export import export_result
    from rsra_kernel.report.page import report_html

    limited = chosen.eta is not None or chosen.reliability is not None
    unlimited = chosen.unlimited() if limited and not chosen.case.cost_study else None
    with tempfile.TemporaryDirectory() as scratch:
        workbook = export_result(result, Path(scratch, WORKBOOK)).read_bytes()
    skip = [name.removesuffix(".png") for name in drawn]
    if not len(result.practices):  # Then all that is spent is the penalties, which are drawn.
        skip.append("spending")
    charts = for_result(result, unlimited, skip=skip)
    pictures = {f"{name}.png": chart.png() for name, chart in charts.items()}
    return pictures | {WORKBOOK: workbook, PAGE: report_html(result, unlimited).encode()}


def _publish(result: Result, files: dict[str, bytes], cut: float | None, out: Path) -> None:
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
