"""Loading short-form problems, and running and checking answers to them."""

from semgus2chc.frontend.load import loads
from semgus2chc.frontend.reader import read
from semgus2chc.frontend.source import Source
from semgus_runtime.check.program import check_program
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Inconclusive, Valid
from semgus_runtime.core.semantics.interpreter import Interpreter


def problem(library, commands):
    return loads(f"(short-form 1) (use {library})\n{commands}", "p.sl")


def answer(document, text):
    return document.notation.read(read(Source("answer", text)))


def satisfies(document, text):
    judgement = check_program(document.problem, answer(document, text), Budget())
    assert not isinstance(judgement, Inconclusive), judgement
    return judgement == Valid()


def text_of(tree):
    return f"({' '.join(map(text_of, tree))})" if isinstance(tree, tuple) else str(tree)


class Language:
    """One synth-fun `f`, whose terms can be run and printed."""

    def __init__(self, library, signature, grammar, more=""):
        self.document = problem(library, f"(synth-fun f {signature} {grammar}) {more}")
        self._signature, self._interpreter = signature, Interpreter(self.document.problem)

    def definition(self, body):
        return f"(define-fun f {self._signature} {text_of(body)})"

    def program(self, body):
        return answer(self.document, self.definition(body))

    def pretty(self, body):
        return self.document.notation.pretty(self.program(body))

    def run(self, body, *inputs):
        (term,) = self.program(body)
        results = self._interpreter.run(f"{term.constructor.term_type.name}.Sem", term, inputs)
        assert results.complete
        return list(results.outputs)
