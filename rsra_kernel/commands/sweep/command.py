"""A papermill run for each combination in a grid, and one table of them all."""

from argparse import Namespace
from collections import Counter

from rsra_kernel.commands.console import FAILED, cores, count, progress, tell, warn_of_discarded
from rsra_kernel.commands.jobs import local
from rsra_kernel.commands.sweep.cluster import cluster
from rsra_kernel.commands.sweep.grid import read_grid
from rsra_kernel.commands.sweep.ledger import FAILURE, FIGURE, TABLE, Ledger, lock_folder
from rsra_kernel.figures.sweep import comparison
from rsra_kernel.support.files import write_files
from rsra_kernel.support.spreadsheets import write_csv
from rsra_kernel.support.words import listing


def sweep(args: Namespace) -> int:
    if args.scheduler is not None and not args.scheduler.strip():
        raise ValueError("--scheduler: the address is empty. It looks like tcp://host:8786.")
    grid = read_grid(args.grid.expanduser(), solve_here=args.scheduler is None)
    for warning in grid.warnings:
        tell(f"Warning: {warning}")
    with lock_folder(args.out, grid.format) as out:
        ledger = Ledger(grid, out)
        done = len(ledger.points) - len(ledger.unfinished)
        tell(f"{count(len(ledger.points), 'run')}, {done:,} already done.")
        _run_unfinished(ledger, args)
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


def _run_unfinished(ledger: Ledger, args: Namespace) -> None:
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

    where = cluster(args.scheduler, args.jobs) if args.scheduler else local(args.jobs or cores())
    with where as pool, progress(total, "runs", done) as bar:
        # If we are killed, an earlier grid's figure must not pass for this one's.
        (ledger.folder / FIGURE).unlink(missing_ok=True)
        try:
            for key, report in pool.reports(jobs, tick):
                record, done = ledger.enter(key, report), done + 1
                bar.update()
                cause = f". {record['message']}" if record["status"] == FAILURE else ""
                tell(f"[{done}/{total}] {ledger.points[key]}: {record['status']}{cause}")
                warn_of_discarded(jobs[key].name, report.discarded)
        except BaseException:
            kept = total - len(ledger.unfinished)
            tell(f"{kept} of {total} runs are kept. The same command resumes.")
            tick()
            raise
