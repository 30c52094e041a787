"""An error at a place in a text.

pattern, line 1, column 15: write <> for 'is not equal'
    (a) WHERE a.x != 1
                  ^
"""

from __future__ import annotations

from .._errors import Message, Wording, fault

_SHOWN_AROUND = 50


def line_and_column(text: str, position: int) -> tuple[int, int]:
    """Both count from 1."""
    return text.count("\n", 0, position) + 1, position - text.rfind("\n", 0, position)


def refusal(
    text: str, position: int, *reason: Message, subject: str = "pattern", kind: type[ValueError] = ValueError
) -> ValueError:
    """Return an error that has `line` and `column`, and shows the place."""
    line, column = line_and_column(text, position)
    before = text[position - min(column - 1, _SHOWN_AROUND) : position].lstrip()
    after = text[position : position + _SHOWN_AROUND].partition("\n")[0]
    shown = "".join(each if each.isprintable() else " " for each in before + after).rstrip()
    rest = shown[len(before) :]
    place = Wording(f"\n    {shown}\n    {' ' * len(before)}^" if shown else "", f" (at {rest!r})" if rest else "")
    error = fault(kind, f"{subject}, line {line}, column {column}: ", *reason, place)
    vars(error).update(line=line, column=column, position=position, reason=list(reason))
    return error
