"""Lazy imports for a package (PEP 562), so that a program pays only for what it uses."""

import ast
import pkgutil
import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any


def lazy_names(package: str, file: str) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """A package's `__getattr__` and `__dir__`, which import each name or submodule on first use.

    The names are those that `file` imports under `if TYPE_CHECKING:`. So one list serves type
    checkers, editors and the running program.
    """

    @cache
    def homes() -> dict[str, str]:
        statements = ast.parse(Path(file).read_text(encoding="utf-8")).body
        guarded = [line for block in statements if isinstance(block, ast.If) for line in block.body]
        imports = [line for line in guarded if isinstance(line, ast.ImportFrom)]
        return {alias.name: str(line.module) for line in imports for alias in line.names}

    def __getattr__(name: str) -> Any:
        if name in homes():
            value = getattr(import_module(homes()[name]), name)
            setattr(sys.modules[package], name, value)
            return value
        try:
            return import_module(f"{package}.{name}")
        except ModuleNotFoundError as error:
            if error.name != f"{package}.{name}":
                raise
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        submodules = [module.name for module in pkgutil.iter_modules([str(Path(file).parent)])]
        return sorted({*vars(sys.modules[package]), *homes(), *submodules})

    return __getattr__, __dir__
