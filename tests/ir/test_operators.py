"""Every operator has the value that Z3 gives it. Z3 reads text that this file writes, so no product code is shared."""

import itertools
import random
from fractions import Fraction

import pytest
import z3

from semgus2chc.ir.build import apply, construct, integer
from semgus2chc.ir.evaluate import Evaluator, evaluate
from semgus2chc.ir.expr import TRUE, App, Lit, Var
from semgus2chc.ir.literals import literal
from semgus2chc.ir.operators import OPERATORS
from semgus2chc.ir.recursive import RECURSIVE, definition
from semgus2chc.ir.signatures import IllSorted
from semgus2chc.ir.sorts import BOOL, INT, REAL, REGLAN, STRING, Sort, Variant, array, bitvec, sequence
from semgus2chc.ir.values import DataValue, NoValue

LIST, BOX = Sort("Data", name="L"), Sort("Data", name="Box")
DATATYPES = {LIST: (Variant("nil"), Variant("cons", (("head", INT), ("tail", LIST))))}
DECLARATIONS = "(declare-datatype L ((nil) (cons (head Int) (tail L))))"
NIL = construct(LIST, "nil")
WORDS = ["", "a", "b", "ab", "aa", "aab", "abab", "ba", "0", "007", "-1", "9a", "é", "\U0002ffff"]
DECLARED = {"const", "seq.empty", "construct", "is", "field"}
BEYOND_Z3 = {"str.replace_re", "str.replace_re_all"}


def string(text):
    return Lit(text, STRING)


def word(text):
    return apply("str.to_re", string(text))


def constant(sort, value):
    return App("const", (value,), sort)


def arrays(index, indices):
    bases = [constant(array(index, INT), integer(n)) for n in (0, 1)]
    once = [apply("store", base, Lit(at, index), integer(n)) for base in bases for at in indices for n in (0, 1)]
    return bases + once + [apply("store", base, Lit(indices[0], index), integer(1)) for base in once]


def words(width):
    top = 1 << width
    corners = {0, 1, 2, 3, width - 1, width, width + 1, top // 2 - 1, top // 2, top // 2 + 1, top - 3, top - 1}
    return [Lit(value, bitvec(width)) for value in sorted({corner % top for corner in corners})]


A_STAR = apply("re.*", word("a"))
POOLS = {
    BOOL: [Lit(value, BOOL) for value in (False, True)],
    INT: [integer(n) for n in (0, 1, -1, 2, -2, 3, 7, -7, 97, 0x2FFFF, 0x30000, 2**64, -(2**63) - 1)],
    REAL: [Lit(Fraction(n, d), REAL) for n, d in ((0, 1), (1, 1), (-1, 2), (7, 2), (-7, 3), (-4, 1))],
    STRING: [string(text) for text in WORDS],
    REGLAN: [
        *map(word, ("", "a", "ab")),
        *map(apply, ("re.none", "re.all", "re.allchar")),
        A_STAR,
        apply("re.++", A_STAR, A_STAR),
        apply("re.comp", word("a")),
        apply("re.union", word("b"), apply("re.range", string("0"), string("9"))),
    ],
    sequence(INT): [literal(own, sequence(INT), {}) for own in ((), (1,), (2,), (1, 2), (1, 1, 2), (1, 2, 1, 2))],
    array(INT, INT): arrays(INT, (0, 1)),
    array(BOOL, INT): arrays(BOOL, (False, True)),
    LIST: [NIL, *[construct(LIST, "cons", integer(n), NIL) for n in (0, 1)]],
    **{bitvec(width): words(width) for width in (1, 4, 32, 65)},
}


def text(expr):
    match expr:
        case Lit(value, sort) if sort == STRING:
            return '"' + "".join(f"\\u{{{ord(character):x}}}" for character in value) + '"'
        case Lit(value, sort) if sort.kind == "BitVec":
            return f"(_ bv{value} {sort.width})"
        case Lit(value, sort) if sort == BOOL:
            return str(value).lower()
        case Lit(value, sort):
            size = str(abs(value)) if sort == INT else f"(/ {abs(value.numerator)}.0 {value.denominator}.0)"
            return f"(- {size})" if value < 0 else size
        case App("const" | "seq.empty"):
            head = f"(as {expr.op} {expr.sort})"
        case App("construct"):
            head = expr.indices[0]
        case App("field"):
            head = ("head", "tail")[expr.indices[1]]
        case _:
            head = f"(_ {expr.op} {' '.join(map(str, expr.indices))})" if expr.indices else expr.op
    return f"({head} {' '.join(map(text, expr.args))})" if expr.args else head


def applications(op, rng, count=60):
    """Unfolded applications to corner values, for each choice of sorts and indices that the operator takes."""
    shapes = []
    for arity in range(4):
        for sorts in itertools.product(POOLS, repeat=arity):
            if len(set(sorts)) <= 2 or op in ("store", "str.indexof_re"):
                for indices in itertools.product((0, 1, 3, 5), repeat=OPERATORS[op].index_count):
                    try:
                        shapes.append((sorts, OPERATORS[op].signature(sorts, indices), indices))
                    except IllSorted:
                        continue
    shapes = [shape for shape in shapes if op not in ("distinct", "ite") or REGLAN not in shape[0]]
    for sorts, sort, indices in rng.choices(shapes, k=count):
        yield App(op, tuple(rng.choice(POOLS[own]) for own in sorts), sort, indices)


def assert_agrees(apps):
    claims = []
    for app in dict.fromkeys(apps):
        observed = [apply("str.in_re", string(own), app) for own in WORDS[:7]] if app.sort == REGLAN else [app]
        for expr in observed:
            try:
                value = literal(evaluate(expr), expr.sort, DATATYPES)
            except NoValue:
                assert app.op in ("div", "mod", "/", "seq.nth", "field")
                continue
            claims.append(f"(= {text(expr)} {text(value)})")
        if app.sort == REGLAN:
            assert evaluate(literal(evaluate(app), REGLAN, {})) is evaluate(app)
    assert claims
    parsed = z3.parse_smt2_string(DECLARATIONS + "".join(f"(assert {claim})" for claim in claims))
    for claim, formula in zip(claims, parsed, strict=True):
        if not z3.is_true(z3.simplify(formula, blast_distinct=True)):
            solver = z3.SimpleSolver()
            solver.set(rlimit=2_000_000)
            assert solver.check(z3.Not(formula)) == z3.unsat, claim


@pytest.mark.parametrize("op", sorted(OPERATORS.keys() - DECLARED - BEYOND_Z3 - RECURSIVE.keys()))
def test_value_is_z3s(op):
    assert_agrees(applications(op, random.Random(op), 25 if op.startswith("re.") else 80))


@pytest.mark.parametrize("op", RECURSIVE)
def test_the_definition_that_solvers_get_holds_of_the_values(op):
    for app in applications(op, random.Random(op), 200):
        head, body = definition(app)
        assert Evaluator(head.args, [body])(*map(evaluate, app.args)) == (evaluate(app),)


def test_declared_operators_have_z3s_values():
    tests = [App("is", (own,), BOOL, (name,)) for own in POOLS[LIST] for name in ("nil", "cons")]
    fields = [App("field", (own,), sort, ("cons", at)) for own in POOLS[LIST] for at, sort in enumerate((INT, LIST))]
    assert_agrees([*tests, *fields, *POOLS[LIST], POOLS[sequence(INT)][0], POOLS[array(INT, INT)][1]])


@pytest.mark.parametrize(
    ("whole", "pattern", "first", "every"),
    [
        ("baab", A_STAR, "_baab", "b__b"),
        ("baab", apply("re.+", word("a")), "b_ab", "b__b"),
        ("ababa", word("aba"), "_ba", "_ba"),
        ("", word(""), "_", ""),
        ("bb", word("a"), "bb", "bb"),
    ],
)
def test_replacing_takes_the_leftmost_shortest_match(whole, pattern, first, every):
    assert evaluate(apply("str.replace_re", string(whole), pattern, string("_"))) == first
    assert evaluate(apply("str.replace_re_all", string(whole), pattern, string("_"))) == every


@pytest.mark.parametrize(
    "wrap",
    [
        lambda regex: regex,
        lambda regex: construct(BOX, "box", integer(1), regex),
        lambda regex: apply("seq.unit", construct(BOX, "box", integer(1), regex)),
        lambda regex: constant(array(INT, REGLAN), regex),
        lambda regex: apply("store", constant(array(INT, REGLAN), A_STAR), integer(0), regex),
    ],
)
def test_regular_expressions_inside_values_are_compared_as_languages(wrap):
    star, same, other = wrap(A_STAR), wrap(apply("re.++", A_STAR, A_STAR)), wrap(word("a"))
    assert evaluate(apply("=", star, same))
    assert not evaluate(apply("=", star, other))
    assert not evaluate(apply("distinct", star, other, same))


def test_what_python_cannot_look_up_or_convert_has_no_value():
    same = apply("re.++", A_STAR, A_STAR)
    table = apply("store", constant(array(REGLAN, INT), integer(0)), A_STAR, integer(1))
    over_lists = [constant(array(LIST, INT), integer(n)) for n in (0, 1)]
    for expr in (
        apply("select", table, same),
        apply("seq.contains", apply("seq.unit", A_STAR), apply("seq.unit", same)),
        apply("=", *over_lists),
        apply("str.to_int", string("1" * 5000)),
        apply("str.from_int", integer(10**5000)),
    ):
        with pytest.raises(NoValue):
            evaluate(expr)


def test_a_long_list_is_compared_and_hashed():
    def ending_in(last):
        value = DataValue("cons", (last, DataValue("nil")))
        for n in range(5000):
            value = DataValue("cons", (n, value))
        return value

    # The hashes of -1 and -2 are equal in Python.
    assert len({ending_in(-1), ending_in(-1), ending_in(-2)}) == 2


def test_only_a_division_by_zero_that_matters_has_no_value():
    x = Var("x", INT)
    quotient, zero = apply("div", integer(6), x), apply("=", x, integer(0))
    positive = apply(">", quotient, integer(0))
    guarded = Evaluator([x], [apply("ite", zero, x, quotient), apply("or", positive, zero)])
    assert guarded(0) == (0, TRUE.value)
    with pytest.raises(NoValue):
        Evaluator([x], [apply("and", positive, zero)])(0)
