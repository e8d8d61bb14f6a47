"""Deduced examples for the bodies of higher-order constructors (λ², by Feser, Chaudhuri and Dillig; Smyth).

A *sketch* is a program whose expressions are holes. It is unfolded on the examples, with an unknown for the result of
each call of a hole. A call whose inputs and result are the same in every solution is an example for that hole. So a map
gives one for each item, a filter says which items stay, and a fold has those whose tail is an example too. Any search
then fills the hole that has most, and the deduction is repeated for the others.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count, islice

from semgus2chc.ir.build import all_of, any_of, equals, negate
from semgus2chc.ir.evaluate import evaluate
from semgus2chc.ir.expr import FALSE, Expr, Var
from semgus2chc.ir.grammar import bottom_up, reachable
from semgus2chc.ir.literals import literal
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem, Production, Program, Slot, Term
from semgus2chc.ir.sorts import BOOL, Sort
from semgus2chc.ir.values import NoValue
from semgus2chc.record import record
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.protocol import Proposals, Search, first_term
from semgus_runtime.core.semantics.control import Control
from semgus_runtime.core.semantics.partial import PartialEvaluator
from semgus_runtime.core.semantics.programs import Programs, holes_of, mapped
from semgus_runtime.core.semantics.symbolic import TooLarge
from semgus_runtime.core.solvers.smt import Answer, Smt, SolverError
from semgus_runtime.core.spec.goals import Example, Goal, subgoal

_FIRST_SKETCHES, _FIRST_SECONDS = 8, 0.8
"""Of the first round, and for each of them. Both double."""
_DEPTH = 40
"""A longer list or loop gives no examples."""


def bodies_of(problem: Problem) -> set[str]:
    """The nonterminals with endless expressions and no control flow, if the programs have some around them."""
    control, grammar, finite = Control(problem), problem.grammar, set(bottom_up(problem.grammar))
    flow = control.threading | control.recursions
    found = {
        name
        for name in grammar.keys() - finite
        if not any(
            own.constructor in flow for below in reachable(grammar, [name]) for own in grammar[below].productions
        )
    }
    return found if found.isdisjoint(target.start for target in problem.targets) else set()


@record
class Bodies:
    inner: Search

    @property
    def name(self) -> str:
        return f"deduced bodies, by {self.inner.name}"

    def search(self, goal: Goal, budget: Budget) -> Proposals:
        marks: dict[Slot, Slot] = {name: Var(name, BOOL) for name in bodies_of(goal.problem)}
        grammar = {
            name: replace(
                own,
                productions=tuple(
                    Production(constructor, tuple(marks.get(slot, slot) for slot in slots))
                    for constructor, slots in own.productions
                    if not any(isinstance(slot, Sort) for slot in slots)
                ),
            )
            for name, own in goal.problem.grammar.items()
        }
        sketches, hopeful, nonterminals = Programs(replace(goal.problem, grammar=grammar)).up_to(), [], dict[Var, str]()

        def new_hole(mark: Var) -> Var:
            nonterminals[hole := Var(f"body|{len(nonterminals)}", mark.sort)] = mark.name
            return hole

        for turn in count() if marks and goal.deterministic else ():
            hopeful += [mapped(own, new_hole) for own in islice(sketches, _FIRST_SKETCHES << turn)]
            if budget.spent or not hopeful:
                return
            for sketch in list(hopeful):
                limit = budget.at_most(_FIRST_SECONDS * 2**turn)
                yield from self._completions(goal, sketch, nonterminals, limit)
                if not limit.spent:
                    hopeful.remove(sketch)

    def _completions(
        self, goal: Goal, sketch: Program, nonterminals: dict[Var, str], budget: Budget
    ) -> Iterator[Program]:
        if not (holes := holes_of(sketch)):
            yield sketch
            return
        try:
            deduced = _deduced(goal, sketch, budget)
        except (TooLarge, SolverError, NoValue):
            return
        for hole in sorted(deduced, key=lambda own: -len(deduced[own][0]))[:1]:
            part = subgoal(goal.problem, nonterminals[hole], *deduced[hole])
            if term := first_term(self.inner, part, budget):
                fillings: dict[Var, Term | Expr] = {own: term if own is hole else own for own in holes}
                yield from self._completions(goal, mapped(sketch, fillings.__getitem__), nonterminals, budget)


def _deduced(goal: Goal, sketch: Program, budget: Budget) -> dict[Var, tuple[list[Example], list[Expr]]]:
    """The examples of each hole that has some, with the conditions on their outputs."""
    problem, modes, facts = goal.problem, modes_of(goal.problem), list(goal.conditions)
    unfolder = PartialEvaluator(problem)
    calls = unfolder.calls
    for example in goal.examples:
        params = modes.inputs(example.relation)
        inputs = [
            literal(value, own.sort, problem.datatypes) for value, own in zip(example.inputs, params, strict=True)
        ]
        facts.append(
            unfolder.run(example.relation, sketch[example.target], inputs, _DEPTH, budget).gives(example.outputs)
        )
    if (formula := all_of(facts)) is FALSE:
        return {}
    smt = Smt(problem.datatypes, budget)
    smt.add(formula)
    forced = _forced(smt, list(dict.fromkeys(own for key, outputs in calls.items() for own in (*key[2], *outputs))))
    found: dict[Var, tuple[list[Example], list[Expr]]] = {}
    results: dict[object, list[Expr]] = {}
    for (hole, relation, given), outputs in calls.items():
        if all(own in forced for own in (*given, *outputs)):
            values, wanted = tuple(forced[own] for own in given), [forced[own] for own in outputs]
            if results.setdefault((hole, relation, values), wanted) != wanted:
                return {}
            examples, conditions = found.setdefault(hole, ([], []))
            examples.append(Example(0, relation, tuple(map(evaluate, values)), outputs))
            conditions += map(equals, outputs, wanted)
    return found


def _forced(smt: Smt, exprs: Sequence[Expr]) -> dict[Expr, Expr]:
    """Those that have one value in all solutions (the backbone), with that value."""
    if smt.check() is not Answer.SAT:
        return {}
    forced = dict(zip(exprs, smt.values(exprs), strict=True))
    while True:
        smt.add(any_of(negate(equals(*own)) for own in forced.items()))
        if (answer := smt.check()) is not Answer.SAT:
            return forced if answer is Answer.UNSAT else {}
        others = smt.values(list(forced))
        forced = {own: value for (own, value), other in zip(forced.items(), others, strict=True) if value is other}
