from contextlib import suppress
from itertools import islice
from pathlib import Path

import pytest

from languages import expressions, program
from semgus2chc.frontend.load import load
from semgus2chc.ir.evaluate import evaluate
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Production, Term
from semgus2chc.ir.values import NoValue
from semgus2chc.passes.instantiate import seed_instances
from semgus_runtime.cegis.sample import Sample
from semgus_runtime.core.semantics.generated import Generator, TabledTerm
from semgus_runtime.core.semantics.interpreter import Interpreter
from semgus_runtime.core.semantics.programs import Programs, holes_of

TESTS = Path(__file__).parents[2]


def node_of(generator, term):
    terms = [own for own in term.children if isinstance(own, Term)]
    production = Production(term.constructor, tuple("A" if own in terms else own for own in term.children))
    return TabledTerm(production, generator.rules(production), tuple(node_of(generator, own) for own in terms))


@pytest.mark.parametrize(
    ("term", "results"),
    [
        ("($+ $x ($const 4))", {(7,)}),
        ("($+ $coin $coin)", {(0,), (1,), (2,)}),
        ("($then $0 $pred)", set()),
        ("($ifzero $x ($div $1 $0) $1)", {(1,)}),
        ("($div $1 $0)", None),
        ("$spin", None),
        ("$climb", None),
        ("$above", None),
    ],
)
def test_it_gives_every_result_or_says_that_it_cannot(term, results):
    document = expressions()
    generator = Generator(document.problem)
    node = node_of(generator, *program(document, term))
    assert (node.term(),) == program(document, term)
    for _ in range(2):
        generator.fuel = 50
        try:
            assert set(node["Sem", 3]) == results
        except NoValue:
            assert results is None


@pytest.mark.parametrize("path", sorted((TESTS / "dsls").glob("*-medium.sl")), ids=lambda path: path.stem)
def test_it_agrees_with_the_interpreter(path):
    problem = load(path).problem
    (sample := Sample(problem)).learn(seed_instances(problem), 1)
    examples = sample.examples(sample.instances)
    generator, interpreter, decided = Generator(examples), Interpreter(examples), 0
    run = modes_of(examples).plan_of_example(examples.constraints[0]).runs[0]
    inputs = [evaluate(own) for own in run.inputs]
    for sketch in islice(Programs(examples).up_to(), 0, 400, 20):
        generator.fuel = 300
        with suppress(NoValue):
            if not holes_of(sketch):
                results = set(node_of(generator, sketch[run.subject])[run.relation, *inputs])
                wanted = interpreter.run(run.relation, sketch[run.subject], inputs)
                assert (results, True) == (set(wanted.outputs), wanted.complete)
                decided += 1
    assert decided >= 10
