"""A text as a query to a full-text index, in Lucene's syntax.

Each index has an analyser that splits and folds text in its own way. So the text is sent as the user wrote it, and the
analyser does to it what it did to the stored ones. For the property `name`, "Jo Müller" (folded: "jo muller") becomes

    name:("Jo Müller"^2 Jo Müller Jo~1 Müller~2 muller~2)

that is: the whole text, any of its words, and any word within one or two edits of those.
"""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections.abc import Iterator

#: Lucene refuses a query that expands to more clauses.
_MOST_CLAUSES = 1024
#: It expands `word~2` to this many spellings.
_SPELLINGS = 50
#: Of a longer text, only the start is sought.
_MOST_CHARACTERS = 1000
_MOST_WORDS = 16
#: Analysers cut a longer word after this many characters, so its first token ends there.
_LONGEST_TOKEN = 255
#: Lucene may find the misspellings of a longer word too complex.
_LONGEST_MISSPELT = 60
_MOST_SPLIT_WORDS = 4


def full_text_query(field: str, written: str, folded: str) -> str:
    """`folded` is the text as the metric sees it, with which a wanted "Łódź" finds a stored "Lodz"."""
    terms, room = [], _MOST_CLAUSES
    for term, clauses in _terms(re.sub("[\ud800-\udfff]", " ", written), folded):
        if clauses < room:
            terms.append(term)
            room -= clauses
    return f"{_escaped(field)}:({' '.join(terms)})"


def _terms(written: str, folded: str) -> Iterator[tuple[str, int]]:
    """Yield the terms, the most telling first, each with the most clauses that it may expand to."""
    start = written if len(written) <= _MOST_CHARACTERS else written[:_MOST_CHARACTERS].rsplit(" ", 1)[0]
    yield '"' + re.sub(r'["\\]', r"\\\g<0>", start) + '"^2', 1
    words = _words(start)
    known = {word.lower() for word in words}
    folded_words = _words(folded[:_MOST_CHARACTERS])
    for word in words:
        yield _escaped(word[:_LONGEST_TOKEN]), _most_tokens(word[:_LONGEST_TOKEN])
    for word in words + [word for word in folded_words if word not in known]:
        if len(word) <= _LONGEST_MISSPELT:
            yield f"{_escaped(word)}~{1 if len(word) < 5 else 2}", _SPELLINGS
    if len(folded_words) <= _MOST_SPLIT_WORDS:  # A word may be two whose space was lost or mistyped.
        for word in (word for word in folded_words if 6 < len(word) < 30):
            for at in range(3, len(word) - 2):
                parts = word[:at], word[at:], word[at + 1 :]
                yield f"({' '.join(map(_escaped, parts))})^0.5", sum(map(_most_tokens, parts))


def _words(text: str) -> list[str]:
    """Split roughly as the default analyser does, which keeps "O'Neil", "10.0.0.1" and "user_1" whole."""
    runs = ("".join(run).strip(".'") for inside, run in itertools.groupby(text, _is_in_word) if inside)
    return list(dict.fromkeys(filter(None, runs)))[:_MOST_WORDS]


def _is_in_word(character: str) -> bool:
    return unicodedata.category(character)[0] in "LMN" or character in "_.'"


def _most_tokens(word: str) -> int:
    """An analyser may make a token of each character, as of Chinese."""
    return 1 if word.isascii() and word.isalpha() else len(word)


def _escaped(word: str) -> str:
    return re.sub(r"\W|^[AON]", r"\\\g<0>", word)  # The first letter, because AND, OR and NOT are operators.
