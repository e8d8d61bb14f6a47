"""Where the constraints apply the targets at finitely many points, a program can look its result up.

SMT picks results that meet the constraints, unless they state them. Each table is written in the grammar as a balanced
tree of comparisons, or else as a chain of equalities. That says nothing of other inputs, so the searches go first.
"""

from __future__ import annotations

import time
from collections.abc import Mapping
from dataclasses import field
from functools import partial
from typing import ClassVar

from semgus2chc.functions.rebuild import Rebuilder
from semgus2chc.functions.specification import arguments_of
from semgus2chc.ir.build import all_of, apply, equals, ite, substitute
from semgus2chc.ir.evaluate import evaluate
from semgus2chc.ir.expr import App, Call, Expr, Fresh, Var, free_variables
from semgus2chc.ir.grammar import smallest_terms
from semgus2chc.ir.literals import literal
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem, Term
from semgus2chc.ir.values import NoValue
from semgus2chc.record import record
from semgus_runtime.cegis.judge import Judge
from semgus_runtime.check.program.quantifiers import for_some, opened
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import ProgramClaim
from semgus_runtime.core.outcomes import Stopped, Why
from semgus_runtime.core.protocol import Outcome, Task
from semgus_runtime.core.solvers.smt import Answer, Smt, SolverError
from semgus_runtime.core.spec.unknown import looked_up, point_of

_Table = dict[tuple[Expr, ...], Expr]
"""A table maps the values of the arguments to that of the result, all closed."""

_ORDERS = {"Int": ("<=", "<"), "Real": ("<=", "<"), "BitVec": ("bvule", "bvult"), "String": ("str.<=", "str.<")}
"""These sorts have a weak and a strict comparison."""
_MOST_WAITING = 1 / 3
"""The program is kept back for at most this part of the time that is left, so that it is not lost."""


@record
class LookupTable:
    """The program is kept back for `patience` seconds, since a search may find one that generalizes."""

    patience: float
    made: float = field(default_factory=time.monotonic)
    name: ClassVar[str] = "lookup table"

    def solve(self, task: Task) -> Outcome:
        problem, budget, judge = task.problem, task.budget, Judge(task)
        try:
            tables = _tables(problem, budget)
        except (SolverError, NoValue) as error:
            return Stopped(Why.UNSUITED, str(error))
        terms = [_term(problem, target.start, tables.get(at), budget) for at, target in enumerate(problem.targets)]
        if all(terms) and isinstance(claim := judge(tuple(filter(None, terms)), budget), ProgramClaim):
            time.sleep(max(0, min(self.made + self.patience - time.monotonic(), budget.seconds_left * _MOST_WAITING)))
            return claim
        return judge.stop(Stopped(Why.TIMEOUT) if budget.spent else Stopped(Why.UNSUITED, "no table fits the grammar"))


def _tables(problem: Problem, budget: Budget) -> dict[int, tuple[str, _Table]]:
    """Each target that is applied gets its relation and its table. Raises `SolverError` and `NoValue`."""
    modes, fresh = modes_of(problem), Fresh()
    new, parts = partial(fresh, "open|"), list[Expr]()
    for constraint in problem.constraints:
        variables, conjuncts = opened(constraint, new)
        parts += opened(for_some(variables, all_of(conjuncts), new), new)[1]
    calls = [part for part in parts if isinstance(part, Call)]
    if not all(part.pure or (isinstance(part, Call) and len(modes[part.relation].outputs) == 1) for part in parts):
        raise SolverError("the constraints are no table")
    values: dict[Var, Expr] = {}
    if unknowns := free_variables(*calls):
        smt = Smt(problem.datatypes, budget)
        smt.add(*[looked_up(part, modes) if isinstance(part, Call) else part for part in parts])
        if smt.check() is not Answer.SAT:
            raise SolverError("no table was found that meets the constraints")
        values = dict(zip(unknowns, smt.values(unknowns), strict=True))
    tables: dict[int, tuple[str, _Table]] = {}
    for call in calls:
        row = [*point_of(call, modes), call.args[modes[call.relation].outputs[0]]]
        *point, result = [literal(evaluate(substitute(cell, values)), cell.sort, problem.datatypes) for cell in row]
        relation, table = tables.setdefault(call.subject, (call.relation, {}))
        if relation != call.relation or relation not in modes.deterministic:
            raise SolverError("a target is not one function")
        table[tuple(point)] = result
    return tables


def _term(problem: Problem, start: str, applied: tuple[str, _Table] | None, budget: Budget) -> Term | None:
    if applied is None:
        return smallest_terms(problem).get(start)
    relation, table = applied
    arguments = arguments_of(modes_of(problem), relation)
    rebuilder = Rebuilder(problem, arguments, lambda: budget.spent)
    terms = (rebuilder.term(start, relation, _tree(table, arguments, strict)) for strict in (False, True, None))
    return next(filter(None, terms), None)


def _tree(table: Mapping[tuple[Expr, ...], Expr], arguments: tuple[Var, ...], strict: bool | None) -> Expr:
    """The tree compares by a `strict` order or a weak one, or with None only by equality."""
    if len(set(table.values())) == 1:
        return next(iter(table.values()))
    columns = [list(dict.fromkeys(point[at] for point in table)) for at in range(len(arguments))]
    at = max(range(len(arguments)), key=lambda at: len(columns[at]))
    argument, groups = arguments[at], dict[Expr, _Table]()
    for point, result in table.items():
        groups.setdefault(point[at], {})[point] = result
    branches = {value: _tree(group, arguments, strict) for value, group in groups.items()}
    if strict is None or argument.sort.kind not in _ORDERS:
        _, chain = branches.popitem()
        for value, branch in branches.items():
            chain = _choice(equals(argument, value), branch, chain)
        return chain

    def halved(values: list[Expr]) -> Expr:
        if len(values) == 1:
            return branches[values[0]]
        low, high = values[: len(values) // 2], values[len(values) // 2 :]
        test = apply(_ORDERS[argument.sort.kind][strict], argument, high[0] if strict else low[-1])
        return _choice(test, halved(low), halved(high))

    return halved(sorted(branches, key=evaluate))


def _choice(test: Expr, then: Expr, otherwise: Expr) -> Expr:
    match test:
        case App("not", (negated,)):
            return ite(negated, otherwise, then)
    return ite(test, then, otherwise)
