from semgus2chc import compile_text
from semgus2chc.frontend.source import Source
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.compiled import open_compiled
from semgus_runtime.core.solvers.answers import Step
from semgus_runtime.core.solvers.replay import replay


def test_a_skeleton_that_always_holds_may_be_left_out_of_a_derivation():
    text = """(declare-term-types ((E 0)) ((($x))))
    (define-funs-rec ((Sem ((t E) (x Int) (r Int)) Bool)) ((match t (($x (= r x))))))
    (synth-fun f () E) (constraint (Sem f 1 1))"""
    compiled = open_compiled(Source("out.smt2", compile_text(text)))
    assert compiled.file.clauses[-1].body[0].predicate == "try.1"
    (term,) = replay(compiled.file, Step(None, (), []), compiled.document.problem, Budget().at_most(60))
    assert term.constructor.name == "$x"
