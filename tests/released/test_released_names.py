"""A program or a notebook written against an earlier release still finds all that it uses."""

import ast
import inspect
import pkgutil
import subprocess
import sys
import tomllib
from importlib import import_module
from pathlib import Path

import nbformat
import pytest

import rsra_kernel as rk
from rsra_kernel import _aliases, analysis, course, examples, figures, notebook
from rsra_kernel.support import paths

RELEASES = {
    path.stem: tomllib.loads(path.read_text(encoding="utf-8"))
    for path in sorted(Path(__file__).parent.glob("*.toml"))
}
each_release = pytest.mark.parametrize("release", RELEASES.values(), ids=RELEASES)


def found(path):
    return pkgutil.resolve_name(f"rsra_kernel.{path}")


def shortfalls(path, released):
    """How today's signature would break a call that the released one allowed."""
    today = inspect.signature(found(path)).parameters
    before = released.split(", ") if released else []
    positional = [name.rstrip("=") for name in before[: [*before, "*"].index("*")]]
    if [name for name, p in today.items() if p.kind < p.KEYWORD_ONLY][
        : len(positional)
    ] != positional:
        yield f"{path} no longer begins with {positional}"
    for name in before:
        if name != "*" and name.rstrip("=") not in today:
            yield f"{path} has lost {name}"
    for name, p in today.items():
        variadic = p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
        if p.default is p.empty and not variadic and name not in before:
            yield f"{path} now needs {name}"


@each_release
def test_every_name_is_still_there(release):
    assert len(release["names"]) > 20
    for path in release["names"]:
        assert found(path) is not None


@each_release
def test_every_call_still_binds(release):
    assert len(release["calls"]) > 60
    assert not [fault for call in release["calls"].items() for fault in shortfalls(*call)]


def test_a_changed_signature_would_be_noticed():
    assert list(shortfalls("evaluate", "plan, case=, *, colour=")) == [
        "evaluate no longer begins with ['plan', 'case']",
        "evaluate has lost colour=",
        "evaluate now needs case",
    ]


@pytest.fixture(scope="module")
def objects():
    case = rk.load_case("choptank")
    result, run = rk.solve(case, 0, 0, "joint"), notebook.settings("choptank")
    return {
        "case": case,
        "result": result,
        "assessment": rk.assess(case, result.plan),
        "diagnosis": rk.solve(case, 1e9, 0).diagnosis,
        "settings": run,
        "student": course.Student(1),
        "program": examples.farmer(),
        "simulation": analysis.monte_carlo(case, result.plan, 10),
        "chart": figures.benefits(result),
        "explorer": notebook.Explorer(run),
    }


@each_release
def test_every_attribute_is_still_there(release, objects):
    pairs = [
        (kind, name) for kind, names in release["attributes"].items() for name in names.split()
    ]
    assert not [(kind, name) for kind, name in pairs if not hasattr(objects[kind], name)]


@each_release
def test_every_notebook_keeps_its_name_and_parameters(release):
    for name, parameters in release["notebooks"].items():
        cells = nbformat.read(paths.NOTEBOOKS / name, 4).cells
        source = "\n".join(c.source for c in cells if "parameters" in c.metadata.get("tags", ()))
        assert set(parameters.split()) <= {line.targets[0].id for line in ast.parse(source).body}


def test_every_alias_leads_somewhere():
    for old, entry in _aliases.TABLE.items():
        module = import_module(f"rsra_kernel.{old}")
        for successor in entry.get("now", ()):
            assert Path(import_module(f"rsra_kernel.{successor}").__file__).is_file()
        for name in entry.get("renamed", ()):
            assert hasattr(module, name), (old, name)


def test_an_alias_is_the_same_object_and_invents_no_name():
    from rsra_kernel.core import planning, risk
    from rsra_kernel.model import build, planning_rows

    assert build.add_links is risk.add_links
    assert planning_rows.add_promise is planning.add_reliability
    assert not hasattr(build, "add_nothing")


@pytest.mark.slow
def test_submodules_resolve_after_a_bare_import_that_loads_nothing_heavy():
    script = """
import sys, rsra_kernel as rk
assert not {"numpy", "pandas", "pyomo", "matplotlib"} & set(sys.modules)
rk.hydrology.years, rk.hydrology.allowances, rk.inputs.case, rk.results.store, rk.solving.methods
rk.solve("choptank")
assert not {"pyomo", "matplotlib"} & set(sys.modules)
rk.model.build.add_targets, rk.analysis.cost_curve, rk.report.page, rk.words.money
"""
    subprocess.run([sys.executable, "-c", script], check=True)
