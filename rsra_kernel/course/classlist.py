"""A class: who is in it, which seed each has, and what each has handed in."""

import hashlib
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from rsra_kernel.inputs.load import read_lone_table
from rsra_kernel.inputs.schema import Column, Table
from rsra_kernel.support.errors import Findings

CLASS = Table(
    "class",
    ("student",),
    (
        Column("student", "name", "A name or a number."),
        Column("seed", "number", "Left blank, it is made from the name.", blank=-1),
    ),
)
_TOTAL = re.compile(r"((grand )?totals?( students)?|合计|总计|合計|總計)[\s:：=(]*\d*\)?", re.I)
_RULE = re.compile(r"[-`=_~]{3,}")
"""A horizontal rule or a Markdown code fence, left in a pasted list."""
_FORBIDDEN = re.compile(r'[<>:"/\\|?*\x00-\x1f]|^\.|\.$')
_DEVICE = re.compile(r"(con|prn|aux|nul|(com|lpt)[\d¹²³]|con(in|out)\$) *(\..*)?", re.I)


def read_class(path: Path, as_folders: bool = False) -> dict[str, int]:
    """Each student's seed, from a table with a column `student` and perhaps a column `seed`.

    With `as_folders`, each name must also do for a folder on any system.
    """
    findings = Findings()
    file, table = read_lone_table(path, CLASS, findings)
    rows = [] if table is None else list(table.dropna(subset="student").itertuples())
    rows = [row for row in rows if not _RULE.fullmatch(row.student)]
    if rows and _TOTAL.fullmatch(rows[-1].student):
        rows.pop()
    seeds: dict[str, int] = {}
    seen: dict[str, int] = {}
    for line, name, seed in rows:
        first = seen.setdefault(_normalised(name), line)
        if as_folders and (hint := _unfit_for_a_folder(name)):
            findings.refuse(file, f"{name!r} cannot be a folder's name.", line, "student", hint)
        elif first != line:
            findings.refuse(file, f"{name!r} is also in row {first}.", line, "student")
        elif seed % 1 > 0 or seed > 1e15:
            findings.refuse(file, f"{seed:g} is not a whole number below 1e15.", line, "seed")
        else:
            seeds[name] = int(seed) if seed >= 0 else _seed_of(name)
    if not seeds and not findings.problems:
        findings.refuse(file, "lists no students.")
    findings.settle()
    return seeds


def _unfit_for_a_folder(name: str) -> str | None:
    """Advice on a name that some operating system refuses for a folder, or None if all take it."""
    if _FORBIDDEN.search(name):
        return 'Leave out < > : " / \\ | ? * and any dot at either end.'
    if device := _DEVICE.fullmatch(name):
        return f"Windows keeps {device[1]} for a device, even before a dot. Write {device[1]}_."
    return "Keep it to 80 characters." if len(name) > 80 else None


def _seed_of(name: str) -> int:
    return int.from_bytes(hashlib.sha256(name.encode()).digest()) % 10**9


def _normalised(name: str) -> str:
    """A name normalised for letter case and Unicode form, which file systems may change."""
    return unicodedata.normalize("NFD", name.strip()).casefold()


def handed_in(folder: Path, sheets: list[str], listed: Iterable[str] = ()) -> dict[str, list[Path]]:
    """Each student's notebooks: those in a folder of their name, or loose as name_SHEET.ipynb.

    Those who are `listed` come first, spelt as in the list, even if they handed nothing in.
    """
    names = {_normalised(name): name for name in listed}
    found: dict[str, list[Path]] = {name: [] for name in names.values()}
    for path in sorted(folder.rglob("*.ipynb")):
        first, *rest = parts = path.relative_to(folder).parts
        if not any(part.startswith((".", "__MACOSX")) for part in parts):
            loose = re.sub(rf"[-_ ]*({'|'.join(map(re.escape, sheets))}).*", "", path.stem)
            name = first if rest else loose or folder.resolve().name
            found.setdefault(names.setdefault(_normalised(name), name), []).append(path)
    return found
