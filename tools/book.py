"""Build the notebooks and docs into a static site, with Sphinx. It needs no network.

python tools/book.py [--solutions]
"""

import argparse
import inspect
import shutil
import sys
import tempfile
from importlib import import_module
from pathlib import Path

import nbformat
from sphinx.cmd.build import main as sphinx

ROOT = Path(__file__).resolve().parent.parent
SITE = ROOT / "site"
MANUAL = {
    "From a first run": ["commands", "results", "report", "troubleshooting"],
    "Your own basin": ["data", "maps", "flow", "analysis", "sweeps", "teaching"],
    "The method": ["method", "general-form", "validation", "performance"],
    "Reference": ["glossary", "api", "architecture"],
}
"""The pages of docs/, in reading order. Sphinx refuses to build if one is left out."""
API = ["", ".core", ".analysis", ".figures", ".notebook", ".hydrology", ".course", ".examples"]
"""The modules whose public names get a page of reference, from their docstrings."""
PARTS = {
    "Chapters": "notebooks/*",
    "Exercises": "notebooks/exercises/*",
    "Worked solutions": "notebooks/solutions/*",
    **{part: "\n".join(f"docs/{page}" for page in pages) for part, pages in MANUAL.items()},
    "API reference": "\n".join(f"reference/rsra_kernel{module}" for module in API),
    "Cases": "data/*/README",
    "The project": "CONTRIBUTING",
}
CONF = """
project = html_title = "RSRA workbook"
author, copyright = "the RSRA workbook contributors", "2026, under the MIT licence"
extensions = ["myst_nb", "sphinx-mathjax-offline", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
autodoc_typehints, autodoc_member_order, add_module_names = "none", "bysource", False
napoleon_use_ivar, napoleon_use_param, napoleon_use_rtype = True, False, False
default_role = "py:obj"
html_theme = "sphinx_book_theme"
html_theme_options = {"navbar_persistent": []}
html_show_search_summary = False  # A browser will not fetch summaries from files on disk.
html_static_path, html_css_files = ["static"], ["book.css"]
myst_enable_extensions = ["dollarmath"]
myst_dmath_allow_digits = False
myst_heading_anchors = 3
nb_code_prompt_show, nb_code_prompt_hide = "Show the code", "Hide the code"
nb_execution_mode = "off"  # The outputs are stored, and nbval checks them.
"""
CSS = """
.cell_output table { font-size: .85em; }
.cell_output :is(th, td) { padding: .25em .6em; text-align: right; }
div.cell details.hide summary span { font-size: .75rem; font-weight: 400; opacity: .7; }
.cell pre { font-size: .72rem; }
.cell_output .text_html { overflow-x: auto; }
"""


def reference(name: str) -> str:
    """A page of reStructuredText that has Sphinx describe each public name of a module."""
    module = import_module(name)
    blocks = [f"``{name}``\n{'=' * (len(name) + 4)}", f".. automodule:: {name}"]
    for public in module.__all__:
        value = getattr(module, public)
        if inspect.isclass(value):
            bases = [base.__name__ for base in value.__mro__ if "rsra" not in base.__module__]
            options = f"   :members:\n   :inherited-members: {', '.join(bases)}"
            blocks.append(f".. autoclass:: {public}\n{options}")
        elif callable(value):
            blocks.append(f".. autofunction:: {public}")
    return "\n\n".join(blocks) + "\n"


def stage(source: Path, solutions: bool) -> None:
    """Lay out the pages as Sphinx wants them, with the README as the front page."""
    skipped = shutil.ignore_patterns(".*", "__pycache__", *["solutions"] * (not solutions))
    for folder in ("notebooks", "docs", "data", "rsra_kernel/core"):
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
    (source / "reference").mkdir()
    for name in (f"rsra_kernel{module}" for module in API):
        (source / "reference" / f"{name}.rst").write_text(reference(name), encoding="utf-8")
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
