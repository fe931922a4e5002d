"""`rsra sweep`: a papermill run for each combination in a grid, and one table of them all."""

from argparse import Namespace
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rsra_kernel.commands.console import (
    FAILED,
    cores,
    count,
    positive,
    progress,
    tell,
    warn_of_discarded,
)
from rsra_kernel.files import write_files
from rsra_kernel.words import listing

if TYPE_CHECKING:
    from rsra_kernel.commands.ledger import Ledger


def add_to(commands: Any) -> None:
    parser = commands.add_parser(
        "sweep",
        help="run every combination in a grid, and compare them",
        description="Run notebook 04 for each combination of case, cut, eta, epsilon, measure, "
        "reliability, method and solver in a grid file, and write sweep.csv and sweep.png. The "
        "same command resumes a sweep that was stopped. "
        "`rsra init` gives an example, data/example_grid.yaml.",
    )
    add = parser.add_argument
    add("grid", metavar="GRID.yaml", type=Path, help="case paths in it are relative to this file")
    add("--out", metavar="DIR", type=Path, required=True, help="where the runs and the table go")
    add("--jobs", metavar="N", type=positive, help="runs at a time (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="run on a Dask cluster, as in tcp://host:8786")
    parser.set_defaults(action=sweep)


def sweep(args: Namespace) -> int:
    from rsra_kernel.commands.combinations import read_grid
    from rsra_kernel.commands.ledger import FAILURE, FIGURE, TABLE, Ledger, claim
    from rsra_kernel.figures.sweep import comparison
    from rsra_kernel.spreadsheets import write_csv

    if args.scheduler is not None and not args.scheduler.strip():
        raise ValueError("--scheduler: the address is empty. It looks like tcp://host:8786.")
    grid = read_grid(args.grid.expanduser(), solve_here=args.scheduler is None)
    for warning in grid.warnings:
        tell(f"Warning: {warning}")
    with claim(args.out, grid.format) as out:
        ledger = Ledger(grid, out)
        done = len(ledger.points) - len(ledger.unfinished)
        tell(f"{count(len(ledger.points), 'run')}, {done:,} already done.")
        _finish(ledger, args)
        write_csv(table := ledger.table(), out / TABLE)
        write_files(out, {FIGURE: comparison(table).png()})

    statuses = Counter(table.status)
    print(f"{count(len(table), 'row')}: {listing(f'{n} {s}' for s, n in statuses.items())}.")
    print(f"The table is {out / TABLE}, and the figure {out / FIGURE}.")
    if late := statuses["time_limit"]:
        tell(f"Warning: {count(late, 'run')} ran out of time. The same command tries again.")
    if statuses[FAILURE]:
        tell(f"Error: {count(statuses[FAILURE], 'run')} failed. The same command tries again.")
    return FAILED if statuses[FAILURE] else 0


def _finish(ledger: "Ledger", args: Namespace) -> None:
    """Do the runs that are not yet done."""
    from rsra_kernel.commands import pools
    from rsra_kernel.commands.cluster import cluster
    from rsra_kernel.commands.ledger import FAILURE, FIGURE, TABLE
    from rsra_kernel.spreadsheets import write_csv

    if not (jobs := ledger.jobs()):
        return
    total, listed = len(ledger.points), -1
    done = total - len(jobs)

    def tick() -> None:
        """Keep the table up to date, since a kill gives no chance to."""
        nonlocal listed
        bar.refresh()
        if listed < done:
            write_csv(ledger.table(), ledger.folder / TABLE)
            listed = done

    where = (
        cluster(args.scheduler, args.jobs) if args.scheduler else pools.local(args.jobs or cores())
    )
    with where as pool, progress(total, "runs", done) as bar:
        # If we are killed, an earlier grid's figure must not pass for this one's.
        (ledger.folder / FIGURE).unlink(missing_ok=True)
        try:
            for key, report in pool.reports(jobs, tick):
                record, done = ledger.enter(key, report), done + 1
                bar.update()
                cause = f". {record['message']}" if record["status"] == FAILURE else ""
                tell(f"[{done}/{total}] {_describe(ledger, key)}: {record['status']}{cause}")
                warn_of_discarded(jobs[key].name, report.discarded)
        except BaseException:
            kept = total - len(ledger.unfinished)
            tell(f"{kept} of {total} runs are kept. The same command resumes.")
            tick()
            raise


def _describe(ledger: "Ledger", key: str) -> str:
    point = ledger.points[key]
    return f"{point.case}, {point.run.limits}, {point.run.method}, {point.run.solver}"
