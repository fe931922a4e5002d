"""Tables and source code, as a notebook shows them."""

import subprocess
import sys

import pandas as pd
import pytest

import rsra_kernel as rk
from rsra_kernel import core
from rsra_kernel import notebook as nb


@pytest.fixture
def shown(monkeypatch):
    texts = []
    monkeypatch.setattr(nb.display, "display", lambda data, raw: texts.append(data["text/plain"]))
    return texts


def test_a_table_is_fitted_to_its_case(shown):
    frame = pd.DataFrame({"zone": ["vale", "elsewhere"], "sector": "", "penalty": None})
    frame = frame.assign(cost_pessimistic=5, cost_optimistic=5, rate_low=1, rate_high=[1, 2])
    nb.table(frame, case=rk.load_case("lake_basin"))
    words = "zone cost rate_low rate_high Town Vale 5 1 1 elsewhere 5 1 2"
    assert " ".join(shown[0].split()) == words


def test_a_sum_has_the_same_digits_in_a_table_as_in_a_sentence(shown):
    nb.table(pd.DataFrame({"cost": [2_807_000, 617_698]}), 2, "USD", ["cost"])
    assert " ".join(shown[0].split()) == "cost $2.807 million $617,698"


def test_source_keeps_the_code_and_the_summary_of_a_long_docstring(shown):
    nb.source(core.risk_curve)
    assert "Parameters" not in shown[0]
    exec(shown[0], names := vars(core.methods).copy())
    assert names["risk_curve"].__doc__.strip() == core.risk_curve.__doc__.splitlines()[0]


@pytest.mark.slow
def test_no_name_imports_pyomo_or_ipywidgets():
    code = "import sys; from rsra_kernel.notebook import *; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "rsra_kernel.notebook.explorer" in modules
    assert not {"pyomo", "ipywidgets"} & set(modules)
