"""What any Cypher says of the graph: its labels, types, arrows and properties, and the values that it compares with.

It reads tokens and passes over what it does not know, since a server takes more Cypher than the grammar here. In ::

    MATCH (c:Customer)-[:BOUGHT]->(p) WITH c AS buyer WHERE buyer.name = 'Ann' RETURN buyer

it finds two `Name`s, one `Arrow`, and one `Comparison` of the name of a node with the label Customer. All places are
those of tokens in `Words`.
"""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from .disjunctions import disjunction_of
from .expressions import missing_parameter
from .tokens import name_of, number_of, text_of
from .words import CLAUSES, Words

_SIGNS = ("=", "<>", "<", "<=", ">", ">=", "~", "IN")
#: Beside one of these, a property or a literal is only a part of what is compared.
_BINDS_TIGHTER = frozenset(["+", "-", "*", "/", "%", "^", ".", "||"])
_ENDS_A_NOT = frozenset(["AND", "OR", "XOR", "WHEN", "THEN", "ELSE", "END", "WHERE", *CLAUSES])
_MAKES_UNCERTAIN = frozenset(["OR", "XOR", "CASE"])
#: Functions that pass elements on: whether each takes a list, and whether it gives one.
_OF_ELEMENTS = {
    "collect": (False, True),
    **dict.fromkeys(("head", "last"), (True, False)),
    **dict.fromkeys(("tail", "reverse"), (True, True)),
}
#: Stands for the value of ``date(...)``, ``duration(...)`` and the like.
A_TIME = object()


@dataclass(eq=False)
class Element:
    """A node or a relationship of the text."""

    #: "node" or "edge".
    kind: str
    #: It has one label, or type, of each choice.
    choices: list[tuple[int, ...]] = field(default_factory=list)
    #: The first token of the query or subquery that brings it in.
    level: int = 0
    #: Whether the variable holds a list of such.
    is_list: bool = False

    def copy(self, is_list: bool) -> Element:
        return Element(self.kind, list(self.choices), self.level, is_list)


@dataclass(eq=False)
class Clause:
    word: str
    #: The first token of its query or subquery, or after UNION of its part of that.
    level: int
    first: int
    stop: int
    #: The place of its WHERE, or `stop`.
    where: int
    enclosing: Clause | None


class Name(NamedTuple):
    """A label or a type. Here and below, `certain` says that the query has no match unless the graph has this."""

    kind: str
    at: int
    certain: bool


class Arrow(NamedTuple):
    start: Element
    edge: Element
    end: Element
    first: int
    stop: int
    has_hops: bool
    certain: bool


class Read(NamedTuple):
    element: Element
    #: Of the property's name, or of the word `type`.
    at: int
    #: For ``type(r)``.
    is_type: bool = False

    @property
    def span(self) -> tuple[int, int]:
        return (self.at, self.at + 4) if self.is_type else (self.at - 2, self.at + 1)


class Literal(NamedTuple):
    """A literal or a parameter. A list is a tuple."""

    value: Any
    first: int
    stop: int
    #: Those of a list that is written out.
    items: tuple[Literal, ...] = ()


class Comparison(NamedTuple):
    read: Read
    #: One of `_SIGNS`, or ":" for ``{key: value}``.
    sign: str
    literal: Literal
    first: int
    stop: int
    negations: int
    certain: bool
    clause: Clause
    #: For ``{key: value}``: the opening bracket of the node or the relationship.
    owner: int = -1
    #: For ``~``: the same for all that are joined by OR.
    disjunction: int = -1


@dataclass(frozen=True)
class _Place:
    scope: dict[str, Element]
    clause: Clause
    negations: int = 0
    certain: bool = False
    #: Whether a test of a label here holds for the whole WHERE.
    is_conjunct: bool = False


class Outline:
    def __init__(self, words: Words, parameters: Mapping[str, Any]) -> None:
        self.words = words
        self._tokens = words.tokens
        self._parameters = parameters
        self.names: list[Name] = []
        self.arrows: list[Arrow] = []
        self.reads: list[Read] = []
        self.comparisons: list[Comparison] = []
        for at, token in enumerate(self._tokens):
            if token.type == "PARAMETER" and name_of(token[1:]) not in parameters:
                raise words.refuse(at, missing_parameter(name_of(token[1:]), "query"))
        self._query(0, words.count, None)
        self.comparisons.sort(key=lambda each: each.first)

    # Clauses

    def _query(self, first: int, stop: int, outer: _Place | None) -> dict[str, Element]:
        """Return the variables at its end."""
        imported = {} if outer is None else outer.scope
        scope, level, has_parts = dict(imported), first, False
        for clause in self._clauses(first, stop, outer.clause if outer else None):
            if clause.word in ("UNION", "NEXT"):
                scope, level, has_parts = dict(imported), clause.stop, True
            clause.level = level
            place = _Place(scope, clause, outer.negations if outer else 0, outer is None and clause.word == "MATCH")
            if clause.word in ("WITH", "RETURN"):
                scope = self._projection(place, imported)
                continue
            self._scan(clause.first, clause.where, place)
            self._where(place)
            if clause.word == "UNWIND":
                scope.update(self._item(clause.stop - 1, clause.first + 1, clause.stop - 2, scope))
        return {name: replace(each, choices=[]) if has_parts else each for name, each in scope.items()}

    def _where(self, place: _Place) -> None:
        clause = place.clause
        is_conjunction = _MAKES_UNCERTAIN.isdisjoint(
            map(self.words.keywords.get, self._places(clause.where, clause.stop))
        )
        if not place.certain and clause.where < clause.stop:  # What it says of labels holds for this clause alone.
            place = replace(place, scope={name: each.copy(each.is_list) for name, each in place.scope.items()})
        place = replace(place, certain=place.certain and is_conjunction, is_conjunct=is_conjunction)
        self._scan(clause.where, clause.stop, place)

    def _held(self, first: int, stop: int, scope: Mapping[str, Element]) -> Element | None:
        """Return the element, or the list of them, that an expression gives, where its words show that."""
        tokens, word = self._tokens, self._tokens[first].lower()
        if stop - first == 1:
            return scope.get(name_of(tokens[first]))
        if tokens[stop - 1] == "]" and first < (bracket := self._places(first, stop)[-1]):
            whole = self._held(first, bracket, scope)
            is_slice = any(tokens[at] == ".." for at in self._places(bracket + 1, stop - 1))
            return whole.copy(is_slice) if whole and whole.is_list else None
        if tokens[first + 1] != "(" or self.words.after(first + 1) != stop:
            return None
        if word in ("nodes", "relationships", "startnode", "endnode"):
            return Element("edge" if word == "relationships" else "node", is_list=word.endswith("s"))
        inner = self._held(first + 2 + (self.words.keywords.get(first + 2) == "DISTINCT"), stop - 1, scope)
        takes_a_list, gives_a_list = _OF_ELEMENTS.get(word, (None, False))
        return inner.copy(gives_a_list) if inner and inner.is_list == takes_a_list else None

    def _item(self, variable: int, first: int, stop: int, scope: Mapping[str, Element]) -> dict[str, Element]:
        """Return the scope of a variable that runs over the list in these tokens."""
        whole = self._held(first, stop, scope)
        return {name_of(self._tokens[variable]): whole.copy(False)} if whole and whole.is_list else {}

    def _places(self, first: int, stop: int) -> list[int]:
        """Those that are in no further brackets."""
        places = []
        while first < stop:
            places.append(first)
            first = self.words.after(first)
        return places

    def _clauses(self, first: int, stop: int, enclosing: Clause | None) -> list[Clause]:
        keywords, places = self.words.keywords, self._places(first, stop)
        after_another = ("OPTIONAL", "STARTS", "ENDS")
        starts = [at for at in places if keywords.get(at) in CLAUSES and keywords.get(at - 1) not in after_another]
        starts = sorted({first, *starts})
        clauses = []
        for start, end in zip(starts, [*starts[1:], stop], strict=True):
            where = next((at for at in self._places(start, end) if keywords.get(at) == "WHERE"), end)
            clauses.append(Clause(keywords.get(start, "MATCH"), first, start, end, where, enclosing))
        return clauses

    def _projection(self, place: _Place, imported: dict[str, Element]) -> dict[str, Element]:
        """Return the variables that remain."""
        tokens, keywords, clause = self._tokens, self.words.keywords, place.clause
        places = self._places(clause.first + 1 + (keywords.get(clause.first + 1) == "DISTINCT"), clause.stop)
        stop = next((at for at in places if keywords.get(at) in ("ORDER", "SKIP", "LIMIT", "WHERE")), clause.stop)
        self._scan(clause.first, stop, place)
        commas = [at for at in places if at < stop and tokens[at] == ","]
        carried: dict[str, Element | None] = {}
        for first, end in zip([*places[:1], *(at + 1 for at in commas)], [*commas, stop], strict=False):
            is_renamed = keywords.get(end - 2) == "AS"
            carried[name_of(tokens[end - 1])] = self._held(first, end - 2 * is_renamed, place.scope)

        def on_top_of(scope: Mapping[str, Element]) -> dict[str, Element]:
            return {name: element for name, element in {**scope, **carried}.items() if element is not None}

        after = replace(place, scope=on_top_of(place.scope))
        self._scan(stop, clause.where, after)
        self._where(after)
        return on_top_of(place.scope if "*" in carried else imported)

    # Expressions

    def _scan(self, at: int, stop: int, place: _Place) -> None:
        tokens, words, outer = self._tokens, self.words, [place]  # The last is that of the innermost CASE.
        while at < stop:
            keyword = words.keywords.get(at)
            if keyword == "NOT" and words.keywords.get(at - 1) != "IS":
                place = replace(place, negations=place.negations + 1, certain=False)
            elif keyword == "CASE":
                outer.append(place)
            elif keyword == "END" and len(outer) > 1:
                place = outer.pop()
            elif (keyword in _ENDS_A_NOT and words.keywords.get(at - 1) not in ("STARTS", "ENDS")) or tokens[at] == ",":
                place = outer[-1]
            elif self._is_node(at) and (self._is_in_pattern(at, place) or self._arrow_after(at)):
                at = self._chain(at, place)
                continue
            elif at in words.closing:
                self._brackets(at, place)
            elif words.is_name(at) and tokens[at - 1] != "." and (tokens[at - 1] != ":" or tokens[at + 1] == "."):
                self._variable(at, place)
            at = words.after(at)

    def _brackets(self, at: int, place: _Place) -> None:
        tokens, stop = self._tokens, self.words.closing[at]
        negations = place.negations + (tokens[at - 1].lower() == "none")
        place = replace(place, negations=negations, certain=False, is_conjunct=False)
        if self.words.opens_a_subquery(at):
            returned = self._query(at + 1, stop, place)
            place.scope.update(returned | place.scope if place.clause.word == "CALL" else {})
            return
        inside = self._places(at + 1, stop)
        starts = [each + 1 for each in (at, *inside) if each == at or tokens[each] == ","]
        loops = [each for each in starts if tokens[each + 1].upper() == "IN"]
        if loops or tokens[at] == "[":
            scope = dict(place.scope)
            for loop in loops:
                end = next((x for x in inside if x > loop and tokens[x].upper() in ("WHERE", "|")), stop)
                scope.pop(name_of(tokens[loop]), None)
                scope |= self._item(loop, loop + 2, end, place.scope)
            place = replace(place, scope=scope)
        if tokens[at] != "{":
            self._scan(at + 1, stop, place)
            return
        for first, end in zip(starts, [*starts[1:], stop], strict=True):
            if tokens[first] == "." and self.words.is_name(first + 1) and name_of(tokens[at - 1]) in place.scope:
                self.reads.append(Read(place.scope[name_of(tokens[at - 1])], first + 1))
            self._scan(first + 2, end, place)

    def _variable(self, at: int, place: _Place) -> None:
        tokens, element = self._tokens, place.scope.get(name_of(self._tokens[at]))
        if tokens[at + 1] == ":" and element is not None:
            stop = at + 1
            while tokens[stop] in (":", "|", "&") and self.words.is_name(stop + 1) and tokens[stop + 2] != ".":
                stop += 2
            before, after = self.words.keywords.get(at - 1), self.words.keywords.get(stop)
            is_term = place.is_conjunct and before in ("WHERE", "AND") and (after == "AND" or stop == place.clause.stop)
            choices = self._labels(element.kind, at + 1, stop, is_term and place.certain)
            element.choices += choices if is_term else []
        elif element and tokens[at + 1] == "." and tokens[at + 2].type == "NAME" and tokens[at + 3] != "(":
            self.reads.append(read := Read(element, at + 2))
            self._comparison(read, place)
        elif tokens[at].lower() == "type" and (tokens[at + 1], *tokens[at + 3 : at + 5]) == ("(", ")", "~"):
            edge = place.scope.get(name_of(tokens[at + 2]))
            if edge and edge.kind == "edge":
                self._comparison(Read(edge, at, is_type=True), place)

    def _comparison(self, read: Read, place: _Place) -> None:
        tokens, (at, after) = self._tokens, read.span
        sign = tokens[after].upper()
        literal = self._literal(after + 1) if sign in _SIGNS else None
        first, stop = at, literal.stop if literal else after
        if literal is None and tokens[at - 1] == "=" and tokens[at - 2].type in ("STRING", "PARAMETER"):
            sign, literal, first = "=", self._literal(at - 2), at - 2
        if literal and not _BINDS_TIGHTER & {tokens[first - 1], tokens[stop]} and tokens[stop] != "[":
            certain = place.certain and tokens[stop].upper() != "IS"
            found = Comparison(read, sign, literal, first, stop, place.negations, certain, place.clause)
            disjunction = disjunction_of(self.words, first, stop) if sign == "~" else -1
            self.comparisons.append(found._replace(disjunction=disjunction))

    def _literal(self, at: int) -> Literal | None:
        token = self._tokens[at]
        try:
            if token.type in ("STRING", "NUMBER"):
                return Literal((text_of if token.type == "STRING" else number_of)(token), at, at + 1)
            if token == "-" and self._tokens[at + 1].type == "NUMBER":
                return Literal(-number_of(self._tokens[at + 1]), at, at + 2)
        except ValueError:
            return None
        if token.type == "PARAMETER":
            return Literal(self._parameters[name_of(token[1:])], at, at + 1)
        if token.lower() in ("date", "datetime", "localdatetime", "duration") and self._tokens[at + 1] == "(":
            return Literal(A_TIME, at, self.words.after(at + 1))
        return self._list(at) if token == "[" else None

    def _list(self, first: int) -> Literal | None:
        items, at = [], first + (self._tokens[first + 1] == "]")
        while at < self.words.closing[first]:
            item = self._literal(at + 1)
            if item is None or self._tokens[item.stop] not in (",", "]"):
                return None
            items.append(item)
            at = item.stop
        return Literal(tuple(each.value for each in items), first, at + 1, tuple(items))

    # Patterns

    def _is_node(self, at: int) -> bool:
        inside = self._tokens[at + 1 + self.words.is_name(at + 1)]
        is_call = self.words.is_name(at - 1)
        return self._tokens[at] == "(" and not is_call and inside.upper() in (")", ":", "{", "WHERE", "IS")

    def _is_in_pattern(self, at: int, place: _Place) -> bool:
        return place.clause.word in ("MATCH", "OPTIONAL") and at < place.clause.where

    def _arrow_after(self, node: int) -> tuple[int, int] | None:
        """Return the place of the next relationship's square bracket, or -1, and that of the node after it."""
        tokens, at = self._tokens, min(self.words.after(node), self.words.count)
        at += tokens[at] == "<"
        detail = at + 1 if tokens[at + 1] == "[" else -1
        end = at + 1 if detail < 0 else min(self.words.after(detail), self.words.count)
        if tokens[at] != "-" or tokens[end] != "-":
            return None
        end += 1 + (tokens[end + 1] == ">")
        end = self.words.after(end) if tokens[end] in ("{", "+", "*") else end
        return (detail, end) if end < self.words.count and self._is_node(end) else None

    def _chain(self, at: int, place: _Place) -> int:
        """Return where it ends."""
        tokens, words = self._tokens, self.words
        place = place if self._is_in_pattern(at, place) else replace(place, certain=False)
        left = self._element("node", at, place)
        while (arrow := self._arrow_after(at)) is not None:
            (detail, node), first = arrow, words.after(at)
            stop = first + 2 + (tokens[first] == "<") if detail < 0 else words.after(detail) + 1
            stop += tokens[stop] == ">"
            inside = [] if detail < 0 else [tokens[each] for each in self._places(detail + 1, words.closing[detail])]
            may_be_empty = stop < node or ("*", "0") in itertools.pairwise(map(str, inside))
            inner = replace(place, certain=place.certain and not may_be_empty)
            edge = Element("edge") if detail < 0 else self._element("edge", detail, inner, is_list="*" in inside)
            right = self._element("node", node, place)
            if (tokens[first] == "<") != (tokens[stop - 1] == ">") and not may_be_empty:
                start, end = (right, left) if tokens[first] == "<" else (left, right)
                self.arrows.append(Arrow(start, edge, end, first, stop, "*" in inside, place.certain))
            at, left = node, right
        return words.after(at)

    def _element(self, kind: str, bracket: int, place: _Place, is_list: bool = False) -> Element:
        tokens, words, stop = self._tokens, self.words, self.words.closing[bracket]
        name = name_of(tokens[bracket + 1]) if words.is_name(bracket + 1) else None
        first = bracket + 1 + (name is not None)
        rest = [at for at in self._places(first, stop) if tokens[at] in ("{", "*") or words.keywords.get(at) == "WHERE"]
        choices = self._labels(kind, first, min([*rest, stop]), place.certain) if tokens[first] == ":" else []
        element, clause = place.scope.get(name or ""), place.clause
        if element and element.level == clause.level and clause.word == "MATCH" and bracket < clause.where:
            element.choices += choices
        else:
            is_new = element is None
            element = Element(kind, [*(element.choices if element else ()), *choices], clause.level)
            place.scope.update({name: element.copy(True) if is_list else element} if name and is_new else {})
        for at in rest:
            if tokens[at] == "{":
                self._entries(element, at, bracket, place)
            elif tokens[at] != "*":
                self._scan(at, stop, replace(place, certain=False, is_conjunct=False))
                break
        return element

    def _labels(self, kind: str, first: int, stop: int, certain: bool) -> list[tuple[int, ...]]:
        tokens = self._tokens[first:stop]
        names = [at for at in range(first, stop) if self._tokens[at].type == "NAME"]
        if any(token.type == "PARAMETER" or token == "$" for token in tokens):
            return []
        signs = {str(token) for token in tokens[1:] if token.type != "NAME"} - ({":"} if kind == "edge" else set())
        is_every, is_any = signs <= {":", "&"}, signs == {"|"}
        self.names += [Name(kind, at, certain and is_every) for at in names]
        return list(zip(names)) if is_every else [tuple(names)] if is_any else []

    def _entries(self, element: Element, brace: int, owner: int, place: _Place) -> None:
        tokens, stop = self._tokens, self.words.closing[brace]
        commas = [at for at in self._places(brace + 1, stop) if tokens[at] == ","]
        for first, end in zip([brace + 1, *(at + 1 for at in commas)], [*commas, stop], strict=True):
            if tokens[first].type == "NAME" and tokens[first + 1] == ":":
                self.reads.append(read := Read(element, first))
                if (literal := self._literal(first + 2)) and literal.stop == end:
                    where = place.negations, place.certain, place.clause, owner
                    self.comparisons.append(Comparison(read, ":", literal, first, end, *where))
                self._scan(first + 2, end, replace(place, certain=False))
