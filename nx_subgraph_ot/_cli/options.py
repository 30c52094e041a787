"""From the text of flags to the library's keywords."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from datetime import timedelta
from typing import Any

import click

from .._cost.features import Feature
from .._cost.metrics import METRICS
from .._cost.time_metric import read_time
from .._language.time_functions import to_duration
from .messages import flag_of, with_flags

Flags = Mapping[str, Any]

_AS_GIVEN = (
    "alpha",
    "induced",
    "method",
    "radius",
    "threshold",
    "connected",
    "max_hops",
    "max_missing_edges",
    "max_extra_edges",
    "k",
    "max_cost",
)


def match_options(flags: Flags) -> dict[str, Any]:
    """Return the keywords that were given, except those that name nodes, which depend on the graphs."""
    options = given(flags, *_AS_GIVEN) | seconds(flags, "time_limit") | name_lists(flags, "require")
    if flags["scale"] is not None:
        scale = _scale(flags["scale"])
        options["scale"] = flags["scale"] if scale is None else scale
    return options | feature_options(flags)


def feature_options(flags: Flags) -> dict[str, Any]:
    options = {}
    for keyword in ("features", "edge_features"):
        if flags.get(f"no_{keyword}") and flags[keyword]:
            raise click.UsageError(f"{flag_of(keyword)} and {flag_of(f'no_{keyword}')} contradict each other")
        if flags.get(f"no_{keyword}") or flags[keyword]:
            options[keyword] = _features(flags[keyword], flag_of(keyword))
    return options


def given(flags: Flags, *keywords: str) -> dict[str, Any]:
    return {keyword: flags[keyword] for keyword in keywords if flags.get(keyword) not in (None, ())}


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
    return {keyword: names_in(texts) for keyword, texts in given(flags, *keywords).items()}


def names_in(texts: Iterable[str]) -> list[str]:
    return list(map(_unescaped, _items(texts)))


def reader_options(flags: Flags) -> dict[str, Any]:
    """Return the keywords of `read_graph` that apply to the source and the queries alike."""
    types = {}
    for item in _items(flags["types"]):
        name, *kind = _name_and_value(item)
        if not name or not kind:
            raise click.UsageError(f"--type must be NAME=TYPE, as in length=float, not {item!r}")
        types[name] = kind[0]
    return given(flags, "directed", "encoding", "decimal", "id_attribute") | {"types": types}


def _items(texts: Iterable[str]) -> list[str]:
    return [item.strip() for text in texts for item in re.split(r"(?<!\\),", text) if item.strip()]


def _name_and_value(item: str) -> list[str]:
    return [_unescaped(part.strip()) for part in re.split(r"(?<!\\)=", item, maxsplit=1)]


def _unescaped(text: str) -> str:
    return re.sub(r"\\([,=])", r"\1", text)


def _number(text: str) -> float | None:
    try:
        return float(text)
    except ValueError:
        return None


def _scale(text: str) -> float | timedelta | str | None:
    """A number, "auto", or a duration in ISO 8601; None for any other text."""
    try:
        return timedelta(microseconds=read_time(to_duration(text))[1])
    except (ValueError, OverflowError):
        return text if text == "auto" else _number(text)


def _features(texts: Iterable[str], flag: str) -> dict[str, Feature | None]:
    settings: dict[str, dict[str, Any]] = {}
    for item in _items(texts):
        name, *rest = _name_and_value(item)
        # No metric looks like a scale, so weight=2 is a setting even where an attribute is called weight.
        setting = (_scale if name == "scale" else _number)(rest[0]) if rest else None
        if name in ("weight", "scale", "cutoff") and setting is not None:
            if not settings:
                raise click.UsageError(f"{flag}: {item} must follow an attribute, as in age=sqeuclidean,{item}")
            settings[list(settings)[-1]][name] = setting
        elif name in settings:
            raise click.UsageError(f"{flag} names {name!r} twice")
        else:
            settings[name] = {"metric": rest[0]} if rest else {}
    return {name: _feature(name, each, flag) if each else None for name, each in settings.items()}


def _feature(name: str, settings: dict[str, Any], flag: str) -> Feature:
    if "scale" in settings:
        settings.setdefault("metric", "sqeuclidean")
    if "metric" not in settings:
        setting = "a weight" if "weight" in settings else "a cutoff"
        raise click.UsageError(f"{flag} {name}: {setting} needs a metric, one of {', '.join(METRICS)}")
    try:
        return Feature(**settings)
    except ValueError as error:
        raise click.UsageError(f"{flag} {name}: {with_flags(error)}") from None
