"""Asks one pattern for each row of parameters. No row can stop the others.

For ``(p) WHERE p.name ~ $name`` and the names Ann, null, Ann and Zed, it searches twice. Each search asks for one match
more than is listed, which shows whether the last is tied:

    row   p      cost   tied    problem
    0     ann    0.0    False
    1                   False   $name is null
    2     ann    0.0    False
    3                   False   no match: ...
"""

from __future__ import annotations

import itertools
import sys
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from typing import Any, NamedTuple

import numpy as np

from .._api import running
from .._checks import check_flag
from .._cost.features import OPTION_OF, chosen_features
from .._cost.likeness_terms import attribute_of
from .._cost.metrics.shared.semantic import Semantic
from .._errors import Option, SearchLimitError, collecting_warnings, fault, issue, limit_reached, warn
from .._graph.values import equality_key, is_absent
from .._join.shared_tiers import sharing_tiers
from .._language import Pattern, parameter_names, question_of
from .._language.grammar import parse
from .._language.parameters import frozen_parameters, with_standard_times
from .._request.pattern_request import PatternRequest
from .._request.request import Provider, explained
from .._results.listing import Heading
from .._results.pattern_listing import column_heading
from .._solvers.problem import TOLERANCE
from .._solvers.ranking import MAX_RESULTS
from .job import Job

#: What a row's values can cause. Any other error, such as a lost connection, is the whole call's.
_ROW_ERRORS = (ValueError, TypeError, ArithmeticError, SearchLimitError)
#: A diagnosis takes longer than a search, so only this many rows without a match get one.
MOST_DIAGNOSED = 100
MOST_WARNINGS = 5
#: Values that show whether a pattern is sound when no row does.
_STAND_INS = ("2000-01-01", 1, ("text",), None)
_MOST_STAND_INS = 1024
_CLASH_SUFFIX = "_match"


class Line(NamedTuple):
    """One row of the result, without the table's own columns."""

    values: tuple[Any, ...]
    cost: float | None
    tied: bool = False
    problem: Exception | None = None


class Results(NamedTuple):
    #: Of `Line.values`, then of the cost, `tied` and `problem`. None is among the table's own.
    titles: list[Hashable]
    #: For each row of the table: at least one line.
    lines: list[list[Line]]


def one_line(problem: str) -> str:
    """Drop the excerpt of the pattern, which is the same for every row."""
    return problem.partition("\n")[0]


def needed_columns(pattern: Pattern | str, columns: Sequence[Hashable]) -> list[str]:
    """Return the columns that are parameters. A `Pattern` has values of its own for the rest."""
    if not isinstance(pattern, (str, Pattern)):
        raise TypeError(f"pattern must be a str or a Pattern, not {type(pattern).__name__}")
    text = pattern if isinstance(pattern, str) else pattern.text
    parse(text)
    names = sorted(parameter_names(text))
    for name in names:
        if name not in columns and isinstance(pattern, str):
            raise ValueError(f"the table has no column {name!r} for ${name}; its columns are {list(columns)!r}")
        if columns.count(name) > 1:
            raise ValueError(f"the table has {columns.count(name)} columns named {name!r}; rename or drop one")
    if not any(name in columns for name in names):
        raise ValueError(f"the pattern uses no column of the table; write $name for one of {list(columns)!r}")
    return [name for name in names if name in columns]


def first_pattern(
    text: str,
    columns: Mapping[str, Sequence[Any]],
    fixed: Mapping[str, Any],
    check: Callable[[Pattern], None] = lambda _: None,
) -> Pattern:
    """Return the pattern with the first values that it takes. If it takes none, it is to blame and not a row."""
    whole_rows = (row for row in zip(*columns.values(), strict=True) if not any(map(is_absent, row)))
    alike = ([value] * len(columns) for value in _STAND_INS)
    mixed = itertools.islice(itertools.product(_STAND_INS, repeat=len(columns)), _MOST_STAND_INS)
    first_error = None
    for values in itertools.chain(whole_rows, alike, mixed):
        try:
            pattern = Pattern(text, **{**fixed, **dict(zip(columns, values, strict=True))})
            check(pattern)
        except _ROW_ERRORS as error:
            first_error = first_error or error
        else:
            return pattern
    assert first_error is not None
    raise first_error


def look_up(
    G: Any,
    text: str,
    columns: Mapping[str, Sequence[Any]],
    fixed: Mapping[str, Any],
    options: Mapping[str, Any],
    own_titles: Iterable[Hashable],
    with_compared: bool = False,
) -> Results:
    """`columns` and `fixed` hold the parameters. `with_compared` adds the values that a pattern without RETURN read."""
    options = dict(options)
    progress = options.pop("progress", None)
    if progress is not None:
        check_flag("progress", progress)
    job = Job(G, options)
    job.check_source()
    asker = _Asker(job, text, fixed)
    distinct, number_of_row = _distinct_rows(columns)
    with collecting_warnings() as warned:
        headings = _headings(first_pattern(text, columns, fixed, asker.check), with_compared)
        patterns = [asker.pattern(row) for row in distinct]
        _embed_ahead(patterns, job.options)
        with sharing_tiers(), _bar(patterns, progress) as each_pattern:
            answers = [asker.lines(pattern, headings) for pattern in each_pattern]
        asker.warn_if_none_found()
    _issue_few(warned)
    titles = _unclashed([each.title for each in headings], own_titles)
    return Results(titles, [answers[number] for number in number_of_row])


class _Asker:
    def __init__(self, job: Job, text: str, fixed: Mapping[str, Any]) -> None:
        self._source = job.source
        self._text = text
        self._fixed = fixed
        self._k = k = job.options["k"]
        self._options = {**job.options, "k": None if k is None else min(k + 1, MAX_RESULTS)}
        self._has_found = False
        self._diagnosed = 0
        self._first_diagnosis: Warning | None = None

    def pattern(self, row: Mapping[str, Any]) -> Pattern | Exception:
        if nulls := [f"${name}" for name, value in row.items() if is_absent(value)]:
            return ValueError(f"{' and '.join(nulls)} {'is' if len(nulls) == 1 else 'are'} null")
        try:
            return Pattern(self._text, **{**self._fixed, **row})
        except _ROW_ERRORS as error:
            return error.with_traceback(None)

    def _request(self, pattern: Pattern) -> PatternRequest:
        request = PatternRequest(pattern, self._options, text_metric="words")
        request.goal = request.goal._replace(last_only_if_tied=self._options["k"] != self._k)
        return request

    def check(self, pattern: Pattern) -> None:
        """Raise if the options do not suit it."""
        with collecting_warnings():
            self._request(pattern).clock.close()
        if self._k == 1 and (limit := question_of(pattern).limit or 1) > 1:
            warn(f"each row gets only its best match, though the pattern has LIMIT {limit}; pass ", Option("k", limit))

    def lines(self, pattern: Pattern | Exception, headings: Sequence[Heading]) -> list[Line]:
        problem = pattern
        if isinstance(pattern, Pattern):
            try:
                return self._searched(pattern, headings)
            except _ROW_ERRORS as error:
                problem = error.with_traceback(None)
        assert isinstance(problem, Exception)
        return [Line((None,) * len(headings), None, problem=problem)]

    def _searched(self, pattern: Pattern, headings: Sequence[Heading]) -> list[Line]:
        request, provider = self._request(pattern), running.provider_of(self._source)
        with closing(request.clock):
            answer = provider.search(request)
        costs = answer.listing.costs.tolist()
        if not costs and answer.limit:
            raise limit_reached(answer.limit, "before any match was found, so one may still exist")
        if not costs:
            return [Line((None,) * len(headings), None, problem=self._why_none(request, provider))]
        if not self._has_found:
            self._has_found = True
            request.warn_of_answer(provider, len(costs))
        problem = None
        if not answer.complete:
            cause = [answer.limit, " was reached"] if answer.limit else "the ranking is not proven"
            problem = fault(SearchLimitError, cause, ", so better or tied matches may exist")
        listed = costs[: self._k]
        unlisted = costs[-1] if len(costs) > len(listed) else np.inf
        columns = [_as_list(answer.listing.values(each.variable, each.attribute)) for each in headings]
        return [
            Line(values, cost, unlisted <= cost + 2 * TOLERANCE, problem)
            for values, cost in zip(zip(*columns, strict=True), listed, strict=False)
        ]

    def _why_none(self, request: PatternRequest, provider: Provider) -> Exception:
        self._diagnosed += 1
        if self._diagnosed <= MOST_DIAGNOSED and (diagnostics := request.diagnostics(provider)):
            diagnosis = explained(UserWarning, diagnostics)
            self._first_diagnosis = self._first_diagnosis or diagnosis
            return diagnosis
        return ValueError("no match: nothing in the source meets the pattern with these values")

    def warn_if_none_found(self) -> None:
        """Then the slip is probably in the pattern, and should not hide in a column."""
        if self._first_diagnosis and not self._has_found:
            issue(self._first_diagnosis)


def _as_list(values: Sequence[Any] | np.ndarray) -> Sequence[Any]:
    return values.tolist() if isinstance(values, np.ndarray) else values


def _distinct_rows(columns: Mapping[str, Sequence[Any]]) -> tuple[list[dict[str, Any]], list[int]]:
    """Return the different rows, and for each row of the table which of them it is."""
    numbers: dict[Hashable, int] = {}
    distinct: list[dict[str, Any]] = []
    number_of_row = []
    for values in zip(*columns.values(), strict=True):
        number_of_row.append(numbers.setdefault(tuple(map(_key, values)), len(numbers)))
        if len(numbers) > len(distinct):
            distinct.append(dict(zip(columns, values, strict=True)))
    return distinct, number_of_row


def _key(value: Any) -> object:
    """Python calls 1 and True equal, and one instant in two zones. A pattern can tell them apart."""
    if type(value) in (str, int, float, bool):
        return type(value), value
    with suppress(*_ROW_ERRORS):
        frozen = with_standard_times(frozen_parameters({"value": value}))
        return equality_key(frozen), repr(frozen)
    return object()


def _headings(pattern: Pattern, with_compared: bool) -> list[Heading]:
    question = question_of(pattern)
    if question.columns is not None:
        return list(map(column_heading, question.columns))
    compared = map(column_heading, question.compared() if with_compared else ())
    return [*(Heading(node, node) for node in question.nodes), *compared]


def _unclashed(titles: list[Hashable], own_titles: Iterable[Hashable]) -> list[Hashable]:
    """Add the three last titles. The table's own columns keep their names, and then those three do."""
    taken = set(own_titles)

    def free(title: Hashable) -> Hashable:
        while title in taken:
            title = f"{title}{_CLASH_SUFFIX}"
        taken.add(title)
        return title

    last = [free(title) for title in ("cost", "tied", "problem")]
    return [*map(free, titles), *last]


def _embed_ahead(patterns: Sequence[Pattern | Exception], options: Mapping[str, Any]) -> None:
    """A model takes a batch of texts in little more time than one."""
    likenesses = [each for one in patterns if isinstance(one, Pattern) for each in question_of(one).all_likenesses]
    for kind, option in OPTION_OF.items():
        for name, feature in chosen_features(options.get(option), (), option).items():
            if feature is not None and isinstance(feature.metric, Semantic):
                wanted = (each.value for each in likenesses if attribute_of(kind, each.key) == name)
                feature.metric.learn(text for text in wanted if isinstance(text, str))


@contextmanager
def _bar(items: Sequence[Any], progress: bool | None) -> Iterator[Iterable[Any]]:
    """Unasked, a bar appears only where someone watches, and only if there is a wait."""
    is_watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if not (is_watched if progress is None else progress):
        yield items
        return
    from tqdm.auto import tqdm  # Even a disabled bar starts a thread, after which forking is unsafe.

    with tqdm(items, desc="looking up", unit="row", delay=0 if progress else 1) as bar:
        yield bar


def _issue_few(warned: Sequence[Warning]) -> None:
    different = list({str(each): each for each in warned}.values())
    for warning in different[:MOST_WARNINGS]:
        issue(warning)
    if len(different) > MOST_WARNINGS:
        warn(f"{len(different) - MOST_WARNINGS:,} more warnings about other rows are not shown")
