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
from rsra_kernel.words import column, percent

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
    """Show the first `rows` rows, with each column's numbers in one magnitude.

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
        cells = shown.iloc[:, n].tolist()
        numbers = [float(cell) for cell in cells if _is_number(cell)]
        if name.startswith(tuple(amounts)):
            texts = column(numbers, currency)
        elif name in (*CHANCES, *chances):
            texts = [percent(value) for value in numbers]
        elif all(isinstance(cell, Integral) for cell in filter(_is_number, cells)):
            texts = [str(cell) for cell in filter(_is_number, cells)]  # counts and years
        else:
            texts = column(numbers)
        in_words = iter(texts)
        shown.isetitem(n, [next(in_words) if _is_number(cell) else _text(cell) for cell in cells])
    more = f"The first {rows} of {len(frame):,} rows." if len(frame) > rows else ""
    rich = _no_tex(shown.to_html(index=False, border=0)) + f"<p><i>{more}</i></p>" * bool(more)
    plain = f"{shown.to_string(index=False)}\n{more}".rstrip()
    return {"text/html": rich, "text/plain": plain}


def source(*functions: Callable[..., Any]) -> None:
    """Show the code that the kernel really runs, so that no notebook keeps a copy of it."""
    code = "\n\n".join(textwrap.dedent(inspect.getsource(function)) for function in functions)
    display({"text/markdown": f"```python\n{code}```", "text/plain": code}, raw=True)


def _is_number(cell: Any) -> bool:
    return isinstance(cell, Real) and not isinstance(cell, bool) and cell == cell


def _text(cell: Any) -> str:
    if isinstance(cell, bool | np.bool_):
        return "yes" if cell else "no"
    return "–" if cell is None or cell is pd.NA or cell != cell else str(cell)


def _no_tex(markup: str) -> str:
    """Put each TeX delimiter in an element of its own, where MathJax cannot pair it up."""
    return re.sub(r"[$\\]", r"<span>\g<0></span>", markup)
