"""The search for "auto": fetch what the lead counts on, until there is no lead.

The client searches the part that it holds, and finds the *lead*: the cheapest match that might still exist, given
all that is known of the rest (`nx_subgraph_ot._solvers.unseen`). Each round takes the step that it calls for:

    it goes on from a held node to an unseen one     expand, along that link and others like it
    a piece of it is joined to nothing that is held  seed that piece, or look for it nearby
    it is in pieces, and may lie in no window        find a centre, or show that there is none

Every step brings nodes or raises a bound, and takes more each time that it is repeated. Its statement depends on names
and metrics, never on the query's shape; only `exact`, for small queries, sends a whole one. Once the rounds have cost a
good part of reading the graph, it is read.
"""

from __future__ import annotations

import math
from functools import partial

import networkx as nx

from nx_subgraph_ot._request import Exploration, Lead

from .._catalogue import nodes_with, relationships_of
from .._cypher.links import Links
from .._cypher.terms import Terms
from .edge_seeds import EdgeSeeds
from .estimates import Estimates
from .exact import ExactMatches, is_small
from .expansion import Expansion, Task
from .held import HeldGraph
from .priced import Row, priced_rows
from .progress import Progress
from .seeds import Seeds
from .suggestions import Suggestions
from .windows import Windows

#: Work is counted, not timed, so that a call always takes the same course. The unit is about a microsecond.
WORK_PER_TRIP, WORK_PER_ROUND = 3_000, 3_000
WORK_PER_NODE, WORK_PER_EDGE, WORK_PER_READ = 15, 5, 3
#: A node that is held is searched and expanded too.
WORK_PER_SEED = 50
#: Each round also searches all that is held again, for each query node.
WORK_PER_CELL = 3
#: Its search for a lead is split by what is known to fit no window, and the splits multiply.
WORK_PER_PAIR_OF_BOXES = 15
#: The graph is read after this share of the work that reading takes, but however small it is, after so many rounds.
SHARE_BEFORE_READING, LEAST_ROUNDS = 0.4, 12
#: Without that way out, the search gives up after so many times the work of fetching `max_fetch` nodes, or this work.
MOST_READINGS, LEAST_PATIENCE = 8, 2_000_000
#: With an index's suggestions, it gives up after so many rounds.
MOST_APPROXIMATE_ROUNDS = 24
#: Query nodes times held nodes. Beyond this the phantoms take too much memory.
MOST_CELLS = 5_000_000
#: Up to this many query nodes, or one more if none has a value, a statement for the whole query comes first.
#: It looks at so many rows.
FEW_NODES, FIRST_ROWS = 4, 400
#: For a larger query it comes after about the work of planning it, and so do the counts of its labels and types.
WORK_OF_PLANNING, WORK_OF_COUNTING = 400_000, 150_000
#: A loose piece is first sought among the neighbours of so many nodes.
MOST_ORIGINS = 8


class Explorer:
    def __init__(self, held: HeldGraph, terms: Terms) -> None:
        self._held, self._terms = held, terms
        self._fetched, self._request = fetched, request = held.fetched, terms.request
        self._exploration = exploration = Exploration(request)
        self._links = links = Links(request, fetched.scope, fetched.catalogue.native_similarity)
        self._estimates = estimates = Estimates(fetched, terms)
        self._seeds = seeds = Seeds(fetched, terms, estimates, links, exploration)
        self._edge_seeds = EdgeSeeds(fetched, terms, estimates, links, exploration, seeds)
        self.suggestions = Suggestions(fetched, terms, seeds.first_width)
        self._expansion = Expansion(held, links, exploration, 2 * seeds.first_width)
        radius = request.query.radius
        self._windows = None if radius == math.inf else Windows(held, exploration, int(min(radius, 2**30)))
        self._exact = ExactMatches(fetched, terms, estimates, exploration) if is_small(terms) else None
        self._exact_is_due = WORK_OF_PLANNING
        self._rounds = self._work_of_searching = self._work_before_level = 0
        #: The cost of the last lead, the rounds at that cost, and how many of them went to its pieces.
        self._level, self._rounds_at_level, self._attempts = -1.0, 0, 0
        #: Whether matches are left out because no index suggests them.
        self.is_approximate = False
        self._is_settled = False
        #: Those of the statement for the whole query, if they were fetched without being held.
        self.first_matches = nx.MultiDiGraph()

    @property
    def progress(self) -> Progress:
        """As it stands, also in the middle of a round."""
        exploration = self._exploration
        return Progress(exploration.solution, 0.0 if self.is_approximate else exploration.elsewhere, self._is_settled)

    def run(self) -> None:
        held, exploration = self._held, self._exploration
        self._start()
        while not self._is_settled:
            exploration.unseen.enclosed = (held.unseen_degrees() <= 0).nonzero()[0]
            lead = exploration.advance(held.source)
            if lead is None and not self._hold_more_suggestions():
                self._is_settled = exploration.solution.verdict.limit is None
                return
            self._rounds += 1
            self._work_of_searching += WORK_PER_CELL * len(self._request.query.nodes) * len(held)
            self._work_of_searching += WORK_PER_PAIR_OF_BOXES * len(exploration.unseen.boxes) ** 2
            if self._should_read() and held.hold_everything():
                exploration.finish(held.source)
                self._is_settled = True
                return
            if self._should_give_up():
                exploration.make_the_most_of(held.source)
                self._is_settled = self.is_approximate
                return
            if lead is not None:
                held.hold(self._follow(lead))

    def _start(self) -> None:
        terms = self._terms
        is_plain = not terms.unpriced and not any(each.kind == "node" for each in terms.likenesses)
        has_values = bool(terms.pins) or any(term.stored for term in terms.tests)
        size, k = len(self._request.query.nodes), self._request.goal.k
        if self._exact and k and is_plain and 1 < size <= FEW_NODES + (not has_values):
            rows = self._exact.fetch(k, FIRST_ROWS + 2 * k)
            if len(rows) == k and self._exact.are_free and self._are_the_answer(rows):
                return
            self._held.hold(_nodes_of(rows))
            if rows and self._exploration.advance(self._held.source) is None:
                return
        ids = self._seeds.first(may_scan=not self.suggestions.indexed)
        if self.suggestions.indexed and not self._seeds.is_anchored:
            self._rely_on_suggestions()
        self._held.hold(ids)

    def _are_the_answer(self, rows: list[Row]) -> bool:
        """Enough matches at no cost need no search, which saves a round trip."""
        solution = priced_rows(self._fetched, self._request, rows, self.first_matches)
        if len(solution.verdict.found) == len(rows) and solution.ceiling < 0:
            self._exploration.solution, self._exploration.elsewhere, self._is_settled = solution, math.inf, True
        return self._is_settled

    def _rely_on_suggestions(self) -> None:
        self.is_approximate = True
        self.suggestions.rely_on_them(self._exploration)
        self._held.hold(self.suggestions.more() or ())

    def _hold_more_suggestions(self) -> bool:
        verdict = self._exploration.solution.verdict
        if not self.is_approximate or verdict.limit or len(verdict.found) == self._request.goal.k:
            return False
        self._held.hold((ids := self.suggestions.more()) or ())
        return ids is not None

    def _follow(self, lead: Lead) -> list[str]:
        """Take the steps that the lead calls for, and return the nodes to hold."""
        if lead.cost > self._level + 1e-12:
            self._level, self._rounds_at_level, self._attempts = lead.cost, 0, 0
            self._work_before_level = self._work()
        self._rounds_at_level += 1
        if lead.images is None:
            self._exploration.work *= 4
        tasks, loose = self._expansion.promising(lead), lead.loose()
        if (ids := self._ask_for_exact_matches(lead)) is not None:
            return ids
        if self._work() > WORK_OF_COUNTING and self._edge_seeds.rule_out_by_counts(lead.unseen):
            return []
        if (ids := self._take_shortcut(lead)) is not None:
            return ids
        ids = []
        if not lead.held:
            if not tasks or self._rounds_at_level % 3 == 0:
                ids = self._seed(lead, loose or lead.through[:, -1].argsort()[:1].tolist())
        elif loose or not lead.unseen:
            ids, more = self._join_pieces(lead, loose)
            tasks = more + (tasks if self._attempts % 3 == 1 else [])  # They may find a tie.
        elif self._may_lack_a_window(lead):
            ids, is_settled = self._check_window(lead)
            tasks = [] if is_settled else tasks
        return ids + self._expansion.run(tasks)

    def _take_shortcut(self, lead: Lead) -> list[str] | None:
        """Exhaust a small label or type, or rank a vague node further, if that is less work than expanding has been."""
        seeds, edge_seeds = self._seeds, self._edge_seeds
        worth = self._work() - self._work_before_level + WORK_PER_SEED * self._expansion.put_off // 2
        if self._rounds < 3 or worth < WORK_OF_COUNTING // 3 or self.suggestions.indexed:
            return None
        steps = []
        # Beside a pin, expanding is enough, but for texts: the server cannot rank a hub's neighbours by those.
        with_texts = {each.owner for each in self._terms.texts}
        for node in lead.unseen:
            if (node in with_texts or not seeds.is_confined) and (size := seeds.size_of_shortcut(node)):
                steps.append((size, partial(seeds.take_shortcut, node, lead.least.tolist())))
        on_edges = {} if seeds.is_confined else edge_seeds.sizes_of_shortcuts(lead.unseen, self._expansion.put_off > 0)
        for edge, size in on_edges.items():
            steps.append((size, partial(edge_seeds.more, edge)))
        works = [WORK_PER_SEED * nodes + WORK_PER_READ * reads for (nodes, reads), _ in steps]
        if not works or min(works) > worth:
            return None
        self._work_before_level = self._work() + min(works)
        return steps[works.index(min(works))][1]()

    def _may_lack_a_window(self, lead: Lead) -> bool:
        """Whether to make sure of the held part's window, before much is fetched to complete it."""
        if self._windows is None or not self._expansion.put_off or lead.cost <= sum(lead.least) + 1e-12:
            return False
        return self._attempts < 2 and not self._windows.best_centres(lead)[1]

    def _check_window(self, lead: Lead) -> tuple[list[str], bool]:
        assert self._windows is not None
        self._attempts += 1
        if self._attempts == 1:
            return self._windows.paths_to_strays(lead, self._windows.best_centres(lead)[0]), False
        return self._windows.settle(lead, alone=False, with_region=False)

    def _join_pieces(self, lead: Lead, loose: list[int]) -> tuple[list[str], list[Task]]:
        """For a lead that expanding cannot reach. Return nodes to hold, and tasks for this round's expansion."""
        attempt, windows, expansion = self._attempts, self._windows, self._expansion
        self._attempts += 1
        tasks = expansion.across(lead, [link for link in lead.frontier() if link[1] in loose])
        if loose and self._request.options.connected:
            return [], tasks
        if windows is None:
            return self._seed(lead, loose), tasks * (attempt == 0)
        centres, has_window = windows.best_centres(lead)
        untried = [node for node in loose if self._seeds.is_untried(node)]
        if ids := self._seed(lead, [node for node in untried if not self._seeds.would_scan(node)]):
            return ids, tasks
        if attempt == 0:
            origins = windows.inner_nodes(centres, MOST_ORIGINS)
            for node in loose:
                tasks += expansion.beside(origins, node, self._exploration.unseen.floors[node] + 1e-12)
            return [] if has_window else windows.paths_to_strays(lead, centres), tasks
        ids, is_settled = windows.settle(lead, alone=attempt % 3 == 0, with_region=has_window or attempt > 1)
        if is_settled:
            self._attempts = min(self._attempts, 2)
        return ids + ([] if is_settled or not has_window else self._seed(lead, loose)), []

    def _seed(self, lead: Lead, nodes: list[int]) -> list[str]:
        """Widen the list that is least effort, of one of these query nodes or of an edge among them."""
        seeds, edge_seeds = self._seeds, self._edge_seeds
        nodes = [node for node in nodes if self._exploration.unseen.floors[node] < math.inf]
        on_edges = edge_seeds.efforts(nodes)
        if self.suggestions.indexed and nodes:
            nodes, on_edges = [node for node in nodes if not seeds.would_scan(node)], {}
            if not nodes and not self.is_approximate:
                self._rely_on_suggestions()
        if not nodes:
            return []
        node = min(nodes, key=seeds.effort)
        if on_edges and min(on_edges.values()) < seeds.effort(node):
            return edge_seeds.more(min(on_edges, key=on_edges.__getitem__))
        return seeds.more(node, lead.least.tolist())

    def _ask_for_exact_matches(self, lead: Lead) -> list[str] | None:
        exact, work = self._exact, self._work() + WORK_PER_SEED * self._expansion.put_off * (self._rounds > 3)
        if exact is None or exact.is_spent or self.suggestions.indexed or lead.cost >= exact.beyond - 1e-12:
            return None
        is_cramped = self._fetched.room() < len(self._held)
        if len(self._request.query.nodes) > FEW_NODES and self._fetched.rough_size <= self._fetched.max_fetch:
            return None  # Reading the graph is a way out whose cost is known.
        if work < self._exact_is_due and not (is_cramped and self._exact_is_due == WORK_OF_PLANNING):
            return None
        self._exact_is_due = 2 * max(work, self._exact_is_due)
        return _nodes_of(exact.fetch(self._seeds.first_width, self._exact_is_due // WORK_PER_READ, is_late=True))

    def _work(self) -> int:
        held, steps = self._held, (self._seeds, self._edge_seeds, self._expansion, self._windows)
        return (
            WORK_PER_TRIP * self._fetched.reader.round_trips
            + WORK_PER_ROUND * self._rounds
            + self._work_of_searching
            + WORK_PER_NODE * len(held)
            + WORK_PER_EDGE * len(held.edges.tails)
            + WORK_PER_READ * sum(step.reads for step in steps if step)
        )

    def _should_read(self) -> bool:
        fetched, size = self._fetched, self._fetched.rough_size
        if self.suggestions.indexed or (self._rounds < LEAST_ROUNDS and not self._should_give_up()):
            return False
        nodes, edges = fetched.catalogue.counts(fetched.reader, [nodes_with(None), relationships_of(None)])
        reading = WORK_PER_NODE * size + WORK_PER_EDGE * edges * size // max(nodes, 1)
        return self._should_give_up() or (size <= fetched.max_fetch and self._work() >= SHARE_BEFORE_READING * reading)

    def _should_give_up(self) -> bool:
        fetched = self._fetched
        if self.suggestions.indexed and self._rounds > MOST_APPROXIMATE_ROUNDS:
            return True
        return (
            fetched.room() == 0
            or fetched.starved
            or len(self._held) * len(self._request.query.nodes) > MOST_CELLS
            or self._work() > max(MOST_READINGS * WORK_PER_NODE * fetched.max_fetch, LEAST_PATIENCE)
        )


def _nodes_of(rows: list[Row]) -> list[str]:
    return [element for row in rows for element in row]
