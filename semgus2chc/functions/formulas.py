"""A specification at a point, taken apart: the results that it suggests, and what it says of each."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence

from semgus2chc.functions.records import by_fields
from semgus2chc.functions.specification import Specification
from semgus2chc.ir.build import all_of, apply, integer, ite, negate, rebuild, substitute
from semgus2chc.ir.expr import FALSE, TRUE, App, Expr, Lit, Var, free_variables, postorder
from semgus2chc.ir.linear import Linear, at_most_zero, linear, split
from semgus2chc.ir.literals import some_literal
from semgus2chc.ir.plans import Ordering
from semgus2chc.ir.sorts import BOOL, INT, Datatypes
from semgus2chc.ir.values import Value

_MOST_NESTED = 8
"""At most this many conditionals are lifted out of one comparison. Each may double it."""
_EQUATION_VOTES = 2
"""A value gets a vote for each side from which it bounds the result, and an equation bounds it from both."""
_ORDERS = ("<=", ">=", "bvule", "bvuge", "bvsle", "bvsge", "str.<=")
"""A result that one of these bounds may be the bound itself."""


def normal(formula: Expr, nested: int = 0, done: dict[Expr, Expr] | None = None) -> Expr:
    """The result writes each comparison of integers as `at_most_zero` does, and has conditionals lifted out of them.

    Calls that pass the same `done` share the work on their common parts.
    """
    done = {} if done is None else done
    for node in postorder((formula,), done):
        match node:
            case App("<=" | "<" | ">=" | ">" | "=" as op, (left, right)) if left.sort == INT:
                done[node] = _compared(op, linear(apply("-", left, right)), nested)
            case _:
                done[node] = rebuild(node, tuple([done[arg] for arg in node.args])) if node.sort == BOOL else node
    return done[formula]


def _compared(op: str, difference: Linear, nested: int) -> Expr:
    if nested < _MOST_NESTED and (parts := split(difference)) is not None:
        test, then, otherwise = parts
        return ite(normal(test, nested + 1), _compared(op, then, nested + 1), _compared(op, otherwise, nested + 1))
    if op in ("<=", ">"):
        at_most = at_most_zero(difference)
        return at_most if op == "<=" else negate(at_most)
    below = at_most_zero(difference.plus(1))
    if op == "=":
        return all_of((at_most_zero(difference), negate(below)))
    return below if op == "<" else negate(below)


def comparison(formula: Expr) -> Linear | None:
    """A comparison of a normal formula, or a negated one, says that the form returned is at most zero."""
    match formula:
        case App("<=", (left, right)) if left.sort == INT:
            return linear(apply("-", left, right))
        case App("not", (App("<=", (left, right)),)) if left.sort == INT:
            return linear(apply("-", right, left)).plus(1)
    return None


def solved(equations: Sequence[Expr], unknowns: Sequence[Var]) -> dict[Var, Expr]:
    """This gives the unknowns that the equations define, also under sums and constructors, by the other variables."""
    given = {variable: variable for variable in free_variables(*equations) if variable not in unknowns}
    values = Ordering(equations, given, {}, {}, {}).values
    return {unknown: values[unknown] for unknown in unknowns if unknown in values}


class Choices:
    """The `likely` results are those that the specification equates the result with. The `others` lie at its bounds."""

    def __init__(self, specification: Specification, datatypes: Datatypes) -> None:
        self.datatypes = datatypes
        self._result = result = specification.result
        self._normal_forms: dict[Expr, Expr] = {}
        self.formula = normal(specification.formula, done=self._normal_forms)
        self._accepts: dict[Expr, Expr] = {}
        votes: Counter[Expr] = Counter()
        bounds: dict[Expr, None] = {}
        for node in postorder((self.formula,)):
            if (form := comparison(node)) is not None and isinstance(node, App) and node.op == "<=":
                votes.update(self._at_bound(form))
            elif isinstance(node, App) and node.op == "=" and result in node.args:
                votes.update(dict.fromkeys(node.args, _EQUATION_VOTES))
            elif isinstance(node, App) and node.op == "=" and node.args[0].sort == result.sort != BOOL:
                if value := solved([node], [result]).get(result):
                    votes[value] += _EQUATION_VOTES
            elif isinstance(node, App) and node.op in _ORDERS and result in node.args and result.sort != INT:
                bounds.update(dict.fromkeys(node.args))
        if result.sort == BOOL:
            votes = Counter({FALSE: _EQUATION_VOTES, TRUE: _EQUATION_VOTES})
        usable = [value for value in votes if result not in free_variables(value)]
        self.likely = [value for value in usable if votes[value] >= _EQUATION_VOTES]
        self.others = [value for value in usable if votes[value] < _EQUATION_VOTES]
        if not usable:
            self.others = list(filter(None, [some_literal(result.sort, datatypes)]))
        self.others += [value for value in bounds if value not in usable and result not in free_variables(value)]

    def _at_bound(self, form: Linear) -> list[Expr]:
        """These are the values of the result on both sides of the point where `form` passes zero."""
        factor = form.factor(self._result)
        if factor == 0:
            return []
        if factor < 0:
            form, factor = (form * -1).plus(1), -factor
        last = Linear(((self._result, factor),)) - form
        if factor > 1:
            last = linear(apply("div", last.expr(), integer(factor)))
        return [last.expr(), last.plus(1).expr()]

    def accepts(self, value: Expr) -> Expr:
        """The normal formula returned says where `value` satisfies the specification."""
        if value not in self._accepts:
            if value.sort.kind == "Data":
                filled = by_fields(self.formula, self._result, value)
            else:
                filled = substitute(self.formula, {self._result: value})
            self._accepts[value] = normal(filled, done=self._normal_forms)
        return self._accepts[value]


def implicant(formula: Expr, truth: Mapping[Expr, Value]) -> list[Expr]:
    """The literals are true, and give `formula` its value. `truth` has the value of each Boolean node."""
    literals: list[Expr] = []
    seen: set[Expr] = set()
    pending = [formula]
    while pending:
        if (node := pending.pop()) in seen:
            continue
        seen.add(node)
        match node:
            case App("and" | "or" as op, args) if truth[node] == (op == "or"):
                deciding = [arg for arg in args if truth[arg] == truth[node]]
                pending.append(next((arg for arg in deciding if arg in seen), deciding[0]))
            case App("ite", (test, then, otherwise)):
                pending += [then if truth[test] else otherwise, test]
            case App("and" | "or" | "not" | "xor" | "=", args) if args[0].sort == BOOL:
                pending += reversed(args)
            case _ if not isinstance(node, Lit):
                literals.append(node if truth[node] else negate(node))
    return literals
