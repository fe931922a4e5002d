"""Text that is not Unicode: a guess at its encoding, and any reason to doubt the guess.

A case has only a few short names beyond ASCII. That is too little for a statistical detector, so
the question asked here is whether the bytes are also well formed in some other language.
"""

import re
from itertools import islice, product

_ALPHABETS = {
    "cp1250": ("ąćęłńóśźż", "áäčďéěíĺľňóôŕřšťúůýž", "áéíóöőúüű", "čćđšž", "ăâîşţ"),
    "cp1254": ("âçğıİîöşûü",),
}
"""The letters beyond ASCII in each language that is written in these code pages."""
_UNLIKE_WESTERN = re.compile(
    r"[¤¦¨¬¯´¶¸¹ƒ†‡ˆ˜]"  # signs that nobody types
    r"|[^\0-\x7f]{3}"  # a run of accents
    r"|[^\W\d_][¡-©«-¶¸-¿×÷][^\W\d_]"  # a sign inside a word
    r"|(?<!\S)[¡-ÿ][À-ÿ](?!\S)"  # a word of two, with no plain letter
)
_RARE_FINALS = {2, 3, 5, 6, *range(9, 16), 18, 19, 20}
"""The closing consonants, in Unicode's order, that Korean nouns seldom have."""


def decoded(data: bytes, encoding: str) -> str | None:
    """The text, or `None` if the bytes are not in this encoding."""
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None


def guess(data: bytes) -> str | None:
    """GBK or Windows-1252, or `None` if it could be either or is neither.

    Western text has lone accented letters inside ASCII words. Read as GBK, each swallows its
    neighbour and becomes one rare character. Chinese has runs of common ones, which in
    GB2312 come before D8.
    """
    # Long runs are another alphabet, and C3 before 80–BF is UTF-8 with a stray byte elsewhere.
    unlike_western = re.search(rb"[\x80-\xff]{4}|\xc3[\x80-\xbf]", data)
    western = "cp1252" if not unlike_western and decoded(data, "cp1252") else None
    chinese = decoded(data, "gb18030")
    if chinese is None:
        return western
    common = rare = 0
    for run in islice(re.finditer(r"[^\0-\x7f]+", chinese), 2000):
        # Two accented letters may make a common character: the ÇÃ of SEÇÃO, the Ää of Äänekoski.
        word = chinese[run.start() : run.end() + 1].encode("gb18030").decode("cp1252", "replace")
        in_word = len(word) == 3 and word.isalpha() and (word.isupper() or word.istitle())
        known = 0 if in_word else sum(b < 0xD8 for b in run[0].encode("gb2312", "ignore")[::2])
        common, rare = common + known, rare + len(run[0]) - known
    if common and common >= rare:
        return "gb18030"
    return None if common else western


def doubt(data: bytes, guessed: str) -> str | None:
    """Why text that was read as `guessed` may be something else, as the end of a sentence."""
    words = re.findall(rb'[^\s,;"]+', data[:1_000_000])
    sample = b" ".join([word for word in dict.fromkeys(words) if not word.isascii()][:500])
    if guessed == "cp1252":
        sample = re.sub(rb"(?<![a-jl-z])m[\xb2\xb3]", b"m", sample)  # m³ is not the Polish mł.
        name, text = "Windows-1252", sample.decode(guessed, "replace")
        odd = bool(_UNLIKE_WESTERN.search(text))
        rivals = [other for other in _ALPHABETS if _is_one_alphabet(sample, other)]
        rivals += _asian_rivals(sample) if odd else []
    else:
        name, text = "GBK", sample.decode(guessed, "replace")
        odd = _share_in(text, "gb2312", b"\xa1\xa1", b"\xf7\xfe") < 0.9
        # One character alone is well formed in almost any of them.
        rivals = _asian_rivals(sample) if odd or len(set(_beyond_ascii(text))) > 1 else []
    for rival, word in product(rivals, sample.split()):
        ours, theirs = word.decode(guessed, "replace"), word.decode(rival, "replace")
        if ours != theirs:
            return f"was read as {name}, which gives {ours!r}; as {rival} that is {theirs!r}."
    return f"was read as {name}, which gives the unlikely {text[:30]!r}." if odd else None


def _beyond_ascii(text: str | None) -> list[str]:
    return [character for character in text or "" if not character.isascii()]


def _is_one_alphabet(sample: bytes, encoding: str) -> bool:
    text = decoded(sample, encoding) or ""
    # A sign that stands alone, such as £, is not a letter of any word.
    words = " ".join(re.findall(r"[^\W\d_]{2,}", text))
    letters = set(_beyond_ascii(words))
    western = set(_beyond_ascii(sample.decode("cp1252", "replace")))
    fits = any(letters <= {*alphabet, *alphabet.upper()} for alphabet in _ALPHABETS[encoding])
    return fits and bool(letters - western)


def _asian_rivals(sample: bytes) -> list[str]:
    korean = [ord(c) - 0xAC00 for c in _beyond_ascii(decoded(sample, "euc_kr")) if c.isalpha()]
    usual = [code for code in korean if code % 28 not in _RARE_FINALS]
    hangul = all(0 <= code < 11172 for code in korean) and 2 * len(usual) > len(korean)
    frequent = _share_in(decoded(sample, "cp950"), "cp950", b"\xa1\x40", b"\xc6\x7e")
    kana = _share_in(decoded(sample, "cp932"), "cp932", b"\x81\x40", b"\x98\x72")
    return ["cp949"] * hangul + ["big5"] * (frequent >= 0.9) + ["cp932"] * (kana >= 0.9)


def _share_in(text: str | None, encoding: str, first: bytes, last: bytes) -> float:
    """The share of the characters beyond ASCII that lie in a code page's block of common ones."""
    codes = [c.encode(encoding, "ignore") for c in _beyond_ascii(text)]
    return sum(len(code) == 2 and first <= code <= last for code in codes) / max(len(codes), 1)
