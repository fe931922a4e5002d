"""Run notebooks and store their outputs in place, with nothing that differs from run to run.

    python tools/refresh.py [notebooks/04_risk_curve.ipynb ...]

With no names it does them all. A worked solution also remakes its sheet in notebooks/exercises.
"""

import sys
import tempfile
from pathlib import Path
from typing import Any

import nbformat
from nbclient import NotebookClient

from rsra_kernel.course.sheets import student_version
from rsra_kernel.notebook.kernels import PATIENCE, kernel_manager
from rsra_kernel.support import paths
from rsra_kernel.support.files import atomic

METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "file_extension": ".py", "pygments_lexer": "ipython3"},
}


def store(notebook: Any, path: Path) -> None:
    print(path.relative_to(paths.WORKBOOK), flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        NotebookClient(
            notebook,
            kernel_manager_class=kernel_manager(Path(scratch)),
            iopub_timeout=PATIENCE,
            record_timing=False,
            store_widget_state=False,
            coalesce_streams=True,
            resources={"metadata": {"path": str(path.parent)}},
        ).execute()
    notebook.metadata = nbformat.from_dict(METADATA)  # drops any saved widget state
    for n, cell in enumerate(notebook.cells):
        cell.id = f"cell-{n}"
    with atomic(path) as scratch_file:
        nbformat.write(notebook, scratch_file)


if __name__ == "__main__":
    everything = [*paths.NOTEBOOKS.glob("*.ipynb"), *paths.SOLUTIONS.glob("*.ipynb")]
    for path in [Path(name).resolve() for name in sys.argv[1:]] or sorted(everything):
        store(notebook := nbformat.read(path, as_version=4), path)
        if path.parent == paths.SOLUTIONS:
            store(student_version(notebook), paths.EXERCISES / path.name)
