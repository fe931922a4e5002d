"""Run notebooks and store their outputs in place, with nothing that differs from run to run.

python tools/refresh.py notebooks/04_risk_curve.ipynb ...
"""

import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

from rsra_kernel.files import atomic

METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "file_extension": ".py", "pygments_lexer": "ipython3"},
}


def refresh(path: Path) -> None:
    notebook = nbformat.read(path, as_version=4)
    notebook.metadata = nbformat.from_dict(METADATA)  # drops any saved widget state
    NotebookClient(
        notebook,
        record_timing=False,
        store_widget_state=False,
        resources={"metadata": {"path": str(path.parent)}},
    ).execute()
    notebook.metadata = nbformat.from_dict(METADATA)
    for n, cell in enumerate(notebook.cells):
        cell.id = f"cell-{n}"
    with atomic(path) as scratch:
        nbformat.write(notebook, scratch)


if __name__ == "__main__":
    for name in sys.argv[1:]:
        print(name, flush=True)
        refresh(Path(name))
