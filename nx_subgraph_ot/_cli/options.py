"""From the text of flags to the library's keywords."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any

import click

from .._model.features import METRICS, Feature
from .messages import with_flags

Flags = Mapping[str, Any]

_AS_GIVEN = ("alpha", "induced", "method", "radius", "threshold", "max_missing_edges", "k", "max_cost", "distinct")


def match_options(flags: Flags) -> dict[str, Any]:
    """Return the keywords that were given, except `pins`, which depend on the graphs."""
    options = given(flags, *_AS_GIVEN) | seconds(flags, "time_limit") | name_lists(flags, "require")
    if "max_cost" in options:
        options.setdefault("k", None)
    for keyword in ("features", "edge_features"):
        if flags[f"no_{keyword}"] and flags[keyword]:
            raise click.UsageError(f"{flag_of(keyword)} and {flag_of(f'no_{keyword}')} contradict each other")
        if flags[f"no_{keyword}"] or flags[keyword]:
            options[keyword] = _features(flags[keyword], flag_of(keyword))
    return options


def flag_of(keyword: str) -> str:
    return f"--{keyword.replace('_', '-')}"


def given(flags: Flags, *keywords: str) -> dict[str, Any]:
    return {keyword: flags[keyword] for keyword in keywords if flags[keyword] not in (None, ())}


def seconds(flags: Flags, keyword: str) -> dict[str, float | None]:
    text = flags[keyword]
    if text is None:
        return {}
    if text.lower() in ("none", "inf"):
        return {keyword: None}
    if (number := _number(text)) is None:
        raise click.UsageError(f"{flag_of(keyword)} must be a number of seconds, or none, not {text!r}")
    return {keyword: number}


def name_lists(flags: Flags, *keywords: str) -> dict[str, list[str]]:
    return {keyword: list(map(_unescaped, _items(texts))) for keyword, texts in given(flags, *keywords).items()}


def _items(texts: Iterable[str]) -> list[str]:
    return [item.strip() for text in texts for item in re.split(r"(?<!\\),", text) if item.strip()]


def _unescaped(text: str) -> str:
    return re.sub(r"\\([,=])", r"\1", text)


def _number(text: str) -> float | None:
    try:
        return float(text)
    except ValueError:
        return None


def _features(texts: Iterable[str], flag: str) -> dict[str, Feature | None]:
    settings: dict[str, dict[str, Any]] = {}
    for item in _items(texts):
        name, *rest = (_unescaped(part.strip()) for part in re.split(r"(?<!\\)=", item, maxsplit=1))
        # No metric is a number, so weight=2 is a setting even where an attribute is called weight.
        if name in ("weight", "scale") and rest and (number := _number(rest[0])) is not None:
            if not settings:
                raise click.UsageError(f"{flag}: {item} must follow an attribute, as in age=sqeuclidean,{item}")
            settings[list(settings)[-1]][name] = number
        elif name in settings:
            raise click.UsageError(f"{flag} names {name!r} twice")
        else:
            settings[name] = {"metric": rest[0]} if rest else {}
    return {name: _feature(name, each, flag) if each else None for name, each in settings.items()}


def _feature(name: str, settings: dict[str, Any], flag: str) -> Feature:
    if "scale" in settings:
        settings.setdefault("metric", "sqeuclidean")
    if "metric" not in settings:
        raise click.UsageError(f"{flag} {name}: a weight needs a metric, one of {', '.join(METRICS)}")
    try:
        return Feature(**settings)
    except ValueError as error:
        raise click.UsageError(f"{flag} {name}: {with_flags(str(error))}") from None
