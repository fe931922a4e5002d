"""Computed sentences, tables and source code, shown alike by every solver on every machine."""

import html
import inspect
import re
import textwrap
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import display

from rsra_kernel.errors import CaseWarning
from rsra_kernel.words import money, number, percent

CHANCES = ("probability",)


def say(*sentences: object) -> None:
    """Show sentences as a marked paragraph. They are plain text, whatever names they hold."""
    text = " ".join(str(sentence) for sentence in sentences if sentence)
    look = "border-left:3px solid #999;padding-left:.8em;max-width:52em"
    display({"text/html": f'<p style="{look}">{markup(text)}</p>', "text/plain": text}, raw=True)


def markup(text: str) -> str:
    """`text` as HTML that shows just that text."""
    return _no_tex(html.escape(text, quote=False))


@contextmanager
def warnings_as_text() -> Iterator[None]:
    """Show the block's warnings as sentences, without the file and line that Python adds."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", CaseWarning)
        yield
    for warning in caught:
        say("Warning:", warning.message)


def table(
    frame: pd.DataFrame | pd.Series,
    rows: int = 12,
    currency: str = "",
    amounts: Iterable[str] = (),
    chances: Iterable[str] = (),
) -> None:
    """Show the first `rows` rows, numbers in words.

    Columns whose names start with one of `amounts` read as money, and `chances` as percentages.
    """
    if not len(frame):
        return say("(The table has no rows.)")
    display(table_forms(pd.DataFrame(frame), rows, currency, amounts, chances), raw=True)


def table_forms(
    frame: pd.DataFrame,
    rows: int,
    currency: str,
    amounts: Iterable[str] = (),
    chances: Iterable[str] = (),
) -> dict[str, str]:
    """What `table` shows, as HTML and as plain text."""
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index()
    shown = frame.head(rows).astype(object).rename_axis(columns=None)
    for n, name in enumerate(map(str, shown.columns)):
        as_words: Callable[[float], str] = number
        if name.startswith(tuple(amounts)):
            as_words = lambda value: money(value, currency)  # noqa: E731
        elif name in (*CHANCES, *chances):
            as_words = percent
        shown.isetitem(n, [_cell(value, as_words) for value in shown.iloc[:, n]])
    more = f"The first {rows} of {len(frame):,} rows." if len(frame) > rows else ""
    rich = _no_tex(shown.to_html(index=False, border=0)) + f"<p><i>{more}</i></p>" * bool(more)
    plain = f"{shown.to_string(index=False)}\n{more}".rstrip()
    return {"text/html": rich, "text/plain": plain}


def source(*functions: Callable[..., Any]) -> None:
    """Show the code that the kernel really runs, so that no notebook keeps a copy of it."""
    code = "\n\n".join(textwrap.dedent(inspect.getsource(function)) for function in functions)
    display({"text/markdown": f"```python\n{code}```", "text/plain": code}, raw=True)


def _cell(value: Any, as_words: Callable[[float], str]) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Integral) and as_words is number:
        return str(value)
    if value is None or value is pd.NA or value != value:
        return "–"
    return as_words(float(value)) if isinstance(value, Real) else str(value)


def _no_tex(markup: str) -> str:
    """Put each TeX delimiter in an element of its own, where MathJax cannot pair it up."""
    return re.sub(r"[$\\]", r"<span>\g<0></span>", markup)
