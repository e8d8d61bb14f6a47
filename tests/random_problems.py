"""Seeded random problems over the states 0, 1 and 2, each with its meaning worked out in plain Python.

A term is a tuple of its constructor and children. Its meaning is a set of (input, output) pairs under `Sem`, and
another under `Alt`. There are finitely many meanings, so brute force decides even a recursive grammar.
"""

import random
from dataclasses import dataclass
from itertools import product

STATES = range(3)
ARITY = {"p": 0, "q": 0, "s": 0, "const": 0, "twice": 1, "loop": 1, "alt": 1}
ARITY |= {"seq": 2, "if": 2, "first": 2, "choice": 2, "plus": 2, "while": 2}
TOTAL = ("seq", "if", "first", "plus", "twice", "alt")


def _then(first, second):
    return {(x, r) for x, middle in first for again, r in second if middle == again}


def _repeat(step, stops):
    pairs = {(x, x) for x in stops}
    while more := _then(step, pairs) - pairs:
        pairs |= more
    return pairs


@dataclass
class RandomProblem:
    leaves: dict
    guard: int
    constructors: list
    grammar: dict
    constraints: list

    def meaning(self, term):
        name, *children = term
        return self._combine(name, children if name == "const" else [self.meaning(child) for child in children])

    def _combine(self, name, children):
        if name == "const":
            return frozenset((x, children[0]) for x in STATES), frozenset((x, x) for x in STATES)
        if not children:
            return self.leaves[name], frozenset((x, x) for x in STATES)
        a, b = children[0][0], children[-1][0]
        pairs = {
            "seq": lambda: _then(a, b),
            "twice": lambda: _then(a, a),
            "first": lambda: a,
            "alt": lambda: children[0][1],
            "choice": lambda: a | b,
            "if": lambda: {(x, r) for x, r in a if x == self.guard} | {(x, r) for x, r in b if x != self.guard},
            "plus": lambda: {(x, (u + v) % 3) for x, u in a for y, v in b if x == y},
            "loop": lambda: _repeat({(x, r) for x, r in a if x != self.guard}, [self.guard]),
            "while": lambda: _repeat(
                {(x, r) for x, r in b for y, test in a if x == y and test != 0}, [x for x, test in a if test == 0]
            ),
        }[name]()
        return frozenset(pairs), b  # `Alt` runs the last child, which `first` never does under `Sem`.

    def accepts(self, meaning):
        def holds(kind, x, r, other):
            runs = meaning[kind == "alt"]
            return {
                "open": any((x, own) in runs for own in STATES if own != r),
                "either": (x, r) in runs or other in runs,
                "not": (x, r) not in runs,
                "partial": all(own != r for y, own in runs if y == x),
            }.get(kind, (x, r) in runs)

        return all(holds(*constraint) for constraint in self.constraints)

    def realizable(self):
        meanings = {name: set() for name in self.grammar}
        while True:
            before = sum(map(len, meanings.values()))
            for name, productions in self.grammar.items():
                for constructor, *slots in productions:
                    choices = [[slot] if constructor == "const" else list(meanings[slot]) for slot in slots]
                    meanings[name] |= {self._combine(constructor, children) for children in product(*choices)}
            if any(map(self.accepts, meanings["A"])) or before == sum(map(len, meanings.values())):
                return any(map(self.accepts, meanings["A"]))

    def terms(self, name="A"):
        """Of a finite grammar."""
        return [
            (constructor, *children)
            for constructor, *slots in self.grammar[name]
            for children in product(*([slot] if constructor == "const" else self.terms(slot) for slot in slots))
        ]

    def _rules(self, name):
        if name in self.leaves:
            return " ".join(f"(and (= x {x}) (= r {r}))" for x, r in sorted(self.leaves[name])) or "false"
        test = f"(= x {self.guard})"
        return {
            "const": "(= r c)",
            "seq": "(exists ((m Int)) (and (Sem a x m) (Sem b m r)))",
            "twice": "(exists ((m Int)) (and (Sem a x m) (Sem a m r)))",
            "first": "(Sem a x r)",
            "alt": "(Alt a x r)",
            "choice": "(or (Sem a x r) (Sem b x r))",
            "if": f"(ite {test} (Sem a x r) (Sem b x r))",
            "plus": "(exists ((u Int) (v Int)) (and (Sem a x u) (Sem b x v)"
            " (= r (- (+ u v) (ite (< (+ u v) 3) 0 3)))))",
            "loop": f"(and {test} (= r x)) (exists ((m Int)) (and (not {test}) (Sem a x m) (Sem t m r)))",
            "while": "(and (Sem a x 0) (= r x))"
            " (exists ((u Int) (m Int)) (and (Sem a x u) (distinct u 0) (Sem b x m) (Sem t m r)))",
        }[name]

    def _leaf_function(self, name):
        """A leaf with one result for each state, as one unguarded rule, so that the compiler can see that."""
        table = dict(self.leaves.get(name, ()))
        if len(table) == len(self.leaves.get(name, ())) == 3:
            return f"(= r (ite (= x 0) {table[0]} (ite (= x 1) {table[1]} {table[2]})))"
        return None

    def __str__(self):
        declared, sem, alt = [], [], []
        for name in self.constructors:
            children = ["c"] if name == "const" else ["a", "b"][: ARITY[name]]
            declared.append(f"(${name} {'Int' if name == 'const' else 'E ' * ARITY[name]})")
            pattern = f"(${name} {' '.join(children)})" if children else f"${name}"
            sem.append(f"({pattern} {self._leaf_function(name) or self._rules(name)})")
            alt.append(f"({pattern} {f'(Sem {children[-1]} x r)' if ARITY[name] else '(= r x)'})")
        rows = [f"({name} E ({' '.join(map(text_of, own))}))" for name, own in self.grammar.items()]
        shapes = {
            "example": "(Sem f {0} {1})",
            "alt": "(Alt f {0} {1})",
            "open": "(exists ((r Int)) (and (Sem f {0} r) (distinct r {1})))",
            "either": "(or (Sem f {0} {1}) (Sem f {2} {3}))",
            "not": "(not (Sem f {0} {1}))",
            "partial": "(forall ((r Int)) (=> (Sem f {0} r) (distinct r {1})))",
        }
        signature = "((t E) (x Int) (r Int)) Bool"
        return "\n".join(
            [
                f"(declare-term-types ((E 0)) (({' '.join(declared)})))",
                f"(define-funs-rec ((Sem {signature}) (Alt {signature})) (",
                *(f"(! (match t ({' '.join(cases)})) :input (x) :output (r))" for cases in (sem, alt)),
                f")) (synth-fun f () E ({' '.join(f'({name} E)' for name in self.grammar)}) ({' '.join(rows)}))",
                *(f"(constraint {shapes[kind].format(x, r, *other)})" for kind, x, r, other in self.constraints),
                "(check-synth)",
            ]
        )


def text_of(term):
    if not isinstance(term, tuple):
        return str(term)
    return f"(${term[0]} {' '.join(map(text_of, term[1:]))})" if term[1:] else f"${term[0]}"


def tuple_of(term):
    """From the product's `Term`."""
    children = [tuple_of(child) if hasattr(child, "constructor") else child.value for child in term.children]
    return (term.constructor.name[1:], *children)


def random_problem(seed, *, recursive=False, negative=False):
    """One in three is deterministic and total. `negative` allows constraints that are not Horn."""
    chance = random.Random(seed)
    total = seed % 3 == 0

    def leaf():
        if total or chance.random() < 0.4:
            return frozenset((x, chance.choice(STATES)) for x in STATES)
        return frozenset(pair for pair in product(STATES, STATES) if chance.random() < 0.35)

    inner = chance.sample(TOTAL if total else [name for name in ARITY if ARITY[name]], 3)

    def production(below):
        name = chance.choice(inner if below else ["p", "q", "s", "const"])
        slots = [chance.choice(STATES)] if name == "const" else [chance.choice(below) for _ in range(ARITY[name])]
        return (name, *slots)

    grammar = {
        "A": [production("BBC"), production("BC")],
        "B": [production("ABC" if recursive else "CD"), production("")],
        "C": [production(""), production("")],
        "D": [production("")],
    }
    grammar = {name: list(dict.fromkeys(own)) for name, own in grammar.items()}
    problem = RandomProblem(
        {name: leaf() for name in "pqs"}, chance.choice(STATES), [*"pqs", "const", *inner], grammar, []
    )
    kinds = ["example"] * 4 + ["alt", "open", "either"] + ["not", "partial"] * negative
    for _ in range(chance.choice([1, 2, 2, 3])):
        x, r, *other = (chance.choice(STATES) for _ in range(4))
        problem.constraints.append((chance.choice(kinds), x, r, tuple(other)))
    return problem


_PARTIAL = {
    "(div 6 x)": lambda x: 6 // x,
    "(mod 5 x)": lambda x: 5 % x,
    "(to_int (/ 3.0 (to_real x)))": lambda x: 3 // x,
    "(content (ite (= x 0) empty (full x)))": lambda x: x,
}
"""Each is unspecified just where x is 0."""
_GUARDS = ("(= r {})", "(= r (ite (> x 0) {} 1))", "(and (distinct x 0) (= r {}))")


def partial_problem(seed):
    """The text of a problem with partial operators, whether it is realizable, and whether they are all guarded.

    A program is a leaf or a difference of two, so two values of each unspecified term show any dependence on it.
    """
    chance = random.Random(seed)
    leaves = [(chance.choice(_GUARDS), chance.choice(list(_PARTIAL))) for _ in range(2)]
    examples = [(x, chance.randint(0, 2)) for x in chance.sample(STATES, chance.choice([1, 1, 2]))]

    def value(leaf, x, unspecified):
        guard, term = leaf
        return _PARTIAL[term](x) if x else (unspecified[term], 1, None)[_GUARDS.index(guard)]

    def meets(program, x, r, unspecified):
        first, *rest = values = [value(leaf, x, unspecified) for leaf in program]
        return None not in values and first - sum(rest) == r

    choices = [dict(zip(_PARTIAL, values, strict=True)) for values in product((0, 1), repeat=len(_PARTIAL))]
    programs = [*product(leaves), *product(leaves, leaves)]
    realizable = any(all(meets(p, *example, c) for example in examples for c in choices) for p in programs)
    rules = " ".join(f"(${name} {guard.format(term)})" for name, (guard, term) in zip("pq", leaves, strict=True))
    text = f"""
        (declare-datatypes ((Box 0)) (((empty) (full (content Int)))))
        (declare-term-types ((E 0)) ((($p) ($q) ($minus E E))))
        (define-funs-rec ((Sem ((t E) (x Int) (r Int)) Bool)) ((! (match t ({rules}
          (($minus a b) (exists ((u Int) (v Int)) (and (Sem a x u) (Sem b x v) (= r (- u v)))))))
          :input (x) :output (r))))
        (synth-fun f () E ((A E) (B E)) ((A E ($p $q ($minus B B))) (B E ($p $q))))
        {" ".join(f"(constraint (Sem f {x} {r}))" for x, r in examples)}
        (check-synth)"""
    return text, realizable, all(guard != _GUARDS[0] for guard, _ in leaves)
