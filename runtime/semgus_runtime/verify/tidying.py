"""This module takes the facts that are not needed out of a proof, for a person who is to read it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from semgus2chc.ir.build import negate
from semgus2chc.ir.expr import Expr, postorder
from semgus2chc.ir.functions import functions_under
from semgus2chc.ir.problem import Problem, Program
from semgus_runtime.check.program.conditions import Conditions
from semgus_runtime.check.program.replay import ProofReplay, is_simple
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.program_proof import ByInduction, LoopProof, ProgramProof, ProofLemma
from semgus_runtime.core.semantics.symbolic import TooLarge
from semgus_runtime.core.solvers.smt import Answer, Smt, SolverError
from semgus_runtime.invariants.houdini import ask_and_retract

_QUERY_SECONDS = 0.15
"""A fact stays if the proof is slow without it. That also keeps the proof quick to replay."""
_FIRST_RUN = 4
"""About one fact in so many is needed."""


def tidied(problem: Problem, program: Program, proof: ProgramProof, budget: Budget) -> ProgramProof:
    """The result has been replayed piece by piece, and is still to go through the gate."""
    arguments = dict(proof.arguments)
    for position, (index, argument) in enumerate(proof.arguments):
        if isinstance(argument, ByInduction):
            share = budget.at_most(budget.seconds_left / (len(arguments) - position))
            with suppress(TooLarge):
                arguments[index] = _shortened(Conditions.of_constraint(problem, program, index, share), argument, share)
    return replace(proof, arguments=tuple(arguments.items()))


def _shortened(conditions: Conditions, proof: ByInduction, budget: Budget) -> ByInduction:
    """Drop runs of facts, the hardest to read first. A run that is needed is tried again in halves."""
    passed: set[tuple[Expr, ...]] = set()

    def holds(shorter: ByInduction) -> bool:
        replay = ProofReplay(conditions, shorter)
        for query in reversed(list(replay.queries())):  # The constraint itself is the likeliest to fail.
            if tuple(query.formulas) not in passed and replay.doubt_of(query, budget.at_most(_QUERY_SECONDS)):
                return False
            passed.add(tuple(query.formulas))
        return True

    proof = _without(proof, _implied(conditions, proof, budget))
    if proof.unfolds_runs and holds(plain := replace(proof, unfolds_runs=False)):
        proof = plain
    facts = sorted(_facts(proof), key=lambda fact: (is_simple(fact[1]), -len(postorder([fact[1]]))))
    runs = [facts[start : start + _FIRST_RUN] for start in reversed(range(0, len(facts), _FIRST_RUN))]
    while runs and not budget.spent:
        run = runs.pop()
        if holds(shorter := _without(proof, set(run))):
            proof = shorter
        elif len(run) > 1:
            runs += [run[len(run) // 2 :], run[: len(run) // 2]]
    for lemma in reversed(proof.lemmas):
        others: tuple[ProofLemma, ...] = tuple([other for other in proof.lemmas if other != lemma])
        if not budget.spent and holds(shorter := replace(proof, lemmas=others)):
            proof = shorter
    return proof


def _implied(conditions: Conditions, proof: ByInduction, budget: Budget) -> set[tuple[int, Expr]]:
    """Return simple facts that follow from those beside them. That takes no replay, and finds most that can go."""
    implied: set[tuple[int, Expr]] = set()
    with suppress(SolverError):
        smt = Smt(conditions.problem.datatypes, budget.at_most(budget.seconds_left / 2))
        for position, loop in enumerate(proof.loops):
            for facts in (loop.invariants, loop.summaries):
                kept = [fact for fact in facts if is_simple(fact) and not functions_under([fact])]
                for fact in kept[::-1]:
                    others = [other for other in kept if other is not fact]
                    if ask_and_retract(smt, [*others, negate(fact)], ()).answer is Answer.UNSAT:
                        implied.add((position, fact))
                        kept = others
    return implied


def _facts(proof: ByInduction) -> Iterator[tuple[int, Expr]]:
    for position, loop in enumerate(proof.loops):
        yield from ((position, fact) for fact in (*loop.invariants, *loop.summaries))


def _without(proof: ByInduction, dropped: set[tuple[int, Expr]]) -> ByInduction:
    loops = [
        LoopProof(
            tuple([fact for fact in loop.invariants if (position, fact) not in dropped]),
            tuple([fact for fact in loop.summaries if (position, fact) not in dropped]),
            loop.rank,
        )
        for position, loop in enumerate(proof.loops)
    ]
    return replace(proof, loops=tuple(loops))
