"""In which order the nodes of a case are placed, and what is tested after each.

``(p:Person)-->(c:City {name: 'Oslo'})`` has two steps: place `c`, which has the fewest candidates; then place `p` along
the edges into it. Each condition is tested at the first step that has all its variables.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from .._cost.pattern_cases import Case
from .._cost.pattern_pricing import ABSENT
from .._language.tree import Expression, Operation, Relationship, variables_of
from .._solvers.pieces import pieces_of
from .binding import Group, groups_among
from .candidates import Tier
from .context import JoinContext, has_exists, stand_in
from .joint_likeness import JointLikeness


@dataclass
class Step:
    """Places `node` by the first that it has of `anchors`, `path`, `equality`, `near`, `tiers`, its candidates."""

    node: str
    earlier: tuple[str, ...]
    #: Relationships to earlier nodes. Each row follows the one that has the fewest arcs there, and tests the others.
    anchors: list[Relationship] = field(default_factory=list)
    path: Relationship | None = None
    #: A value of this node, and the value of earlier ones that it must equal.
    equality: tuple[Expression, Expression] | None = None
    #: A ``~`` from a value of this node to one of an earlier node.
    near: JointLikeness | None = None
    tiers: list[Tier] | None = None
    #: The ``~`` terms on this node and earlier ones.
    joint: list[JointLikeness] = field(default_factory=list)
    #: Self-loops and paths that must be there.
    links: list[Relationship] = field(default_factory=list)
    conditions: list[Expression] = field(default_factory=list)
    #: Groups whose nodes are now all placed, and the placed parts of the others.
    groups: list[Group] = field(default_factory=list)
    begun_groups: list[Group] = field(default_factory=list)
    #: Pairs of nodes whose images must rise, so that each copy is found once.
    rising: list[tuple[str, str]] = field(default_factory=list)
    #: The least that later steps add to the cost, and that part of it which the costs of `tiers` leave out.
    rest: float = 0.0
    rest_beyond_tiers: float = 0.0


def links_of(context: JoinContext, case: Case) -> list[Relationship]:
    """What must be there in this case: the relationships and paths that hold, and what stands in for the failed."""
    links = []
    for each in context.question.relationships:
        if case.unmatched.isdisjoint((each.start, each.end)) and case.failed.get(each.variable) != ABSENT:
            links.append(stand_in(each, case.failed[each.variable]) if each.variable in case.failed else each)
    return links


def components(nodes: Sequence[str], links: Iterable[Relationship]) -> list[list[str]]:
    return pieces_of(nodes, ((each.start, each.end) for each in links))


def ordered(component: list[str], first: str, links: list[Relationship], sizes: Mapping[str, float]) -> list[str]:
    """Nodes with one candidate come at once. Then the most tightly tied, the rarest, and the nearest to the start."""
    order = [first, *(node for node in component if node != first and sizes[node] <= 1)]

    def urgency(node: str) -> tuple[float, ...]:
        ties = [(each, other) for each in links if (other := _other_end(each, node)) in order]
        plain = len({other for each, other in ties if not each.is_path})
        return -plain, not ties, sizes[node], min((order.index(other) for _, other in ties), default=0)

    while len(order) < len(component):
        order.append(min((node for node in component if node not in order), key=urgency))
    return order


def _other_end(link: Relationship, node: str) -> str:
    return link.end if link.start == node else link.start if link.end == node else ""


def equality_for(context: JoinContext, node: str, earlier: Iterable[str]) -> tuple[Expression, Expression] | None:
    for condition in context.question.conditions:
        expression = condition.expression
        if node in condition.variables and isinstance(expression, Operation) and expression.operator == "=":
            for own, other in (expression.operands, expression.operands[::-1]):
                if variables_of(own) == {node} and variables_of(other) and variables_of(other).issubset(earlier):
                    return own, other
    return None


def near_for(context: JoinContext, node: str, earlier: Iterable[str]) -> JointLikeness | None:
    for joint in (each for each in context.joint if len(each.term.alternatives) == len(each.pairs) == 1):
        if joint.term.variable == node and joint.pairs[0].term.against[0] in earlier and joint.pairs[0].has_index:
            return joint
    return None


def step_for(
    context: JoinContext, node: str, earlier: Sequence[str], links: Iterable[Relationship], is_fixed: bool
) -> Step:
    """Everything but the groups. A node that `is_fixed` has one candidate, which no path has to find."""
    step = Step(node, tuple(earlier))
    placed = {node, *earlier}
    for each in links:
        if node in (each.start, each.end) and {each.start, each.end} <= placed:
            (step.links if each.is_path or each.start == each.end else step.anchors).append(each)
    step.links.sort(key=lambda each: each.max_hops or 0)
    if earlier and not step.anchors and not is_fixed:
        step.path = next((each for each in step.links if each.start != each.end), None)
        if step.path is not None:
            step.links.remove(step.path)
        elif (equality := equality_for(context, node, earlier)) is not None:
            step.equality = equality
        elif (near := near_for(context, node, earlier)) is not None:
            step.near = near
        elif context.pricing.radius < float("inf"):
            step.path = Relationship("", False, earlier[0], node, (), False, 2 * context.pricing.radius, -1)
    step.joint = [each for each in context.joint if node in each.term.variables <= placed]
    due = (each for each in context.question.conditions if node in each.variables and each.variables <= placed)
    step.conditions = sorted((each.expression for each in due if len(each.variables) > 1), key=has_exists)
    return step


def add_groups(context: JoinContext, steps: list[Step], case: Case) -> None:
    """Have each group bound as soon as it can be, if the steps do not test all of it anyway."""
    question = context.question
    whole = groups_among(question, [node for node in question.nodes if node not in case.unmatched])
    due = [
        each for each in whole if _ties(each) or each.relationships[0].variable in (*context.likenesses, *case.failed)
    ]
    for step in steps:
        placed = {step.node, *step.earlier}
        step.groups = [each for each in due if step.node in each.nodes and each.nodes <= placed]
        open_ones = {each.variable for group in due if not group.nodes <= placed for each in group.relationships}
        for group in groups_among(question, placed, case.failed) if open_ones else ():
            if step.node in group.nodes and group.relationships[0].variable in open_ones and _ties(group):
                step.begun_groups.append(group)


def _ties(group: Group) -> bool:
    return len(group.relationships) > 1 or bool(group.conditions)
