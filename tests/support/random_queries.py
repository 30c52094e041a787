"""Seeded Cypher queries, and small multigraphs with loops and nulls to ask them of."""

import networkx as nx

VALUES = [None, None, 0, 1, 1, 2, 2.5, -3]
TEXTS = [None, "a", "ab", "B", ""]


def random_graph(rng):
    G = nx.MultiDiGraph()
    for node in range(rng.randint(3, 6)):
        data = {"x": rng.choice(VALUES), "s": rng.choice(TEXTS), "key": node}
        labels = set(rng.sample("AB", rng.randint(0, 2)))
        G.add_node(node, labels=labels, **{name: value for name, value in data.items() if value is not None})
    for key in range(rng.randint(3, 9)):
        x = rng.choice(VALUES)
        G.add_edge(*rng.choices(list(G), k=2), type=rng.choice("ST"), key_=key, **({} if x is None else {"x": x}))
    return G


class RandomQuery:
    """`text` has a LIMIT only after an order that leaves no tie, and `is_ordered` says whether its rows have one."""

    def __init__(self, rng):
        self.rng, self.kinds, self.count = rng, {}, 0
        self.two_labels = rng.choice([":A|B", ":A:B"])  # The server takes only one of the two in a clause.
        self.two_types = ":S|T" if "|" in self.two_labels else ":T"
        clauses = [self.match()]
        for _ in range(rng.choice([0, 0, 1, 1, 2])):
            clauses.append(rng.choice([self.match, self.optional, self.optional, self.carry, self.unwind])())
        self.text = "\n".join([*clauses, self.projection("RETURN")])

    def new(self, kind):
        self.count += 1
        self.kinds[f"v{self.count}"] = kind
        return f"v{self.count}"

    def of(self, *kinds):
        return [name for name, kind in self.kinds.items() if kind in kinds]

    def node(self, may_be_new=True):
        rng, known = self.rng, self.of("node")
        name = rng.choice(known) if known and rng.random() < 0.4 else self.new("node") if may_be_new else ""
        return f"({name}{rng.choice(['', '', '', '', ':A', self.two_labels, ' {x: 1}'])})"

    def path(self, may_be_new=True):
        rng, text = self.rng, self.node(may_be_new)
        for _ in range(rng.choice([0, 1, 1, 1, 2]) if may_be_new else rng.choice([1, 1, 2])):
            hops = rng.choice([""] * 9 + ["*0..1", "*2", "*..3", "*2..3", "*0..4"])
            name = self.new("edges" if hops else "edge") if may_be_new and rng.random() < 0.6 else ""
            arrow = rng.choice(["-[{}]->", "<-[{}]-", "-[{}]-"])
            text += arrow.format(name + rng.choice(["", "", ":S", self.two_types]) + hops) + self.node(may_be_new)
        return text

    def match(self, depth=0):
        rng = self.rng
        paths = [self.path() for _ in range(rng.choice([1, 1, 1, 2]))]
        named = f"{self.new('path')} = " if rng.random() < 0.15 else ""
        return f"MATCH {named}{', '.join(paths)}" + (f" WHERE {self.condition(depth)}" if rng.random() < 0.5 else "")

    def optional(self):
        return f"OPTIONAL {self.match()}"

    def unwind(self):
        lists = [(f"nodes({each})", "node") for each in self.of("path")] + [(each, "edge") for each in self.of("edges")]
        items, kind = self.rng.choice([*lists, (f"[{self.number()}, null, 1]", "number"), ("range(1, 2)", "number")])
        return f"UNWIND {items} AS {self.new(kind)}"

    def subquery(self, word, depth):
        outer = dict(self.kinds)
        text = self.match(depth + 1)
        if word == "COLLECT":
            text += f" WITH {self.number(depth + 1)} AS item RETURN item ORDER BY item DESC LIMIT 2"
        elif word == "EXISTS" and self.rng.random() < 0.4:
            text += self.rng.choice(
                [f" RETURN DISTINCT {self.number(2)} AS item", " WITH count(*) AS n WHERE n < 2 RETURN n"]
            )
        self.kinds = outer
        return f"{word} {{ {text} }}"

    def number(self, depth=1):
        rng = self.rng
        choices = [f"{each}.x" for each in self.of("node", "edge")] * 2 + self.of("number") + ["1"]
        choices += [f"length({each})" for each in self.of("path")] + [f"size({each})" for each in self.of("edges")]
        choices += [f"head([e IN {each} | e.key_])" for each in self.of("edges")]
        choices += [f"nodes({each})[1].key" for each in self.of("path")]
        plain = rng.choice(choices)
        if depth < 2 and rng.random() < 0.3:
            return rng.choice(
                [
                    lambda: f"({plain} {rng.choice('+-*')} {self.number(depth + 1)})",
                    lambda: f"coalesce({plain}, 7)",
                    lambda: f"CASE WHEN {plain} <> 0 THEN 6 / {plain} ELSE -1 END",
                    lambda: self.subquery("COUNT", depth),
                ]
            )()
        return plain

    def condition(self, depth=0):
        rng, nodes, edges = self.rng, self.of("node"), self.of("edge")
        choices = [lambda: f"{self.number(depth)} {rng.choice(['=', '<>', '<', '>='])} {self.number(depth)}"] * 3
        choices += [lambda: f"{self.number(depth)} {rng.choice(['IS NULL', 'IS NOT NULL', 'IN [1, 2, null]'])}"]
        if nodes:
            choices += [
                lambda: f"{rng.choice(nodes)} {rng.choice(['=', '<>'])} {rng.choice(nodes)}",
                lambda: rng.choice(nodes) + rng.choice([":A", " IS NULL", ".s STARTS WITH 'a'", ".s =~ '(?i)b|a.'"]),
            ]
        if edges:
            choices += [
                lambda: f"type({rng.choice(edges)}) = 'S'",
                lambda: f"{rng.choice(edges)} <> {rng.choice(edges)}",
            ]
        if depth < 2:
            choices += [
                lambda: f"({self.condition(depth + 1)} {rng.choice(['AND', 'OR', 'XOR'])} {self.condition(depth + 1)})",
                lambda: f"NOT ({self.condition(depth + 1)})",
                lambda: self.subquery("EXISTS", depth),
                lambda: self.path(may_be_new=False),
            ]
        return rng.choice(choices)()

    def carry(self):
        return self.projection("WITH") + (f" WHERE {self.condition(1)}" if self.rng.random() < 0.4 else "")

    def projection(self, word):
        rng, items = self.rng, []
        for _ in range(rng.randint(0, 2)):
            name = rng.choice(list(self.kinds))
            items.append((name, self.kinds[name]) if rng.random() < 0.5 else (f"1.0 * {self.number()}", "number"))
        if word == "RETURN" and rng.random() < 0.1:
            items.append((f"size({self.subquery('COLLECT', 0)})", "number"))
        if not items or rng.random() < 0.4:
            distinct = rng.choice(["", "DISTINCT "])
            counted = ["count(*)", f"count({distinct}{rng.choice(list(self.kinds))})"]
            summed = [f"{name}({distinct}1.0 * {self.number(2)})" for name in ("sum", "min", "max")]
            listed = f"size(collect({distinct}{self.number(2)})) + 1"
            items.append((rng.choice([*counted, *summed, listed, f"round(avg({self.number(2)}), 6)"]), "number"))
        self.kinds = {}
        names = [self.new(kind) for _, kind in items]
        text = ", ".join(f"{value} AS {name}" for (value, _), name in zip(items, names, strict=True))
        self.is_ordered = set(self.kinds.values()) == {"number"} and rng.random() < 0.6
        if self.is_ordered:  # Adding 0.0 makes one value of 0.0 and -0.0.
            text += " ORDER BY " + ", ".join(f"{name} + 0.0{rng.choice(['', ' DESC'])}" for name in names)
            text += rng.choice(["", " LIMIT 2", " SKIP 1", " SKIP 1 LIMIT 3"])
        return f"{word} {rng.choice(['', '', 'DISTINCT '])}{text}"
