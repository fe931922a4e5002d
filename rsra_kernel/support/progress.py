"""Progress for whoever is watching, which leaves no trace in a saved notebook or a log."""

import io
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import copy_context
from typing import Any, TypeVar

from tqdm import tqdm

Item = TypeVar("Item")
DELAY, BEAT = 2.0, 0.5
"""Seconds before a solve shows that it is alive, and between signs of life."""


def in_live_notebook() -> bool:
    """Whether a person is running this cell. papermill and nbval tell the kernel that none is."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return bool(getattr(getattr(shell, "kernel", None), "_allow_stdin", False))


def tracked(items: Sequence[Item], label: str, show: bool = True) -> Iterator[Item]:
    """`items`, with a bar in a terminal or a live notebook that is wiped at the end."""
    yield from tqdm(items, label, **_display(show and bool(items)))


@contextmanager
def watched(news: Callable[[], str]) -> Iterator[None]:
    """If the block takes long, show the time and the `news` on a line that is wiped at the end."""
    done = threading.Event()
    line = tqdm(bar_format="Solving for {elapsed}{postfix}", delay=DELAY, miniters=0, **_display())

    def keep_showing() -> None:
        while not done.wait(BEAT):
            line.set_postfix_str(news(), refresh=False)
            line.update(0)

    # A solver says nothing while it works, so another thread keeps the line going.
    watcher = threading.Thread(target=copy_context().run, args=[keep_showing], daemon=True)
    if not line.disable:
        watcher.start()
    try:
        yield
    finally:
        done.set()
        if watcher.is_alive():
            watcher.join()
        line.close()


def _display(show: bool = True) -> dict[str, Any]:
    """Where tqdm is to draw. It draws nothing on what is not a terminal."""
    if show and in_live_notebook():
        return {"leave": False, "file": _OutputLine(), "ncols": 80, "ascii": False}
    return {"leave": False, "disable": None if show else True}


class _OutputLine(io.StringIO):
    """One line of a cell's output, made by the first write and replaced by each later one."""

    _line: Any = None

    def write(self, text: str) -> int:
        from IPython.display import display  # slow to import, and loaded already here

        if self._line is not None and text:
            self._line.update({"text/plain": text.strip()}, raw=True)
        elif text.strip():
            self._line = display({"text/plain": text.strip()}, raw=True, display_id=True)
        return len(text)
