"""What a reader sees is code that a modeller would type.

A code cell is *wordy* if it has an f-string, an `nb.say` of more than one line, or two or more
branches (`if`, `elif`, `x if c else y`, `try`). It counts whole, by its lines that are not blank.
"""

import ast

import nbformat
import pytest

from rsra_kernel.support import paths

CHAPTERS = sorted(paths.NOTEBOOKS.glob("[0-9]*.ipynb"))
each_chapter = pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)


def code_cells(path, collapsed):
    cells = (cell for cell in nbformat.read(path, as_version=4).cells if cell.cell_type == "code")
    return [c.source for c in cells if ("hide-input" in c.metadata.get("tags", ())) == collapsed]


def is_wordy(source):
    nodes = list(ast.walk(ast.parse(source)))
    says = [n for n in nodes if isinstance(n, ast.Call) and ast.unparse(n.func) == "nb.say"]
    return (
        any(isinstance(node, ast.JoinedStr) for node in nodes)
        or any(say.end_lineno > say.lineno for say in says)
        or sum(isinstance(node, ast.If | ast.IfExp | ast.Try) for node in nodes) > 1
    )


def lines(sources):
    return sum(bool(line.strip()) for source in sources for line in source.splitlines())


@pytest.mark.parametrize(
    ("source", "wordy"),
    [
        ("if small:\n    nb.say(run.solve().message)", False),
        ("nb.say(f'It earns {f}.')", True),
        ("nb.say(\n'One.',\n'Two.')", True),
        ("if a:\n    pass\nelif b:\n    pass", True),
    ],
)
def test_the_rule(source, wordy):
    assert is_wordy(source) == wordy


@each_chapter
def test_under_a_fifth_of_the_code_in_view_is_wordy(path):
    in_view = code_cells(path, collapsed=False)
    assert lines(filter(is_wordy, in_view)) < lines(in_view) / 5


@each_chapter
def test_no_model_is_built_out_of_view(path):
    for source in code_cells(path, collapsed=True):
        calls = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call))
        names = [ast.unparse(call.func) for call in calls]
        modelling = ("pyo.Var", "pyo.Constraint", "pyo.Solver", "core.", "rk.build_model")
        assert not [name for name in names if name.startswith(modelling)]


@each_chapter
def test_a_cell_is_collapsed_both_in_jupyterlab_and_on_the_site(path):
    """JupyterLab reads the metadata, and the site reads the tag."""
    for cell in nbformat.read(path, as_version=4).cells:
        tags = cell.metadata.get("tags", ())
        assert ("hide-input" in tags) == cell.metadata.get("jupyter", {}).get(
            "source_hidden", False
        )
        assert not {"hide-input", "parameters"} <= set(tags)
