"""The type names that GraphML, GEXF and table headers declare, and their values."""

from __future__ import annotations

import re
from datetime import datetime
from typing import Any

from .errors import BadContent, shown

TYPES: dict[str, type] = {
    **dict.fromkeys(["int", "integer", "long", "short", "byte", "biginteger"], int),
    **dict.fromkeys(["float", "double", "bigdecimal"], float),
    **dict.fromkeys(["boolean", "bool"], bool),
    **dict.fromkeys(["string", "char", "character", "anyuri", "point", "duration"], str),
    **dict.fromkeys(["date", "time", "datetime", "localtime", "localdatetime"], str),
}
TRUTHS = {"true": True, "false": False, "1": True, "0": False}
#: What R, spreadsheets and databases write for no value. Among texts they are texts: NA is also Namibia.
ABSENT = frozenset(["NA", "na", "N/A", "n/a", "N/a", "#N/A", "<NA>", "null", "NULL", "Null", "None", r"\N", "-"])
WHOLE_NUMBER = re.compile(r"([+-]?[0-9]+)(?:\.0*)?")
DESCRIPTIONS = {int: "a whole number", float: "a number", bool: "true or false", datetime: "an ISO 8601 date or time"}


def declared_type(name: str, line: int) -> type:
    if name.lower() not in TYPES:
        raise BadContent(f"the type {shown(name)} is unknown", "use int, float, boolean or string", line)
    return TYPES[name.lower()]


def scalar(text: str, kind: type, attribute: str, line: int | None) -> Any:
    """Return `text` as a `kind`, or None for a blank or a mark of absence that is not declared to be text."""
    if kind is str:
        return text
    text = text.strip()
    if not text or text in ABSENT:
        return None
    try:
        if kind is datetime:
            return datetime.fromisoformat(text)
        if kind is bool:
            return TRUTHS[text.lower()]
        if kind is float and "_" not in text:
            return float(text)
        if whole := WHOLE_NUMBER.fullmatch(text):
            return int(whole[1])
        if text.lower() == "nan":
            return None
        # Spreadsheets write 1.809E+03. A float holds whole numbers exactly only up to 2**53.
        if "e" in text.lower() and (number := float(text)).is_integer() and abs(number) < 2**53:
            return int(number)
    except (KeyError, ValueError):
        pass
    raise BadContent(
        f"{shown(attribute)} is declared as {DESCRIPTIONS[kind]}, but holds {shown(text)}",
        "correct the value, leave it empty, or declare the type string",
        line,
        attribute,
    )


def converted(value: Any, kind: type, attribute: str, line: int | None) -> Any:
    """Return a value that already has a type as a `kind`; a list item by item."""
    if isinstance(value, (list, set)):
        return type(value)(converted(item, kind, attribute, line) for item in value)
    if value is None or value != value:
        return None
    return scalar(str(value), kind, attribute, line)
