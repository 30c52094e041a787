"""One spelling for the several ways in which people write a thing.

U.S.A.        usa              Rocky II      rocky 2           Tom & Jerry     tom and jerry
directedBy    directed by      katakana      hiragana
"""

from __future__ import annotations

import re

from .normalising import with_signs

_UNITS = ("", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix")
_TENS = ("", "x", "xx", "xxx", "xl", "l", "lx", "lxx", "lxxx", "xc")
_NUMERALS = {_TENS[number // 10] + _UNITS[number % 10]: str(number) for number in range(1, 100)}
_HIRAGANA = {code: code - 0x60 for code in range(0x30A1, 0x30F7)}
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])")
_SINGLE_LETTERS = re.compile(r"(?<!\S)[^\W\d](?: [^\W\d])+(?!\S)")
#: Most texts have none of these, and are done with at once.
_MAY_DIFFER = re.compile(
    r"[^ -~]|&|[a-zA-Z][A-Z][a-z]|[a-z][A-Z]|(?<![a-zA-Z])[a-zA-Z][^a-zA-Z]|[^a-zA-Z][ivxlcIVXLC]+(?![a-zA-Z])"
)


def respelt(text: str) -> str | None:
    """Return the text `with_signs`, in the one spelling; None if it plainly has no other."""
    if not _MAY_DIFFER.search(text):
        return None
    plain, nul, signs = with_signs(_CAMEL_HUMP.sub(" ", text).replace("&", " and ")).partition("\0")
    first, *others = _SINGLE_LETTERS.sub(lambda found: found[0].replace(" ", ""), plain.translate(_HIRAGANA)).split(" ")
    # A first word such as Xi or Vi is more often a name than a number.
    return " ".join([first, *(_NUMERALS.get(word, word) for word in others)]) + nul + signs
