"""Turns the parse tree of a query into a `Query`: its clauses, and the subqueries and aggregates in its expressions.

``RETURN c.city AS city, count(*) + 1 AS n ORDER BY count(*) + 1`` groups by each item that has no aggregate. What is
written again afterwards, as here in ORDER BY, is read as the item that it repeats.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

from .expressions import ExpressionReader, ungrouped
from .functions import AGGREGATES
from .grammar import parse
from .match_clauses import MatchReader
from .query_tree import Aggregate, Clause, Grouping, Match, Projection, Query, SortKey, Unwind
from .tree import Constant, Expression, Subquery, Variable

MAX_CLAUSES = 100
MAX_SUBQUERY_DEPTH = 8

_NESTED = ("subquery", "pattern_comprehension")


def read_query(text: str, parameters: Mapping[str, Any]) -> Query:
    """The parameters must be `plain`."""
    return QueryReader(text, parameters).query(parse(text, "query"))


class _Item(NamedTuple):
    name: str
    #: None for a variable that ``*`` stands for.
    part: Any


class QueryReader(ExpressionReader):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._clauses_read = 0
        #: For each enclosing subquery: the variables that were visible at its start.
        self.enclosing: list[dict[str, str]] = []
        #: While the items of a grouping are read: its aggregates so far, and the variables of its incoming rows.
        self._grouping: tuple[dict[str, Aggregate], dict[str, str]] | None = None
        #: By their `_shape`: the expressions that a variable holds already.
        self._computed: dict[Hashable, str] = {}

    def query(self, tree: Any) -> Query:
        clauses = self._clauses(tree.children)
        if not _returns(tree.children[-1]):
            raise self.refuse(tree.children[-1], "a query must end in RETURN; add one after this clause")
        return Query(clauses, tuple(self.visible), self._edges())

    def _edges(self) -> frozenset[str]:
        return frozenset(name for name, kind in self.kinds.items() if kind == "relationship")

    def _clauses(self, parts: list[Any]) -> tuple[Clause, ...]:
        clauses: list[Clause] = []
        for part, previous in zip(parts, [None, *parts], strict=False):
            self._clauses_read += 1
            if self._clauses_read > MAX_CLAUSES:
                raise self.refuse(part, f"the limit is {MAX_CLAUSES} clauses; ask in several queries")
            if previous is not None and _returns(previous):
                raise self.refuse(part, "nothing can follow RETURN; write WITH in its place")
            read = {"clause": self._match, "match": self._match, "unwind": self._unwind}.get(
                part.data, self._projection
            )
            clauses.append(read(part))
        return tuple(map(self._without_unused_paths, clauses))

    def _without_unused_paths(self, clause: Clause) -> Clause:
        """A path costs Python's objects for each row, so one that is only named is not built."""
        if not isinstance(clause, Match):
            return clause
        paths = tuple(each for each in clause.paths if each.variable in self.used_variables)
        used = self.used_variables.union(*(each.relationships for each in paths))
        relationships = tuple(replace(each, named=each.variable in used) for each in clause.relationships)
        return replace(clause, paths=paths, relationships=relationships)

    def _match(self, part: Any) -> Clause:
        optional, clause = part.children if part.data == "match" else (None, part)
        *paths, where = clause.children
        return MatchReader(self).read(((each.children[0], each.children[2:]) for each in paths), where, bool(optional))

    def _unwind(self, part: Any) -> Clause:
        items, name = self.items(part.children[0]), self.name(part.children[1])
        if name in self.visible:
            raise self.refuse(part.children[1], f"{name!r} is defined already; give this another name")
        self.visible[name] = self.new_variable("value", name)
        return Unwind(items, self.visible[name])

    # WITH and RETURN

    def value(self, part: Any) -> Expression:
        if self._computed and part.data != "variable" and (variable := self._computed.get(_shape(part))):
            return Variable(variable)
        return super().value(part)

    @contextmanager
    def _reading(self, visible: dict[str, str], computed: dict[Hashable, str], grouping: Any = None) -> Iterator[None]:
        before = self._computed, self._grouping
        self._computed, self._grouping = computed, grouping
        with self.seeing(visible):
            yield
        self._computed, self._grouping = before

    def _projection(self, part: Any) -> Clause:
        body, order, skip, limit, where = part.children
        if where and _returns(part):
            raise self.refuse(where, "RETURN takes no WHERE; write WITH ... WHERE ... RETURN")
        distinct, *columns = body.children
        items = self._items(columns, is_last=_returns(part))
        grouping, values = self._values(items)
        own = {item.name: self._holding(value, item.name) for item, value in zip(items, values, strict=True)}
        outer = self.enclosing[-1] if self.enclosing else {}
        passed = {name: own[item.name] for item in items if (name := self._variable_in(item))}
        computed = {_shape(item.part): own[item.name] for item in items if item.part}
        with self._reading((outer | passed if grouping or distinct else self.visible) | own, computed):
            keys = [each.children for each in order.children] if order else []
            sort_keys = [SortKey(self.value(key), (word or "").upper().startswith("D")) for key, word in keys]
            condition = where and self.condition(where)
        self.visible = outer | own
        first, count = self._row_count(skip, "SKIP") or 0, self._row_count(limit, "LIMIT")
        named = dict(zip(own.values(), values, strict=True))
        return Projection(grouping, named, bool(distinct), tuple(sort_keys), first, count, condition)

    def _items(self, columns: list[Any], is_last: bool) -> list[_Item]:
        items: dict[str, _Item] = {}
        for column in (each for each in columns if each != "*"):
            value, alias = column.children
            if not (alias or is_last or value.data in ("variable", "map_projection")):
                raise self.refuse(value, "a value in WITH needs a name; add AS name")
            if alias or value.data in ("variable", "map_projection"):
                name = self.name(alias or value.children[0])
            else:
                name = self.text[value.meta.start_pos : value.meta.end_pos]
            if name in items:
                raise self.refuse(column, f"there is already a column {name!r}; rename this one with AS")
            items[name] = _Item(name, value)
        if columns[0] != "*":
            return list(items.values())
        if is_last and not self.visible and not self.enclosing:
            raise self.refuse(columns[0], "there is no variable for * to return; name a node, as in (a)")
        return [*(_Item(name, None) for name in sorted(self.visible) if name not in items), *items.values()]

    def _variable_in(self, item: _Item) -> str | None:
        """The variable's name, if the item is no more than that."""
        if item.part is None:
            return item.name
        return self.name(item.part.children[0]) if item.part.data == "variable" else None

    def _item_value(self, item: _Item) -> Expression:
        if item.part is not None:
            return self.value(item.part)
        self.used_variables.add(self.visible[item.name])
        return Variable(self.visible[item.name])

    def _holding(self, value: Expression, written: str = "") -> str:
        return self.new_variable(self.kinds[value.variable] if isinstance(value, Variable) else "value", written)

    def _values(self, items: list[_Item]) -> tuple[Grouping | None, list[Expression]]:
        plain = {item.name: self._item_value(item) for item in items if not _has_aggregate(item.part)}
        if len(plain) == len(items):
            return None, list(plain.values())
        keys = {name: self._holding(value) for name, value in plain.items()}
        grouping = Grouping({keys[name]: value for name, value in plain.items()}, {})
        by_key = [item for item in items if item.name in keys]
        visible = dict(self.enclosing[-1]) if self.enclosing else {}
        visible |= {name: keys[item.name] for item in by_key if (name := self._variable_in(item))}
        computed = {_shape(item.part): keys[item.name] for item in by_key if item.part}
        with self._reading(visible, computed, (grouping.aggregates, self.visible)):
            return grouping, [
                Variable(keys[each.name]) if each.name in keys else self.value(each.part) for each in items
            ]

    def _row_count(self, part: Any, word: str) -> int | None:
        if part is None:
            return None
        count = self.value(part.children[0])
        if not isinstance(count, Constant) or type(count.value) is not int or count.value < 0:
            raise self.refuse(part.children[0], f"{word} needs a whole number, 0 or more; write {word} 10")
        return count.value

    # Expressions that look at several rows

    def _call(self, part: Any) -> Expression:
        token, _, distinct, *arguments = part.children
        name = token.lower()
        if name == "exists":
            if len(arguments) != 1 or arguments[0] == "*" or ungrouped(arguments[0]).data != "exists":
                raise self.refuse(part, "exists() takes a pattern; for a property write a.key IS NOT NULL")
            return self.value(arguments[0])
        return self._aggregate(part, name, arguments, bool(distinct)) if name in AGGREGATES else super()._call(part)

    def _aggregate(self, part: Any, name: str, arguments: list[Any], distinct: bool) -> Expression:
        if self._grouping is None:
            advice = "compute it in a WITH or RETURN, name it with AS, and use that name here"
            raise self.refuse(part, f"{name}() is an aggregate, which cannot stand here; {advice}")
        if len(arguments) != 1 or (arguments[0] == "*" and (name != "count" or distinct)):
            raise self.refuse(part, f"{name}() takes one value; write {name}(a.key)")
        aggregates, incoming = self._grouping
        with self._reading(incoming, {}):
            argument = None if arguments[0] == "*" else self.value(arguments[0])
        variable = self.new_variable("value")
        aggregates[variable] = Aggregate(name, argument, distinct)
        return Variable(variable)

    def _subquery(self, part: Any) -> Expression:
        word, *steps = part.children
        subquery = self._nested(part, word.lower(), lambda: self._clauses(steps))
        last = subquery.clauses[-1]
        if subquery.kind == "collect" and not (_returns(steps[-1]) and len(last.items) == 1):
            raise self.refuse(part, "COLLECT { } must end in a RETURN of one value")
        return subquery

    def _exists(self, part: Any) -> Expression:
        (chain,) = part.children
        for element in chain.children:
            token = element.children[2] and element.children[2].children[0]
            token = token if element.data == "relationship" else element.children[1]
            if token is not None and self.name(token) not in self.visible:
                advice = "write () or (:Label), or EXISTS { ... }"
                raise self.refuse(token, f"a condition cannot bring in a variable; {advice}")
        return self._nested(part, "exists", lambda: (MatchReader(self).read([(None, chain.children)], None),))

    def _pattern_comprehension(self, part: Any) -> Expression:
        chain, where, result = part.children

        def clauses() -> tuple[Clause, ...]:
            match = MatchReader(self).read([(None, chain.children)], where)
            value = self.value(result)
            return match, Projection(None, {self._holding(value): value})

        return self._nested(part, "collect", clauses)

    def _nested(self, part: Any, kind: str, read: Callable[[], tuple[Clause, ...]]) -> Subquery:
        if len(self.enclosing) == MAX_SUBQUERY_DEPTH:
            raise self.refuse(part, f"subqueries are nested more than {MAX_SUBQUERY_DEPTH} deep; use WITH instead")
        outer, used_before, self.used_variables = dict(self.visible), self.used_variables, set()
        self.enclosing.append(outer)
        with self._reading(dict(outer), {}):
            clauses = read()
        self.enclosing.pop()
        variables = frozenset(self.used_variables.intersection(outer.values()))
        self.used_variables |= used_before
        if variables & self.loop_variables:
            raise self.refuse(part, "a pattern cannot use the variable of a loop; UNWIND the list instead")
        return Subquery(kind, clauses, variables, self._edges())


def _returns(part: Any) -> bool:
    return part.data == "projection" and part.children[0].data == "returns"


def _has_aggregate(part: Any) -> bool:
    pending = [part]
    while pending:
        part = pending.pop()
        if part is not None and not isinstance(part, str) and part.data not in _NESTED:
            if part.data == "call" and part.children[0].lower() in AGGREGATES:
                return True
            pending += part.children
    return False


def _shape(part: Any) -> Hashable:
    """Equal for expressions that differ only in spaces, and in the case of keywords and functions."""
    shape: list[Any] = []
    pending = [part]
    while pending:
        part = pending.pop()
        if not hasattr(part, "children"):
            shape.append(part and (str(part) if part.type in ("NAME", "STRING", "PARAMETER", "LOOP") else part.lower()))
        else:
            shape += [part.data, len(part.children), part.children[0].lower() if part.data == "call" else None]
            pending += part.children[part.data == "call" :]
    return tuple(shape)
