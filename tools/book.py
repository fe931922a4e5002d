"""Build the notebooks and docs into a static site, with Sphinx. It needs no network.

python tools/book.py [--solutions]
"""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

import nbformat
from sphinx.cmd.build import main as sphinx

ROOT = Path(__file__).resolve().parent.parent
SITE = ROOT / "site"
MANUAL = {
    "From a first run": ["commands", "results", "troubleshooting"],
    "Your own basin": ["data", "flow", "analysis", "sweeps", "teaching"],
    "The method": ["method", "general-form", "validation", "performance"],
    "Reference": ["api", "architecture"],
}
"""The pages of docs/, in reading order. Sphinx refuses to build if one is left out."""
PARTS = {
    "Chapters": "notebooks/*",
    "Exercises": "notebooks/exercises/*",
    "Worked solutions": "notebooks/solutions/*",
    **{part: "\n".join(f"docs/{page}" for page in pages) for part, pages in MANUAL.items()},
    "Cases": "data/*/README",
    "The project": "CONTRIBUTING",
}
CONF = """
project = html_title = "RSRA workbook"
author, copyright = "the RSRA workbook contributors", "2026, under the MIT licence"
extensions = ["myst_nb", "sphinx-mathjax-offline"]
html_theme = "sphinx_book_theme"
html_theme_options = {"navbar_persistent": []}
html_show_search_summary = False  # A browser will not fetch summaries from files on disk.
html_static_path, html_css_files = ["static"], ["book.css"]
myst_enable_extensions = ["dollarmath"]
myst_dmath_allow_digits = False
myst_heading_anchors = 3
nb_execution_mode = "off"  # The outputs are stored, and nbval checks them.
"""
CSS = """
.cell_output table { font-size: .85em; }
.cell_output :is(th, td) { padding: .25em .6em; text-align: right; }
.cell pre { font-size: .72rem; }
.cell_output .text_html { overflow-x: auto; }
"""


def stage(source: Path, solutions: bool) -> None:
    """Lay out the pages as Sphinx wants them, with the README as the front page."""
    skipped = shutil.ignore_patterns(".*", "__pycache__", *["solutions"] * (not solutions))
    for folder in ("notebooks", "docs", "data"):
        shutil.copytree(ROOT / folder, source / folder, ignore=skipped)
    for name in ("CONTRIBUTING.md", "LICENSE", "CITATION.cff"):
        shutil.copy(ROOT / name, source)
    contents = [
        f"```{{toctree}}\n:hidden:\n:glob:\n:caption: {caption}\n\n{pages}\n```"
        for caption, pages in PARTS.items()
        if solutions or "solutions" not in pages
    ]
    front = "\n\n".join([(ROOT / "README.md").read_text(encoding="utf-8"), *contents])
    (source / "static").mkdir()
    for name, text in (("index.md", front), ("conf.py", CONF), ("static/book.css", CSS)):
        (source / name).write_text(text, encoding="utf-8")
    for path in source.rglob("*.ipynb"):  # MyST-NB wants alt text on the cell, not on the output.
        notebook = nbformat.read(path, 4)
        for cell in notebook.cells:
            for output in cell.get("outputs", ()):
                if alt := output.get("metadata", {}).get("image/png", {}).get("alt"):
                    cell.metadata["mystnb"] = {"image": {"alt": alt}}
        nbformat.write(notebook, path)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Build the book into site/.")
    parser.add_argument("--solutions", action="store_true", help="add the worked solutions")
    solutions = parser.parse_args().solutions
    with tempfile.TemporaryDirectory() as scratch:
        source, built, trees = (Path(scratch, name) for name in ("source", "site", "trees"))
        stage(source, solutions)
        if failed := sphinx(
            [str(source), str(built), "-d", str(trees), "-q", "-W", "--keep-going"]
        ):
            sys.exit(failed)
        if (SITE / ".buildinfo").exists():  # An earlier build, which may hold the solutions.
            shutil.rmtree(SITE)
        shutil.copytree(built, SITE)
    print(f"Open {SITE / 'index.html'}")
