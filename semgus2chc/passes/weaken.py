"""The Horn part of a constraint: a consequence of it in which calls stand only under `and` and `or`."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from semgus2chc.ir.build import all_of, any_of, conjuncts, equals, exists, negate, substitute
from semgus2chc.ir.expr import FALSE, TRUE, App, Call, Expr, Fresh, Quantified, Var, free_variables, postorder
from semgus2chc.ir.logic import TooManyCases, negation_normal
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.plans import definition
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.sorts import BOOL

_MOST_STEPS = 100_000


def _negated_call(formula: Expr) -> Call | None:
    match formula:
        case App("not", (Call() as call,)):
            return call
    return None


def result_variables(problem: Problem, formula: Expr) -> set[Expr]:
    """The variables that stand for whatever a call gives, as `r` does in `(=> (E.Sem f x r) (> r x))`."""
    try:
        nodes = postorder((negation_normal(formula),))
    except TooManyCases:
        return set()
    found: set[Expr] = set()
    for call in filter(None, map(_negated_call, nodes)):
        mode = modes_of(problem)[call.relation]
        found |= {call.args[at] for at in mode.outputs}.difference(
            free_variables(*[call.args[at] for at in mode.inputs])
        )
    return found


def only_case(problem: Problem, constraint: Expr) -> Expr | None:
    """An equivalent example, if the premises of a universal constraint define each variable in turn, some by results.

    So they do in `(=> (and (= p 0) (= q (step p (f p)))) (safe q))`, which says that `q` is safe for those `p` and `q`.
    """
    match constraint:
        case Quantified(True, variables, Quantified(False, results, body)):
            modes, left = modes_of(problem), {*variables, *results}
        case _:
            return None
    if result_variables(problem, constraint).issuperset(variables):  # Stored proofs rest on how that is weakened.
        return None
    calls = [
        conjunct for conjunct in conjuncts(body) if isinstance(conjunct, Call) and conjunct.relation in modes.total
    ]
    claim = all_of(conjunct for conjunct in conjuncts(body) if conjunct not in calls)
    # Each part, with the variables that it may define and those that it needs for that.
    ways: list[tuple[Expr, list[Expr], Sequence[Var]]] = []
    for call in calls:
        mode = modes[call.relation]
        if len(outputs := [call.args[at] for at in mode.outputs]) == len(set(results).intersection(outputs)):
            ways.append((call, outputs, free_variables(*[call.args[at] for at in mode.inputs])))
    premises = [negate(alternative) for alternative in _alternatives(claim)] if claim.pure else []
    for premise in premises:
        for unknown in set(variables).intersection((premise, *premise.args)):
            ways += [(premise, [unknown], free_variables(value))] if (value := definition(premise, unknown)) else []
    used: dict[Expr, None] = {}
    while way := next(
        (way for way in ways if left.issuperset(way[1]) and left.isdisjoint(way[2]) and way[0] not in used), None
    ):
        left.difference_update(way[1])
        used[way[0]] = None
    # A call that defines nothing is a claim about all values of the variables, and not only about those of the case.
    if (
        left
        or set(calls) - set(used)
        or set(results).isdisjoint(free_variables(*[condition for condition in used if condition.pure]))
    ):
        return None
    return exists(
        (*variables, *results),
        all_of([*calls, *used, any_of(negate(condition) for condition in premises if condition not in used)]),
    )


class Weakening:
    """Variables that are free in a result are existential. `exact` stays true for as long as nothing was dropped."""

    def __init__(self, problem: Problem, fresh: Fresh, functions: Collection[str] | None = None) -> None:
        """`functions` are the relations to take as having one result on each input: by default those that surely do."""
        self._problem, self._fresh, self._functions = problem, fresh, functions
        self.taken_as_functions: dict[str, None] = {}
        self._done: dict[tuple[Expr, frozenset[Var]], Expr] = {}
        self._opened: set[Var] = set()
        self.exact = True

    def of(self, formula: Expr, universal: frozenset[Var]) -> Expr:
        try:
            return self._weakened(negation_normal(formula), universal)
        except TooManyCases:
            return self._dropped()

    def _dropped(self) -> Expr:
        self.exact = False
        return TRUE

    def _weakened(self, formula: Expr, universal: frozenset[Var]) -> Expr:
        universal = universal and universal.intersection(free_variables(formula))
        if not universal and (formula.pure or isinstance(formula, Call)):
            return formula
        if (formula, universal) not in self._done:
            if len(self._done) > _MOST_STEPS:
                raise TooManyCases
            self._done[formula, universal] = self._step(formula, universal)
        return self._done[formula, universal]

    def _step(self, formula: Expr, universal: frozenset[Var]) -> Expr:
        match formula:
            case App("and", args):
                return all_of([self._weakened(arg, universal) for arg in args])
            case Quantified(True, bound, body):
                return self._weakened(body, universal.union(bound))
            case Quantified(False, bound, body) if not universal:
                renamed = {
                    quantified: self._fresh.like(quantified) for quantified in bound if quantified in self._opened
                }
                self._opened.update(bound)
                return self._weakened(substitute(body, renamed) if renamed else body, universal)
        return self._clause(formula, universal)

    def _clause(self, formula: Expr, universal: frozenset[Var]) -> Expr:
        alternatives = _alternatives(formula)
        for alternative in alternatives:
            for variable in free_variables(alternative) if universal and alternative.pure else ():
                if variable in universal and (value := definition(negate(alternative), variable)):
                    rest = any_of(other for other in alternatives if other is not alternative)
                    return self._weakened(substitute(rest, {variable: value}), universal)
        for alternative in alternatives:
            if (call := _negated_call(alternative)) and (run := self._one_result(call, universal)):
                differs = [negate(equals(given, got)) for given, got in zip(call.args, run.args, strict=True)]
                rest = any_of([*differs, *(other for other in alternatives if other is not alternative)])
                return all_of((run, self._weakened(rest, universal)))
        if any(map(_negated_call, alternatives)):
            return self._dropped()
        if not universal:
            return any_of([self._weakened(alternative, universal) for alternative in alternatives])
        flag = next((free for free in free_variables(formula) if free in universal and free.sort == BOOL), None)
        if flag is None:
            return self._dropped()
        return all_of([self._weakened(substitute(formula, {flag: value}), universal) for value in (TRUE, FALSE)])

    def _one_result(self, call: Call, universal: frozenset[Var]) -> Call | None:
        """The call with new variables as its outputs, if it is sure to have exactly one result."""
        modes = modes_of(self._problem)
        mode, params = modes[call.relation], self._problem.relations[call.relation].params
        functions = modes.total if self._functions is None else self._functions
        inputs = free_variables(*[call.args[at] for at in mode.inputs])
        if call.relation not in functions or universal.intersection(inputs):
            return None
        self.taken_as_functions[call.relation] = None
        args = [self._fresh.like(params[at]) if at in mode.outputs else arg for at, arg in enumerate(call.args)]
        return Call(call.relation, call.subject, tuple(args))


def _alternatives(formula: Expr) -> list[Expr]:
    found = []
    for part in formula.args if isinstance(formula, App) and formula.op == "or" else (formula,):
        found += [negate(conjunct) for conjunct in conjuncts(negate(part))] if part.pure else [part]
    return found
