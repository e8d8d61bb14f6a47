"""The order in which a program is judged: the grammar, then short runs, then long runs and solvers."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property, lru_cache

from semgus2chc.frontend.scope import holds_declared
from semgus2chc.ir.build import negate, substitute
from semgus2chc.ir.expr import Call, Expr, Var
from semgus2chc.ir.grammar import derives
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem, Program
from semgus2chc.passes.instantiate import Instance, seed_instances, universals
from semgus_runtime.check.program.bounds import Bounds, bounds_of, unfolded_call
from semgus_runtime.check.program.concrete import LONG_RUN, LONGER_RUN, SHORT_RUN, Runner
from semgus_runtime.check.program.quantifiers import opened
from semgus_runtime.check.program.queries import Impossible, Queries
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Inconclusive, Invalid, Judgement, Valid
from semgus_runtime.core.program_proof import ProgramProof
from semgus_runtime.core.semantics.interpreter import OUT_OF_FUEL
from semgus_runtime.core.semantics.symbolic import TooLarge, Unfolder

_SAMPLES = 10
_QUICK_PROOF = 2.0
"""The seconds for a proof about an example, while a longer run may still decide it."""
_FUEL_PER_MB = 1500
_SHALLOW, _DEEP = (1, 3, 8), (20, 70)
"""How far loops are unrolled before a Horn query, and after it."""
_FIRST_LOOK = 0.5
"""The seconds for an unrolling before the Horn query. One that needs more comes again after it."""
_LONGEST_STAGE = 60.0
_ONLY_A_SAMPLE = "it holds for a sample"
_TIMEOUT = "the time ran out"


def check_program(
    problem: Problem, program: Program, budget: Budget, proof: ProgramProof | None = None, *, likely: bool = False
) -> Judgement:
    """Calls with the same `problem` object share what was prepared for it.

    If the program is `likely` to be right, a long run of an example comes before any proof that it never ends.
    """
    return _checker(problem).check(program, budget, likely)


@lru_cache(maxsize=4)
def _checker(problem: Problem) -> _Checker:
    return _Checker(problem)


class _Checker:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._runner = Runner(problem)
        self._unfolder = Unfolder(problem)
        self._queries = Queries(problem.datatypes, self._unfolder.variable)

    def check(self, program: Program, budget: Budget, likely: bool) -> Judgement:
        targets = self._problem.targets
        if len(program) != len(targets):
            return Invalid(f"the problem asks for {len(targets)} terms, and the answer has {len(program)}")
        for target, term in zip(targets, program, strict=True):
            if not derives(self._problem.grammar, target.start, term):
                return Invalid(f"the grammar of {target.name} does not derive its term")
        settled: set[int] = set()
        endless: dict[int, Instance] = {}
        for instance in self._samples:
            judgement = self._by_running(instance, program, SHORT_RUN, budget)
            if isinstance(judgement, Invalid):
                return judgement
            if isinstance(judgement, Valid):
                settled.add(instance.constraint)
            elif judgement.reason == OUT_OF_FUEL:
                endless.setdefault(instance.constraint, instance)
        unsettled = [at for at in range(len(self._problem.constraints)) if at not in settled]
        left = {at: self._attempts(at, program, endless.get(at), budget, likely) for at in unsettled}
        doubts: dict[int, str] = {}
        # The constraints take turns, so that a hard one does not hide that another plainly fails.
        while left and not budget.spent:
            for at, attempts in list(left.items()):
                match next(attempts, None):
                    case Invalid() as invalid:
                        return invalid
                    case Inconclusive(reason):
                        doubts[at] = reason
                    case Valid():
                        doubts.pop(at, None)
                        del left[at]
                    case None:
                        del left[at]
        for at, reason in (doubts | dict.fromkeys(left, _TIMEOUT)).items():
            return Inconclusive(f"constraint {at + 1} is undecided: {reason}")
        return Valid()

    @cached_property
    def _samples(self) -> tuple[Instance, ...]:
        return seed_instances(self._problem, _SAMPLES)

    def _body(self, index: int) -> Expr:
        constraint = self._problem.constraints[index]
        return constraint.args[0] if universals(self._problem, index) else constraint

    def _by_running(self, instance: Instance, program: Program, fuel: int, budget: Budget) -> Judgement:
        """The judgement of the whole constraint, as far as this instance and its variants tell."""
        index, body = instance.constraint, self._body(instance.constraint)
        given = dict(zip(universals(self._problem, index), instance.values, strict=True))
        truth: bool | str = True
        for values in self._runner.variants(body, given, program, fuel, budget) if given else [given]:
            truth = self._runner.truth(substitute(body, values) if values else body, program, fuel, budget)
            if truth is False:
                return self._invalid(index, values, program, fuel, budget)
            if truth == OUT_OF_FUEL:
                break
        if isinstance(truth, str):
            return Inconclusive(truth)
        return Inconclusive(_ONLY_A_SAMPLE) if given else Valid()

    def _invalid(self, index: int, values: dict[Var, Expr], program: Program, fuel: int, budget: Budget) -> Invalid:
        reason = self._runner.failure(index, self._body(index), values, program, fuel, budget)
        return Invalid(reason, Instance(index, tuple(values.values())))

    def _attempts(
        self, index: int, program: Program, endless: Instance | None, budget: Budget, likely: bool
    ) -> Iterator[Judgement]:
        """Ever dearer ways to judge a constraint. `endless` is an instance of it on which a short run did not end."""
        logical = bool(universals(self._problem, index))
        # What a run of an example does not reach, a few rounds of unrolling do not either.
        if endless and not logical:
            yield from self._long_example(endless, program, budget, likely)
            return
        postponed: tuple[int, ...] = ()
        for at, bound in enumerate(_SHALLOW):
            glance = budget.at_most(_FIRST_LOOK if logical else math.inf)
            judgement, exact = self._by_unfolding(index, program, bound, budget, glance)
            yield judgement
            if exact:
                return
            if glance.spent:
                postponed = _SHALLOW[at:]
                break
        runs_long = False
        if endless:
            ran = self._by_running(endless, program, LONGER_RUN, budget)
            runs_long = ran == Inconclusive(_ONLY_A_SAMPLE)
            yield ran
        if (endless and not runs_long) or not logical:
            yield from self._refuted(endless or Instance(index), program, budget)
        yield self._by_induction(index, program, budget, runs_long=runs_long)
        for bound in (*postponed, *_DEEP):
            judgement, _ = self._by_unfolding(index, program, bound, budget, budget)
            if not isinstance(judgement, Inconclusive):
                yield judgement

    def _long_example(self, example: Instance, program: Program, budget: Budget, likely: bool) -> Iterator[Judgement]:
        """Runs and proofs take turns, since no proof may be found for a run that ends, and a run may never end."""
        most_fuel = budget.memory_mb * _FUEL_PER_MB
        if not likely:
            yield self._by_running(example, program, min(LONGER_RUN, most_fuel), budget)
            yield from self._refuted(example, program, budget.at_most(_QUICK_PROOF))
        yield self._by_running(example, program, min(LONG_RUN, most_fuel), budget)
        if likely:
            yield from self._refuted(example, program, budget.at_most(_QUICK_PROOF))
        yield self._by_induction(example.constraint, program, budget.at_most(_QUICK_PROOF))
        yield self._by_running(example, program, most_fuel, for_run := _share(budget))
        interrupted = for_run.spent
        yield from self._refuted(example, program, budget)
        yield self._by_induction(example.constraint, program, budget)
        if interrupted:
            yield self._by_running(example, program, most_fuel, budget)

    def _refuted(self, instance: Instance, program: Program, budget: Budget) -> Iterator[Invalid]:
        """By an invariant, which also covers a run that never ends."""
        from semgus_runtime.check.program.induction import doubt_of_falsity

        values = dict(zip(universals(self._problem, instance.constraint), instance.values, strict=True))
        formula = substitute(self._body(instance.constraint), values)
        if not doubt_of_falsity(self._problem, program, formula, self._unfolder, _share(budget)):
            yield self._invalid(instance.constraint, values, program, SHORT_RUN, budget)

    def _by_induction(self, index: int, program: Program, budget: Budget, *, runs_long: bool = False) -> Judgement:
        from semgus_runtime.check.program.induction import doubt_of_falsity

        failure = negate(self._body(index))
        doubt = doubt_of_falsity(self._problem, program, failure, self._unfolder, _share(budget), runs_long=runs_long)
        return Inconclusive(doubt) if doubt else Valid()

    def _by_unfolding(
        self, index: int, program: Program, bound: int, budget: Budget, if_cut: Budget
    ) -> tuple[Judgement, bool]:
        """A judgement, and whether unrolling further would change nothing. If it would, queries end with `if_cut`."""
        modes, new = modes_of(self._problem), self._unfolder.variable
        variables = universals(self._problem, index)

        def of_call(call: Call) -> Bounds:
            return unfolded_call(call, modes[call.relation], program, self._unfolder, bound, budget)

        try:
            lower, upper = bounds = bounds_of(self._body(index), of_call, new)
        except TooLarge:
            return Inconclusive(_TIMEOUT if budget.spent else "the program is too large to unfold"), False
        limit = budget if bounds.exact else _share(budget).at_most(if_cut.seconds_left)
        if not variables and (judgement := self._by_witness(index, program, bounds, limit)):
            return judgement, bounds.exact
        if not bounds.exact:
            match self._queries.find(negate(lower), variables, limit):
                case Impossible():
                    return Valid(), False
                case dict() as values if values:  # The unrolled runs do not show that it holds here, so run on.
                    ran = self._by_running(Instance(index, tuple(values.values())), program, SHORT_RUN, budget)
                    if isinstance(ran, Invalid):
                        return ran, False
        match self._queries.find(negate(upper), variables, limit):
            case dict() as values:
                return self._invalid(index, values, program, SHORT_RUN, budget), bounds.exact
            case Impossible():
                return Valid() if bounds.exact else Inconclusive(f"a loop may run more than {bound} times"), False
            case reason:
                return Inconclusive(_TIMEOUT if budget.spent else reason), bounds.exact

    def _by_witness(self, index: int, program: Program, bounds: Bounds, budget: Budget) -> Judgement | None:
        """An example with open values is a query without quantifiers as it stands, but not when it is negated."""
        hidden, parts = opened(bounds.lower, self._unfolder.variable)
        # A solver's witness would choose how many elements a declared sort has.
        has_elements = any(holds_declared(variable.sort, self._problem.datatypes) for variable in hidden)
        if has_elements or not all(part.pure for part in parts):
            return None
        found = self._queries.find(bounds.lower, (), budget)
        if isinstance(found, dict):
            return Valid()
        if isinstance(found, Impossible) if bounds.exact else self._queries.impossible(bounds.upper, budget):
            return self._invalid(index, {}, program, SHORT_RUN, budget)
        return None if bounds.exact or not hidden else Inconclusive("no short run satisfies it")


def _share(budget: Budget) -> Budget:
    """The time for one attempt, when others may follow."""
    return budget.at_most(min(budget.seconds_left / 2, _LONGEST_STAGE))
