"""These small problems have constants that no list in their grammar gives."""

from semgus2chc.frontend.load import loads
from semgus2chc.passes.instantiate import seed_instances
from semgus_runtime.cegis.sample import Sample

RECORDS = """
(declare-datatypes ((Row 0)) (((end) (cell (key String) (text String) (amount Int) (rest Row)))))
(declare-term-types ((Q 0)) ((($amount String) ($count String) ($over Int Q))))
(define-funs-rec ((Sem ((t Q) (row Row) (r Int)) Bool))
  ((! (match t
       ((($amount name)
          (and (= row end) (= r 0))
          (and ((_ is cell) row) (= (key row) name) (= r (amount row)))
          (and ((_ is cell) row) (not (= (key row) name)) (Sem t (rest row) r)))
        (($count word) (= r (ite (and ((_ is cell) row) (= (text row) word)) 1 0)))
        (($over limit q) (exists ((v Int)) (and (Sem q row v) (= r (ite (> v limit) v 0)))))))
      :input (row) :output (r))))
(synth-fun f () Q)
""" + "".join(
    f'(constraint (Sem f (cell "id" "t{price}" 7 (cell "price" "eur" {price} end)) {price if price > 500 else 0}))'
    for price in (320, 499, 501, 730, 910)
)


def function(sort, constant, operations, examples):
    """The grammar has `$x`, and each operation applies its body to a term's value `v` and a free constant `k`."""
    constructors = " ".join(f"({name} E {constant})" for name in operations)
    rules = " ".join(
        f"(({name} e k) (exists ((v {sort})) (and (Sem e x v) (= r {body}))))" for name, body in operations.items()
    )
    return f"""
    (declare-term-types ((E 0)) ((($x) {constructors})))
    (define-funs-rec ((Sem ((t E) (x {sort}) (r {sort})) Bool))
      ((! (match t (($x (= r x)) {rules})) :input (x) :output (r))))
    (synth-fun f () E)
    """ + "".join(f"(constraint (Sem f {given} {wanted}))" for given, wanted in examples)


def goal_in(text):
    problem = loads(text).problem
    sample = Sample(problem)
    sample.learn(seed_instances(problem))
    return sample.goal(sample.instances)
