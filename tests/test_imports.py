"""Imports run one way, and never through the aliases of earlier releases."""

import ast
import graphlib
import re
from importlib.util import resolve_name
from pathlib import Path

import nbformat

ROOT = Path(__file__).parent.parent
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "rsra_kernel").rglob("*.py")
}


def imported(source, package=""):
    """Each (module, name) that is taken from the package, in functions and for typing too."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            if module.startswith("rsra_kernel"):
                yield from ((module, alias.name) for alias in node.names)


def needs(module):
    path = MODULES[module]
    package = module if path.name == "__init__.py" else module.rpartition(".")[0]
    return {
        f"{home}.{name}" if f"{home}.{name}" in MODULES else home
        for home, name in imported(path.read_text(encoding="utf-8"), package)
        if name != "__version__"  # which the lazy package has before it imports anything
    }


def test_the_package_has_no_import_cycle():
    graph = {module: needs(module) for module in MODULES}
    order = list(graphlib.TopologicalSorter(graph).static_order())
    assert order.index("rsra_kernel.core.river") < order.index("rsra_kernel.inputs.case")


def test_a_package_imports_only_from_those_before_it():
    page = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    order = re.findall(r"^\| `(\w+)` \|", page, re.M)
    assert set(order) == {path.parent.name for path in ROOT.glob("rsra_kernel/*/__init__.py")}
    for place, package in enumerate(order):
        later = tuple(f"rsra_kernel.{name}." for name in order[place + 1 :])
        for module in (m for m in MODULES if m.startswith(f"rsra_kernel.{package}.")):
            assert not [other for other in needs(module) if f"{other}.".startswith(later)], module


def sources():
    for folder in ("rsra_kernel", "tests", "benchmarks", "tools", "data"):
        for path in (ROOT / folder).rglob("*.py"):
            if not {"core", "released"} & {path.parent.name}:
                yield path, path.read_text(encoding="utf-8")
    for path in ROOT.glob("notebooks/**/[0-9]*.ipynb"):
        if ".ipynb_checkpoints" not in path.parts:
            cells = nbformat.read(path, 4).cells
            yield path, "\n".join(cell.source for cell in cells if cell.cell_type == "code")


def test_nothing_is_imported_by_a_path_of_an_earlier_release():
    texts = {module: path.read_text(encoding="utf-8") for module, path in MODULES.items()}
    outdated = [
        (path.name, module, name)
        for path, source in sources()
        for module, name in imported(source)
        if f"{module}.{name}" not in texts and not re.search(rf"\b{name}\b", texts.get(module, ""))
    ]
    assert not outdated


def test_no_two_classes_share_a_name():
    names = [
        node.name
        for path in MODULES.values()
        for node in ast.parse(path.read_text(encoding="utf-8")).body
        if isinstance(node, ast.ClassDef)
    ]
    assert {name for name in names if names.count(name) > 1} == set()
