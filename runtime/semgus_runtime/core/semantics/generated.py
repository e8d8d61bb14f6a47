"""Rules as generated Python functions, for a search that must start at once.

It is ten times as fast as the reference interpreter and, unlike native code, takes no time to compile. A term is a
`TabledTerm`, which remembers its results, so a new term mostly costs one rule. Calls nest, so runs must be short.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache, partial
from sys import getsizeof
from typing import Any

from semgus2chc.ir.evaluate import Evaluator, evaluate
from semgus2chc.ir.expr import SELF, App, Expr, Lit, Var, free_variables, postorder
from semgus2chc.ir.fold import follow
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.operators import function_of
from semgus2chc.ir.plans import Plan, Run, value_child
from semgus2chc.ir.problem import Problem, Production, Term
from semgus2chc.ir.values import NoValue, Value

Function = Callable[..., set[tuple[Value, ...]]]
"""A function takes a term, its children and inputs to results. It raises `NoValue` where it cannot tell them all."""
Rules = Callable[[str], Function]
"""The rules of a production are a function for each relation."""

_MOST_RUNS = 16
"""A plan may have this many runs. Each is a `for`, and Python nests only 20 blocks."""
_BYTES_PER_FUEL = 256
"""Large values cost fuel too, since a loop may square a number in each round."""


class _NoResultsYet:
    """This stands in for the results of a run that is under way, or that was given up."""

    def __iter__(self) -> Iterator[Value]:
        raise NoValue("a run did not end")


_UNDECIDED = _NoResultsYet()


class TabledTerm(dict[tuple[Value, ...], Any]):
    """This is a term, as a table from a relation's name and inputs to results. It has a child for each nonterminal.

    Whoever makes the terms may order them by `rank`.
    """

    __slots__ = ("children", "production", "rank", "rules")

    def __init__(self, production: Production, rules: Rules, children: tuple[TabledTerm, ...], rank: int = 0) -> None:
        self.production, self.rules, self.children, self.rank = production, rules, children, rank

    def __missing__(self, key: tuple[Value, ...]) -> set[tuple[Value, ...]]:
        self[key] = _UNDECIDED
        results = self[key] = self.rules(key[0])(self, self.children, key)
        return results

    def term(self) -> Term:
        children = iter(self.children)
        parts = [slot if isinstance(slot, Expr) else next(children).term() for slot in self.production.slots]
        return Term(self.production.constructor, tuple(parts))


class Generator:
    """A generator writes the functions of a problem. Each new call of a term on itself takes one unit of `fuel`."""

    def __init__(self, problem: Problem) -> None:
        self._modes, self.fuel = modes_of(problem), 0

    def example(self, plan: Plan, targets: int) -> Callable[[tuple[TabledTerm, ...]], object]:
        """The function returned tells whether the example holds of a term for each target. Both raise `NoValue`."""
        return partial(self._function([plan], range(targets), (), {}), None, key=(None,))

    def rules(self, production: Production) -> Rules:
        """The rules are generated when a relation first needs them. The production's value children must be closed."""

        @cache
        def of_relation(relation: str) -> Function:
            plans = self._modes.plans(relation, production.constructor)
            slots = list(enumerate(production.slots))
            values = {value_child(at, slot.sort): evaluate(slot) for at, slot in slots if isinstance(slot, Expr)}
            children = [at for at, slot in slots if isinstance(slot, str)]
            return self._function(plans, children, self._modes.inputs(relation), values)

        return of_relation

    def _again(self, node: TabledTerm, key: tuple[Value, ...]) -> Any:
        if (known := node.get(key)) is not None:
            return known
        self.fuel -= 1 + sum(map(getsizeof, key)) // _BYTES_PER_FUEL
        return node.__missing__(key) if self.fuel > 0 else _UNDECIDED

    def _function(
        self, plans: Sequence[Plan] | None, children: Sequence[int], inputs: Sequence[Var], values: dict[Var, Value]
    ) -> Function:
        if plans is None or any(len(plan.runs) > _MOST_RUNS for plan in plans):
            raise NoValue("a rule cannot be run")
        source = _Source(self._again)
        given: dict[Expr, str] = {variable: source.name(value) for variable, value in values.items()}
        given |= {variable: source.name() for variable in inputs}
        source.write(f"_, {_listed(given[variable] for variable in inputs)} = key; results = set()")
        source.write(f"[{_listed(f'c{at}' for at in children)}] = children")
        for plan in plans:
            source.plan(plan, dict(given))
        return source.function()


class _Source:
    """A source collects the text of one function.

    A user's symbols and values are never part of it: it only has names for them.
    """

    def __init__(self, again: object) -> None:
        self._lines, self._depth = ["def function(node, children, key):"], 1
        self._scope: dict[str, Any] = {"again": again, "NoValue": NoValue}

    def name(self, value: object = None) -> str:
        """This gives a new name to a constant or, without a `value`, to a local variable."""
        self._scope[name := f"v{len(self._scope)}"] = value
        return name

    def write(self, line: str) -> None:
        self._lines.append(" " * self._depth + line)
        if line.endswith(":"):
            self._depth += 1

    def plan(self, plan: Plan, known: dict[Expr, str]) -> None:
        self.write("for _ in (0,):")
        outputs = follow(plan, known, self._evaluate, lambda test: self.write(f"if not {test}: continue"), self._call)
        self.write(f"results.add(({_listed(outputs or ())}))")
        self._depth = 1

    def _evaluate(self, roots: Sequence[Expr], known: dict[Expr, str]) -> list[str]:
        names, steps = dict(known), []
        for node in postorder(roots, known):
            names[node] = self.name(node.value if isinstance(node, Lit) else None)
            if isinstance(node, App):
                # Structures are slow to compare, and quick if equal ones are one object.
                structured = (node.args[0] if node.op == "=" else node).sort.kind in ("Data", "Array")
                function = cache(function_of(node)) if structured else function_of(node)
                if None not in (values := [self._scope[names[arg]] for arg in node.args]):
                    with suppress(NoValue):
                        self._scope[names[node]] = function(*values)
                        continue
                steps.append(f"{names[node]} = {self.name(function)}({_listed(map(names.get, node.args))})")
            elif not isinstance(node, Lit):
                raise NoValue("a variable has no value")
        if steps:
            # A value that is missing may not matter, as in a branch that is not taken.
            computed = [root for root in roots if root not in known and self._scope[names[root]] is None]
            variables = free_variables(*computed)
            carefully = self.name(cache(lambda: Evaluator(variables, computed)))
            self.write(f"try: {'; '.join(steps)}")
            arguments = _listed(map(known.get, variables))
            self.write(f"except NoValue: {_listed(map(names.get, computed))} = {carefully}()({arguments})")
        return [names[root] for root in roots]

    def _call(self, run: Run, inputs: Sequence[str]) -> list[str]:
        key, outputs = f"({self.name(run.relation)}, {_listed(inputs)})", [self.name() for _ in run.outputs]
        results = f"again(node, {key})" if run.subject == SELF else f"c{run.subject}[{key}]"
        self.write(f"for [{_listed(outputs)}] in {results}:")
        return outputs

    def function(self) -> Function:
        exec("\n".join([*self._lines, " return results"]), self._scope)
        function: Function = self._scope["function"]
        return function


def _listed(names: Iterable[str | None]) -> str:
    return "".join(f"{name}," for name in names)
