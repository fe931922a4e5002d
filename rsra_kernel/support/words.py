"""Numbers and names as they read in a sentence."""

import difflib
import math
import re
from collections.abc import Iterable

from rsra_kernel.support.interval import Interval

SYMBOLS = {"USD": "$", "RMB": "¥", "CNY": "¥", "EUR": "€", "GBP": "£"}
MULTIPLIED = re.compile(
    r"""[万萬亿億百만억] | 千(?!克|米) | 000 | 10\s*(\^|\*\*|[³⁴⁵⁶⁷⁸⁹]) | \d[eE]\d
    | (?i:thousand | [mb]illion | lakh | crore | \b(wan|mio|mln|mn|bn)\b)
    | \b[kKmM]\s?([$€£¥]|[A-Z]{3}\b) | ([$€£¥]|\b[A-Z]{3}\s)\s?[kKmM]\b""",
    re.VERBOSE,
)
"""A unit that holds a multiplier: 万元, "thousand USD", "10^4 m3", "k$", "EUR m"."""
HUGE = 1e15
"""From here up a number stands for "no limit" or "never", and is written as typed: 1e30."""


def magnitude(value: float, unit: str = "") -> tuple[float, str]:
    """The divisor and the word in which `value` reads best: (1e6, "million").

    A unit with a multiplier of its own, such as 万元 or k$, takes no second one.
    """
    for size, word in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if size <= abs(value) < HUGE and not MULTIPLIED.search(unit):
            return size, word
    return 1.0, ""


def number(value: float, digits: int = 4) -> str:
    """A number as it reads in a sentence.

    Parameters
    ----------
    value : float
        The number.
    digits : int
        Significant digits. A whole number below a million is never rounded further.

    Returns
    -------
    str

    Examples
    --------
    >>> number(6_512_345), number(1750)
    ('6.512 million', '1,750')
    """
    return quantity(value, "", digits)


def in_full(value: float, digits: int = 4) -> str:
    """`value` with no "million", to at least `digits` significant digits: "6,512,345"."""
    if not 0 < abs(value) < HUGE:
        text = f"{value + 0.0:.{digits}g}".replace("e+", "e").replace("inf", "∞")
    elif "." in (text := f"{value:,.{_decimals(value, digits)}f}"):
        text = text.rstrip("0").rstrip(".")
    return text.replace("-", "−")


def quantity(value: float, unit: str, digits: int = 4) -> str:
    """An amount with its unit.

    Parameters
    ----------
    value : float
        The amount.
    unit : str
        One with a multiplier of its own, such as 万m³, takes no "million".
    digits : int
        Significant digits.

    Returns
    -------
    str

    Examples
    --------
    >>> quantity(6.5e6, "kg")
    '6.5 million kg'
    """
    return f"{_figure(value, unit, digits)} {unit}".rstrip()


def money(value: float, currency: str = "", digits: int = 4) -> str:
    """A sum of money. By default one below 1,000 is written to the cent.

    Parameters
    ----------
    value : float
        The sum.
    currency : str
        A code or a symbol.
    digits : int
        Significant digits.

    Returns
    -------
    str

    Examples
    --------
    >>> money(-6.5e6, "USD"), money(3.203, "CHF")
    ('−$6.5 million', '3.20 CHF')
    """
    if digits == 4 and _in_cents(value, currency):
        return _priced(_cents(value), currency)
    return _priced(_figure(value, currency, digits), currency)


def column(values: Iterable[float], currency: str = "") -> list[str]:
    """Amounts that stand above one another, all in one magnitude.

    "$1.372 million" goes with "$0.240 million". Where the smallest would vanish that way, all are
    written in full.
    """
    values = [_denoised(value) for value in values]
    sizes = [abs(value) for value in values if 0 < abs(value) < HUGE] or [0]
    least, most = min(sizes), max(sizes)
    size, word = magnitude(max(least, min(most, 1e6)), currency)
    if not word or least < size / 100:
        return [
            _priced(_cents(value) if _in_cents(value, currency) else in_full(value), currency)
            for value in values
        ]
    decimals = max(_decimals(most / size, 4), _decimals(least / size, 2))
    while decimals and all(f"{n / size:.{decimals}f}".endswith("0") for n in sizes):
        decimals -= 1
    texts = (
        f"{value / size:,.{decimals}f} {word}" if 0 < abs(value) < HUGE else in_full(value)
        for value in values
    )
    return [_priced(text.replace("-", "−"), currency) for text in texts]


def percent(probability: float) -> str:
    """A share as a percentage, to one decimal.

    Within 1% of 0 or of 1 it takes more, so that "0.03%" is not "0%" and "99.97%" is not "100%".

    Parameters
    ----------
    probability : float
        The share, where 1 is 100%.

    Returns
    -------
    str

    Examples
    --------
    >>> percent(3 / 32)
    '9.4%'
    """
    value = round(100 * probability, 7)
    if not abs(value) < HUGE:
        return f"{in_full(value)}%"
    margin = min(abs(value), abs(100 - value))
    decimals = _decimals(margin, 2) if 0 < margin < 1 else 1
    return f"{in_full(round(value, decimals), 12)}%"


def span(interval: Interval, currency: str | None = None) -> str:
    """An interval, or one number where its ends read the same.

    Parameters
    ----------
    interval : Interval
        Of money, or of probability.
    currency : str, optional
        Left out, the ends are percentages.

    Returns
    -------
    str

    Examples
    --------
    >>> span(Interval(0.05, 0.1))
    '[5%, 10%]'
    """
    low, high = (percent(v) if currency is None else money(v, currency) for v in interval)
    return low if low == high else f"[{low}, {high}]"


def by_bound(pessimistic: str, optimistic: str) -> str:
    """What the two submodels say, and only once where they say the same.

    Parameters
    ----------
    pessimistic, optimistic : str
        Each bound's figure, as text.

    Returns
    -------
    str

    Examples
    --------
    >>> by_bound("9%", "5%")
    '9% on pessimistic figures and 5% on optimistic ones'
    """
    if pessimistic == optimistic:
        return f"{pessimistic} on both pessimistic and optimistic figures"
    return f"{pessimistic} on pessimistic figures and {optimistic} on optimistic ones"


def count(n: int, noun: str) -> str:
    """A number of things.

    Parameters
    ----------
    n : int
        How many.
    noun : str
        In the singular.

    Returns
    -------
    str

    Examples
    --------
    >>> count(0, "zone"), count(1200, "activity")
    ('no zones', '1,200 activities')
    """
    return f"one {noun}" if n == 1 else f"{f'{n:,}' if n else 'no'} {_plural(noun)}"


def some_of(n: int, total: int, noun: str) -> str:
    """A part of a whole.

    Parameters
    ----------
    n, total : int
        The part and the whole.
    noun : str
        In the singular.

    Returns
    -------
    str

    Examples
    --------
    >>> some_of(4, 6, "year"), some_of(0, 2, "year")
    ('4 of the 6 years', 'neither year')
    """
    if total <= 1:
        return f"the only {noun}" if n else f"no {noun}"
    if total == 2 and n != 1:
        return f"both {_plural(noun)}" if n else f"neither {noun}"
    if n == total:
        return f"all {count(total, noun)}"
    return f"{f'{n:,}' if n else 'none'} of the {count(total, noun)}"


def sentence(text: str) -> str:
    """`text` with a capital letter. Unlike `str.capitalize`, it leaves the names in it alone."""
    return text[:1].upper() + text[1:]


def listing(names: Iterable[object], most: int = 6) -> str:
    """Names joined by commas and "and".

    Parameters
    ----------
    names : iterable
        The items.
    most : int
        A longer list ends "and 4 more".

    Returns
    -------
    str

    Examples
    --------
    >>> listing("abc")
    'a, b and c'
    """
    items = [str(name) for name in names]
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else lists them."""
    folded = {k.casefold(): k for k in known}
    if close := difflib.get_close_matches(name.casefold(), folded, n=1):
        return f"Did you mean {folded[close[0]]!r}?"
    return f"Known: {listing(map(repr, folded.values()), most=10)}." if folded else ""


def _denoised(value: float) -> float:
    return float(f"{value:.9g}")  # so that a solver's noise cannot decide which way a half rounds


def _decimals(value: float, digits: int) -> int:
    return max(0, digits - 1 - math.floor(math.log10(abs(value))))


def _figure(value: float, unit: str, digits: int) -> str:
    value = _denoised(value)
    size, word = magnitude(value, unit)
    return f"{in_full(value / size, digits)} {word}".rstrip()


def _in_cents(value: float, currency: str) -> bool:
    """Whether this is a small sum in a plain currency, which people write to the cent."""
    return bool(currency) and 0.1 <= abs(value) < 1000 and not MULTIPLIED.search(currency)


def _cents(value: float) -> str:
    return f"{_denoised(value):,.2f}".removesuffix(".00").replace("-", "−")


def _priced(figure: str, currency: str) -> str:
    symbol = SYMBOLS.get(currency.upper(), currency)
    if len(symbol) == 1 and not symbol.isalpha():
        figure = re.sub(r"(\.\d)$", r"\g<1>0", figure)  # $4.90, not $4.9
        return f"{'−' * figure.startswith('−')}{symbol}{figure.removeprefix('−')}"
    return f"{figure} {currency}".rstrip()


def _plural(noun: str) -> str:
    return re.sub("(?<![aeiou])y$", "ie", noun) + "s"
