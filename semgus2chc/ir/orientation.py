"""The modes that suit running a problem may differ from those that its encodings use.

Mode analysis makes an input of whatever a rule cannot compute. So one rule that runs a child backward turns all outputs
into inputs, and a rule `(= w (str.++ u v))` makes a generator of words out of what was written as a recogniser.
Certificates rest on those modes, so they stay. A search or a run may use others, since hints change no relation.
"""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

from semgus2chc.ir.build import conjuncts
from semgus2chc.ir.expr import SELF, App
from semgus2chc.ir.guesses import guesses
from semgus2chc.ir.modes import Modes, modes_of
from semgus2chc.ir.plans import Plan
from semgus2chc.ir.problem import Problem, Relation, Rule


@lru_cache(maxsize=4)
def oriented(problem: Problem) -> Problem:
    """This gives the problem with hints under which more of its rules can be run, or else the problem itself."""
    modes = modes_of(problem)
    if len(modes.deterministic) == len(problem.relations) or not any(_troubles(problem)[:2]):
        return problem
    forward = replace(problem, rules=tuple(rule for rule in problem.rules if not _may_run_backward(problem, rule)))
    recognising = replace(forward, relations={name: _recognising(problem, name) for name in problem.relations})
    candidates = [with_modes(problem, Modes(source, splitting=True)) for source in (forward, recognising)]
    return min(problem, *candidates, key=_troubles)


def with_modes(problem: Problem, modes: Modes) -> Problem:
    """Every parameter gets the hint that these modes give it."""
    relations = {
        name: replace(relation, input_hints=frozenset(modes[name].inputs), output_hints=frozenset(modes[name].outputs))
        for name, relation in problem.relations.items()
    }
    return replace(problem, relations=relations)


def _troubles(problem: Problem) -> tuple[int, int, int]:
    """This counts the cases of relations that cannot be run to their end, those that guess, and all inputs."""
    modes, hopeless, guessing = modes_of(problem), 0, 0
    for name, relation in problem.relations.items():
        for constructor in problem.term_types[relation.term_type]:
            plans = modes.runnable_plans(name, constructor)
            hopeless += plans is None or any(_generates(modes, name, plan) for plan in plans)
            guessing += any(map(guesses, plans or ()))
    return hopeless, guessing, sum(len(modes[name].inputs) for name in problem.relations)


def _generates(modes: Modes, relation: str, plan: Plan) -> bool:
    """A plan that runs its term on the same inputs again, and adds to the result, gives ever more results."""
    return any(
        (run.relation, run.subject, run.inputs) == (relation, SELF, modes.inputs(relation))
        and run.outputs != plan.outputs
        for run in plan.runs
    )


def _may_run_backward(problem: Problem, rule: Rule) -> bool:
    """The rule passes a parameter on to its relation in the place of another."""
    params = problem.relations[rule.relation].params
    return any(
        arg in params and arg is not param
        for call in rule.calls
        if call.relation == rule.relation
        for arg, param in zip(call.args, params, strict=True)
    )


def _recognising(problem: Problem, name: str) -> Relation:
    """A parameter without a hint becomes an input if a rule equates it with a concatenation."""
    relation = problem.relations[name]
    wholes = {
        whole
        for rule in problem.rules
        if rule.relation == name
        for fact in conjuncts(*rule.facts)
        if isinstance(fact, App) and fact.op == "="
        for whole, parts in (fact.args, fact.args[::-1])
        if isinstance(parts, App) and parts.op in ("str.++", "seq.++")
    }
    positions = {at for at, param in enumerate(relation.params) if param in wholes}
    return replace(relation, input_hints=relation.input_hints | (positions - relation.output_hints))
