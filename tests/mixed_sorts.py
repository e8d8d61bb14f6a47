"""Seeded random languages with terms of many sorts, whose values Python would take for equal: true, 1, 1.0, #b1.

Each language has a finite grammar and a meaning in plain Python, so trying every program gives the truth.
"""

import math
import random
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from typing import NamedTuple

SCALARS = {"Bool": "Bool", "Int": "Int", "Real": "Real", "Bit": "(_ BitVec 1)", "Word": "(_ BitVec 4)"}
HOLDERS = {"Seq": "(Seq {})", "Array": "(Array Int {})", "Box": "(Box {})"}
HELD = ("Bool", "Int", "Real")
SORTS = SCALARS | {"String": "String"}
SORTS |= {holder + element: text.format(element) for holder, text in HOLDERS.items() for element in HELD}


class Operator(NamedTuple):
    """`text` is over the input `x` and the children's results `a`, `b` and `c`, which `meaning` takes in that order."""

    sort: str
    children: tuple
    text: str
    meaning: object


def _holders(element):
    """In Python a holder is the one element that it has, or for an array has everywhere."""
    makers = {"Seq": "(seq.unit a)", "Array": f"((as const (Array Int {element})) a)", "Box": "(box a)"}
    takers = {"Seq": "(seq.nth a 0)", "Array": "(select a x)", "Box": "(unbox a)"}
    for holder in HOLDERS:
        yield Operator(holder + element, (element,), makers[holder], lambda x, a: a)
        yield Operator(element, (holder + element,), takers[holder], lambda x, a: a)


OPERATORS = [
    Operator("Bool", (), "(> x 0)", lambda x: x > 0),
    Operator("Bool", (), "(= x 2)", lambda x: x == 2),
    Operator("Int", (), "1", lambda x: 1),
    Operator("Int", (), "x", lambda x: x),
    Operator("Real", (), "1.0", lambda x: Fraction(1)),
    Operator("Real", (), "(to_real x)", Fraction),
    Operator("Bit", (), "(ite (= x 0) #b0 #b1)", lambda x: int(x != 0)),
    Operator("Word", (), "(ite (= x 0) #x0 #x1)", lambda x: int(x != 0)),
    Operator("String", (), '"1"', lambda x: "1"),
    Operator("Bool", ("Bool",), "(not a)", lambda x, a: not a),
    Operator("Bool", ("Real",), "(is_int a)", lambda x, a: a.denominator == 1),
    Operator("Bool", ("Bit",), "(bvslt a #b0)", lambda x, a: a == 1),
    Operator("Bool", ("Word",), "(bvslt a #x0)", lambda x, a: a >= 8),
    Operator("Bool", ("String",), '(= a "1")', lambda x, a: a == "1"),
    Operator("Int", ("Int", "Int"), "(+ a b)", lambda x, a, b: a + b),
    Operator("Int", ("Bool", "Int", "Int"), "(ite a b c)", lambda x, a, b, c: b if a else c),
    Operator("Int", ("Real",), "(to_int a)", lambda x, a: math.floor(a)),
    Operator("Int", ("String",), "(str.len a)", lambda x, a: len(a)),
    Operator("Real", ("Real",), "(/ a 3.0)", lambda x, a: a / 3),
    Operator("Real", ("Int",), "(to_real a)", lambda x, a: Fraction(a)),
    Operator("Bit", ("Bit",), "(bvnot a)", lambda x, a: 1 - a),
    Operator("Bit", ("Word",), "((_ extract 1 1) a)", lambda x, a: a >> 1 & 1),
    Operator("Word", ("Word",), "(bvnot a)", lambda x, a: 15 - a),
    Operator("Word", ("Bit",), "((_ sign_extend 3) a)", lambda x, a: 15 * a),
    Operator("String", ("Int",), "(str.from_int a)", lambda x, a: str(a)),
    Operator("String", ("Int",), '(str.at "ab" a)', lambda x, a: "ab"[a : a + 1]),
    Operator("String", ("Bool", "String", "String"), "(ite a b c)", lambda x, a, b, c: b if a else c),
    *(own for element in HELD for own in _holders(element)),
]


def _literal(sort, value):
    match sort:
        case "Bool":
            return str(value).lower()
        case "Real":
            return f"(/ {value.numerator}.0 {value.denominator}.0)"
        case "Word":
            return f"#x{value:x}"
        case "String":
            return f'"{value}"'
    return str(value)


@dataclass
class MixedLanguage:
    """`grammar` has each nonterminal's productions: a position in `OPERATORS` and children. The first one starts."""

    sort: str
    grammar: dict
    examples: dict

    def behaviours(self, inputs, name=None):
        """The results on `inputs` of each term of a nonterminal. All are of one sort."""
        return {
            tuple(map(OPERATORS[number].meaning, inputs, *children))
            for number, *names in self.grammar[name or next(iter(self.grammar))]
            for children in product(*(self.behaviours(inputs, own) for own in names))
        }

    def realizable(self):
        return tuple(self.examples.values()) in self.behaviours(list(self.examples))

    def text(self, constraints=None):
        """With the examples, unless there are other `constraints`."""
        used = sorted({number for productions in self.grammar.values() for number, *_ in productions})
        sorts = {OPERATORS[number].sort: [] for number in used}
        for number in used:
            sorts[OPERATORS[number].sort].append(number)
        declared = [
            _all(f"($op{at} {_all(f'T{own}' for own in OPERATORS[at].children)})" for at in numbers)
            for numbers in sorts.values()
        ]
        heads = {name: f"{name} T{OPERATORS[productions[0][0]].sort}" for name, productions in self.grammar.items()}
        rows = [f"({heads[name]} ({_all(_applied(*own) for own in self.grammar[name])}))" for name in heads]
        examples = [f"({self.sort}.Sem f {x} {_literal(self.sort, result)})" for x, result in self.examples.items()]
        return f"""(declare-datatypes ((Box 1)) ((par (E) ((box (unbox E))))))
            (declare-term-types ({_all(f"(T{own} 0)" for own in sorts)}) ({_all(f"({own})" for own in declared)}))
            (define-funs-rec ({_all(f"({own}.Sem ((t T{own}) (x Int) (r {SORTS[own]})) Bool)" for own in sorts)})
              ({_all(f"(! (match t ({_all(map(_rule, own))})) :input (x) :output (r))" for own in sorts.values())}))
            (synth-fun f () T{self.sort} ({_all(f"({own})" for own in heads.values())}) ({_all(rows)}))
            {_all(f"(constraint {own})" for own in constraints or examples)}"""


def _all(parts):
    return " ".join(parts)


def _applied(number, *children):
    return f"($op{number} {_all(children)})" if children else f"$op{number}"


def _rule(number):
    operator = OPERATORS[number]
    results = dict(zip("abc", operator.children, strict=False))
    body = f"(= r {operator.text})"
    if results:
        runs = _all(f"({sort}.Sem t{name} x {name})" for name, sort in results.items())
        body = f"(exists ({_all(f'({name} {SORTS[sort]})' for name, sort in results.items())}) (and {runs} {body}))"
    return f"({_applied(number, *(f't{name}' for name in results))} {body})"


def mixed_language(seed, *, linear=False):
    """Its terms are at most four deep. The examples ask for what a program does, or for what none does.

    A `linear` one computes an Int by sums and conditionals, and has the other sorts only in its tests.
    """
    chance, grammar = random.Random(seed), {}

    def nonterminal(sort, depth):
        if (name := f"{sort}{depth}") not in grammar:
            grammar[name] = []
            options = [at for at, own in enumerate(OPERATORS) if own.sort == sort and fits(own, depth)]
            inner = [at for at in options if OPERATORS[at].children] or options
            for number in dict.fromkeys([chance.choice(inner), chance.choice(options), chance.choice(options)]):
                grammar[name].append((number, *(nonterminal(own, depth - 1) for own in OPERATORS[number].children)))
        return name

    def fits(operator, depth):
        """A holder has no leaf, so taking one apart needs two levels below."""
        if linear and operator.sort == "Int" and not set(operator.children) <= {"Int", "Bool"}:
            return False
        holds = any(own.startswith(tuple(HOLDERS)) for own in operator.children)
        return depth >= (2 if holds else 1 if operator.children else 0)

    sort = "Int" if linear else chance.choice(["String", "String", "Int", "Int", "Real", "Bool", "Word"])
    nonterminal(sort, 3)
    language, inputs = MixedLanguage(sort, grammar, {}), [1, 2, 0][: chance.choice([2, 3])]
    behaviours = sorted(language.behaviours(inputs))
    wanted = chance.choice(behaviours)
    if seed % 2:
        results = sorted({result for own in language.behaviours(range(5)) for result in own})
        others = [own for own in product(results, repeat=len(inputs)) if own not in behaviours]
        wanted = chance.choice(others or behaviours)
    language.examples = dict(zip(inputs, wanted, strict=True))
    return language
