"""All the examples are tried together, or else a few at a time, with the top of the grammar opened ever further."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from itertools import combinations, islice

from semgus2chc.ir.expr import Call, Expr, calls_in
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.orientation import oriented
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.smtlib import Printer
from semgus2chc.ir.values import NoValue
from semgus2chc.passes.instantiate import Instance, universals
from semgus_runtime.cegis.judge import submit_refutation
from semgus_runtime.check.obligations import Undecided
from semgus_runtime.check.proofs import columns as proof
from semgus_runtime.check.proofs.open_terms import OpenTerms
from semgus_runtime.check.proofs.programs import posed
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import RefutationClaim
from semgus_runtime.core.outcomes import Valid
from semgus_runtime.core.solvers.smt import SolverError
from semgus_runtime.engines.columns.induction import ColumnInduction
from semgus_runtime.engines.columns.query import ExamplesQueries
from semgus_runtime.engines.columns.reach import Reach, TooManyColumns
from semgus_runtime.engines.columns.reasons import reason
from semgus_runtime.engines.columns.states import LikelyStates

_MOST_PRODUCTIONS = 200
"""Each production is a query a round."""
_MOST_EXAMPLES = 64
"""A machine is told from all smaller ones by some dozens of words."""
_MOST_PAIRS = 12
"""So many pairs of similar examples are tried, where all of them together have too many columns."""
_DEPTHS, _MOST_PROGRAMS = (0, 1, 2), 16
"""The top of the grammar is opened to each depth in turn, while that gives no more open programs than this."""
_CHECKPOINTS = (2, 8, 32, 128, 512)
"""After so many weakenings the examples are tried again, which costs about as much as ten of them."""
_FEW, _MOST_CONFLICTS = 2, 3
"""So few examples have far fewer columns than all, so some such conflicts get an attempt of their own."""
_CORE_SECONDS = 0.3
"""No proof should wait longer for fewer examples, or for a shorter sentence."""


def refutation(problem: Problem, search: Budget, budget: Budget) -> RefutationClaim | None:
    """The proof is found within `search`, and checked within `budget`."""
    instances = [Instance(at) for at in range(len(problem.constraints)) if not universals(problem, at)][:_MOST_EXAMPLES]
    productions = sum(len(nonterminal.productions) for nonterminal in problem.grammar.values())
    if productions > _MOST_PRODUCTIONS or not calls_in(*posed(problem, instances).constraints):
        return None
    for hinted in _orientations(problem):
        whole = _Attempt(hinted, instances, search, is_whole=True)
        for attempt in _attempts(whole, hinted, instances, search):
            if (claim := attempt.claim(budget)) and submit_refutation(problem, claim, budget) == Valid():
                return claim
        if whole.had_columns:
            break
    return None


def _orientations(problem: Problem) -> Iterator[Problem]:
    """Where a relation has too many results to list, its callers may have few to ask it about."""
    modes = modes_of(oriented(problem))
    inputs: dict[str, Sequence[int]] = {name: modes[name].inputs for name in problem.relations}
    yield proof.with_inputs(problem, inputs)
    several = [name for name in problem.relations if modes[name].outputs and name not in modes.deterministic]
    if several:
        yield proof.with_inputs(
            problem, inputs | {name: range(len(problem.relations[name].params)) for name in several}
        )


def _attempts(whole: _Attempt, problem: Problem, instances: Sequence[Instance], budget: Budget) -> Iterator[_Attempt]:
    yield whole
    if whole.had_too_many_columns and len(instances) > 2:
        yield from (_Attempt(problem, pair, budget, is_whole=False) for pair in _similar_pairs(problem, instances))


def _similar_pairs(problem: Problem, instances: Sequence[Instance]) -> list[list[Instance]]:
    """Two examples that only ask for a run to be accepted seldom conflict, nor do two that forbid one."""
    modes = modes_of(problem)
    printer = Printer(problem.datatypes)
    texts = {instance: _arguments(problem.constraints[instance.constraint], printer) for instance in instances}

    def rank(pair: tuple[Instance, Instance]) -> tuple[bool, float]:
        constraints = [problem.constraints[instance.constraint] for instance in pair]
        has_outputs = any(modes[call.relation].outputs for call in calls_in(*constraints))
        are_alike = not has_outputs and isinstance(constraints[0], Call) == isinstance(constraints[1], Call)
        return are_alike, -SequenceMatcher(None, texts[pair[0]], texts[pair[1]]).quick_ratio()

    return [list(pair) for pair in sorted(combinations(instances, 2), key=rank)[:_MOST_PAIRS]]


def _arguments(constraint: Expr, printer: Printer) -> str:
    return " ".join(printer.expr(arg) for call in calls_in(constraint) for arg in call.args if arg.pure)


class _Attempt:
    """An attempt is on some of the examples. One on all of them first tries the few that its samples rule out."""

    def __init__(self, problem: Problem, instances: Sequence[Instance], budget: Budget, *, is_whole: bool) -> None:
        self._instances, self._budget, self._examples = instances, budget, posed(problem, instances)
        self._induction: ColumnInduction | None = None
        self._likely = LikelyStates(self._examples, budget)
        self._problem, self._is_whole = problem, is_whole
        self.had_too_many_columns = False

    @property
    def had_columns(self) -> bool:
        return self._induction is not None

    def claim(self, budget: Budget, depths: Sequence[int] = _DEPTHS) -> RefutationClaim | None:
        for depth in depths:
            try:
                if claim := self._claim_at(depth, budget):
                    return claim
            except (Undecided, SolverError, NoValue, RecursionError) as error:
                self.had_too_many_columns |= isinstance(error, TooManyColumns)
        return None

    def _claim_at(self, depth: int, budget: Budget) -> RefutationClaim | None:
        """What was learnt at one depth serves the next, if that has the same columns."""
        examples = self._examples
        tops = proof.programs(OpenTerms(examples, {}, {}, self._budget), examples, depth)
        if self._budget.spent or len(list(islice(tops, _MOST_PROGRAMS + 1))) > _MOST_PROGRAMS:
            return None
        reach = Reach.closed(examples, depth, self._likely, self._budget)
        if self._induction is None or self._induction.reach.columns != reach.columns:
            self._induction = ColumnInduction(examples, reach, self._budget)
        induction = self._induction
        programs = list(proof.programs(induction.reach, examples, depth))
        queries = ExamplesQueries(examples, induction, programs, self._budget)
        if not queries.are_unsatisfiable():
            return None
        if self._is_whole and not depth and (claim := self._claim_on_few(queries, budget)):
            return claim
        if not _stays_true(induction, queries.are_unsatisfiable):
            return None
        kept = queries.conflict(budget.at_most(_CORE_SECONDS))
        instances = tuple(self._instances[at] for at in kept)
        conflict = replace(examples, constraints=tuple(examples.constraints[at] for at in kept))
        said = reason(conflict, instances, induction, programs, budget.at_most(_CORE_SECONDS))
        return RefutationClaim(instances, replace(induction.proof(depth), reason=said))

    def _claim_on_few(self, queries: ExamplesQueries, budget: Budget) -> RefutationClaim | None:
        """The samples may rule out an example by chance, so the next conflict is sought without it."""
        part, tried = self._budget.at_most(self._budget.seconds_left / 2), list[int]()
        for _ in range(_MOST_CONFLICTS):
            if not queries.are_unsatisfiable(tried):
                break
            if len(few := queries.conflict(part.at_most(_CORE_SECONDS))) > min(_FEW, len(self._instances) - 1):
                break
            attempt = _Attempt(self._problem, [self._instances[at] for at in few], part, is_whole=False)
            if claim := attempt.claim(budget, [0]):
                return claim
            tried += few
        return None


def _stays_true(induction: ColumnInduction, excludes_examples: Callable[[], bool]) -> bool:
    """The result says whether the facts still exclude the examples once they are inductive."""
    for count, _ in enumerate(induction.steps(), 1):
        if count in _CHECKPOINTS and not excludes_examples():
            return False
    return excludes_examples()
