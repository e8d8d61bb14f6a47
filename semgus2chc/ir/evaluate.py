"""The value of expressions that have no calls and no quantifiers."""

from __future__ import annotations

from collections.abc import Sequence

from semgus2chc.ir.expr import App, Expr, Lit, Var, postorder
from semgus2chc.ir.operators import function_of
from semgus2chc.ir.values import NoValue, Value


class Evaluator:
    """Prepares `roots` once, to be evaluated for many values of `variables`.

    It raises `NoValue` if a root depends on a result that SMT-LIB leaves open. A branch that `ite` does not take,
    and the other arguments of a decided `and` or `or`, do not count.
    """

    def __init__(self, variables: Sequence[Var], roots: Sequence[Expr]) -> None:
        slots: dict[Expr, int] = {variable: slot for slot, variable in enumerate(variables)}
        nodes = postorder(roots, slots)
        constants = [node for node in nodes if type(node) is Lit]
        applications = [node for node in nodes if type(node) is App]
        if len(constants) + len(applications) < len(nodes):
            raise NoValue("a variable has no value")
        slots.update({node: slot for slot, node in enumerate([*constants, *applications], len(variables))})
        self._constants = [constant.value for constant in constants]
        self._steps = [(function_of(app), [slots[arg] for arg in app.args]) for app in applications]
        self._ops = [app.op for app in applications]
        self._results = [slots[root] for root in roots]

    def __call__(self, *values: Value) -> tuple[Value, ...]:
        memory = [*values, *self._constants]
        try:
            for function, slots in self._steps:
                memory.append(function(*[memory[slot] for slot in slots]))
        except NoValue:
            return self._with_gaps([*values, *self._constants])
        return tuple([memory[slot] for slot in self._results])

    def _with_gaps(self, memory: list[Value]) -> tuple[Value, ...]:
        for op, (function, slots) in zip(self._ops, self._steps, strict=True):
            args = [memory[slot] for slot in slots]
            gap = next((arg for arg in args if isinstance(arg, NoValue)), None)
            if gap is None or (op == "ite" and gap is not args[0]):
                try:
                    memory.append(function(*args))
                except NoValue as why:
                    memory.append(why)
            elif op in ("and", "or") and (op == "or") in args:
                memory.append(op == "or")
            else:
                memory.append(gap)
        results = tuple([memory[slot] for slot in self._results])
        for result in results:
            if isinstance(result, NoValue):
                raise result
        return results


def evaluate(expr: Expr) -> Value:
    """The value of a closed expression. Raises `NoValue`."""
    return expr.value if type(expr) is Lit else Evaluator((), (expr,))()[0]
