"""This module bounds a constraint on a known program by two formulas without calls."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from semgus2chc.ir.build import all_of, any_of, exists, negate, rebuild
from semgus2chc.ir.expr import FALSE, TRUE, App, Call, Expr, Quantified, postorder
from semgus2chc.ir.plans import Mode
from semgus2chc.ir.problem import Problem, Program
from semgus2chc.ir.sorts import BOOL
from semgus2chc.passes.instantiate import universals
from semgus_runtime.check.program.quantifiers import NewVariable, for_all, for_some
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.semantics.symbolic import Unfolder


class Bounds(NamedTuple):
    """`lower` implies the formula, and the formula implies `upper`."""

    lower: Expr
    upper: Expr

    @property
    def exact(self) -> bool:
        return self.lower is self.upper

    @property
    def negated(self) -> Bounds:
        return Bounds(negate(self.upper), negate(self.lower))


UNKNOWN = Bounds(FALSE, TRUE)


def body_of(problem: Problem, index: int) -> Expr:
    """Return the constraint at `index`, with its universal variables free."""
    constraint = problem.constraints[index]
    return constraint.args[0] if universals(problem, index) else constraint


def unfolded_call(call: Call, mode: Mode, program: Program, unfolder: Unfolder, bound: int, budget: Budget) -> Bounds:
    """Return the bounds of a call whose loops are unrolled `bound` times. This raises `TooLarge`."""
    run = unfolder.run(call.relation, program[call.subject], [call.args[at] for at in mode.inputs], bound, budget)
    gives = run.gives([call.args[at] for at in mode.outputs])
    return Bounds(exists(run.choices, gives), exists(run.choices, any_of((gives, run.cut))))


def bounds_of(formula: Expr, of_call: Callable[[Call], Bounds], new: NewVariable) -> Bounds:
    """Return the bounds of `formula`, given those of each call. A part that is no formula keeps only exactness."""
    done: dict[Expr, Bounds] = {}
    for node in postorder((formula,)):
        if node.pure:
            continue
        args = [done.get(arg) or Bounds(arg, arg) for arg in node.args]
        exact = all(arg.exact for arg in args)
        lowers = tuple([arg.lower for arg in args])
        if isinstance(node, Quantified):
            quantify = for_all if node.universal else for_some
            lower = quantify(node.bound, args[0].lower, new)
            done[node] = Bounds(lower, lower if exact else quantify(node.bound, args[0].upper, new))
        elif isinstance(node, Call):
            plain = exact and all(lower.pure for lower in lowers)
            done[node] = of_call(Call(node.relation, node.subject, lowers)) if plain else UNKNOWN
        elif exact:
            same = rebuild(node, lowers)
            done[node] = Bounds(same, same)
        else:
            assert isinstance(node, App)
            done[node] = _connect(node.op, args) if all(arg.sort == BOOL for arg in node.args) else UNKNOWN
    return done.get(formula) or Bounds(formula, formula)


def _connect(op: str, args: list[Bounds]) -> Bounds:
    match op, args:
        case "and" | "or", _:
            join = all_of if op == "and" else any_of
            return Bounds(join(arg.lower for arg in args), join(arg.upper for arg in args))
        case "not", [inner]:
            return inner.negated
        case "ite", [test, then, otherwise]:
            return _connect("and", [_connect("or", [test.negated, then]), _connect("or", [test, otherwise])])
        case "=", [left, right]:
            return _connect("ite", [left, right, right.negated])
        case "xor", [left, right]:
            return _connect("ite", [left, right.negated, right])
    return UNKNOWN
