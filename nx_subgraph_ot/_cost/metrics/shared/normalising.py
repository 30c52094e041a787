"""Texts without what costs nothing: "Zoë Saldaña!" becomes "zoe saldana".

A few signs are more than punctuation. "C++" and "C#" both become "c", so `with_signs` keeps theirs, after a NUL.
"""

from __future__ import annotations

import re
import unicodedata

#: Marks that writers leave out: accents, Hebrew points, Arabic vowel signs, variation selectors. In most other
#: scripts a mark is a letter's vowel or voicing, and stays.
_OPTIONAL_MARKS = ((0x300, 0x36F), (0x591, 0x5C7), (0x64B, 0x65F), (0x670, 0x670), (0xFE00, 0xFE0F))
#: Letters whose stroke or ligature Unicode does not take apart.
_PLAIN_LETTERS = {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "ħ": "h", "\u0131": "i", "æ": "ae", "œ": "oe", "þ": "th"}
_SIGNS = re.compile(
    r"[+%<=>$\u00a2-\u00a5\u00b1\u00d7\u00f7\u20a0-\u20bf\u2200-\u22ff\u266d\u266f]"  # Of sums, money and music.
    r"|(?<=[\w#*])[#*]"  # C#, A*
    r"|(?<![^\s(])-(?=\.?\d)"  # -5
    r"|-(?<=[^\W\d]-)(?<!\w{4}-)(?!\S)"  # A-, BBB-
)
_MAY_HAVE_SIGNS = re.compile(r"[^\w ,.']")


class _Folding(dict[int, str]):
    """A table for `str.translate`, filled as characters are met."""

    def __missing__(self, code: int) -> str:
        parts = unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", chr(code)).casefold())
        self[code] = folded = "".join(map(_plain, parts))
        return folded


def _plain(character: str) -> str:
    category = unicodedata.category(character)
    if category == "Cf" or (category == "Mn" and any(low <= ord(character) <= high for low, high in _OPTIONAL_MARKS)):
        return ""
    return _PLAIN_LETTERS.get(character, character) if category[0] in "LNM" else " "


_FOLDING = _Folding()


def normalised(text: str) -> str:
    """Drop case and accents, and keep one space between words. A text of punctuation or symbols alone keeps them."""
    return " ".join(text.translate(_FOLDING).split() or text.casefold().split())


def with_signs(text: str) -> str:
    """Return the `normalised` text, and after it any signs that carry meaning."""
    plain = normalised(text).replace("\0", " ")
    if not _MAY_HAVE_SIGNS.search(text):
        return plain
    signs = "".join(_SIGNS.findall(unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("\u266f", "#")))
    return f"{plain}\0{signs}" if signs else plain


def without_signs(text: str) -> str:
    return text.partition("\0")[0]
