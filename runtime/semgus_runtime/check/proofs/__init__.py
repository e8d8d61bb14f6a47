"""Each kind of proof that a problem has no solution is a row of `KINDS`, with its check in a module here."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from semgus2chc.frontend.source import InputError
from semgus2chc.ir.problem import Problem
from semgus2chc.passes.instantiate import Instance, Instantiate
from semgus2chc.record import record
from semgus_runtime.check.obligations import Obligations, Undecided
from semgus_runtime.check.proofs import (
    by_cost,
    columns,
    constraints,
    exhaustion,
    hull,
    invariant,
    outline,
    pieces,
    programs,
    saturation,
    skeleton,
)
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Inconclusive, Invalid, Judgement, Proof, Valid
from semgus_runtime.core.stored import flaw_of

MALFORMED = (LookupError, TypeError, ValueError, AttributeError, OverflowError, InputError)
"""Reading the data of a proof raises one of these if it has the wrong shape."""


def _examples(problem: Problem, instances: Sequence[Instance]) -> Problem:
    return Instantiate(tuple(instances)).apply(problem).result


def _whole(problem: Problem, _instances: Sequence[Instance]) -> Problem:
    return problem


def _horn_obligations(examples: Problem, data: dict[str, Any], _budget: Budget) -> Obligations:
    from semgus_runtime.check.proofs import horn  # It loads the compiler's passes, which no other kind needs.

    return horn.obligations(examples, data)


def _invariant_obligations(examples: Problem, data: dict[str, Any], _budget: Budget) -> Obligations:
    return invariant.obligations(examples, data)


@record
class ByQueries:
    """A proof of such a kind is checked by SMT queries alone. `posed` makes the problem that it is about."""

    obligations: Callable[[Problem, dict[str, Any], Budget], Obligations]
    posed: Callable[[Problem, Sequence[Instance]], Problem] = _examples


@record
class ByProcedure:
    """A proof of such a kind is checked by a procedure. `trusted` names it if its finder runs the same one."""

    check: Callable[[Problem, dict[str, Any], Budget], Judgement]
    posed: Callable[[Problem, Sequence[Instance]], Problem] = _examples
    trusted: str | None = None


KINDS: dict[str, ByQueries | ByProcedure] = {
    "budget": ByProcedure(by_cost.check),
    "columns": ByQueries(columns.obligations, programs.posed),
    "constraints": ByProcedure(constraints.check, programs.posed),
    "exhaustion": ByProcedure(exhaustion.check),
    "horn": ByQueries(_horn_obligations),
    "hull": ByProcedure(hull.check, trusted="the checker's closure of an affine hull, which also found it"),
    "invariant": ByQueries(_invariant_obligations),
    "outline": ByQueries(outline.obligations),
    "pieces": ByQueries(pieces.obligations, _whole),
    "programs": ByProcedure(programs.check, programs.posed, "the checker's list of programs, which also found it"),
    "saturation": ByProcedure(saturation.check, trusted="the checker's table of behaviours, which also found it"),
    "skeleton": ByQueries(skeleton.obligations),
    "twins": ByQueries(_invariant_obligations),
}


def check_proof(
    problem: Problem, instances: tuple[Instance, ...], proof: Proof, budget: Budget, *, second_opinion: bool = False
) -> Judgement:
    """The result is `Valid` if `proof` shows that no program satisfies these instances."""
    kind = KINDS.get(proof.kind)
    if not isinstance(kind, ByProcedure):
        queries = obligations_of(problem, instances, proof, budget)
        return queries.check(budget, second_opinion=second_opinion) if isinstance(queries, Obligations) else queries
    posed = kind.posed(problem, instances)
    try:
        judgement = kind.check(posed, proof.data, budget)
    except MALFORMED as error:
        return malformed(error)
    return Valid(kind.trusted) if isinstance(judgement, Valid) else judgement


def obligations_of(
    problem: Problem, instances: tuple[Instance, ...], proof: Proof, budget: Budget
) -> Obligations | Invalid | Inconclusive:
    """The result has the queries that check the proof, or says why there are none."""
    kind = KINDS.get(proof.kind)
    if kind is None:
        return Invalid(f"there is no kind of proof called {proof.kind!r}")
    if isinstance(kind, ByProcedure):
        return Inconclusive(f"a proof of kind `{proof.kind}` is checked by a procedure, not by a solver")
    try:
        return kind.obligations(kind.posed(problem, instances), proof.data, budget)
    except MALFORMED as error:
        return malformed(error)
    except Undecided as undecided:
        return Inconclusive(str(undecided))


def malformed(error: Exception) -> Invalid:
    return Invalid(f"the proof is malformed: {flaw_of(error)}")
