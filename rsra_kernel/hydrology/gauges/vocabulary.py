"""The words by which gauge files say what they hold. To read another language, add its words.

Each pattern is tried on `plain` text.
"""

import re
import unicodedata
from typing import Any

from rsra_kernel.inputs.reading.grid import as_name


def plain(cell: Any) -> str:
    """Text as words in lower case: "MeanFlow_(m³/s)" becomes "mean flow m3 s"."""
    text = re.sub("(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", as_name(cell)))
    return re.sub(r"[\W_]+", " ", text.casefold()).strip()


# The whole of a heading, less anything in brackets.
DATE = re.compile(
    r"dates?|date ?time|time|timestamp|day|datum|zeitstempel|fecha|dato|month|日期|时间|年月"
)
YEAR = re.compile(r"year( nu)?|yr|yyyy|jahr|année|año|ano|anno|年份?")
MONTH = re.compile(r"month( nu)?|mo|mon|mnth|mm|monat|mois|mes|mês|mese|月份?")
DAY = re.compile(r"(day|date)( nu| of month)?|dy|da|dd|tag|jour|d[ií]a|giorno|日期?")
SITE = re.compile(
    r"(site|station|gauge|gage|monitoring location)( ?(id|no|number|code))?|code station"
    r"|stationsnummer|站码|站号|站名"
)
UNIT = re.compile(
    r"(\w+ )?units?( of measure| symbol| name)?|\w*einheit|unité|unidad|enhet|(.+ )?单位"
)
SERIES = re.compile(
    r"(parameter|variable|statistic)( ?(cd|code|id|name|type( name)?))?|param|stat( cd)?|measure"
    r"|(data |sensor )?type( parameter| measurement type)?|data set content|quantity"
    r"|grandeur( hydro elab)?|timeseries name|(export)?zeitreihe|要素|项目"
)
"""What heads a column, or starts a note, that says which series a number belongs to."""

# A part of a heading or of a note.
FLOW = re.compile(
    r"(flow|discharge)(?! (velocity|depth|temp|direction))|00060|流量|d[ée]bit|abfluss"
    r"|durchfluss|caudal|vaz[aã]o|portata|vattenföring|vannføring|afvoer|расход"
    r"|^q(daily|obs|mean|max|min)?\b"
)
LIKE_FLOW = re.compile(rf"{FLOW.pattern}|runoff|径流|^q(?!u|[ac]\b|aqc|flag)")
"""Weaker evidence of a flow, such as "Qsim". It counts where no other column has the stronger."""
WEATHER_SYMBOL = re.compile(
    r"^(t|ta|tas|tair|tmp|air ?temp|(mean|avg) ?t(emp)?|p|pr|prec|ppt|pet|etp?|swe)"
    r" ?(mean|avg|moy|med|max|min)?( (deg ?)?[cfk]| mm( d| day)?)?$"
)
"""A heading such as "P" or "Tmean". It could be a gauge's name, if the user says so."""
OTHER_QUANTITY = re.compile(
    r"\bstage|\bstg\b|height|\bht\b|(?<!sea )level|elevation|depth|^([hw]( [cm]?m)?$|(wl|gh)\b)"
    r"|wasserstand|hauteur|niveau|n[ií]vel|\bcota|livello|vattenstånd|vannstand|水位"
    r"|\btemp\b|temperatur|\brain(fall)?\b|precip|prcp|niederschlag|evapo|velocity|storage"
    r"|sediment|turbidity|conduct[ai]|nitr[ao]|phosph|oxygen|concentr|\bph\b|\bmg l\b"
    r"|[水气]温|降水|雨量|蒸发|[含输]沙|snowfall|humidity|radiation|pluie|chuva|lluvia"
    rf"|{WEATHER_SYMBOL.pattern}"
    r"|^(x |\d+ )?00(?!060)\d{3}\b|\b(?!00060)\d{5} 000(?!60)\d\d\b|parameter (?!00060)\d{5}"
)
MEAN = re.compile(
    r"mean|average|\bavg|mittel|\bmit\b|moyen|\bm[eé]di[ao]s?\b|平均|日均|月均|\b00003"
)
OTHER_STATISTIC = re.compile(
    r"m[aá]xim|m[ií]nim|\b(q|daily)?max(\b|flow)|(?<![1-9l] )(?<!per )\b(q|daily)?min(\b|flow)"
    r"|\bpeaks?\b(?! (creek|river|brook))|^[hn]q\b|最大|最小|最高|最低|洪峰|瞬时"
    r"|highest|lowest|largest|smallest|greatest"
    r"|median|instantan|percentile|^(log|log10|ln) |anomal|cumulative"
    r"|(00060|statistic) (?!00003)\d{5}"
)
SCALED = re.compile(r"(multiplied|divided|scaled) by \d|(multiplier|scale factor) (?!1( 0+)?$)\d")
PERIOD = re.compile(
    r"daily|\bday|month|annual|yearly|tages|monat|journ|mensuel|diari|dygn|[日月年]"
)
VALUE = re.compile(r"value|wert|valeur|valor|r[eé]sult|amount|值")
"""A heading that leaves it to the rest of the file to say what the numbers are."""
NOT_A_VALUE = re.compile(
    r"(^| )(cd|q?codes?|flags?|qual\w*|units?|status|sym(bols?)?( en| fr)?|notes?|id|no|index)$"
    r"|^(code|count|interpolation) |^(latitude|longitude|x|y)$"
)
SUMMARY = re.compile(r"total|\bsum\b|summe|合计|总")
DRY = re.compile(r"\b(dry|zfl|trocken)\b|河干|断流")
WATER_YEAR = re.compile(r"water ?year|hydrologi\w+ (year|jahr)|abflussjahr|\bwy\b|水文年")

ACROSS = "values across the table"
"""The heading given to the values of a table that has months or days for columns."""

CODES = {
    "qmj": "mean flow L/s",
    "qmnj": "mean flow L/s",
    "qmm": "mean flow L/s",
    "qixnj": "maximum flow",
    "qinnj": "minimum flow",
    "qixm": "maximum flow",
    "qinm": "minimum flow",
    "hixnj": "level",
    "hixm": "level",
}
"""What the series codes of France's Hub'Eau stand for."""

_ROMAN = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")
_MONTHS = (
    "january januar jänner janvier enero janeiro gennaio 一月",
    "february februar février fevrier febrero fevereiro febbraio 二月",
    "march märz mrz mars marzo março 三月",
    "april avril abril aprile 四月",
    "may mai mayo maio maggio 五月",
    "june juni juin junio junho giugno 六月",
    "july juli juillet julio julho luglio 七月",
    "august août aout agosto 八月",
    "september septembre septiembre setembro settembre 九月",
    "october oktober octobre octubre outubro ottobre 十月",
    "november novembre noviembre novembro 十一月",
    "december dezember décembre decembre diciembre dezembro dicembre 十二月",
)
MONTH_NUMBERS = {
    spelling: number
    for number, names in enumerate(_MONTHS, start=1)
    for name in names.split()
    for spelling in (name, name[:3], name[:4], f"{number}月", _ROMAN[number - 1])
    if spelling != "jui"
}


def heads(pattern: re.Pattern[str], cell: Any) -> bool:
    """Whether a cell is one of the headings in `pattern`: "Date (UTC)" is a `DATE`."""
    return bool(pattern.fullmatch(_unbracketed(cell)))


def _unbracketed(cell: Any) -> str:
    return plain(re.split(r"[(\[（]", str(cell))[0])


def is_generic(heading: str) -> bool:
    """Whether a heading names no quantity of its own: "Value" and "Daily mean", but not "Tmean"."""
    found = re.sub(r"mean(?=\w\w)", "mean ", _unbracketed(heading)).split()
    kinds = (VALUE, MEAN, OTHER_STATISTIC, PERIOD, re.compile(r"(column|\d+|data|obs|observed)$"))
    return heading.startswith(ACROSS) or all(any(k.match(word) for k in kinds) for word in found)


def names_a_statistic(cell: Any) -> bool:
    """Whether a cell names a statistic and nothing else: "Max", "Monthly means"."""
    text = plain(cell)
    return bool(MEAN.search(text) or OTHER_STATISTIC.search(text)) and is_generic(text)


def as_code(cell: Any) -> str:
    """A cell as text. A whole number loses the ".0" that some programs write after it."""
    return re.sub(r"^(\d+)[.,]0$", r"\1", as_name(cell))


def is_figure(cell: Any) -> bool:
    """Whether a cell is a number, or is meant for one: "1,5", "<0.1", "12 e"."""
    return bool(re.fullmatch(r"[-−+<>~' ]*[.,]?\d[-+\d\s.,'’eE]*[A-Za-z*]?", as_name(cell)))
