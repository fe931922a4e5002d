"""The docs, the set-up files and the layout keep step with the code."""

import doctest
import re
import tomllib
from pathlib import Path

import nbformat
import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import rsra_kernel as rk
from rsra_kernel import analysis, core, figures, notebook

ROOT = Path(__file__).parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
PAGES = [
    path
    for pattern in (
        "*.md",
        "docs/*.md",
        "data/*/*.md",
        "notebooks/*.ipynb",
        "notebooks/[!.]*/*.ipynb",
    )
    for path in sorted(ROOT.glob(pattern))
]


def text(name):
    return (ROOT / name).read_text(encoding="utf-8")


def requirements(lines):
    return {canonicalize_name(r.name): r.specifier for r in map(Requirement, lines)}


def wanted(*extras):
    optional = [line for extra in extras for line in PROJECT["optional-dependencies"][extra]]
    return requirements(PROJECT["dependencies"] + optional)


def test_the_conda_environment_agrees_with_pyproject():
    environment = yaml.safe_load(text("environment.yml"))
    *packages, by_pip = environment["dependencies"]
    more = requirements(["glpk", "pip", f"python{PROJECT['requires-python']}"])
    assert requirements(packages) == wanted("test", "teach", "cluster") | more
    assert (environment["channels"], by_pip) == (["conda-forge"], {"pip": ["--editable ."]})


def test_every_dependency_is_pinned_to_a_version_that_it_allows():
    pins = dict(line.split("==") for line in text("constraints.txt").splitlines()[1:])
    pins = {canonicalize_name(name): version for name, version in pins.items()}
    for name, allowed in wanted(*PROJECT["optional-dependencies"]).items():
        assert pins[name] in allowed
    assert f"rev: v{pins['ruff']}\n" in text(".pre-commit-config.yaml")
    assert yaml.safe_load(text("CITATION.cff"))["version"] == rk.__version__


@pytest.mark.parametrize(
    "module", [rk, core, analysis, figures, notebook], ids=lambda m: m.__name__
)
def test_the_api_page_lists_every_public_name(module):
    assert set(module.__all__) <= set(re.findall(r"`(\w+)", text("docs/api.md")))


@pytest.mark.parametrize("name", ["README.md", "docs/analysis.md"])
def test_the_examples_run(name):
    outcome = doctest.testfile(str(ROOT / name), module_relative=False, encoding="utf-8")
    assert outcome.attempted
    assert not outcome.failed


def test_every_link_leads_somewhere():
    links = []
    for page in PAGES:
        prose = text(page)
        if page.suffix == ".ipynb":
            cells = nbformat.reads(prose, 4).cells
            prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
        links += [(page, *link) for link in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose)]
    assert len(links) > 100
    for page, file, anchor in links:
        target = page.parent / file if file else page
        assert target.is_file(), (page, file)
        if anchor:
            headings = re.findall("^#+ (.*)", text(target).lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings], page
