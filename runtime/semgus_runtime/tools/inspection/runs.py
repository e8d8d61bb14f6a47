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
"""How far loops are unrolled for the SMT solver."""
_MOST_SOLVED = 4
"""A rule with no plan may have infinitely many results."""
_MOST_ATTEMPTS = 100
"""Of a rule that fails, with different results of its children."""


@dataclass
class Attempt:
    """A rule, followed for `passed` steps. A call has None if it gave nothing, and `gap` is why a value is missing."""

    rule: OrderedRule
    known: dict[Expr, Value]
    calls: list[tuple[Run, Application, Values | None]] = field(default_factory=list)
    passed: int = 0
    outputs: Values | None = None
    gap: str | None = None

    @property
    def waits_for(self) -> Application | None:
        return self.calls[-1][1] if self.calls and self.calls[-1][2] is None else None


@lru_cache(maxsize=1024)
def _evaluator(variables: tuple[Var, ...], roots: tuple[Expr, ...]) -> Evaluator:
    return Evaluator(variables, roots)


def values_of(roots: Sequence[Expr], known: Mapping[Expr, Value]) -> Values:
    return _evaluator(tuple(known), tuple(roots))(*known.values())


class Runs:
    """The other methods are about the latest call of `results`."""

    def __init__(self, formulas: Formulas) -> None:
        self._formulas, self._modes = formulas, formulas.modes
        self._interpreter = Interpreter(formulas.problem)
        self._table: dict[Application, Mapping[Values, int]] = {}
        self._solved: dict[Application, Results] = {}
        self._solving, self._budget = False, Budget()

    def results(self, call: Application, fuel: int, budget: Budget) -> Results:
        results, self._table = self._interpreter.tabulate(call, fuel, budget)
        self._solving = not results.complete and any(
            self._modes.plans(relation, term.constructor) is None for relation, term, _ in self._table
        )
        self._budget, self._solved = budget, {}
        return self._solve(call) if self._solving else results

    def is_stuck(self, results: Results) -> bool:
        """Whether there are none, and not because the interpreter or the solver gave up."""
        return not results.outputs and (results.complete or not (self._solving or results.gap == OUT_OF_FUEL))

    def busiest(self) -> tuple[Term, int]:
        """The term that was run on most inputs, and their number. Of a loop and its body, it is the loop."""
        counts = Counter(term for _, term, _ in self._table)
        loops = [
            term
            for relation, term in dict.fromkeys(call[:2] for call in self._table)
            if any(own.subject == SELF for rule in self._rules(relation, term) for own in rule.plan.runs)
        ]
        term = max(loops or counts, key=counts.__getitem__)
        return term, counts[term]

    def fired(self, call: Application, result: Values) -> Attempt | None:
        """A rule that gives `result`. None if the solver does not find it again."""
        for rule in self._rules(*call[:2]):
            if self._solving:
                attempts = self._solved_attempts(call, rule, result)
            else:
                attempts = self._attempts(call, rule, self._given(call), self._table[call][result])
            if attempt := next((own for own in attempts if own.outputs == result), None):
                return attempt
        return None

    def failures(self, call: Application) -> list[Attempt]:
        """For each rule of a call that has no result, the attempt that gets furthest."""
        furthest = []
        for rule in self._rules(*call[:2]):
            attempts = () if rule.unknowns else self._attempts(call, rule, self._given(call), None)
            tried = [own for own, _ in zip(attempts, range(_MOST_ATTEMPTS), strict=False)]
            furthest.append(max(tried, key=lambda own: (bool(own.gap), own.passed), default=Attempt(rule, {})))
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
        """One for each choice among the results of its runs, of those that were derived `before` some other."""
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
                results = [own for own, number in numbered.items() if before is None or number < before]
                others.extend([*chosen, own] for own in results[:0:-1])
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
        return [literal(value, own.sort, datatypes) for own, value in zip(params, values, strict=True)]

    def _solve(self, call: Application) -> Results:
        if call not in self._solved:
            found: list[list[Expr]] = []
            try:
                gap = self._enumerate(call, found)
            except TooLarge:
                gap = OUT_OF_FUEL
            self._solved[call] = Results(tuple(tuple(map(evaluate, own)) for own in found), gap)
        return self._solved[call]

    def _enumerate(self, call: Application, found: list[list[Expr]]) -> str | None:
        """Adds results to `found`, and says why there may be more."""
        (relation, term, inputs), formulas = call, self._formulas
        outputs = [formulas.unfolder.variable(own.sort) for own in self._modes.outputs(relation)]
        given = self._literals(self._modes.inputs(relation), inputs)
        for bound in _BOUNDS:
            run = formulas.unfolder.run(relation, term, given, bound, self._budget)
            while True:
                new = [negate(all_of(map(equals, outputs, own))) for own in found]
                answer = formulas.find(all_of([run.gives(outputs), *new]), outputs, self._budget)
                if isinstance(answer, Impossible):
                    break
                if isinstance(answer, str):
                    return answer
                if len(found) == _MOST_SOLVED:
                    return "there are more results"
                if any(isinstance(value, Var) for value in answer.values()):
                    return "a result has no literal"
                found.append(list(answer.values()))
            if isinstance(formulas.find(run.cut, (), self._budget), Impossible):
                return None
        return f"a loop may run more than {_BOUNDS[-1]} times"

    def _solved_attempts(self, call: Application, ordered: OrderedRule, result: Values) -> Iterator[Attempt]:
        (relation, term, inputs), plan = call, ordered.plan
        params = self._modes.inputs(relation)
        values = self._literals((*params, *self._modes.outputs(relation)), inputs + result)
        wanted = [*ordered.unknowns, *(own for run in plan.runs for own in run.outputs)]
        stated = all_of([ordered.guard, *map(equals, (*params, *plan.outputs), values)])
        for bound in _BOUNDS if plan.runs else _BOUNDS[:1]:
            with suppress(TooLarge, NoValue):
                runs = self._formulas.runs_of([plan], term, bound, self._budget)
                if isinstance(found := self._formulas.find(all_of((stated, runs)), wanted, self._budget), dict):
                    known = self._given(call) | {own: evaluate(found[own]) for own in ordered.unknowns}
                    chosen = [tuple(evaluate(found[own]) for own in run.outputs) for run in plan.runs]
                    yield self._follow(Attempt(ordered, known), term, chosen, [], None)
