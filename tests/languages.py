"""Two small languages for tests of running and checking programs: expressions and loops. And the cases."""

import re
from pathlib import Path

from semgus2chc.frontend.load import loads
from semgus2chc.frontend.reader import read
from semgus2chc.frontend.source import Source

CASES = Path(__file__).parent / "cases"
WITNESSES = {c: found[1] for c in sorted(CASES.glob("*.sl")) if (found := re.search(r"; WITNESS: (.*)", c.read_text()))}

EXPRESSIONS = """
(declare-term-types ((E 0))
  ((($x) ($0) ($1) ($const Int) ($+ E E) ($- E E) ($* E E) ($div E E) ($ifzero E E E) ($strict E E E) ($then E E)
    ($coin) ($above) ($half E) ($pred) ($stuck) ($spin) ($climb) ($from))))
(define-funs-rec ((Sem ((t E) (x Int) (r Int)) Bool))
  ((! (match t
    (($x (= r x)) ($0 (= r 0)) ($1 (= r 1)) (($const c) (= r c))
     (($+ a b) (exists ((u Int) (v Int)) (and (Sem a x u) (Sem b x v) (= r (+ u v)))))
     (($- a b) (exists ((u Int) (v Int)) (and (Sem a x u) (Sem b x v) (= r (- u v)))))
     (($* a b) (exists ((u Int) (v Int)) (and (Sem a x u) (Sem b x v) (= r (* u v)))))
     (($div a b) (exists ((u Int) (v Int)) (and (Sem a x u) (Sem b x v) (= r (div u v)))))
     (($ifzero a b c) (exists ((u Int)) (and (Sem a x u) (= u 0) (Sem b x r)))
                      (exists ((u Int)) (and (Sem a x u) (not (= u 0)) (Sem c x r))))
     (($strict a b c) (exists ((u Int) (v Int) (w Int))
                        (and (Sem a x u) (Sem b x v) (Sem c x w) (= r (ite (= u 0) v w)))))
     (($then a b) (exists ((u Int)) (and (Sem a x u) (Sem b u r))))
     ($coin (= r 0) (= r 1))
     ($above (> r x))
     (($half a) (Sem a x (* 2 r)))
     ($pred (and (> x 0) (= r (- x 1))))
     ($stuck false)
     ($spin (Sem t x r))
     ($climb (Sem t (+ x 1) r))
     ($from (= r x) (Sem t (+ x 1) r))))
    :input (x) :output (r))))
"""

LOOPS = """
(declare-term-types ((S 0) (E 0) (B 0))
  ((($while B S) ($seq S S) ($set_x E) ($set_y E)) (($x) ($y) ($0) ($1) ($+ E E) ($- E E)) (($< E E) ($!= E E))))
(define-funs-rec
  ((Run ((t S) (x Int) (y Int) (x2 Int) (y2 Int)) Bool)
   (Eval ((t E) (x Int) (y Int) (r Int)) Bool)
   (Test ((t B) (x Int) (y Int) (r Bool)) Bool))
  ((! (match t
     ((($while b s) (exists ((x1 Int) (y1 Int)) (and (Test b x y true) (Run s x y x1 y1) (Run t x1 y1 x2 y2)))
                    (and (Test b x y false) (= x2 x) (= y2 y)))
      (($seq a b) (exists ((x1 Int) (y1 Int)) (and (Run a x y x1 y1) (Run b x1 y1 x2 y2))))
      (($set_x e) (and (Eval e x y x2) (= y2 y)))
      (($set_y e) (and (Eval e x y y2) (= x2 x)))))
     :input (x y) :output (x2 y2))
   (! (match t
     (($x (= r x)) ($y (= r y)) ($0 (= r 0)) ($1 (= r 1))
      (($+ a b) (exists ((u Int) (v Int)) (and (Eval a x y u) (Eval b x y v) (= r (+ u v)))))
      (($- a b) (exists ((u Int) (v Int)) (and (Eval a x y u) (Eval b x y v) (= r (- u v)))))))
     :input (x y) :output (r))
   (! (match t
     ((($< a b) (exists ((u Int) (v Int)) (and (Eval a x y u) (Eval b x y v) (= r (< u v)))))
      (($!= a b) (exists ((u Int) (v Int)) (and (Eval a x y u) (Eval b x y v) (= r (distinct u v)))))))
     :input (x y) :output (r))))
"""

COUNT_UP = "($while ($< $x $y) ($set_x ($+ $x $1)))"


def expressions(*constraints, productions=None, grammar=""):
    grammar = f"((A E)) ((A E ({productions})))" if productions else grammar
    return _document(f"{EXPRESSIONS} (synth-fun f () E {grammar})", constraints)


def loops(*constraints, grammar=""):
    return _document(f"{LOOPS} (synth-fun f () S {grammar})", constraints)


def _document(text, constraints):
    return loads(text + "".join(f"(constraint {constraint})" for constraint in constraints) + "(check-synth)")


def answer(document, text):
    return document.notation.read(read(Source("<answer>", text)))


def program(document, term):
    """The program whose only target, f, is `term`."""
    sort = document.problem.grammar[document.problem.targets[0].start].term_type
    return answer(document, f"(define-fun f () {sort} {term})")
