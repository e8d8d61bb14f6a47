"""The imperative library, and the expression libraries that it uses, against a direct evaluation in Python."""

import operator as op
import random
from collections import Counter

import pytest

from semgus2chc.frontend.reader import read, show
from semgus2chc.frontend.short.imports import SHIPPED
from semgus2chc.frontend.source import read_source
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.sorts import INT
from semgus2chc.ir.values import ArrayValue
from short_form import Language, text_of


class NoResult(Exception):
    pass


class TooLong(Exception):
    pass


def modulo(a, b):
    if b == 0:
        raise NoResult
    return a % abs(b)


def signed(a):
    return a - 256 * (a > 127)


ORDERS = {"lt": op.lt, "le": op.le, "gt": op.gt, "ge": op.ge}
OPERATORS = {
    ("I", "II"): {"+": op.add, "-": op.sub, "*": op.mul, "mod": modulo, "div": lambda a, b: (a - modulo(a, b)) // b},
    ("I", "I"): {"-": op.neg, "abs": abs},
    ("W", "W"): {"bvnot": op.invert, "bvneg": op.neg},
    ("W", "WW"): {
        "bvand": op.and_,
        "bvor": op.or_,
        "bvxor": op.xor,
        "bvadd": op.add,
        "bvsub": op.sub,
        "bvmul": op.mul,
        "bvshl": op.lshift,
        "bvlshr": op.rshift,
        "bvashr": lambda a, b: signed(a) >> b,
        "bvudiv": lambda a, b: a // b if b else 255,
        "bvurem": lambda a, b: a % b if b else a,
    },
    ("B", "B"): {"not": op.not_},
    ("B", "BB"): {"and": op.and_, "or": op.or_, "xor": op.ne, "=>": op.le},
    ("B", "II"): {"<": op.lt, "<=": op.le, ">": op.gt, ">=": op.ge, "=": op.eq, "distinct": op.ne},
    ("B", "WW"): {
        **{f"bvu{name}": holds for name, holds in ORDERS.items()},
        **{f"bvs{name}": lambda a, b, holds=holds: holds(signed(a), signed(b)) for name, holds in ORDERS.items()},
    },
}
FUNCTIONS = {(name, len(takes)): (gives, f) for (gives, takes), named in OPERATORS.items() for name, f in named.items()}
CONSTANTS = {"0": 0, "1": 1, "3": 3, "#x01": 1, "#x83": 0x83, "true": True, "false": False}
LEAVES = {"I": ["x", "y", "0", "1", "3"], "W": ["w", "v", "#x01", "#x83"], "B": ["p", "true", "false"], "S": ["skip"]}
BRANCHES = {
    "I": [("select", "a", "I"), ("ite", *"BII")],
    "W": [("ite", *"BWW")],
    "B": [],
    "S": [(":=", *parts) for parts in ("xI", "yI", "wW", "vW", "pB", "aII")]
    + [("seq", *"SS"), ("if", *"BSS"), ("if", *"BS"), ("while", *"BS")] * 2,
}
for (gives, takes), named in OPERATORS.items():
    BRANCHES[gives] += [(name, *takes) for name in named]
TYPES = {"S": "Stmt", "I": "Int", "W": "(_ BitVec 8)", "B": "Bool"}
VARIABLES = "((x Int) (y Int) (w (_ BitVec 8)) (v (_ BitVec 8)) (p Bool) (a (Array Int Int)))"


def grammar(*order):
    return text_of(tuple((name, TYPES[name], (*LEAVES[name], *BRANCHES[name])) for name in order))


def some_term(rng, kind, depth):
    if kind not in TYPES:
        return kind
    if depth == 0 or rng.random() < 0.15:
        return rng.choice(LEAVES[kind])
    if kind == "S" and rng.random() < 0.15:  # Few loops that are wholly random both run and end.
        return ("while", ("<", "x", "3"), ("seq", some_term(rng, "S", depth - 1), (":=", "x", ("+", "x", "1"))))
    name, *children = rng.choice(BRANCHES[kind])
    return (name, *[some_term(rng, child, depth - 1) for child in children])


def some_state(rng):
    numbers = {name: rng.randint(-5, 5) for name in "xy"}
    words = {name: rng.choice([0, 1, 2, 7, 8, 127, 128, 255, rng.randrange(256)]) for name in "wv"}
    cells = {at: rng.randint(-5, 5) for at in range(-1, 4)}
    return {**numbers, **words, "p": rng.random() < 0.5, "a": cells}


def values(state):
    return (*[state[name] for name in "xywvp"], ArrayValue(INT, 0, state["a"]))


def value(term, state):
    match term:
        case str():
            return state[term] if term in state else CONSTANTS[term]
        case "select", name, index:
            return state[name].get(value(index, state), 0)
        case "ite", test, then, otherwise:
            return value(then if value(test, state) else otherwise, state)
    gives, function = FUNCTIONS[term[0], len(term) - 1]
    result = function(*[value(child, state) for child in term[1:]])
    if abs(result) > 10**9 and gives == "I":
        raise TooLong
    return result % 256 if gives == "W" else result


def execute(term, state, counts):
    match term:
        case ":=", name, new:
            return {**state, name: value(new, state)}
        case ":=", name, index, new:
            return {**state, name: {**state[name], value(index, state): value(new, state)}}
        case "seq", first, second:
            return execute(second, execute(first, state, counts), counts)
        case "if", test, then, *otherwise:
            return execute(then if value(test, state) else (*otherwise, "skip")[0], state, counts)
        case "while", test, body:
            seen = []
            while value(test, state):
                if state in seen:
                    raise NoResult
                if len(seen) == 20:
                    raise TooLong
                seen.append(state)
                state = execute(body, state, counts)
            counts["loops that ran and ended"] += bool(seen)
    return state


def test_statements_agree_with_python():
    language, rng, counts = Language("imperative", f"{VARIABLES} Stmt", grammar(*"SIWB")), random.Random(1), Counter()
    for _ in range(600):
        term, state = some_term(rng, "S", 4), some_state(rng)
        try:
            expected = [values(execute(term, state, counts))]
        except NoResult:
            expected = []
        except TooLong:
            continue
        counts[len(expected)] += 1
        assert language.run(term, *values(state)) == expected, (text_of(term), state)
    assert len(counts) == 3 and min(counts.values()) > 10, counts


@pytest.mark.parametrize("order", ["IWB", "WIB", "BIW"])
def test_every_operator_agrees_with_python(order):
    kind, rng = order[0], random.Random(2)
    language = Language("imperative", f"{VARIABLES} {TYPES[kind]}", grammar(*order))
    for name, *children in BRANCHES[kind] * 25:
        term, state = (name, *[some_term(rng, child, rng.randrange(2)) for child in children]), some_state(rng)
        try:
            expected = [(value(term, state),)]
        except NoResult:
            expected = []
        assert language.run(term, *values(state)) == expected, (text_of(term), state)


def test_no_construct_is_left_untested():
    names = ("core", "booleans", "integers", "bitvectors", "imperative")
    commands = [node for name in names for node in read(read_source(SHIPPED / f"{name}.sgl"))]
    defined = {show(node.items[1]) for node in commands if node.head in ("define-construct", "define-operator")}
    assert defined == {"_", "skip", *(branch[0] for branches in BRANCHES.values() for branch in branches)}


def test_the_rules_are_plainly_deterministic():
    problem = Language("imperative", f"{VARIABLES} Stmt", grammar(*"SIWB")).document.problem
    assert modes_of(problem).deterministic == set(problem.relations)


@pytest.mark.parametrize(
    ("kind", "names"), [("I", "+ - *"), ("W", "bvnot bvneg bvand bvor bvxor bvadd bvsub bvmul")], ids=["Int", "BitVec"]
)
def test_pretty_arithmetic_means_the_same_to_python(kind, names):
    language = Language("imperative", f"{VARIABLES} {TYPES[kind]}", grammar(kind, *sorted(set("IWB") - {kind})))
    rng, branches = random.Random(3), [branch for branch in BRANCHES[kind] if branch[0] in names.split()]

    def arithmetic(depth):
        name, *children = rng.choice(branches)
        return (name, *[arithmetic(depth - 1) for _ in children]) if depth else rng.choice(LEAVES[kind][:2])

    for _ in range(200):
        term, state = arithmetic(3), some_state(rng)
        result = eval(language.pretty(term), dict(state))
        assert (result % 256 if kind == "W" else result) == value(term, state), language.pretty(term)


def test_pretty_statements():
    language = Language("imperative", f"{VARIABLES} Stmt", grammar(*"SIWB"))
    term = "(seq (while (bvult w v) (:= w (bvor w v))) (if (not (and p (< x 1))) (:= a x (select a (abs y))) skip))"
    expected = "while (w < v) { w := w | v }; if (!(p && x < 1)) { a[x] := a[abs(y)] } else { skip }"
    assert language.pretty(term) == expected
