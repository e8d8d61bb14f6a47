"""The engine writes Spacer's model in the grammar, or makes a proof of the points where it finds a contradiction."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import count
from typing import ClassVar

from semgus2chc.backend.horn_file import HornFile, write_horn
from semgus2chc.backend.symbols import Symbols
from semgus2chc.frontend.reader import read
from semgus2chc.frontend.source import Source
from semgus2chc.functions.formulas import normal
from semgus2chc.functions.rebuild import Rebuilder
from semgus2chc.functions.specification import arguments_of
from semgus2chc.ir.expr import FALSE
from semgus2chc.ir.grammar import smallest_terms
from semgus2chc.ir.horn import Atom, Clause, HornSystem, Predicate
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem, Term
from semgus2chc.passes.encoding import Encoding, Terms
from semgus2chc.passes.instantiate import Instance, Instantiate, universals
from semgus2chc.record import record
from semgus_runtime.cegis.horn_question import conclude, question_of
from semgus_runtime.cegis.judge import Judge
from semgus_runtime.check.proofs.horn import proof_of
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import ProgramClaim
from semgus_runtime.core.outcomes import Stopped, Why
from semgus_runtime.core.protocol import Outcome, Task
from semgus_runtime.core.solvers.answers import SolverAnswer
from semgus_runtime.core.solvers.horn import HornSolver
from semgus_runtime.core.solvers.session import Answer, SolverError
from semgus_runtime.core.solvers.values import ValueReader
from semgus_runtime.engines.loop_invariants.clauses import Implication, clause_of, clauses_of

_SOLVERS = (HornSolver(options=("fp.spacer.global=true",)), HornSolver(options=("fp.spacer.push_pob=true",)))
"""The first finds most invariants, and the second is quickest to a long counterexample."""
_KEEP_FACTS = "fp.xform.subsumption_checker=false"
"""Else a predicate that holds everywhere is left out of a derivation."""
_FIRST_SECONDS, _GROWTH = 0.5, 3
"""The solvers' turns start short and grow, since most invariants come at once."""
_VIOLATED = Atom(Predicate("either", "violated"), ())
_ERASED = Encoding(terms=Terms.NONE, vectorize=False)


@record
class LoopInvariants:
    """The engine hands the constraints to Spacer (Komuravelli, Gurfinkel and Chaki, CAV 2014)."""

    name: ClassVar[str] = "invariants"

    def solve(self, task: Task) -> Outcome:
        clauses = clauses_of(task.problem)
        if clauses is None:
            return Stopped(Why.UNSUITED, "the constraints are not Horn clauses over the targets")
        try:
            file = _file(task.problem, clauses, traced=False)
            for solver, answer in _answers(file, task.budget):
                if answer.verdict is Answer.UNSAT:
                    return _refuted(task, clauses, solver)
                if claim := _solution(task, clauses, file, answer.model or {}):
                    return claim
        except SolverError as error:
            return Stopped(Why.UNSUITED, str(error))
        return Stopped(Why.TIMEOUT) if task.budget.spent else Stopped(Why.GAVE_UP, "no model fits the grammar")


def _answers(file: HornFile, budget: Budget) -> Iterator[tuple[HornSolver, SolverAnswer]]:
    """Each solver's answer is yielded. They take turns, ever longer ones."""
    waiting = list(_SOLVERS)
    for turn in count():
        if not waiting or budget.spent:
            return
        for solver in list(waiting):
            if answer := solver.solve(file, budget, _FIRST_SECONDS * _GROWTH**turn):
                waiting.remove(solver)
                if answer.verdict is not Answer.UNKNOWN:
                    yield solver, answer


def _file(problem: Problem, implications: list[Implication], *, traced: bool) -> HornFile:
    """It begins with a clause for each implication. If `traced`, that one derives the values of its variables."""
    clauses, steps = [], []
    for number, implication in enumerate(implications):
        clause = clause_of(problem, implication)
        head = clause.head or _VIOLATED
        if traced:
            values = Atom(Predicate("run", str(number)), (), universals(problem, implication.constraint))
            steps.append(Clause(head, (values,)))
            head = values
        clauses.append(Clause(head, clause.body, clause.facts))
    return write_horn(HornSystem((*clauses, *steps), Clause(None, (_VIOLATED,)), problem.datatypes))


def _solution(
    task: Task, implications: list[Implication], file: HornFile, model: Mapping[str, str]
) -> ProgramClaim | None:
    problem, reader = task.problem, ValueReader(Symbols(task.problem.datatypes))
    names = {
        call.subject: (call.relation, atom.predicate)
        for implication, clause in zip(implications, file.clauses, strict=False)
        for call, atom in zip((implication.head, *implication.body), (clause.head, *clause.body), strict=True)
        if call and atom
    }
    terms: list[Term | None] = []
    for at, target in enumerate(problem.targets):
        if at not in names:
            terms.append(smallest_terms(problem).get(target.start))
            continue
        relation, name = names[at]
        arguments = arguments_of(modes_of(problem), relation)
        body = reader.body(read(Source("<z3>", model[name]))[0], arguments) if name in model else FALSE
        rebuilder = Rebuilder(problem, arguments, lambda: task.budget.spent)
        terms.append(rebuilder.term(target.start, relation, normal(body)) if body.pure else None)
    judged = Judge(task)(tuple(filter(None, terms)), task.budget) if all(terms) else None
    return judged if isinstance(judged, ProgramClaim) else None


def _refuted(task: Task, implications: list[Implication], solver: HornSolver) -> Outcome:
    """No function meets the instances in a derivation. So it is a model of their clauses that terms do anything."""
    problem, reader = task.problem, ValueReader(Symbols(task.problem.datatypes))
    traced = _file(problem, implications, traced=True)
    constraints = {
        clause.head.predicate: implication.constraint
        for implication, clause in zip(implications, traced.clauses, strict=False)
        if clause.head
    }
    answer = HornSolver(options=(*solver.options, _KEEP_FACTS)).solve(traced, task.budget)
    if (root := answer.derivation if answer else None) is None:
        return Stopped(Why.TIMEOUT if task.budget.spent else Why.GAVE_UP, "the solver gave no derivation")
    met: dict[Instance, None] = {}
    steps, seen = [root], {root}
    for step in steps:
        steps += [premise for premise in step.premises if premise not in seen]
        seen.update(step.premises)
        if step.predicate in constraints:
            variables = universals(problem, index := constraints[step.predicate])
            values = [reader.read(node, variable.sort) for node, variable in zip(step.args, variables, strict=True)]
            met[Instance(index, tuple(values))] = None
    instances = tuple(reversed(met))
    question = question_of(Instantiate(instances).apply(problem).result, _ERASED)
    anything = {name: question.file.constant(name, "true") for name in question.file.predicates}
    return conclude(task, instances, proof_of(_ERASED, anything))
