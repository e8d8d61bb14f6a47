"""Random languages whose state is of any sort: partial, recursive, looping and nondeterministic rules."""

import re

from semgus2chc.frontend.load import loads
from semgus2chc.ir.literals import literal
from semgus2chc.ir.samples import sample_value
from semgus2chc.ir.smtlib import Printer
from small_languages import examples_of

DATATYPES = """(declare-datatypes ((L 1) (Tree 0) (Pair 0))
  ((par (T) ((nil) (cons (hd T) (tl (L T))))) ((leaf) (node (left Tree) (label Int) (right Tree)))
   ((pair (first String) (second Real)))))"""

# For each sort: what `a` and `b` can be made into, tests of `a`, and a test with the part of `a` that it makes smaller.
SORTS = {
    "Int": (["(+ a b)", "(* a b b)", "(div a b)", "(- a 1)", "4294967296000"], ["(< a 3)"], ("(> a 0)", "(div a 2)")),
    "Real": (
        ["(+ a b)", "(* a b)", "(/ a b)", "(to_real (to_int a))", "0.5"],
        ["(< a 1.5)"],
        ("(> a 1.0)", "(/ a 2.0)"),
    ),
    "(_ BitVec 96)": (
        ["(bvadd a b)", "(bvudiv a b)", "((_ rotate_left 40) a)", "(_ bv3 96)"],
        ["(bvslt a (_ bv9 96))"],
        ("(bvugt a (_ bv0 96))", "(bvlshr a (_ bv30 96))"),
    ),
    "String": (
        ["(str.++ a b)", '(str.replace a "a" b)', "(str.from_int (str.len a))", '(str.replace_all a b "c")', '"ab"'],
        ['(str.contains a "b")', '(str.in_re a (re.* (re.range "a" "c")))'],
        ('(distinct a "")', "(str.substr a 1 (str.len a))"),
    ),
    "(Seq Int)": (
        ["(seq.++ b a)", "(seq.unit (seq.nth a 1))", "(seq.at a (seq.len b))", "(seq.unit 2)"],
        ["(seq.prefixof (seq.unit 2) a)"],
        ("(> (seq.len a) 0)", "(seq.extract a 1 (seq.len a))"),
    ),
    "(Array Int (L Int))": (
        ["(store a 1 (select b 0))", "(store a 0 (cons 1 (select b 1)))", "(store a 1 (as nil (L Int)))"],
        ["(= (select a 0) (select a 1))"],
        ("((_ is cons) (select a 0))", "(store a 0 (tl (select a 0)))"),
    ),
    "(L Int)": (
        ["(cons (hd a) b)", "(cons (+ (hd a) (hd b)) (tl a))", "(cons 1 a)", "(as nil (L Int))"],
        ["(and ((_ is cons) a) (> (hd a) 1))"],
        ("((_ is cons) a)", "(tl a)"),
    ),
    "Tree": (
        ["(node a 1 b)", "(left a)", "(node b (label a) a)", "leaf"],
        ["(= a leaf)"],
        ("((_ is node) a)", "(right a)"),
    ),
    "Pair": (
        ["(pair (first a) (second b))", '(pair (str.++ (first a) "x") (- (second b) 1.0))', '(pair "" 2.0)'],
        ['(= (first a) "")'],
        ("(> (second a) 0.0)", "(pair (first a) (- (second a) 1.0))"),
    ),
}


def random_language(sort, chance, *, branching):
    """Its examples have random inputs, and want nothing."""
    values, tests, (shrinks, smaller) = SORTS[sort]

    def value(a, b):
        return f"(let ((a {a}) (b {b})) {chance.choice(values)})"

    def test(a):
        return f"(let ((a {a})) {chance.choice(tests)})"

    def rule(*parts):
        return f"(exists ((u {sort}) (v {sort})) (and {' '.join(parts)}))"

    guard, more, rest = test("x"), f"(let ((a x)) {shrinks})", f"(let ((a x)) {smaller})"
    cases = {
        "$id": "(= r x)",
        **{f"$op{at}": f"(= r (let ((a x) (b x)) {own}))" for at, own in enumerate(values)},
        "$partial": f"(and {test('x')} (= r {value('x', 'x')}))",
        "($both p q)": rule("(Run p x u) (Run q x v)", f"(= r {value('u', 'v')})"),
        "($seq p q)": rule("(Run p x u) (Run q u r)"),
        "($if p q)": "(and (Test p x true) (Run q x r)) (and (Test p x false) (= r x))",
        "($while p)": rule(guard, "(Run p x u) (Run t u r)") + f"(and (not {guard}) (= r x))",
        "($fold p)": rule(more, f"(Run t {rest} u) (Run p u v) (= r {value('v', 'x')})")
        + f"(and (not {more}) (= r x))",
    }
    if branching:
        cases |= {"($or p q)": "(Run p x r) (Run q x r)", "($star p)": "(= r x)" + rule("(Run p x u) (Run t u r)")}
    constructors = " ".join(f"({own.strip('()').replace(' p', ' S').replace(' q', ' S')})" for own in cases)
    text = f"""{DATATYPES} (declare-term-types ((S 0)) (({constructors})))
      (define-funs-rec ((Run ((t S) (x {sort}) (r {sort})) Bool) (Test ((t S) (x {sort}) (r Bool)) Bool))
        ((! (match t ({" ".join(f"({pattern} {body})" for pattern, body in cases.items())})) :input (x) :output (r))
         (! (match t ((_ {rule("(Run t x u)", f"(= r {test('u')})")}))) :input (x) :output (r))))
      (synth-fun f () S)"""
    problem = loads(text).problem
    state, datatypes = problem.relations["Run"].params[0].sort, problem.datatypes
    for _ in range(4):
        given = Printer(datatypes).expr(literal(sample_value(state, datatypes, {}, chance, 4), state, datatypes))
        given = re.sub(r"\bnil\b", "(as nil (L Int))", given)
        text += f"(constraint (exists ((r {sort})) (Run f {given} r)))"
    return examples_of(loads(text).problem)
