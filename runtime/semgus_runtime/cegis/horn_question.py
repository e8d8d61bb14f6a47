"""A question to a Horn solver about a problem, and what its answer means: a program, a proof, or neither."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from semgus2chc.backend.horn_file import HornFile, write_horn
from semgus2chc.frontend.reader import items, read, show
from semgus2chc.frontend.source import Source
from semgus2chc.ir.problem import Problem, Program
from semgus2chc.passes.base import Precision
from semgus2chc.passes.encoding import Encoding
from semgus2chc.passes.instantiate import Instance
from semgus2chc.record import record
from semgus_runtime.cegis.judge import submit_program, submit_refutation
from semgus_runtime.cegis.skeleton_proof import skeleton_proof
from semgus_runtime.check.proofs.horn import proof_of
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import ProgramClaim, RefutationClaim
from semgus_runtime.core.outcomes import Inconclusive, Invalid, Proof, Stopped, Valid, Why
from semgus_runtime.core.protocol import Outcome, Task
from semgus_runtime.core.solvers.answers import SolverAnswer, Step
from semgus_runtime.core.solvers.horn import HornSolver
from semgus_runtime.core.solvers.replay import replay
from semgus_runtime.core.solvers.session import Answer, SolverError

Item = Program | Proof | Stopped
"""What comes of a question, still unchecked."""


@record
class Question:
    """A Horn file, and how it relates to `problem`."""

    problem: Problem
    file: HornFile
    encoding: Encoding
    precision: Precision
    refutation: dict[str, Any] | None = None
    """What shows a `sat` without the solver's model, as the manifest has it."""
    lowerings: tuple[str, ...] = ()

    def ask(self, solver: HornSolver, budget: Budget, seconds: float = math.inf) -> Item:
        try:
            answer = solver.solve(self.file, budget, seconds)
        except SolverError as error:
            return Stopped(Why.CRASHED, str(error))
        if answer is None:
            return Stopped(Why.TIMEOUT, f"`{solver.name}` did not answer in time")
        return self.meaning(answer, f"`{solver.name}`", budget, on_trust=solver.command is not None)

    def meaning(self, answer: SolverAnswer, who: str, budget: Budget, *, on_trust: bool) -> Item:
        """Nothing is checked yet. With `on_trust`, a verdict without a witness is passed on as the solver's word."""
        if answer.verdict is Answer.UNKNOWN:
            return Stopped(Why.GAVE_UP, f"{who} said unknown")
        if answer.verdict is Answer.SAT:
            if not self.precision.keeps_refutations:
                bound = "the file's bounds" if self.encoding.unroll is None else "the bound on loops"
                return Stopped(Why.GAVE_UP, f"no program ends within {bound}, which proves nothing")
            if self.refutation and self.refutation.get("by") == "skeleton":
                return skeleton_proof(self.problem, self.refutation, budget)
            if self.refutation and "model" in self.refutation:
                return proof_of(self.encoding, dict(self.refutation["model"]))
            if self.refutation or answer.model is not None or not self.file.predicates:
                everything = {name: self.file.constant(name, "true") for name in self.file.predicates}
                model = _with_lemmas(self.file, everything if self.refutation else answer.model)
                return proof_of(self.encoding, model, lowerings=self.lowerings)
            return Stopped(Why.SAYS_UNREALIZABLE if on_trust else Why.GAVE_UP, f"{who} said sat and gave no model")
        if answer.derivation is None and self.file.predicates:
            word = Why.SAYS_REALIZABLE if on_trust and self.precision.keeps_solutions else Why.GAVE_UP
            return Stopped(word, f"{who} said unsat and gave no derivation")
        try:
            return replay(self.file, answer.derivation or Step(None, []), self.problem, budget)
        except SolverError as error:
            return Stopped(Why.TIMEOUT if budget.spent else Why.GAVE_UP, f"{who} said unsat, but {error}")


def question_of(examples: Problem, encoding: Encoding, precision: Precision = Precision.EXACT) -> Question:
    """`precision` is that of `examples`. Raises `DoesNotFit` if the encoding names a solver that lacks a theory."""
    from semgus2chc.optimizer import compile_examples  # Late, since most problems end before Spacer has a turn.

    compiled = compile_examples(examples, encoding)
    file = write_horn(compiled.system, for_z3=compiled.is_for_z3)
    precision = precision.then(compiled.precision)
    return Question(examples, file, compiled.encoding, precision, compiled.refutation, compiled.lowerings)


def _with_lemmas(file: HornFile, model: Mapping[str, str] | None) -> dict[str, str]:
    """A model of clauses that assume lemmas, made into one of the clauses without them."""
    strengthened = {name: definition for name, definition in (model or {}).items() if not name.startswith("try.")}
    for name in strengthened.keys() & file.lemmas.keys():
        _, _, binders, _, body = items(read(Source("the model", strengthened[name]))[0], "a definition", 5, 5)
        names = [show(items(binder, "a parameter", 2, 2)[0]) for binder in items(binders, "parameters")]
        renamed = " ".join(f"(x{at} {parameter})" for at, parameter in enumerate(names))
        lemma = f"(let ({renamed}) {file.lemmas[name]})" if names else file.lemmas[name]
        strengthened[name] = f"(define-fun {name} {show(binders)} Bool (and {show(body)} {lemma}))"
    return strengthened


def conclude(task: Task, instances: tuple[Instance, ...], item: Item) -> Outcome:
    """What came of a question about these instances is submitted to the gate."""
    if isinstance(item, Stopped):
        return item
    if not isinstance(item, Proof):
        return outcome_of_candidate(item, submit_program(task.problem, item, task.budget))
    refutation = RefutationClaim(instances, item)
    judgement = submit_refutation(task.problem, refutation, task.budget)
    if isinstance(judgement, Valid):
        return refutation
    witness = judgement.witness if isinstance(judgement, Invalid) else None
    if witness and isinstance(claim := submit_program(task.problem, witness, task.budget), ProgramClaim):
        return claim
    return Stopped(Why.TIMEOUT if task.budget.spent else Why.GAVE_UP, f"the solver said sat, but {judgement.reason}")


def outcome_of_candidate(candidate: Program, submitted: ProgramClaim | Invalid | Inconclusive) -> Outcome:
    """`submitted` is what `submit_program` said of a solver's candidate."""
    if isinstance(submitted, Invalid):
        return Stopped(Why.GAVE_UP, f"the solver's candidate is no solution: {submitted.reason}")
    return Stopped(Why.UNVERIFIED, submitted.reason, candidate) if isinstance(submitted, Inconclusive) else submitted
