"""The bundled Horn solver takes the theories that its HORN logic leaves out."""

import time

import pytest

from semgus2chc.backend.horn_file import write_horn
from semgus2chc.frontend.load import loads
from semgus2chc.passes.encoding import Encoding
from semgus2chc.passes.pipeline import horn_passes, run
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.solvers.horn import HornSolver
from small_languages import examples_of


@pytest.mark.parametrize(
    ("sort", "value", "example", "has_model"),
    [
        ("String", "(str.++ x x)", '"a" "aa"', False),
        ("Int", "(seq.len (seq.++ (seq.unit x) (seq.unit x)))", "10 2", False),
        ("Int", "(seq.len (seq.++ (seq.unit x) (seq.unit x)))", "10 3", True),
    ],
)
def test_strings_and_sequences(sort, value, example, has_model):
    text = f"""(declare-term-types ((E 0)) ((($op))))
    (define-funs-rec ((Sem ((t E) (x {sort}) (r {sort})) Bool)) ((match t (($op (= r {value}))))))
    (synth-fun f () E) (constraint (Sem f {example}))"""
    system = run(horn_passes(Encoding(terms="none")), examples_of(loads(text).problem)).result
    answer = HornSolver().solve(write_horn(system), Budget(time.monotonic() + 60))
    assert (answer.model is not None, answer.derivation is not None) == (has_model, not has_model)
