"""Where a pattern's expressions differ from a query's.

A pattern is also sent to a server, on which no value may make it fail, and its variables get different nodes. So
``a <> b`` is simply true, a whole node is no value, and only what has a guarded form in Cypher may read the graph.
Inside ``EXISTS { }`` and ``COUNT { }`` the rules of matching are Cypher's.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from .functions import FUNCTIONS, QUANTIFIERS, Function
from .match_clauses import ends_of
from .query_clauses import QueryReader
from .query_tree import Match, Projection
from .refusals import IN_A_QUERY, aggregate_advice
from .tokens import name_of
from .tree import Constant, Exists, Expression, Operation, Property, Relationship, Subquery, Variable, variables_of


def unused_names(prefix: str, taken: set[str]) -> Iterator[str]:
    return (name for number in itertools.count(1) if (name := f"{prefix}{number}") not in taken)


class PatternReader(QueryReader):
    subject = "pattern"

    def __init__(self, taken: set[str], *arguments: Any) -> None:
        """`taken` are the names that the text gives to nodes, relationships and paths."""
        super().__init__(*arguments)
        self._other_names = unused_names("_r", taken)

    def declare(self, token: str, kind: str) -> str:
        """The pattern's own variables keep their names."""
        name = self.name(token)
        earlier = self.kinds.get(name)
        if earlier is not None and not earlier == kind == "node":
            raise self.refuse(token, f"{name!r} already names a {earlier}; give this {kind} another name")
        self.visible[name], self.kinds[name] = name, kind
        return name

    def relationship(self, part: Any, left: str, right: str, clause: int) -> Relationship:
        detail = part.children[2]
        token, types, hops, properties, where = detail.children if detail else [None] * 5
        if hops and (properties or where):
            raise self.refuse(properties or where, "a path takes types and a direction only; write its hops out")
        start, end, directed = ends_of(part, left, right)
        name = self.declare(token, "path" if hops else "relationship") if token else next(self._other_names)
        max_hops = self._max_hops(hops) if hops else None
        return Relationship(name, bool(token), start, end, self.types(types), directed, max_hops, clause)

    def _max_hops(self, part: Any) -> float:
        _, least, dots, most = part.children
        if least is not None and least != "1":
            advice = "write the first hops out, as in (a)-->()-[*1..2]->(b) for *2..3, or "
            raise self.refuse(part, f"a path's least length must be 1; {advice}", IN_A_QUERY)
        if most is None:
            return 1 if least and not dots else math.inf
        hops = self.number(most)
        if not isinstance(hops, int) or hops < 1:
            raise self.refuse(most, "a path's greatest length must be a whole number, 1 or more; write *..3 or *")
        return hops

    def _read(self, variable: str, key: str) -> Property:
        return Property(variable, key)

    def apply(self, part: Any, operator: str, *operands: Expression) -> Expression:
        expression = super().apply(part, operator, *operands)
        if isinstance(expression, Operation):
            if operator in FUNCTIONS and operator not in QUANTIFIERS and FUNCTIONS[operator].cypher is None:
                raise self.refuse(part, f"in a pattern {operator}() takes only fixed values; ", IN_A_QUERY)
            if operator in ("map", "merge") or (operator == "=~" and not isinstance(operands[1], Constant)):
                what = "a regular expression" if operator == "=~" else "a map"
                raise self.refuse(part, f"in a pattern {what} must be a fixed value; ", IN_A_QUERY)
        return expression

    def _comparison(self, part: Any) -> Expression:
        sides, signs = part.children[::2], part.children[1::2]
        if signs not in (["="], ["<>"]) or any(side.data != "variable" for side in sides):
            return super()._comparison(part)
        kinds = {self.kinds[self.declared(side.children[0])] for side in sides}
        if "value" in kinds:
            return super()._comparison(part)
        if self.enclosing:
            operands = (Variable(self.declared(side.children[0], "node", "relationship")) for side in sides)
            return Operation(str(signs[0]), tuple(operands))
        if kinds == {"relationship"}:
            raise self.refuse(part, "relationships cannot be compared; those of one MATCH differ already")
        first, second = (self.declared(side.children[0], "node") for side in sides)
        return Constant((first == second) == (signs == ["="]))  # Different variables get different nodes.

    def _variable(self, part: Any) -> Expression:
        variable, name = self.declared(part.children[0]), name_of(part.children[0])
        if variable in self.loop_variables:
            return Variable(variable)
        kind = self.kinds[variable] if self.kinds[variable] != "value" else "path"
        whole = {"node": f"write {name}.key or id({name})", "relationship": f"write {name}.key or type({name})"}
        advice = whole.get(kind, "limit it as in -[*..3]->")
        raise self.refuse(part, f"a whole {kind} is no value; {advice}, or ", IN_A_QUERY)

    def _item_value(self, item: Any) -> Expression:
        """What a subquery returns is never read, so it may be a whole node."""
        name = self._variable_in(item)
        return Variable(self.visible[name]) if name in self.visible else super()._item_value(item)

    def _present(self, part: Any, function: Function) -> Expression:
        raise self.refuse(part, "a pattern has no present, as it may be kept; pass the time as a $parameter")

    def _aggregate(self, part: Any, name: str, arguments: list[Any], distinct: bool) -> Expression:
        raise self.refuse(part, f"{name}() is not taken; ", aggregate_advice(name))

    def _exists(self, part: Any) -> Expression:
        chain = part.children[0].children
        if len(chain) > 3 or self.enclosing:
            return self._checked(part, super()._exists(part))
        left, link, right = chain
        tokens = [left.children[1], right.children[1]]
        if tokens == [None, None]:
            raise self.refuse(part, "a relationship in a condition must touch a variable; write (a)-[:T]->()")
        if link.children[2] and link.children[2].children[0]:
            raise self.refuse(link, "a relationship in a condition cannot have a variable; leave its name out")
        for token in tokens:
            if token is not None and name_of(token) not in self.visible:
                advice = "write () or (:Label), or EXISTS { ... }"
                raise self.refuse(token, f"a condition cannot bring in a variable; {advice}")
        free_end = next(self._other_names) if None in tokens else None
        first, second = (self.declared(token, "node") if token else str(free_end) for token in tokens)
        relationship = self.relationship(link, first, second, clause=-1)
        elements = [(first, left), (relationship.variable, link), (second, right)]
        conditions = [each for element in elements for each in self.inline_conditions(*element)]
        test = Exists(relationship, free_end, tuple(conditions))
        if variables_of(test) & self.loop_variables:
            raise self.refuse(part, "a relationship in a condition cannot use the variable of a loop; ", IN_A_QUERY)
        return test

    def _subquery(self, part: Any) -> Expression:
        return self._checked(part, super()._subquery(part))

    def _pattern_comprehension(self, part: Any) -> Expression:
        raise self.refuse(part, "a pattern collects no list; write COUNT { ... } or EXISTS { ... }, or ", IN_A_QUERY)

    def _checked(self, part: Any, subquery: Expression) -> Expression:
        assert isinstance(subquery, Subquery)
        *clauses, last = subquery.clauses
        changes_no_count = isinstance(last, Projection) and last.keeps_every_row
        clauses += [] if changes_no_count and clauses else [last]
        if subquery.kind == "collect" or not all(isinstance(each, Match) and not each.optional for each in clauses):
            raise self.refuse(part, "in a pattern a subquery is EXISTS or COUNT, with MATCH and WHERE; ", IN_A_QUERY)
        if not self.enclosing and {self.kinds[each] for each in subquery.variables} != {"node"}:
            cause = "a subquery must use a node of the pattern, and none of its relationships"
            raise self.refuse(part, f"{cause}; otherwise ", IN_A_QUERY)
        return replace(subquery, clauses=tuple(clauses))
