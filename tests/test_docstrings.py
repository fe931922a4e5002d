"""Every public function and class has a numpydoc docstring, from which the reference is made."""

import inspect
import re

import pytest

import rsra_kernel as rk
from rsra_kernel import analysis, core, course, examples, figures, hydrology, notebook

PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (rk, core, analysis, figures, notebook, hydrology, course, examples)
    for name in module.__all__
    if callable(getattr(module, name))
}
MAIN_CALLS = [
    rk.load_case,
    rk.make_case,
    rk.solve,
    rk.evaluate,
    rk.frontier,
    rk.build_model,
    rk.IntervalProgram,
    core.solve,
    analysis.cost_curve,
    analysis.deepest_cut,
]


def sections(thing):
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(thing) or "", flags=re.M)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def faults(thing):
    found = sections(thing)
    entries = "".join(found.get(part, "") for part in ("Parameters", "Attributes"))
    named = {
        name
        for line in re.findall(r"^\S[^:\n]*", entries, re.M)
        for name in re.findall(r"\w+", line)
    }
    signature = inspect.signature(thing)
    yield from (f"{name} is not described" for name in signature.parameters if name not in named)
    if signature.return_annotation not in (None, "None") and not {"Returns", "Yields"} & set(found):
        yield "no Returns"


def test_a_bare_docstring_would_be_noticed():
    def area(width: float) -> float:
        """The area, from the width."""

    assert list(faults(area)) == ["width is not described", "no Returns"]


def test_every_public_function_describes_its_parameters_and_what_it_returns():
    functions = {name: thing for name, thing in PUBLIC.items() if not inspect.isclass(thing)}
    assert len(functions) > 70
    assert not {name: wrong for name, thing in functions.items() if (wrong := [*faults(thing)])}


def test_every_public_class_lists_its_parameters_or_attributes():
    classes = {
        name: thing
        for name, thing in PUBLIC.items()
        if inspect.isclass(thing) and not issubclass(thing, Warning | RuntimeError)
    }
    listed = {"Parameters", "Attributes"}
    assert not [name for name, thing in classes.items() if not listed & set(sections(thing))]


@pytest.mark.parametrize("call", MAIN_CALLS, ids=lambda call: call.__name__)
def test_each_main_call_has_an_example(call):
    assert ">>>" in sections(call)["Examples"]
