"""A progress bar for whoever is watching, which leaves no trace in a saved notebook or a log."""

import io
import sys
from collections.abc import Iterator, Sequence
from typing import TypeVar

from tqdm import tqdm

Item = TypeVar("Item")


def in_live_notebook() -> bool:
    """Whether a person is running this cell. papermill and nbval tell the kernel that none is."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return bool(getattr(getattr(shell, "kernel", None), "_allow_stdin", False))


def tracked(items: Sequence[Item], label: str, show: bool = True) -> Iterator[Item]:
    """`items`, with a bar in a terminal or a live notebook that is wiped at the end."""
    if show and items and in_live_notebook():
        yield from tqdm(items, label, leave=False, file=_OutputLine(), ncols=80, ascii=False)
    else:
        yield from tqdm(items, label, leave=False, disable=None if show and items else True)


class _OutputLine(io.StringIO):
    """One line of a cell's output, replaced by each write."""

    def __init__(self) -> None:
        from IPython.display import DisplayHandle  # slow to import, and loaded already here

        super().__init__()
        self._line = DisplayHandle()
        self._line.display({"text/plain": ""}, raw=True)

    def write(self, text: str) -> int:
        if text:
            self._line.update({"text/plain": text.strip()}, raw=True)
        return len(text)
