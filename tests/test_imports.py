"""No module of the package needs itself, however indirectly."""

import ast
import graphlib
from pathlib import Path

ROOT = Path(__file__).parent.parent


def test_the_package_has_no_import_cycle():
    """Imports inside functions count, and so do those that are only for type checking."""
    files = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for path in (ROOT / "rsra_kernel").rglob("*.py")
    }
    needs = {module: set() for module in files}
    for module, path in files.items():
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                needs[module] |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{module} has a relative import"
                names = (f"{node.module}.{alias.name}" for alias in node.names)
                needs[module] |= {name if name in files else node.module for name in names}
    order = list(graphlib.TopologicalSorter(needs).static_order())
    assert order.index("rsra_kernel.inputs.validate") < order.index("rsra_kernel.inputs.case")
