"""The functions that a problem defines by recursion.

An application is `App(DEFINED, args, sort, (function,))`. It carries its definition, so whatever handles operators
handles it too. Its value is what evaluating the definition gives. Where that never ends, it is unspecified, as a
division by zero is. Solvers get the definition on its `domain` alone: as an axiom, `f(n) = f(n) + 1` proves anything.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable, Sequence
from functools import cached_property
from typing import Any, ClassVar, NamedTuple
from weakref import WeakValueDictionary

from semgus2chc.ir.build import is_small, substitute
from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import DEFINED, FALSE, App, Expr, Lit, Var, free_variables, postorder
from semgus2chc.ir.literals import literal
from semgus2chc.ir.operators import function_of
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.sorts import INT, Sort, Variant
from semgus2chc.ir.values import ArrayValue, DataValue, NoValue, Value

_FUEL = 30_000
"""One evaluation may make so many different calls, which take a few tenths of a second."""
_FUEL_OUTSIDE_DOMAIN = 1_000
"""There a long evaluation is most likely an endless one."""
_FUEL_FOR_LARGE_ARGUMENT = 150
"""An integer beyond the fuel cannot be counted down. This is enough to halve it, or to take its digits."""
_QUICK_FUEL = 500
"""Whoever tries many terms, most of them wrong, gives each so many calls."""
_MOST_REMEMBERED = 100_000
"""This many results take some tens of megabytes."""
_MOST_RESULT_BITS = 1 << 14
"""All the results on the way to a number are remembered, so a larger one could fill the memory."""
_MOST_FOLDED_PARTS = 2_000
"""A larger value stays an application: a tree of shared parts may be exponentially large when it is written out."""


class GroupMember(NamedTuple):
    """In a `Definition`, this stands for one of the functions that are being defined together."""

    position: int
    sort: Sort

    def __call__(self, *args: Expr) -> Expr:
        return App(DEFINED, args, self.sort, (self,))

    def value(self, *args: Value) -> Value:
        raise NoValue("the function is not defined yet")


class Definition(NamedTuple):
    """The recursive calls in `body` apply `GroupMember`s.

    `domain` is a condition on `params` under which evaluation is shown to end. If it `is_specified`, evaluation there
    also reads no value that SMT-LIB leaves open.
    """

    name: str
    params: tuple[Var, ...]
    body: Expr
    domain: Expr = FALSE
    is_specified: bool = False


class RecursiveFunction:
    """This is one of `definitions`, which may apply each other. It is interned, like an expression.

    `datatypes` has those that the bodies use, so that a result can be written as an expression.
    """

    _interned: ClassVar[WeakValueDictionary[object, RecursiveFunction]] = WeakValueDictionary()

    definitions: tuple[Definition, ...]
    position: int
    datatypes: tuple[tuple[Sort, tuple[Variant, ...]], ...]
    name: str
    params: tuple[Var, ...]
    sort: Sort
    domain: Expr
    is_specified: bool

    def __new__(
        cls, definitions: tuple[Definition, ...], position: int, datatypes: tuple[tuple[Sort, tuple[Variant, ...]], ...]
    ) -> RecursiveFunction:
        self = cls._interned.get(key := (definitions, position, datatypes))
        if self is None:
            self = cls._interned[key] = object.__new__(cls)
            self.definitions, self.position, self.datatypes = key
            self.name, self.params, body, self.domain, self.is_specified = definitions[position]
            self.sort = body.sort
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return RecursiveFunction, (self.definitions, self.position, self.datatypes)

    def __repr__(self) -> str:
        return self.name

    @cached_property
    def group(self) -> tuple[RecursiveFunction, ...]:
        """These are the functions that were defined together with this one, which is among them."""
        return tuple(RecursiveFunction(self.definitions, at, self.datatypes) for at in range(len(self.definitions)))

    @cached_property
    def body(self) -> Expr:
        """The body is over `params`, and its recursive calls apply the functions of `group`."""
        root, done = self.definitions[self.position].body, dict[Expr, Expr]()
        for node in postorder((root,)):
            done[node] = node
            if isinstance(node, App):
                member = member_applied(node)
                indices = (self.group[member.position],) if member else node.indices
                done[node] = App(node.op, tuple([done[arg] for arg in node.args]), node.sort, indices)
        return done[root]

    @cached_property
    def uninterpreted(self) -> RecursiveFunction:
        """This is the same function, but solvers are told nothing about it."""
        definitions = tuple(Definition(name, params, body) for name, params, body, *_ in self.definitions)
        return RecursiveFunction(definitions, self.position, self.datatypes)

    def application(self, args: Sequence[Expr]) -> App:
        """The result is never folded."""
        return App(DEFINED, tuple(args), self.sort, (self,))

    def __call__(self, *args: Expr) -> Expr:
        """The application is folded to its value if the arguments are closed."""
        if all(arg.pure for arg in args) and not any(type(node) is Var for node in postorder(args)):
            try:
                value = self.value(*Evaluator((), args)())
            except NoValue:
                return self.application(args)
            if _can_be_written(value):
                return literal(value, self.sort, dict(self.datatypes))
        return self.application(args)

    def ends_if(self, args: Sequence[Expr]) -> Expr:
        """This gives the condition under which the definition may be used at `args`."""
        return substitute(self.domain, dict(zip(self.params, args, strict=True)))

    def value(self, *args: Value) -> Value:
        """This raises `NoValue` if the fuel is spent, or if the result depends on an unspecified value."""
        if (self, args) not in _results:
            fuel = _FUEL if self._is_in_domain(*args)[0] else _FUEL_OUTSIDE_DOMAIN
            if not _run(self, args, _FUEL_FOR_LARGE_ARGUMENT if self._exceed(args, _FUEL) else fuel):
                _results[self, args] = NoValue(f"`{self.name}` did not end within its fuel")
        return _remembered(self, args)

    def quick_value(self, *args: Value) -> Value:
        """This is `value` for guessing. It soon gives up, and at once outside the domain or on a large integer."""
        if (self, args) not in _results:
            is_promising = not self._exceed(args, _QUICK_FUEL) and self._is_in_domain(*args)[0]
            if not (is_promising and _run(self, args, _QUICK_FUEL)):
                raise NoValue(f"`{self.name}` did not end within its fuel")
        return _remembered(self, args)

    def _exceed(self, args: tuple[Value, ...], limit: int) -> bool:
        return any(abs(args[at]) > limit for at in self._counters)

    @cached_property
    def _counters(self) -> list[int]:
        """These integer parameters decide whether a recursive call is made."""
        recursive = nodes_above(self.body, lambda node: function_applied(node) in self.group)
        tests = [
            arg
            for node in recursive
            if isinstance(node, App) and node.op in ("ite", "and", "or")
            for arg in (node.args[:1] if node.op == "ite" else node.args)
            if arg not in recursive
        ]
        tested = free_variables(*tests)
        return [at for at, param in enumerate(self.params) if param.sort == INT and param in tested]

    @cached_property
    def _is_in_domain(self) -> Evaluator:
        return Evaluator(self.params, (self.domain,))

    @cached_property
    def _evaluation(self) -> _Evaluation:
        return _Evaluation(self)


def function_applied(node: Expr) -> RecursiveFunction | None:
    is_application = type(node) is App and node.op == DEFINED and type(node.indices[0]) is RecursiveFunction
    return node.indices[0] if is_application else None  # type: ignore[attr-defined]


def member_applied(node: Expr) -> GroupMember | None:
    is_application = type(node) is App and node.op == DEFINED and type(node.indices[0]) is GroupMember
    return node.indices[0] if is_application else None  # type: ignore[attr-defined]


def functions_under(roots: Iterable[Expr], *, for_solver: bool = False) -> list[RecursiveFunction]:
    """This lists the functions that `roots` apply, also through others, each group after those that it applies.

    With `for_solver`, it does not look into a definition that solvers do not get.
    """
    listed: dict[RecursiveFunction, None] = {}
    entered: set[RecursiveFunction] = set()

    def enter(exprs: Iterable[Expr]) -> None:
        for node in postorder(exprs):
            if (function := function_applied(node)) and function not in entered:
                entered.update(function.group)
                enter(member.body for member in function.group if not (for_solver and member.domain is FALSE))
                listed.update(dict.fromkeys(function.group))

    enter(roots)
    return list(listed)


def functions_of(problem: Problem) -> list[RecursiveFunction]:
    """This lists the functions that the constraints and the rules apply."""
    goals = [goal for rule in problem.rules for goal in (*rule.calls, *rule.facts)]
    return functions_under([*problem.constraints, *goals])


def with_definitions(roots: Iterable[Expr]) -> list[Expr]:
    """This gives `roots`, and the parameters and bodies of the functions under them."""
    roots = list(roots)
    return [*roots, *(part for function in functions_under(roots) for part in (*function.params, function.body))]


def nodes_above(root: Expr, is_call: Callable[[Expr], object]) -> set[Expr]:
    """This gives the calls under `root`, and the nodes that have one within them."""
    above: set[Expr] = set()
    for node in postorder((root,)):
        if is_call(node) or not above.isdisjoint(node.args):
            above.add(node)
    return above


def _can_be_written(value: Value) -> bool:
    parts = [value]
    for part in parts:
        if isinstance(part, DataValue):
            parts += part.fields
        elif isinstance(part, ArrayValue):
            parts += (part.default, *part.entries, *part.entries.values())
        elif isinstance(part, tuple):
            parts += part
        elif (isinstance(part, str) or hasattr(part, "numerator")) and not is_small(part):
            return False
        if len(parts) > _MOST_FOLDED_PARTS:
            return False
    return True


_Invocation = tuple[RecursiveFunction, tuple[Value, ...]]
_results: dict[_Invocation, Value] = {}
"""A call that has no value has a `NoValue` here."""


def _remembered(function: RecursiveFunction, args: tuple[Value, ...]) -> Value:
    result = _results[function, args]
    if isinstance(result, NoValue):
        raise NoValue(*result.args)
    return result


def _run(function: RecursiveFunction, args: tuple[Value, ...], fuel: int) -> bool:
    """This records the result, and says whether the fuel was enough. Nothing else limits the depth of the calls."""
    if len(_results) > _MOST_REMEMBERED:
        _results.clear()
    stack, result = [((function, args), function._evaluation.steps(args))], None
    while stack:
        invocation, steps = stack[-1]
        try:
            needed = steps.send(result)
        except StopIteration as end:
            result = _results[invocation] = end.value
            stack.pop()
            continue
        result = _results.get(needed)
        if result is None:
            if (fuel := fuel - 1) < 0:
                return False
            stack.append((needed, needed[0]._evaluation.steps(needed[1])))
    return True


class _Evaluation:
    """This evaluates a body lazily, in the order that `partial.matters_if` describes for its recursive calls."""

    def __init__(self, function: RecursiveFunction) -> None:
        self._params, self._body = function.params, function.body
        nodes = postorder((self._body,))
        recursive = nodes_above(self._body, lambda node: function_applied(node) in function.group)
        self._constants: dict[Expr, Value] = {node: node.value for node in nodes if type(node) is Lit}
        self._operators = {node: function_of(node) for node in nodes if type(node) is App and node.op != DEFINED}
        self._connected = {
            node: sorted(node.args, key=recursive.__contains__) for node in self._operators if node.op in ("and", "or")
        }

    def steps(self, args: tuple[Value, ...]) -> Generator[_Invocation, Value, Value]:
        """This yields each call that it needs, and is sent its result."""
        values = self._constants | dict(zip(self._params, args, strict=True))
        pending: list[Any] = [self._body]
        while pending:
            node = pending.pop()
            if node in values:
                continue
            needed = self._needed(node, values)
            if missing := [arg for arg in needed if arg not in values]:
                pending += (node, *missing)
                continue
            operands = [values[arg] for arg in needed]
            gap = next((operand for operand in operands if type(operand) is NoValue), None)
            if gap is not None or node.op == "ite" or node in self._connected:
                values[node] = operands[-1] if gap is None else gap
            elif node.op == DEFINED:
                values[node] = yield node.indices[0], tuple(operands)
            else:
                try:
                    values[node] = self._operators[node](*operands)
                except NoValue as why:
                    values[node] = NoValue(*why.args)
        result = values[self._body]
        is_too_large = type(result) is int and result.bit_length() > _MOST_RESULT_BITS
        return NoValue("a number is too large") if is_too_large else result

    def _needed(self, node: App, values: dict[Expr, Value]) -> Sequence[Expr]:
        """This gives the arguments that decide the node's value, as far as `values` tells."""
        if node.op == "ite":
            test, then, otherwise = node.args
            if test not in values or type(values[test]) is NoValue:
                return (test,)
            return (then if values[test] else otherwise,)
        for arg in self._connected.get(node, ()):
            if arg not in values or values[arg] == (node.op == "or"):
                return (arg,)
        return node.args
