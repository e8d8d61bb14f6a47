"""A while language over two numbers and an array, for tests of the native runner and of the proofs about loops."""

from itertools import product

from semgus2chc.frontend.load import loads
from semgus2chc.ir.problem import Term
from semgus2chc.ir.sorts import INT, bitvec
from semgus2chc.ir.values import ArrayValue
from semgus_runtime.core.semantics.interpreter import Interpreter
from small_languages import examples_of

BYTE = bitvec(8)
OPERATORS = {
    INT: {"+": "+", "-": "-", "*": "*", "/": "div", "<": "<", ">=": ">=", "neg": "-"},
    BYTE: {"+": "bvadd", "-": "bvsub", "*": "bvmul", "/": "bvudiv", "<": "bvult", ">=": "bvsge", "neg": "bvneg"},
}

# `eager` runs a branch before its test, and `count` does something after it has called itself.
_LANGUAGE = """
(declare-term-types ((S 0) (E 0) (B 0))
  ((($while B S) ($repeat S B) ($count B S) ($seq S S) ($if B S S) ($eager B S S) ($assume B)
    ($set_x E) ($set_y E) ($put E E))
   (($x) ($y) ($num {N}) ($+ E E) ($- E E) ($* E E) ($/ E E) ($neg E) ($get E) ($ite B E E))
   (($< E E) ($>= E E) ($= E E) ($not B) ($and B B) ($or B B))))
(define-funs-rec
  ((Run ((t S) (x {N}) (y {N}) (m {M}) (x2 {N}) (y2 {N}) (m2 {M})) Bool)
   (Eval ((t E) (x {N}) (y {N}) (m {M}) (r {N})) Bool)
   (Test ((t B) (x {N}) (y {N}) (m {M}) (r Bool)) Bool))
  ((! (match t
     ((($while b s) (exists ({MID}) (and (Test b x y m true) (Run s x y m x1 y1 m1) (Run t x1 y1 m1 x2 y2 m2)))
                    (and (Test b x y m false) {SKIP}))
      (($repeat s b) (exists ({MID}) (and (Run s x y m x1 y1 m1) (Test b x1 y1 m1 true) (Run t x1 y1 m1 x2 y2 m2)))
                     (and (Run s x y m x2 y2 m2) (Test b x2 y2 m2 false)))
      (($count b s) (exists ({MID} (n {N}))
                      (and (Test b x y m true) (Run s x y m x1 y1 m1) (Run t x1 y1 m1 x2 n m2) (= y2 ({+} n x))))
                    (and (Test b x y m false) {SKIP}))
      (($seq a b) (exists ({MID}) (and (Run a x y m x1 y1 m1) (Run b x1 y1 m1 x2 y2 m2))))
      (($if c a b) (and (Test c x y m true) (Run a x y m x2 y2 m2)) (and (Test c x y m false) (Run b x y m x2 y2 m2)))
      (($eager c a b) (and (Run a x y m x2 y2 m2) (Test c x y m true))
                      (and (Test c x y m false) (Run b x y m x2 y2 m2)))
      (($assume c) (and (Test c x y m true) {SKIP}))
      (($set_x e) (and (Eval e x y m x2) (= y2 y) (= m2 m)))
      (($set_y e) (and (Eval e x y m y2) (= x2 x) (= m2 m)))
      (($put a b) (exists ((u {N}) (v {N})) (and {BOTH} (= x2 x) (= y2 y) (= m2 (store m u v)))))))
     :input (x y m) :output (x2 y2 m2))
   (! (match t
     (($x (= r x)) ($y (= r y)) (($num c) (= r c))
      (($+ a b) (exists ((u {N}) (v {N})) (and {BOTH} (= r ({+} u v)))))
      (($- a b) (exists ((u {N}) (v {N})) (and {BOTH} (= r ({-} u v)))))
      (($* a b) (exists ((u {N}) (v {N})) (and {BOTH} (= r ({*} u v)))))
      (($/ a b) (exists ((u {N}) (v {N})) (and {BOTH} (= r ({/} u v)))))
      (($neg a) (exists ((u {N})) (and (Eval a x y m u) (= r ({neg} u)))))
      (($get a) (exists ((u {N})) (and (Eval a x y m u) (= r (select m u)))))
      (($ite c a b) (exists ((p Bool) (u {N}) (v {N})) (and (Test c x y m p) {BOTH} (= r (ite p u v)))))))
     :input (x y m) :output (r))
   (! (match t
     ((($< a b) (exists ((u {N}) (v {N})) (and {BOTH} (= r ({<} u v)))))
      (($>= a b) (exists ((u {N}) (v {N})) (and {BOTH} (= r ({>=} u v)))))
      (($= a b) (exists ((u {N}) (v {N})) (and {BOTH} (= r (= u v)))))
      (($not a) (exists ((p Bool)) (and (Test a x y m p) (= r (not p)))))
      (($and a b) (exists ((p Bool) (q Bool)) (and (Test a x y m p) (Test b x y m q) (= r (and p q)))))
      (($or a b) (exists ((p Bool) (q Bool)) (and (Test a x y m p) (Test b x y m q) (= r (or p q)))))))
     :input (x y m) :output (r))))
"""


def number(value, sort=INT):
    return f"#x{value % 256:02x}" if sort == BYTE else f"(- {-value})" if value < 0 else str(value)


def example(state, wanted, sort=INT):
    """`state` is x, y and the array's first elements. `wanted` is a formula over x2, y2 and m2."""
    x, y, *elements = (number(value, sort) for value in state)
    array = f"((as const (Array {sort} {sort})) {number(0, sort)})"
    for index, element in enumerate(elements):
        array = f"(store {array} {number(index, sort)} {element})"
    outputs = f"(x2 {sort}) (y2 {sort}) (m2 (Array {sort} {sort}))"
    return f"(exists ({outputs}) (and (Run f {x} {y} {array} x2 y2 m2) {wanted}))"


def whiles(grammar, constraints, sort=INT):
    return examples_of(loads(whiles_text(grammar, constraints, sort)).problem)


def whiles_text(grammar, constraints, sort=INT):
    """`grammar` maps a nonterminal, whose first letter is its term type, to its productions. The first is the start."""
    text = _LANGUAGE
    parts = {
        "MID": "(x1 {N}) (y1 {N}) (m1 {M})",
        "SKIP": "(= x2 x) (= y2 y) (= m2 m)",
        "BOTH": "(Eval a x y m u) (Eval b x y m v)",
        "M": "(Array {N} {N})",
        "N": str(sort),
    }
    for name, part in (parts | OPERATORS[sort]).items():
        text = text.replace(f"{{{name}}}", part)
    names = " ".join(f"({name} {name[0]})" for name in grammar)
    rows = " ".join(f"({name} {name[0]} ({productions}))" for name, productions in grammar.items())
    text += f"(synth-fun f () S ({names}) ({rows}))" + "".join(f"(constraint {own})" for own in constraints)
    return f"{text} (check-synth)"


def numbers(*values, sort=INT):
    return " ".join(f"($num {number(value, sort)})" for value in values)


def all_terms(problem, name):
    for constructor, slots in problem.grammar[name].productions:
        options = [list(all_terms(problem, slot)) if isinstance(slot, str) else [slot] for slot in slots]
        yield from (Term(constructor, children) for children in product(*options))


def result_of(problem, term, state, sort=INT, fuel=3000):
    """The reference interpreter's x, y and array, or None if it found none."""
    x, y, *elements = (value % 256 if sort == BYTE else value for value in state)
    results = Interpreter(problem).run("Run", term, (x, y, ArrayValue(sort, 0, dict(enumerate(elements)))), fuel)
    return results.outputs[0] if results.outputs else None
