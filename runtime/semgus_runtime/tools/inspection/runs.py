"""The results of a call, the rules that derive one, and what stops the rules where there is none.

The interpreter gives the results of all calls, and a rule is then followed again with those. Where a rule has no plan,
an SMT solver gives them.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice

from semgus2chc.ir.build import all_of, equals, negate
from semgus2chc.ir.evaluate import Evaluator, evaluate
from semgus2chc.ir.expr import SELF, Expr, Var
from semgus2chc.ir.fold import follow
from semgus2chc.ir.literals import literal
from semgus2chc.ir.plans import Run
from semgus2chc.ir.problem import Term
from semgus2chc.ir.values import NoValue, Value
from semgus_runtime.check.program.queries import Impossible
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.semantics.interpreter import OUT_OF_FUEL, Application, Interpreter, Results, Values
from semgus_runtime.core.semantics.symbolic import TooLarge
from semgus_runtime.tools.inspection.formulas import Formulas, OrderedRule, subterm, value_children

_BOUNDS = (2, 8, 32)
"""Loops are unrolled so far for the SMT solver. Each bound is tried only if the one before cuts a run short."""
_MOST_SOLVED = 4
"""A rule with no plan may have infinitely many results."""
_MOST_ATTEMPTS = 100
"""A rule that fails is tried with so many of its children's results, of which there may be exponentially many."""


_KEPT_EVALUATORS = 1024
"""This is more than the steps of all rules of a usual semantics."""


@dataclass
class Attempt:
    """An attempt follows a rule for `passed` steps.

    A call has None if it gave nothing, and `gap` is why a value is missing.
    """

    rule: OrderedRule
    known: dict[Expr, Value]
    calls: list[tuple[Run, Application, Values | None]] = field(default_factory=list)
    passed: int = 0
    outputs: Values | None = None
    gap: str | None = None

    @property
    def waits_for(self) -> Application | None:
        return self.calls[-1][1] if self.calls and self.calls[-1][2] is None else None


@lru_cache(maxsize=_KEPT_EVALUATORS)
def _evaluator(variables: tuple[Var, ...], roots: tuple[Expr, ...]) -> Evaluator:
    return Evaluator(variables, roots)


def values_of(roots: Sequence[Expr], known: Mapping[Expr, Value]) -> Values:
    return _evaluator(tuple(known), tuple(roots))(*known.values())


class ExplainedRuns:
    """This runs calls and explains them. The other methods are about the latest call of `results`."""

    def __init__(self, formulas: Formulas) -> None:
        self._formulas, self._modes = formulas, formulas.modes
        self._interpreter = Interpreter(formulas.problem)
        self._table: dict[Application, Mapping[Values, int]] = {}
        self._solved: dict[Application, Results] = {}
        self._solving, self._budget = False, Budget()

    def results(self, call: Application, fuel: int, budget: Budget) -> Results:
        results, self._table = self._interpreter.tabulate(call, fuel, budget)
        self._solving = any(self._modes.plans(relation, term.constructor) is None for relation, term, _ in self._table)
        self._budget, self._solved = budget, {}
        return self._solve(call) if self._solving else results

    def is_stuck(self, results: Results) -> bool:
        """A run is stuck if it has no result, and not because the interpreter or the solver gave up."""
        return not results.outputs and (results.complete or not (self._solving or results.gap == OUT_OF_FUEL))

    def busiest(self) -> tuple[Term, int]:
        """This gives the term that was run on most inputs, and their number. Of a loop and its body, it is the loop."""
        counts = Counter(term for _, term, _ in self._table)
        loops = [
            term
            for relation, term in dict.fromkeys(call[:2] for call in self._table)
            if any(run.subject == SELF for rule in self._rules(relation, term) for run in rule.plan.runs)
        ]
        term = max(loops or counts, key=counts.__getitem__)
        return term, counts[term]

    def fired(self, call: Application, result: Values) -> Attempt | None:
        """This finds a rule that gives `result`, or None if the solver does not find it again."""
        for rule in self._rules(*call[:2]):
            if self._solving:
                attempts = self._solved_attempts(call, rule, result)
            else:
                attempts = self._attempts(call, rule, self._given(call), self._table[call][result])
            if attempt := next((tried for tried in attempts if tried.outputs == result), None):
                return attempt
        return None

    def failures(self, call: Application) -> list[Attempt]:
        """For each rule of a call that has no result, this gives the attempt that gets furthest."""
        furthest = []
        for rule in self._rules(*call[:2]):
            attempts = () if rule.unknowns else self._attempts(call, rule, self._given(call), None)
            tried = list(islice(attempts, _MOST_ATTEMPTS))
            furthest.append(
                max(tried, key=lambda attempt: (bool(attempt.gap), attempt.passed), default=Attempt(rule, {}))
            )
        return furthest

    def _rules(self, relation: str, term: Term) -> list[OrderedRule]:
        return self._formulas.rules(relation, term.constructor)

    def _given(self, call: Application) -> dict[Expr, Value]:
        given: dict[Expr, Value] = dict(zip(self._modes.inputs(call[0]), call[2], strict=True))
        for child, value in value_children(call[1]).items():
            with suppress(NoValue):
                given[child] = evaluate(value)
        return given

    def _attempts(
        self, call: Application, rule: OrderedRule, given: dict[Expr, Value], before: int | None
    ) -> Iterator[Attempt]:
        """There is an attempt for each choice among those results of its runs that were derived `before` some other."""
        pending: list[list[Values]] = [[]]
        while pending:
            yield self._follow(Attempt(rule, dict(given)), call[1], pending.pop(), pending, before)

    def _follow(
        self, attempt: Attempt, term: Term, chosen: list[Values], others: list[list[Values]], before: int | None
    ) -> Attempt:
        """`chosen` has the results of the first runs. Each later one takes its first, and adds the rest to `others`."""

        def assume(holds: Value) -> bool:
            attempt.passed += bool(holds)
            return bool(holds)

        def run(step: Run, inputs: Sequence[Value]) -> Values | None:
            callee, at = (step.relation, subterm(term, step), tuple(inputs)), len(attempt.calls)
            if at == len(chosen):
                numbered = (
                    dict.fromkeys(self._solve(callee).outputs, 0) if self._solving else self._table.get(callee, {})
                )
                results = [result for result, number in numbered.items() if before is None or number < before]
                others.extend([*chosen, result] for result in results[:0:-1])
                chosen.extend(results[:1])
            attempt.calls.append((step, callee, chosen[at] if at < len(chosen) else None))
            attempt.passed += at < len(chosen)
            return attempt.calls[-1][2]

        try:
            outputs = follow(attempt.rule.plan, attempt.known, values_of, assume, run)
            attempt.outputs = None if outputs is None else tuple(outputs)
        except NoValue as why:
            attempt.gap = str(why)
        return attempt

    def _literals(self, params: Sequence[Var], values: Values) -> list[Expr]:
        datatypes = self._formulas.problem.datatypes
        return [literal(value, param.sort, datatypes) for param, value in zip(params, values, strict=True)]

    def _solve(self, call: Application) -> Results:
        if call not in self._solved:
            results: list[list[Expr]] = []
            try:
                gap = self._enumerate(call, results)
            except TooLarge:
                gap = OUT_OF_FUEL
            self._solved[call] = Results(tuple(tuple(map(evaluate, result)) for result in results), gap)
        return self._solved[call]

    def _enumerate(self, call: Application, results: list[list[Expr]]) -> str | None:
        """This adds to `results`, and says why there may be more."""
        (relation, term, inputs), formulas = call, self._formulas
        outputs = [formulas.unfolder.variable(param.sort) for param in self._modes.outputs(relation)]
        given = self._literals(self._modes.inputs(relation), inputs)
        for bound in _BOUNDS:
            run = formulas.unfolder.run(relation, term, given, bound, self._budget)
            while True:
                new = [negate(all_of(map(equals, outputs, result))) for result in results]
                answer = formulas.find(all_of([run.gives(outputs), *new]), outputs, self._budget)
                if isinstance(answer, Impossible):
                    break
                if isinstance(answer, str):
                    return answer
                if len(results) == _MOST_SOLVED:
                    return "there are more results"
                if any(isinstance(value, Var) for value in answer.values()):
                    return "a result has no literal"
                results.append(list(answer.values()))
            if isinstance(formulas.find(run.cut, (), self._budget), Impossible):
                return None
        return f"a loop may run more than {_BOUNDS[-1]} times"

    def _solved_attempts(self, call: Application, ordered: OrderedRule, result: Values) -> Iterator[Attempt]:
        (relation, term, inputs), plan = call, ordered.plan
        params = self._modes.inputs(relation)
        values = self._literals((*params, *self._modes.outputs(relation)), inputs + result)
        wanted = [*ordered.unknowns, *(variable for run in plan.runs for variable in run.outputs)]
        stated = all_of([ordered.guard, *map(equals, (*params, *plan.outputs), values)])
        for bound in _BOUNDS if plan.runs else _BOUNDS[:1]:
            with suppress(TooLarge, NoValue):
                runs = self._formulas.runs_of([plan], term, bound, self._budget)
                if isinstance(model := self._formulas.find(all_of((stated, runs)), wanted, self._budget), dict):
                    known = self._given(call) | {variable: evaluate(model[variable]) for variable in ordered.unknowns}
                    chosen = [tuple(evaluate(model[variable]) for variable in run.outputs) for run in plan.runs]
                    yield self._follow(Attempt(ordered, known), term, chosen, [], None)
