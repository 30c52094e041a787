"""Checks that text which was decoded as cp1252 reads as a Western European language.

Nearly any bytes decode as cp1252. Another code page shows itself by letters that no one language combines, or by
letters and signs where no language puts them: "Müller" passes, but "Łódź" in cp1250 comes out as "£ódŸ", and fails.

A detector such as charset-normalizer needs running text. In a table with a few accented names it often picks a wrong
code page, and the names would change without a word.
"""

from __future__ import annotations

import re

ALPHABETS = {
    "French": frozenset("àâæçéèêëîïôœùûü"),
    "German": frozenset("äöüßé"),
    "Spanish and Catalan": frozenset("áàçéèíïñóòúü"),
    "Portuguese": frozenset("áàâãçéêíóôõúü"),
    "Italian": frozenset("àèéìòóù"),
    "Nordic": frozenset("åäæöøé"),
}
SIGNS = frozenset("€£¥¢§©®™°±²³µ·¼½¾×÷«»¡¿ªº´‘’“”„–—…•\xa0")  # noqa: RUF001
#: In cp1250 or cp1257, the bytes of these are common letters of another kind.
OTHER_LETTERS = frozenset("àâãæçèêëìîïñòõøùû")
WORD = re.compile(r"[A-Za-z\x80-\U0010ffff]+")
MISPLACED = re.compile(
    r"""
      [À-ÖØ-öø-ÿ]{3} | ^(?!çà)[À-ÖØ-öø-ÿ]{2}$      # Cyrillic, Greek, Hebrew and the like have no ASCII letters
    | [^\W\d_][£¥¢§©®™±²³µ¼½¾÷¡¿“”„…•][^\W\d_]     # Central European and DOS letters turn into signs
    | [£¥¢§©®±²³µ¼½¾÷]{2}                          # So do pairs of East Asian bytes
    | ^[£¥³¼¾][^\W\d_]{2} | [^\W\d_]{3}[£¥³¼¾¡¿„]
    | ñ(?![aeiouáéíóú]) | õ(?!e) | [èìòù][aeiouy] | ì[a-z] | iæ$ | ^[æœ][^uiogrnlbdt] | ø[ií]
    """,
    re.VERBOSE | re.IGNORECASE,
)
CAPITAL_INSIDE = re.compile(r"[a-z][À-ÖØ-ÞŒ]")


def implausible_word(text: str) -> re.Match[str] | None:
    """Return the first word that is more likely to come from another code page."""
    plausible = set()
    for word in WORD.finditer(text):
        if not word[0].isascii() and word[0] not in plausible:
            if not _is_plausible(word[0]):
                return word
            plausible.add(word[0])
    return None


def ambiguous_word(text: str) -> re.Match[str] | None:
    """Return the first word that the Central European or the Baltic code page would spell with other letters."""
    return next((word for word in WORD.finditer(text) if not OTHER_LETTERS.isdisjoint(word[0].lower())), None)


def _is_plausible(word: str) -> bool:
    letters = {character.lower() for character in word if not character.isascii() and character not in SIGNS}
    in_one_language = any(letters <= alphabet for alphabet in ALPHABETS.values())
    return in_one_language and not MISPLACED.search(word) and not CAPITAL_INSIDE.search(word)
