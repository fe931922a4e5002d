"""Display of sentences, tables and source code, with output that is the same on every machine."""

import html
import inspect
import re
import textwrap
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import product
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from IPython.display import display

from rsra_kernel.support.errors import CaseWarning
from rsra_kernel.support.words import column, money, percent

if TYPE_CHECKING:
    from rsra_kernel.inputs.case import Case

ZONE_COLUMNS = ("zone", "at", "downstream")
NUMPYDOC_SECTIONS = re.compile(r'\n\n +Parameters\n +-{3,}\n.*?(?=""")', re.DOTALL)
INTERVAL_ENDS = {"_low": "_high", "_pessimistic": "_optimistic"}


def say(*sentences: object) -> None:
    """Show sentences as a marked paragraph.

    Parameters
    ----------
    *sentences : object
        Joined by spaces, and shown as plain text: never as HTML, Markdown or TeX. Those that are
        empty, None or False are left out, so ``condition and "A sentence."`` works.
    """
    text = " ".join(str(sentence) for sentence in sentences if sentence)
    look = "border-left:3px solid #999;padding-left:.8em;max-width:52em"
    display({"text/html": f'<p style="{look}">{markup(text)}</p>', "text/plain": text}, raw=True)


def markup(text: str) -> str:
    """Escape `text` for HTML and for MathJax."""
    return _no_tex(html.escape(text, quote=False))


@contextmanager
def warnings_as_text() -> Iterator[None]:
    """Show the warnings of a ``with`` block as sentences, without Python's file and line.

    Yields
    ------
    None
    """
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
    *,
    case: "Case | None" = None,
) -> None:
    """Show the head of a table. Money and chances have the digits that they have in a sentence.

    Parameters
    ----------
    frame : DataFrame or Series
        The table. A named index is shown as columns.
    rows : int
        The most rows to show. A note gives the full count.
    currency : str
        The currency of the `amounts`.
    amounts : iterable of str
        Columns whose names start with one of these are shown as money.
    chances : iterable of str
        Columns with these names, and ``probability``, are shown as percentages.
    case : Case, optional
        Fit the table to this case: zones are shown by their labels, blank columns are left out,
        and two columns for the ends of an interval become one where they are equal in every row.
    """
    if not len(frame):
        return say("(The table has no rows.)")
    frame = pd.DataFrame(frame) if case is None else _fitted(pd.DataFrame(frame), case)
    display(table_forms(frame, rows, currency, amounts, chances), raw=True)


def _fitted(frame: pd.DataFrame, case: "Case") -> pd.DataFrame:
    frame = frame.loc[:, (frame.notna() & frame.ne("")).any()].copy()
    for name in frame.columns.intersection(ZONE_COLUMNS):
        frame[name] = [case.zone_labels.get(zone, zone) for zone in frame[name]]
    for name, (low, high) in product(frame.columns, INTERVAL_ENDS.items()):
        stem = str(name).removesuffix(low)
        if stem != name and stem not in frame and frame[name].equals(frame.get(stem + high)):
            frame = frame.drop(columns=stem + high).rename(columns={name: stem})
    return frame


def table_forms(
    frame: pd.DataFrame,
    rows: int,
    currency: str,
    amounts: Iterable[str] = (),
    chances: Iterable[str] = (),
) -> dict[str, str]:
    """The MIME bundle that `table` displays: HTML and plain text."""
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index()
    shown = frame.head(rows).astype(object).rename_axis(columns=None)
    for n, name in enumerate(map(str, shown.columns)):
        cells = shown.iloc[:, n].tolist()
        numbers = [float(cell) for cell in cells if _is_number(cell)]
        if name.startswith(tuple(amounts)):
            texts = [money(value, currency) for value in numbers]
        elif name in ("probability", *chances):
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
    """Show the source code of functions, so that no notebook needs a copy of it.

    Parameters
    ----------
    *functions : callable
        Functions or classes whose source `inspect` can find. The numpydoc sections of their
        docstrings are left out.
    """
    code = "\n\n".join(textwrap.dedent(inspect.getsource(function)) for function in functions)
    code = NUMPYDOC_SECTIONS.sub("", code)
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
