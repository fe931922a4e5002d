"""Numbers and names as they read in a sentence."""

import difflib
import math
from collections.abc import Iterable

from rsra_kernel.interval import Interval

SYMBOLS = {"USD": "$", "RMB": "¥", "CNY": "¥", "EUR": "€", "GBP": "£"}


def magnitude(value: float) -> tuple[float, str]:
    """The divisor and the word in which `value` reads best: (1e6, "million")."""
    for size, word in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if size <= abs(value) < math.inf:
            return size, word
    return 1.0, ""


def number(value: float, digits: int = 4) -> str:
    """`value` to `digits` significant digits, with no exponent: "6.5 million", "1,750"."""
    value = float(f"{value:.9g}")  # so that dust cannot tip a half either way
    size, word = magnitude(value)
    value /= size
    if value == 0 or not math.isfinite(value):
        return f"{abs(value):g}" if value == 0 else str(value).replace("-", "−").replace("inf", "∞")
    text = f"{value:,.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"
    if "." in text:
        text = text.rstrip("0").rstrip(".")
    return f"{text.replace('-', '−')} {word}".rstrip()


def money(value: float, currency: str = "", digits: int = 4) -> str:
    """A sum of money: "$6.5 million", "−¥120,000", "3.2 million CHF"."""
    sign, amount = "−" if value < 0 else "", number(abs(value), digits)
    symbol = SYMBOLS.get(currency.upper(), currency)
    if len(symbol) == 1 and not symbol.isalpha():
        return f"{sign}{symbol}{amount}"
    return f"{sign}{amount} {currency}".rstrip()


def percent(probability: float) -> str:
    """A probability: "5%", "3.125%"."""
    return f"{number(round(100 * probability, 7))}%"


def span(interval: Interval, currency: str | None = None) -> str:
    """An interval of money, or of probability if no currency is given; one number if it is one."""
    low, high = (percent(v) if currency is None else money(v, currency) for v in interval)
    return low if low == high else f"[{low}, {high}]"


def listing(names: Iterable[object], most: int = 6) -> str:
    """ "a, b and c", cut short with "and 4 more"."""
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
