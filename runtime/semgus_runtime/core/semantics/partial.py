"""Partial evaluation of a program with holes on known inputs. No check rests on it."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from semgus2chc.ir.build import all_of, rebuild
from semgus2chc.ir.evaluate import evaluate
from semgus2chc.ir.expr import FALSE, SELF, TRUE, App, Expr, Var, free_variables
from semgus2chc.ir.literals import literal
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.values import NoValue
from semgus_runtime.core.semantics.symbolic import Asked, TooLarge, Unfolded, Unfolder

_MOST_CALLS = 300
"""A program with more calls of its holes mostly loops on an unknown."""


class PartialEvaluator(Unfolder):
    """A hole is a variable in the place of a term. `calls` has new variables for its outputs on each input."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.calls: dict[tuple[Var, str, tuple[Expr, ...]], tuple[Var, ...]] = {}

    def _callee(self, asked: Asked, relation: str, subject: int, inputs: Sequence[Expr]) -> Unfolded:
        if subject == SELF or not isinstance(hole := asked.term.children[subject], Var):
            return super()._callee(asked, relation, subject, inputs)
        if len(self.calls) > _MOST_CALLS:
            raise TooLarge
        fresh = tuple(self.variable(output.sort) for output in self._modes.outputs(relation))
        return Unfolded(TRUE, self.calls.setdefault((hole, relation, tuple(inputs)), fresh))

    def _rebuilt(self, node: Expr, args: tuple[Expr, ...]) -> Expr:
        match built := rebuild(node, args):
            case App("is", (App("construct") as value,)):
                return TRUE if value.indices[0] == built.indices[0] else FALSE
            case App("field", (App("construct") as value,)) if value.indices[0] == built.indices[0]:
                return value.args[int(built.indices[1])]
            case App("=", (App("construct") as one, App("construct") as other)):
                pairs = zip(one.args, other.args, strict=False)
                return all_of(self._rebuilt(built, pair) for pair in pairs) if one.indices == other.indices else FALSE
            case App(op) if op != "construct" and not free_variables(built):
                with suppress(NoValue):
                    return literal(evaluate(built), built.sort, self._problem.datatypes)
        return built
