"""This module checks a program: first its grammar, then each constraint by a run, an SMT query or the given proof."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

from semgus2chc.frontend.scope import holds_declared
from semgus2chc.ir.build import all_of, any_of, negate, substitute
from semgus2chc.ir.expr import Call, Expr, Var, calls_in
from semgus2chc.ir.grammar import derives
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem, Program
from semgus2chc.passes.instantiate import Instance, seed_instances, universals
from semgus_runtime.check.program.bounds import Bounds, body_of, bounds_of, unfolded_call
from semgus_runtime.check.program.concrete import LONG_RUN, LONGER_RUN, SHORT_RUN, Runner
from semgus_runtime.check.program.quantifiers import opened
from semgus_runtime.check.program.queries import Impossible, Queries
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Inconclusive, Invalid, Judgement, Valid
from semgus_runtime.core.program_proof import Argument, ByInduction, ByUnrolling, ProgramProof
from semgus_runtime.core.semantics.interpreter import OUT_OF_FUEL
from semgus_runtime.core.semantics.symbolic import TooLarge, Unfolder

if TYPE_CHECKING:
    from semgus_runtime.check.program.conditions import Conditions

_SAMPLES = 10
"""So many runs of each constraint expose most wrong programs, in less time than a solver takes to start."""
_FUEL_PER_MB = 1500
"""The interpreter keeps about 700 bytes for each unit of fuel."""
ROUNDS_WITHOUT_PROOF = (1, 3, 8)
"""Loops are unrolled so far if no proof says what to do. Further rounds are often too much for the solver."""
_LONGEST_ATTEMPT = 60.0
ONLY_A_SAMPLE = "it holds for a sample"
TIMEOUT = "the time ran out"


def check_program(problem: Problem, program: Program, budget: Budget, proof: ProgramProof | None = None) -> Judgement:
    """`Invalid` means that the program is wrong. A proof that fails shows nothing, so that is `Inconclusive`."""
    return checker_of(problem).check(program, proof or ProgramProof(), budget)


@lru_cache(maxsize=4)
def checker_of(problem: Problem) -> ProgramChecker:
    """Calls with the same `problem` object share what was prepared for it."""
    return ProgramChecker(problem)


class ProgramChecker:
    """Each public method is a sound way to judge. `verify/` chooses among them, and `check` repeats its choice."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._runner = Runner(problem)
        self._unfolder = Unfolder(problem)
        self._queries = Queries(problem.datatypes, self._unfolder.variable)
        self._latest: Program | None = None
        self._accepted: set[tuple[int, Argument | None]] = set()
        """It has the constraints that the latest program was shown to meet, each with the argument that did it."""

    def check(self, program: Program, proof: ProgramProof, budget: Budget) -> Judgement:
        if invalid := self.outside_grammar(program):
            return invalid
        if proof.refutation:
            return self.by_refutation(*proof.refutation, program, budget)
        arguments = dict(proof.arguments)

        def unsettled() -> list[int]:
            accepted = self._accepted if program == self._latest else set()
            return [at for at in range(len(self.problem.constraints)) if (at, arguments.get(at)) not in accepted]

        open_constraints = set(unsettled())
        instances = [instance for instance in self.samples if instance.constraint in open_constraints]
        for fuel in self.fuels(budget):
            endless = []
            for instance in instances:
                judgement = self.by_running(instance, program, fuel, budget)
                if isinstance(judgement, Invalid):
                    return judgement
                if judgement == Inconclusive(OUT_OF_FUEL) and not instance.values:
                    endless.append(instance)
            instances = [instance for instance in endless if instance.constraint not in arguments]
        too_long = {instance.constraint for instance in instances}
        doubt = None
        self.by_one_query([index for index in unsettled() if index not in arguments], program, budget)
        for index in unsettled():
            if index in too_long or budget.spent:
                judgement = Inconclusive(TIMEOUT if budget.spent else OUT_OF_FUEL)
            else:
                judgement = self.by_argument(index, arguments.get(index), program, budget)
            if isinstance(judgement, Invalid):
                return judgement
            if isinstance(judgement, Inconclusive):
                doubt = doubt or undecided(index, judgement.reason)
        return doubt or Valid()

    def outside_grammar(self, program: Program) -> Invalid | None:
        targets = self.problem.targets
        if len(program) != len(targets):
            return Invalid(f"the problem asks for {len(targets)} terms, and the answer has {len(program)}")
        for target, term in zip(targets, program, strict=True):
            if not derives(self.problem.grammar, target.start, term):
                return Invalid(f"the grammar of {target.name} does not derive its term")
        return None

    @cached_property
    def samples(self) -> tuple[Instance, ...]:
        """It has each example, and a few instances of each other constraint."""
        return seed_instances(self.problem, _SAMPLES)

    @staticmethod
    def fuels(budget: Budget) -> tuple[int, int, int, int]:
        """Return the fuel for ever longer runs. The last is all that the memory allows."""
        most = budget.memory_mb * _FUEL_PER_MB
        return SHORT_RUN, min(LONGER_RUN, most), min(LONG_RUN, most), most

    def _accept(self, index: int, argument: Argument | None, program: Program) -> Valid:
        if program != self._latest:
            self._latest, self._accepted = program, set()
        self._accepted.add((index, argument))
        return Valid()

    def _invalid(self, index: int, values: dict[Var, Expr], program: Program, fuel: int, budget: Budget) -> Invalid:
        reason = self._runner.failure(index, body_of(self.problem, index), values, program, fuel, budget)
        return Invalid(reason, Instance(index, tuple(values.values())))

    def by_running(self, instance: Instance, program: Program, fuel: int, budget: Budget) -> Judgement:
        """Judge the whole constraint, as far as this instance and its variants tell."""
        index, body = instance.constraint, body_of(self.problem, instance.constraint)
        given = dict(zip(universals(self.problem, index), instance.values, strict=True))
        truth: bool | str = True
        for values in self._runner.variants(body, given, program, fuel, budget) if given else [given]:
            truth = self._runner.truth(substitute(body, values) if values else body, program, fuel, budget)
            if truth is False:
                return self._invalid(index, values, program, fuel, budget)
            if truth == OUT_OF_FUEL:
                break
        if isinstance(truth, str):
            return Inconclusive(truth)
        return Inconclusive(ONLY_A_SAMPLE) if given else self._accept(index, None, program)

    def by_argument(self, index: int, argument: Argument | None, program: Program, budget: Budget) -> Judgement:
        if isinstance(argument, ByInduction):
            from semgus_runtime.check.program.conditions import Conditions

            doubt = _doubt(lambda: Conditions.of_constraint(self.problem, program, index, budget), argument, budget)
            return Inconclusive(doubt) if doubt else self._accept(index, argument, program)
        for rounds in (argument.rounds,) if argument else ROUNDS_WITHOUT_PROOF:
            judgement, is_exact = self.by_unrolling(index, program, rounds, budget, budget)
            if is_exact or not isinstance(judgement, Inconclusive):
                break
        return judgement

    def by_one_query(self, indices: Iterable[int], program: Program, budget: Budget) -> set[int]:
        """Return constraints that hold. Those about the same runs share a query, which splits their cases once."""
        modes, groups = modes_of(self.problem), dict[frozenset[object], list[int]]()
        for index in indices:
            if universals(self.problem, index):
                runs = frozenset(
                    (call.subject, call.relation, *(call.args[at] for at in modes[call.relation].inputs))
                    for call in calls_in(body_of(self.problem, index))
                )
                groups.setdefault(runs, []).append(index)
        proved: set[int] = set()
        for group in groups.values():
            failures = self._plain_failures(group, program, budget) if len(group) > 1 else {}
            if len(failures) > 1 and self._queries.impossible(any_of(failures.values()), one_attempt(budget)):
                proved.update(failures)
        for index in proved:
            self._accept(index, None, program)
        return proved

    def _plain_failures(self, indices: list[int], program: Program, budget: Budget) -> dict[int, Expr]:
        """Each formula has no quantifier, and is satisfiable if its constraint fails. A loop ends the list."""
        failures = {}
        with suppress(TooLarge):
            for index in indices:
                if not (bounds := self.unrolled(index, program, ROUNDS_WITHOUT_PROOF[0], budget)).exact:
                    break
                if (failure := all_of(opened(negate(bounds.lower), self._unfolder.variable)[1])).pure:
                    failures[index] = failure
        return failures

    def by_refutation(self, instance: Instance, argument: Argument, program: Program, budget: Budget) -> Judgement:
        """An invariant can show that an instance is false although its run never ends."""
        from semgus_runtime.check.program.conditions import Conditions

        index = instance.constraint
        if isinstance(argument, ByUnrolling):
            judgement, _ = self.by_unrolling(index, program, argument.rounds, budget, budget)
            return judgement if isinstance(judgement, Invalid) else undecided(index, "the refutation fails")
        if doubt := _doubt(lambda: Conditions.against(self.problem, program, instance, budget), argument, budget):
            return undecided(index, doubt)
        values = dict(zip(universals(self.problem, index), instance.values, strict=True))
        return self._invalid(index, values, program, SHORT_RUN, budget)

    def unrolled(self, index: int, program: Program, rounds: int, budget: Budget) -> Bounds:
        """Return the bounds of a constraint's body that so many rounds of each loop give. This raises `TooLarge`."""
        modes = modes_of(self.problem)

        def of_call(call: Call) -> Bounds:
            return unfolded_call(call, modes[call.relation], program, self._unfolder, rounds, budget)

        return bounds_of(body_of(self.problem, index), of_call, self._unfolder.variable)

    def by_unrolling(
        self, index: int, program: Program, rounds: int, budget: Budget, if_cut: Budget
    ) -> tuple[Judgement, bool]:
        """Also say whether more rounds would change nothing. If they might, the queries end with `if_cut`."""
        try:
            bounds = self.unrolled(index, program, rounds, budget)
        except TooLarge:
            return Inconclusive(TIMEOUT if budget.spent else "the program is too large to unfold"), False
        limit = budget if bounds.exact else one_attempt(budget).at_most(if_cut.seconds_left)
        judgement = self._by_witness(index, program, bounds, limit) or self._by_bounds(
            index, program, bounds, budget, limit
        )
        if judgement is None:
            return Inconclusive(f"a loop may run more than {rounds} times"), False
        if isinstance(judgement, Valid):
            self._accept(index, argument_for(rounds), program)
        return judgement, bounds.exact

    def _by_bounds(
        self, index: int, program: Program, bounds: Bounds, budget: Budget, limit: Budget
    ) -> Judgement | None:
        variables = universals(self.problem, index)
        if not bounds.exact:
            match self._queries.find(negate(bounds.lower), variables, limit):
                case Impossible():
                    return Valid()
                case dict() as values if values:  # The unrolled runs do not show that it holds here, so run on.
                    ran = self.by_running(Instance(index, tuple(values.values())), program, SHORT_RUN, budget)
                    if isinstance(ran, Invalid):
                        return ran
        match self._queries.find(negate(bounds.upper), variables, limit):
            case dict() as values:
                return self._invalid(index, values, program, SHORT_RUN, budget)
            case Impossible():
                return Valid() if bounds.exact else None
            case reason:
                return Inconclusive(TIMEOUT if budget.spent else reason)

    def _by_witness(self, index: int, program: Program, bounds: Bounds, budget: Budget) -> Judgement | None:
        """An example with open values is a query without quantifiers as it stands, but not when it is negated."""
        if universals(self.problem, index):
            return None
        hidden, parts = opened(bounds.lower, self._unfolder.variable)
        # A solver's witness would choose how many elements a declared sort has.
        has_elements = any(holds_declared(variable.sort, self.problem.datatypes) for variable in hidden)
        if has_elements or not all(part.pure for part in parts):
            return None
        witness = self._queries.find(bounds.lower, (), budget)
        if isinstance(witness, dict):
            return Valid()
        if isinstance(witness, Impossible) if bounds.exact else self._queries.impossible(bounds.upper, budget):
            return self._invalid(index, {}, program, SHORT_RUN, budget)
        return None if bounds.exact or not hidden else Inconclusive("no short run satisfies it")


def argument_for(rounds: int) -> ByUnrolling | None:
    """The checker tries the first unrolling unasked, so a program without loops needs no proof."""
    return None if rounds == ROUNDS_WITHOUT_PROOF[0] else ByUnrolling(rounds)


def undecided(index: int, reason: str) -> Inconclusive:
    return Inconclusive(f"constraint {index + 1} is undecided: {reason}")


def one_attempt(budget: Budget) -> Budget:
    """Return the time for one attempt, when others may follow."""
    return budget.at_most(min(budget.seconds_left / 2, _LONGEST_ATTEMPT))


def _doubt(conditions: Callable[[], Conditions], proof: ByInduction, budget: Budget) -> str | None:
    """The modules for loops load late, since most problems have none."""
    from semgus_runtime.check.program.replay import IllFormedProof, ProofReplay

    try:
        return ProofReplay(conditions(), proof).doubt(budget)
    except TooLarge:
        return TIMEOUT if budget.spent else "the program is too large to specialise"
    except IllFormedProof as error:
        return f"the proof does not fit the program: {error}"
