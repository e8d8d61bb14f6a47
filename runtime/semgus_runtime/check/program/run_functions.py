"""This module lets a proof speak of what a recursive relation gives, which comparing two runs calls for.

A deterministic part `R` that recurs is a partial function: `R.ends` says where it has a result, and `R.out` gives its
output `out` there. Both are unknown to the solver, and are unfolded at the arguments that occur (Suter, Köksal and
Kuncak, SAS 2011). An unfolding only says that the relation is a fixed point of its rules, so `R` need not end.
A function is an array variable, and its application a chain of `select`s.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from semgus2chc.ir.build import all_of, apply, equals, implies
from semgus2chc.ir.expr import App, Expr, Fresh, Quantified, Var, free_variables, postorder
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.sorts import BOOL, Sort, array
from semgus_runtime.check.program.execution import CallGraph, Ending, Execution, Part, Path
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.semantics.symbolic import Unfolder

_DEPTH = 2
"""One round of a program may do the work of two of the relation that it is compared with."""


class RunFunction(NamedTuple):
    """`ends` and each of `outputs` take the `parameters` of the part."""

    part: Part
    parameters: tuple[Var, ...]
    ends: Var
    outputs: tuple[Var, ...]

    def at(self, inputs: Sequence[Expr]) -> Ending:
        return Ending(applied(self.ends, inputs), tuple([applied(output, inputs) for output in self.outputs]))


def applied(function: Expr, arguments: Iterable[Expr]) -> Expr:
    for argument in arguments:
        function = apply("select", function, argument)
    return function


class RunFunctions(Execution):
    """It has a function for each deterministic part of the graph that recurs."""

    def __init__(self, problem: Problem, graph: CallGraph, unfolder: Unfolder, budget: Budget, fresh: Fresh) -> None:
        super().__init__(problem, graph, unfolder, budget)
        self.functions: dict[Part, RunFunction] = {}
        self.by_variable: dict[Expr, RunFunction] = {}
        self._unfoldings: dict[tuple[Part, tuple[Expr, ...]], list[Expr]] = {}
        for part in graph.callees:
            if part in graph.looping and part.relation in self.modes.deterministic and graph.recurs(part):
                parameters = self.modes.inputs(part.relation)
                results = [Var("ends", BOOL), *self.modes.outputs(part.relation)]
                ends, *outputs = [fresh(f"{part.relation}.{out.name}", _sort(parameters, out.sort)) for out in results]
                self.functions[part] = function = RunFunction(part, parameters, ends, tuple(outputs))
                self.by_variable |= dict.fromkeys((ends, *outputs), function)

    def run(self, part: Part, inputs: tuple[Expr, ...], path: Path) -> Ending:
        return self.functions[part].at(inputs) if part in self.functions else self.by_rules(part, inputs, path)

    def require(self, premise: Expr, conclusion: Expr, part: Part) -> None:
        """A run that is stuck is one that does not end, so nothing is required."""

    def meaning(self, part: Part, inputs: tuple[Expr, ...]) -> Ending | None:
        """Return just when the part has a result and what that is, if the functions can say so."""
        if part.relation not in self.modes.deterministic:
            return None
        return self._if_exact(self.run(part, inputs, Path()), inputs)

    def application(self, expr: Expr) -> tuple[Var, tuple[Expr, ...]] | None:
        """Return the function and the arguments of `expr`, if it applies one to all that it takes."""
        arguments: tuple[Expr, ...] = ()
        while isinstance(expr, App) and expr.op == "select":
            expr, arguments = expr.args[0], (expr.args[1], *arguments)
        function = self.by_variable.get(expr)
        is_whole = function is not None and len(arguments) == len(function.parameters)
        return (expr, arguments) if is_whole and isinstance(expr, Var) else None

    def unfoldings(self, formulas: Sequence[Expr]) -> list[Expr]:
        """Return true formulas that define the functions at the arguments that `formulas` give them."""
        facts: dict[Expr, None] = {}
        for _ in range(_DEPTH):
            nodes = postorder([*formulas, *facts])
            bound = {variable for node in nodes if isinstance(node, Quantified) for variable in node.bound}
            for variable, inputs in filter(None, map(self.application, nodes)):
                if bound.isdisjoint(free_variables(*inputs)):
                    facts |= dict.fromkeys(self._unfolding(self.by_variable[variable], inputs))
        return list(facts)

    def _unfolding(self, function: RunFunction, inputs: tuple[Expr, ...]) -> list[Expr]:
        key = (function.part, inputs)
        if key not in self._unfoldings:
            self._unfoldings[key] = []
            if ending := self._if_exact(self.by_rules(function.part, inputs, Path()), inputs):
                ends, outputs = function.at(inputs)
                same = all_of(map(equals, outputs, ending.outputs))
                self._unfoldings[key] = [equals(ends, ending.holds), implies(ends, same)]
        return self._unfoldings[key]

    def _if_exact(self, ending: Ending, inputs: tuple[Expr, ...]) -> Ending | None:
        """An ending with new variables holds only for some of their values."""
        known = {*free_variables(*inputs), *self.by_variable}
        return ending if known.issuperset(free_variables(ending.holds, *ending.outputs)) else None


def _sort(parameters: Sequence[Var], result: Sort) -> Sort:
    for parameter in reversed(parameters):
        result = array(parameter.sort, result)
    return result
