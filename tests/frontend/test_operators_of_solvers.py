"""The operators of SMT-LIB 2.7, SyGuS 1.0 and cvc5 that the IR, or Z3, does not have."""

from itertools import product

import pytest

from horn_form import assert_in_form
from semgus2chc import Encoding, compile_text
from semgus2chc.frontend.reader import read
from semgus2chc.frontend.scope import Scope
from semgus2chc.frontend.source import Source
from semgus2chc.frontend.terms import elaborate
from semgus2chc.ir.build import all_of, equals, negate
from semgus2chc.ir.evaluate import Evaluator, evaluate
from semgus2chc.ir.expr import TRUE, Var
from semgus2chc.ir.function_clauses import Functions
from semgus2chc.ir.horn import Atom, Clause, Predicate
from semgus2chc.ir.sorts import STRING
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.solvers.smt import Answer, Smt


def expression(text, **variables):
    return elaborate(Scope(), *read(Source("<text>", text)), variables)


def numbers(*elements):
    return f"(seq.++ (as seq.empty (Seq Int)) {' '.join(f'(seq.unit {own})' for own in elements)})"


@pytest.mark.parametrize("op", ["bvuaddo", "bvsaddo", "bvusubo", "bvssubo", "bvumulo", "bvsmulo", "bvsdivo", "bvnego"])
@pytest.mark.parametrize("width", [1, 3])
def test_an_overflow_predicate_says_whether_the_true_result_fits(op, width):
    size = 1 << width
    values = range(size) if op[2] == "u" else range(-size // 2, size // 2)
    for a, b in product(values, repeat=2):
        true = {"add": a + b, "sub": a - b, "mul": a * b, "div": int(a / b) if b else 0, "neg": -a}[op[-4:-1]]
        words = [f"(_ bv{own % size} {width})" for own in ((a,) if op == "bvnego" else (a, b))]
        assert evaluate(expression(f"({op} {' '.join(words)})")) == (true not in values), (a, b)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("(sbv_to_int #x80)", -128),
        ("(sbv_to_int #x7f)", 127),
        ('(str.rev "abc")', "cba"),
        ('(str.to_lower "@AZ[\\u{c9}")', "@az[É"),
        ('(str.to_upper "`az{\\u{df}")', "`AZ{ß"),
        ('(str.update "abcd" 1 "XY")', "aXYd"),
        ('(str.update "abcd" 3 "XY")', "abcX"),
        ('(str.update "abcd" 4 "XY")', "abcd"),
        ('(str.update "abcd" (- 1) "XY")', "abcd"),
        ('(str.indexof_re "a1b22" (re.range "0" "9") 2)', 3),
        ('(str.indexof_re "ab" re.all 2)', 2),
        ('(str.indexof_re "ab" re.all 3)', -1),
        ('(str.indexof_re "ab" re.all (- 1))', -1),
        (f"(seq.rev {numbers(1, 2, 3)})", (3, 2, 1)),
        (f"(seq.update {numbers(1, 2, 3)} 2 {numbers(8, 9)})", (1, 2, 8)),
        (f"(seq.replace_all {numbers(1, 1, 1, 2)} {numbers(1, 1)} {numbers(1)})", (1, 1, 2)),
        (f"(seq.replace_all {numbers(1)} {numbers()} {numbers(2)})", (1,)),
        ("(% (- 7) 2)", 1),
    ],
)
def test_value(text, value):
    assert evaluate(expression(text)) == value


@pytest.mark.parametrize(("op", "table"), [("nand", "1110"), ("nor", "1000"), ("xnor", "1001"), ("iff", "1001")])
def test_the_boolean_operators_of_sygus_1(op, table):
    rows = product(("false", "true"), repeat=2)
    assert "".join(str(int(expression(f"({op} {a} {b})") is TRUE)) for a, b in rows) == table


@pytest.mark.parametrize(
    ("text", "result"),
    [("(str.rev (str.to_upper s))", '"1BA"'), ('(str.indexof_re s (re.range "0" "9") 0)', "2")],
)
def test_z3_is_given_the_definitions_in_each_scope(text, result):
    s, smt = Var("s", STRING), Smt({}, Budget())
    claim = equals(expression(text, s=s), expression(result))
    smt.add(equals(s, expression('"aB1"')))
    for formula, answer in ((claim, Answer.SAT), (negate(claim), Answer.UNSAT)):
        smt.push()
        smt.add(formula)
        assert smt.check() is answer
        smt.pop()


def test_a_horn_file_defines_them_by_clauses():
    text = compile_text(
        """
        (synth-fun f ((x String)) String ((Start String ((str.to_upper (str.rev x))))))
        (constraint (= (f "ab") "BA"))""",
        Encoding(terms="array"),
    )
    file = assert_in_form(text)
    assert {"fun.str.rev", "fun.str.to_upper"} <= {clause.head.predicate for clause in file.clauses[:-1]}
    assert not any("(str.rev" in clause.constraint or "(str.to_upper" in clause.constraint for clause in file.clauses)


@pytest.mark.parametrize(
    "text",
    [
        "(str.rev (str.to_upper s))",
        "(str.++ (str.to_lower s) (str.rev s))",
        '(str.indexof_re s (re.range "0" "9") 0)',
        '(str.indexof_re s (str.to_re "z") 1)',
    ],
)
def test_the_clauses_derive_just_the_true_result(text):
    s, functions = Var("s", STRING), Functions()
    value = expression(text, s=s)
    top = functions.relational(Clause(Atom(Predicate("sem"), (), (s, value))))

    def results(predicate, args):
        for clause in (top, *functions.clauses):
            if clause.head.predicate == predicate:
                known = dict(zip(clause.head.args, args, strict=False))
                if Evaluator([*known], [all_of(clause.facts)])(*known.values()) == (True,):
                    for atom in clause.body:
                        given = Evaluator([*known], atom.args[:-1])(*known.values())
                        (known[atom.args[-1]],) = results(atom.predicate, given)
                    yield from Evaluator([*known], clause.head.args[-1:])(*known.values())

    for word in ("", "a", "aB1"):
        assert tuple(results(Predicate("sem"), [word])) == Evaluator([s], [value])(word)
