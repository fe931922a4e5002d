"""`pyomo.environ`, imported on first use.

Beside SciPy it takes seconds to import, and the fast engine and most commands never need it.
"""

from importlib import import_module
from typing import Any


class _Pyomo:
    def __getattr__(self, name: str) -> Any:
        return getattr(import_module("pyomo.environ"), name)


pyo: Any = _Pyomo()
