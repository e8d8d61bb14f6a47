"""Small SyGuS problems over two integers, the judgement of an answer, and the terms of a grammar up to a depth."""

from itertools import product

from semgus2chc.frontend.load import loads
from semgus2chc.ir.problem import Term
from semgus_runtime.check.answer import judge_answer
from semgus_runtime.core.budget import Budget
from semgus_runtime.driver.answers import judge_claim


def sygus(grammar, *constraints):
    stated = " ".join(f"(constraint {own})" for own in constraints)
    return loads(
        f"(set-logic LIA) (synth-fun f ((x Int) (y Int)) Int {grammar and f'({grammar})'})"
        f"(declare-var x Int) (declare-var y Int) {stated} (check-synth)"
    )


def judged(document, answer):
    return judge_answer(document, answer, Budget(), judge_claim)


def terms_of(grammar, name, depth, most=40):
    """At most `most` for each production, in a grammar without value children."""
    found = []
    for production in grammar[name].productions if depth else ():
        choices = list(product(*[terms_of(grammar, slot, depth - 1, most) for slot in production.slots]))
        found += [Term(production.constructor, own) for own in choices[:: 1 + len(choices) // (most + 1)]]
    return found
