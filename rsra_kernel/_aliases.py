"""Keep the module paths and names of earlier releases working, by the table in `aliases.toml`.

A module that has moved can still be imported, and looks each name up in its successors. So does a
module that still exists but has lost names to another. The package itself never relies on this.
"""

import sys
import tomllib
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any

PREFIX = "rsra_kernel."
TABLE = tomllib.loads(Path(__file__).with_name("aliases.toml").read_text(encoding="utf-8"))


class ReleasedModule(ModuleType):
    """A module that answers to its former names too."""

    def __getattr__(self, name: str) -> Any:
        entry = TABLE[self.__name__.removeprefix(PREFIX)]
        current = entry.get("renamed", {}).get(name, name)
        if current in vars(self):
            return vars(self)[current]
        if not name.startswith("__"):
            for successor in entry.get("now", ()):
                if hasattr(module := import_module(PREFIX + successor), current):
                    return getattr(module, current)
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")


class ReleasedLoader(SourceFileLoader):
    """Loads a `ReleasedModule`, which is empty if it has no file any more."""

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return ReleasedModule(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        if self.path:
            super().exec_module(module)


class ReleasedFinder:
    """The import hook for the modules in the table."""

    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, target: Any = None) -> ModuleSpec | None:
        if not name.startswith(PREFIX) or name.removeprefix(PREFIX) not in TABLE:
            return None
        spec = PathFinder.find_spec(name, path) or ModuleSpec(name, None)
        spec.loader = ReleasedLoader(name, spec.origin or "")
        return spec


def install() -> None:
    """Put the hook ahead of Python's own finders."""
    sys.meta_path.insert(0, ReleasedFinder)
