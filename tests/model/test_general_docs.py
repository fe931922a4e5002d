"""docs/method.md points at things that exist, and docs/general-form.md runs as shown."""

import doctest
import pkgutil
import re
from pathlib import Path

import rsra_kernel as rk
from rsra_kernel.core.risk import add_links
from rsra_kernel.examples import farmer
from rsra_kernel.model.limits import PrintedChance
from rsra_kernel.model.problem import as_program
from rsra_kernel.model.program import BOUNDS
from rsra_kernel.model.pyomo_model import assemble

DOCS = Path(__file__).parents[2] / "docs"
METHOD = (DOCS / "method.md").read_text(encoding="utf-8")
APPENDIX_2 = """
    i j k h p_h f_AGR f_FIS f_LIV f_IND f_FOR BA TA PEA DPA XA BF TF PEF DPF XF BL TL PEL DPL XL
    TI PEI DPI XI BW TW PEW DPW XW COF PCF PCL PCI MCL SL AP RA RP PAP FP PFP MPL AN RN PAN FN PFN
    η z_h UB_h ε MSL MNL PSL PWS WA WF WL WI WW MAXW
    TA_min TA_max TF_min TF_max TL_min TL_max TW_min TW_max"""


def table(header):
    """The rows of the table whose header starts so, as lists of cells."""
    lines = METHOD[METHOD.index(f"| {header} |") :].split("\n\n")[0].splitlines()
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines[2:]]


def test_every_equation_has_a_row():
    numbers = [int(n) for row in table("f⁺ | f⁻") for n in re.findall(r"\d+", row[0] + row[1])]
    assert sorted(numbers) == list(range(18, 38))


def test_every_symbol_has_a_row():
    symbols = [symbol for row in table("symbols") for symbol in row[0].split(", ")]
    assert sorted(symbols) == sorted(APPENDIX_2.split())


def test_every_code_name_and_column_exists():
    tables, blocks = rk.load_case("five_sector").tables, {f"model.{bound}" for bound in BOUNDS}
    owners = {"rk": rk, "result": rk.solve(farmer())}
    names = set(re.findall(r"`(\w+\.[\w.]+)", METHOD)) - blocks
    assert len(names) > 40
    for name in names:
        first, rest = name.split(".", 1)
        if first in tables:
            assert {rest, f"{rest}_low"} & set(tables[first]), name
        elif first in owners:
            assert hasattr(owners[first], rest), name
        else:
            home = getattr(pkgutil.resolve_name(f"rsra_kernel.{name}"), "__module__", "")
            assert f"rsra_kernel.{name}".startswith(home) or not home.startswith("rsra"), name


def test_every_pyomo_component_exists():
    found, limits = set(), [PrintedChance(bound, 0, 0) for bound in BOUNDS]
    for program in (farmer(), as_program("five_sector")):
        model = assemble(program, BOUNDS, limits)
        add_links(model, program.link_signs())
        found |= {component.local_name for component in model.component_objects()}
    assert {name for row in table("f⁺ | f⁻") for name in re.findall(r"\w+", row[-1])} <= found


def test_the_tolerances_are_those_of_the_code():
    for name, value, _ in table("tolerance"):
        assert pkgutil.resolve_name(f"rsra_kernel.{name.strip('`')}") == float(value)


def test_the_general_form_examples_run():
    outcome = doctest.testfile(str(DOCS / "general-form.md"), False, encoding="utf-8")
    assert outcome.attempted and not outcome.failed
