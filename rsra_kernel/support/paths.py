"""Where the shipped notebooks and cases are, in a checkout or in an installed wheel."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent
WORKBOOK = _PACKAGE / "_workbook" if (_PACKAGE / "_workbook").is_dir() else _PACKAGE.parent
DATA = WORKBOOK / "data"
NOTEBOOKS = WORKBOOK / "notebooks"
EXERCISES, SOLUTIONS = NOTEBOOKS / "exercises", NOTEBOOKS / "solutions"
