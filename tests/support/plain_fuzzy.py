"""The metric "fuzzy" as docs/reference/cost.md states it, in plain Python. It shares no code with the library."""

import unicodedata
from collections import Counter

#: Under ``~``, a text that costs more is forbidden (docs/reference/patterns.md). The margin is for rounding.
CUT_OFF = 0.7 + 1e-9
_RESPELT = dict(zip("øłđðħ\u0131æœþ", ["o", "l", "d", "d", "h", "i", "ae", "oe", "th"], strict=True))


def fuzzy_cost(wanted, text):
    wanted, text = plain_text(wanted), plain_text(text)
    ours, theirs = _pairs(wanted), _pairs(text)
    pairs = 1 - 2 * (ours & theirs).total() / (ours.total() + theirs.total())

    words = wanted.split(" ")
    orders = [(words[1:] + words[:1], text), (words[-1:] + words[:-1], text)]
    if len(words) >= 3:
        orders.append((sorted(words), " ".join(sorted(text.split(" ")))))
    reordered = min(_edits(" ".join(order), other) for order, other in orders)
    edits = min(_edits(wanted, text), reordered + 0.02 * (1 - reordered))
    if ours < theirs or theirs < ours:
        edits /= 4
    return 1 - (1 - pairs) * (1 - edits)


def plain_text(text):
    """Characters are told apart by their names in Unicode. A text without letters or digits keeps its symbols."""
    kept = ""
    for character in unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", text).casefold()):
        name = unicodedata.name(character, "")
        if character in _RESPELT:
            kept += _RESPELT[character]
        elif _is_dropped(character, name):
            continue
        elif character.isalnum() or unicodedata.category(character).startswith("M"):
            kept += character
        else:
            kept += " "
    return " ".join(kept.split() or text.split())


def _is_dropped(character, name):
    if unicodedata.category(character) == "Mn":
        return "\u0300" <= character <= "\u036f" or name.startswith(("HEBREW", "ARABIC", "VARIATION SELECTOR"))
    return unicodedata.category(character) == "Cf"


def _pairs(text):
    padded = f" {text} "
    return Counter(padded[at : at + 2] for at in range(len(padded) - 1))


def _edits(first, second):
    """The edit distance over the longer length. A swap of neighbours is one edit."""
    table = {}
    for i in range(len(first) + 1):
        for j in range(len(second) + 1):
            if i == 0 or j == 0:
                table[i, j] = i + j
                continue
            replaced = table[i - 1, j - 1] + (first[i - 1] != second[j - 1])
            table[i, j] = min(table[i - 1, j] + 1, table[i, j - 1] + 1, replaced)
            if i > 1 and j > 1 and first[i - 1] == second[j - 2] and first[i - 2] == second[j - 1]:
                table[i, j] = min(table[i, j], table[i - 2, j - 2] + 1)
    return table[len(first), len(second)] / max(len(first), len(second), 1)
