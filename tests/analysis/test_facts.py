"""The facts hold of every term by brute force, and a solver finds them inductive."""

from itertools import product
from pathlib import Path

import pytest
import z3

from random_problems import random_problem
from semgus2chc.analysis import analyse, primed
from semgus2chc.backend.symbols import Symbols, sorts_in
from semgus2chc.frontend.load import load, loads
from semgus2chc.ir.build import all_of, negate, substitute, substitute_all
from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import free_variables
from semgus2chc.passes.instantiate import Instantiate, seed_instances
from semgus2chc.passes.query import goals_of

REASONS = sorted((Path(__file__).parent / "reasons").glob("*.sl"))


def examples_of(problem):
    return Instantiate(seed_instances(problem)).apply(problem).result


def test_facts_hold_of_every_term_and_refute_only_what_has_no_program():
    refuted = excluded = 0
    for seed in range(80):
        random = random_problem(seed)
        examples = examples_of(loads(str(random)).problem)
        facts = analyse(examples, goals_of(examples) if seed % 4 else (), steps=20_000)
        assert not (facts.refutation and random.realizable()), str(random)
        refuted += facts.refutation is not None
        for name, (at, relation) in product(examples.grammar, enumerate(("Sem", "Alt"))):
            params = examples.relations[relation].params
            both = all_of((facts.of(name, relation), facts.between(name, relation)))
            holds = Evaluator([*params, *map(primed, params)], [both])
            for runs in {random.meaning(term)[at] for term in random.terms(name)}:
                assert all(holds(*one, *other)[0] for one, other in product(runs, runs)), (name, str(random))
            excluded += not all(holds(*own)[0] for own in product(range(3), repeat=4))
    assert refuted > 15
    assert excluded > 80


def test_recursive_grammars_are_refuted_only_if_they_have_no_program():
    refuted = 0
    for random in (random_problem(seed, recursive=True) for seed in range(200, 260)):
        examples = examples_of(loads(str(random)).problem)
        if analyse(examples, goals_of(examples), steps=20_000).refutation:
            assert not random.realizable(), str(random)
            refuted += 1
    assert refuted > 10


def obligations(problem, facts):
    """Formulas that must have no model: one for each rule, one for each two rules, and one for the examples."""

    def said(name, call, other=None):
        params = problem.relations[call.relation].params
        args = dict(zip(params, call.args, strict=True))
        if other is None:
            return substitute(facts.of(name, call.relation), args)
        args.update(zip(map(primed, params), other.args, strict=True))
        return substitute(facts.between(name, call.relation), args)

    def assumed(names, calls, others=()):
        pairs = [(a, b) for a in calls for b in others if (a.subject, a.relation) == (b.subject, b.relation)]
        return [said(names[own[0].subject], *own) for own in (*zip(calls), *zip(others), *pairs)]

    for (name, nonterminal), relation in product(problem.grammar.items(), problem.relations):
        for production in nonterminal.productions:
            names, rules = (*production.slots, name), problem.rules_of(relation, production.constructor)
            for rule in rules:
                yield all_of([*rule.facts, *assumed(names, rule.calls), negate(facts.of(name, relation))])
            for one, other in product(rules, rules):
                second = substitute_all((*other.calls, *other.facts), {own: primed(own) for own in other.variables})
                calls, more = second[: len(other.calls)], second[len(other.calls) :]
                known = [*one.facts, *more, *assumed(names, one.calls, calls)]
                yield all_of([*known, negate(facts.between(name, relation))])
    calls = facts.refutation.calls
    starts = [own.start for own in problem.targets]
    yield all_of([*(own for own in goals_of(problem) if own.pure), *assumed(starts, calls, calls)])


@pytest.mark.parametrize("path", REASONS, ids=lambda path: path.stem)
def test_a_solver_confirms_each_kind_of_reason(path):
    examples = examples_of(load(path).problem)
    facts = analyse(examples, goals_of(examples))
    assert facts.refutation
    for formula in obligations(examples, facts):
        symbols = Symbols(examples.datatypes)
        commands = symbols.sort_declarations([*examples.datatypes, *sorts_in([formula])])[0]
        for own in facts.measures:
            signature = f"{own.name} {symbols.binders([own.parameter])} {symbols.sort(own.body.sort)}"
            commands.append(f"(define-fun-rec {signature} {symbols.expr(own.body)})")
        variables = free_variables(formula)
        commands += [f"(declare-const {symbols.variable(own)} {symbols.sort(own.sort)})" for own in variables]
        solver = z3.Solver(ctx=z3.Context())
        solver.set(rlimit=5_000_000)
        solver.from_string("\n".join([*commands, f"(assert {symbols.expr(formula)})"]))
        assert solver.check() == z3.unsat, symbols.expr(formula)[:2000]
