"""Delimited text as people save it: any common encoding, delimiter and line ending."""

import codecs
import csv
import io
import re
import warnings
from collections.abc import Callable, Sequence
from itertools import islice
from pathlib import Path

from rsra_kernel.inputs.reading.encodings import decoded, doubt, guess
from rsra_kernel.inputs.reading.grid import HEADER_SEARCH, Grid, check_size, read_bytes
from rsra_kernel.support.errors import CaseError, CaseWarning, Problem
from rsra_kernel.support.words import listing

DELIMITERS = ",;\t|"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OPENING = re.compile(r"[\[［【][-−+\d.,eE% ]+")
_CLOSING = re.compile(r"[-−+\d.,eE% ]+[\]］】]\s*")
_RESAVE = (
    'Save it as UTF-8: in Excel, "CSV UTF-8". For a case or a flow record you may instead name the '
    'encoding, as in encoding = "gbk", "big5", "cp949" or "cp1250".'
)


class EncodingGuesses:
    """The files whose encoding was guessed. Together they are better evidence than each alone."""

    def __init__(self) -> None:
        self._files: dict[str, dict[str, bytes]] = {}

    def add(self, file: str, data: bytes, encoding: str) -> None:
        """Record the guess for one file."""
        self._files.setdefault(encoding, {})[file] = data

    def doubts(self) -> list[Problem]:
        """A warning for each encoding that may have been the wrong one."""
        found = []
        for encoding, files in self._files.items():
            if cause := doubt(b"\n".join(files.values()), encoding):
                hint = f"If the names are garbled: {_RESAVE[0].lower()}{_RESAVE[1:]}"
                found.append(Problem(listing(files), f"the text {cause}", hint=hint))
        return found


def read_text(
    path: Path, encoding: str | None = None, guesses: EncodingGuesses | None = None
) -> str:
    """A file's text. `encoding` is used only for a file that is not Unicode.

    Without one it is guessed. A doubtful guess is a warning, unless `guesses` collects it.
    """
    data = read_bytes(path)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        cause = "is a workbook or an archive, not text."
        raise CaseError(Problem(path.name, cause, hint="Save the table as CSV or .xlsx."))
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if not marked and data[:400].count(0) > len(data[:400]) / 8:
        marked = "utf-16-le" if data[1:400:2].count(0) > data[:400:2].count(0) else "utf-16-be"
    text = decoded(data, marked or "utf-8")
    if text is None and not marked:
        text = decoded(data, encoding) if encoding else _guessed(path.name, data, guesses)
    if text and "\0" in text.rstrip("\0"):
        cause = "holds NUL bytes, so it is damaged or is not text."
        raise CaseError(Problem(path.name, cause, hint='Save it as "CSV UTF-8".'))
    if text is None:
        raise CaseError(Problem(path.name, "its text encoding cannot be told.", hint=_RESAVE))
    return re.sub("\r+\n?" if "\r\r\n" in text else "\r\n?", "\n", text).rstrip("\0\x1a")


def _guessed(file: str, data: bytes, guesses: EncodingGuesses | None) -> str | None:
    if not (encoding := guess(data)):
        return None
    alone = EncodingGuesses()
    (guesses or alone).add(file, data, encoding)
    for problem in alone.doubts():
        warnings.warn(str(problem), CaseWarning, stacklevel=3)
    return decoded(data, encoding)


def split(file: str, text: str, header_score: Callable[[Sequence[str]], int]) -> Grid:
    """`text` as a grid, cut at the delimiter with which some row scores highest as a header."""
    head = list(islice(filter(str.strip, io.StringIO(text)), HEADER_SEARCH))

    def fit(delimiter: str) -> tuple[int, int]:
        rows = [[cell.strip('" \n') for cell in line[:2000].split(delimiter)] for line in head]
        return max(map(header_score, rows), default=0), sum(len(row) > 1 for row in rows)

    return split_at(file, text, max(DELIMITERS, key=fit))


def split_at(file: str, text: str, delimiter: str) -> Grid:
    """`text` as a grid, cut at `delimiter`."""
    check_size(file, text.count("\n") - 1, text.count(delimiter))
    # A comment may hold a stray quotation mark, which would swallow the lines after it.
    text = re.sub(r"\A(?:#.*\n|\n)+", lambda m: m[0].replace('"', ""), text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows, lines, line = [], [], 1
    typed, cut = text.split("\n"), re.compile("[]］】]").search
    try:
        for row in reader:
            joined = "".join(row)
            if reader.line_num > line and _runs_on(row, delimiter):
                raise csv.Error
            if joined.strip():
                rows.append(_rejoin(row, delimiter, typed[line - 1]) if cut(joined) else row)
                lines.append(line)
            line = reader.line_num + 1
    except csv.Error:
        cause = "a quotation mark opens here and swallows the rows after it."
        raise CaseError(Problem(file, cause, line, hint="Close it or remove it.")) from None
    return Grid(file, rows, lines, delimiter)


def _runs_on(row: list[str], delimiter: str) -> bool:
    """Whether a cell of several lines is an unclosed quotation and not a long note."""
    later = [line for cell in row for line in cell.split("\n")[1:]]
    whole_rows = [line for line in later if line.count(delimiter) >= max(len(row) - 1, 1)]
    return any(re.search(rf"{re.escape(delimiter)}\"?[\d\[]", line) for line in whole_rows)


def _rejoin(row: list[str], delimiter: str, typed: str) -> list[str]:
    """Rejoin an unquoted interval, such as [2.5, 3.1], that the delimiter cut in two."""
    cells: list[str] = []
    for cell in row:
        if cells and _OPENING.fullmatch(cells[-1]) and _CLOSING.fullmatch(cell):
            tight = f"{cells[-1]}{delimiter}{cell}"
            cells[-1] = tight if tight in typed else f"{cells[-1]}{delimiter} {cell}"
        else:
            cells.append(cell)
    return cells
