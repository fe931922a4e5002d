"""`rsra sweep`: a papermill run for each combination in a grid, and one table of them all."""

from argparse import Namespace
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rsra_kernel.commands.console import FAILED, cores, count, positive, progress, tell
from rsra_kernel.files import atomic
from rsra_kernel.words import listing

if TYPE_CHECKING:
    from rsra_kernel.commands.ledger import Ledger


def add_to(commands: Any) -> None:
    parser = commands.add_parser(
        "sweep",
        help="run every combination in a grid, and compare them",
        description="Run notebook 04 for each combination of case, eta, epsilon, measure, "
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
        tell(f"{count(len(ledger.points), 'run')}, {len(ledger.records):,} already done.")
        _finish(ledger, args)
        write_csv(table := ledger.table(), out / TABLE)
        with atomic(out / FIGURE) as scratch:
            scratch.write_bytes(comparison(table).png())

    statuses = Counter(table.status)
    print(f"{count(len(table), 'row')}: {listing(f'{n} {s}' for s, n in statuses.items())}.")
    print(f"The table is {out / TABLE}, and the figure {out / FIGURE}.")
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
    total = len(ledger.points)
    where = (
        cluster(args.scheduler, args.jobs) if args.scheduler else pools.local(args.jobs or cores())
    )
    with where as pool, progress(total, "runs", len(ledger.records)) as bar:
        # If we are killed, an earlier grid's table and figure must not pass for this one's.
        (ledger.folder / FIGURE).unlink(missing_ok=True)
        write_csv(ledger.table(), ledger.folder / TABLE)
        try:
            for key, report in pool.reports(jobs, bar.refresh):
                record = ledger.enter(key, report)
                bar.update()
                cause = f". {record['message']}" if record["status"] == FAILURE else ""
                done = f"[{len(ledger.records)}/{total}]"
                tell(f"{done} {_describe(ledger, key)}: {record['status']}{cause}")
        except BaseException:
            tell(f"{len(ledger.records)} of {total} runs are kept. The same command resumes.")
            write_csv(ledger.table(), ledger.folder / TABLE)
            raise


def _describe(ledger: "Ledger", key: str) -> str:
    point = ledger.points[key]
    return f"{point.case}, {point.run.limits}, {point.run.method}, {point.run.solver}"
