"""Small languages whose rules guess."""

from semgus2chc.frontend.load import loads

REGEX = """(declare-term-types ((R 0)) ((($a) ($b) ($cat R R) ($or R R) ($star R))))
(define-funs-rec ((Match ((t R) (w String)) Bool))
  ((match t (($a (= w "a")) ($b (= w "b"))
    (($cat p q) (exists ((u String) (v String)) (and (= w (str.++ u v)) (Match p u) (Match q v))))
    (($or p q) (Match p w) (Match q w))
    (($star p) (= w "") (exists ((u String) (v String)) (and (= w (str.++ u v)) (Match t u) (Match p v))))))))
(synth-fun f () R)"""

REVERSIBLE = """(define-sort W () (_ BitVec 4))
(declare-term-types ((C 0)) ((($step) ($double) ($then C C) ($undo C))))
(define-funs-rec ((Go ((t C) (x W) (y W)) Bool))
  ((match t (($step (= y (bvadd x #x3))) ($double (= y (bvshl x #x1)))
    (($then a b) (exists ((m W)) (and (Go a x m) (Go b m y))))
    (($undo a) (Go a y x))))))
(synth-fun f () C)"""


def regex(accepted, rejected):
    examples = [f'(Match f "{word}")' for word in accepted] + [f'(not (Match f "{word}"))' for word in rejected]
    return loads(REGEX + "".join(f"(constraint {example})" for example in examples)).problem


def reversible(pairs):
    return loads(REVERSIBLE + "".join(f"(constraint (Go f #x{x:x} #x{y:x}))" for x, y in pairs)).problem


def one_rule(given, result, unknowns, body, inputs=()):
    """The rule of `$rule` relates `x` to `r`, for some values of the unknowns."""
    return loads(
        f"""(declare-datatypes ((Colour 0) (Mark 0))
          (((red) (green) (blue)) ((blank) (mark (colour Colour) (bold Bool)))))
        (declare-term-types ((E 0)) ((($rule))))
        (define-funs-rec ((Sem ((t E) (x {given}) (r {result})) Bool))
          ((! (match t (($rule (exists ({unknowns}) (and {body}))))) :input (x) :output (r))))
        (synth-fun f () E)
        {"".join(f"(constraint (exists ((r {result})) (Sem f {value} r)))" for value in inputs)}"""
    ).problem
