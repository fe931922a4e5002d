"""`rsra mark`: run the handed-in notebooks through nbgrader, and write one table of marks."""

import tempfile
from argparse import Namespace
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rsra_kernel import paths
from rsra_kernel.commands.console import count, tell
from rsra_kernel.errors import CaseError, Problem
from rsra_kernel.words import suggest

if TYPE_CHECKING:
    from rsra_kernel.course.marking import Marker


def add_to(commands: Any) -> None:
    parser = commands.add_parser(
        "mark",
        help="mark handed-in exercise sheets into one CSV",
        description="Run every handed-in sheet with its checks restored, and write a row of marks "
        "for each student. This runs the students' code with your permissions.",
    )
    add = parser.add_argument
    add("folder", metavar="DIR", type=Path, help="holds a folder for each student")
    add("--key", metavar="KEY.csv", type=Path, help="the seeds (default: each notebook's own)")
    add("--out", metavar="FILE", default="marks.csv", help="a new file (default: marks.csv)")
    parser.set_defaults(action=mark)


def mark(args: Namespace) -> int:
    if find_spec("nbgrader") is None:
        raise ValueError("marking needs nbgrader. Install it with: pip install nbgrader")
    import pandas as pd

    from rsra_kernel.course.classlist import checks_in, handed_in, read_class, read_notebook
    from rsra_kernel.course.marking import Marker
    from rsra_kernel.results.destinations import free_file
    from rsra_kernel.spreadsheets import write_csv

    # Marks may have been adjusted by hand, so not even an earlier table of ours is replaced.
    out = free_file(args.out, "to be replaced", lambda path: False)
    seeds = read_class(args.key) if args.key else {}
    solutions = sorted(paths.SOLUTIONS.glob("*.ipynb"))
    sheet_of = {n: path.stem for path in solutions for n in checks_in(read_notebook(path))}
    if not (work := handed_in(args.folder.expanduser(), [path.stem for path in solutions])):
        raise CaseError(Problem(str(args.folder), "is not a folder with notebooks in it."))
    listed = {name.casefold(): name for name in seeds}
    files: dict[str, list[Path]] = {name: [] for name in seeds}
    for name, notebooks in work.items():
        files.setdefault(listed.get(name.casefold(), name), []).extend(notebooks)

    rows = []
    with tempfile.TemporaryDirectory(prefix="rsra-", ignore_cleanup_errors=True) as scratch:
        marker = Marker(solutions, Path(scratch))
        for n, (name, notebooks) in enumerate(files.items(), 1):
            scores: dict[int, int] = {}
            if seeds and name not in seeds:
                notes = [f"Not marked: the name is not in the key. {suggest(name, seeds)}"]
            else:
                scores, notes = _mark_one(marker, notebooks, sheet_of, seeds.get(name))
            marks = {f"exercise_{number}": scores.get(number) for number in sheet_of}
            total, note = sum(scores.values()), " ".join(notes)
            rows.append(
                {"student": name, "total": total, "out_of": len(scores), **marks, "notes": note}
            )
            tell(f"[{n}/{len(files)}] {name}: {total} of {len(scores)}. {note}".rstrip())
    table = pd.DataFrame(rows)
    write_csv(table.astype(dict.fromkeys(table.filter(like="exercise_"), "Int64")), out)
    print(f"Wrote {out}, with {count(len(table), 'student')}.")
    return 0


def _mark_one(
    marker: "Marker", files: list[Path], sheet_of: dict[int, str], seed: int | None
) -> tuple[dict[int, int], list[str]]:
    """One student's scores by exercise, and whatever the lecturer should look into."""
    from rsra_kernel.course.classlist import checks_in, read_notebook

    notes = [] if files else ["Nothing was handed in."]
    copies: dict[str, list[Any]] = {}
    for path in files:  # A sheet is known by its checks, since files get renamed.
        try:
            notebook = read_notebook(path)
        except CaseError as error:
            notes.append(str(error))
            continue
        sheets = {sheet_of.get(number) for number in checks_in(notebook)} or {path.stem}
        if len(sheets) == 1 and (sheet := sheets.pop()) in sheet_of.values():
            copies.setdefault(str(sheet), []).append(notebook)
        else:
            notes.append(f"{path.name}: is not one of the sheets.")
    scores: dict[int, int] = {}
    for sheet, (notebook, *others) in copies.items():
        if others:
            notes.append(f"{sheet}: not marked, since there are {1 + len(others)} copies.")
        elif (found := marker.mark(sheet, notebook, seed)) is None:
            notes.append(f"{sheet}: not marked, since it could not be run to the end.")
        else:
            scores |= found
    return scores, notes
