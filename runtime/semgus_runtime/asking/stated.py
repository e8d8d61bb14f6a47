"""A problem has functions and examples as the user stated them, in one of three dialects."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from enum import Enum, auto
from functools import cached_property

from semgus2chc.frontend.document import Document
from semgus2chc.frontend.reader import Group, Lexeme, Node, descendants, head, items, read, show, symbols_in
from semgus2chc.ir.evaluate import evaluate
from semgus2chc.ir.expr import Var, calls_in
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.values import NoValue
from semgus_runtime.asking.functions import CallParameter, StatedFunction, Values
from semgus_runtime.core.spec.entry_points import entry_points
from semgus_runtime.core.spec.goals import goal_of


class Dialect(Enum):
    SEMGUS = auto()
    SYGUS = auto()
    SHORT = auto()


class StatedProblem:
    def __init__(self, document: Document) -> None:
        self.document, self._commands = document, read(document.source)
        heads = set(map(head, self._commands))
        is_short, has_term_types = bool(heads & {"short-form", "use"}), "declare-term-types" in heads
        self.dialect = Dialect.SHORT if is_short else Dialect.SEMGUS if has_term_types else Dialect.SYGUS

    @cached_property
    def kinds_of_example(self) -> list[str]:
        """These commands state examples, besides `constraint`."""
        nodes = [*self._commands, *(node for library in self.document.libraries.values() for node in read(library))]
        defined = [show(node.items[1]) for node in nodes if isinstance(node, Group) and node.head == "define-example"]
        return ["example", *defined] if self.dialect is Dialect.SHORT else []

    @cached_property
    def functions(self) -> dict[str, StatedFunction]:
        return self.functions_of(self.document.problem)

    def functions_of(self, problem: Problem) -> dict[str, StatedFunction]:
        """A function that is run under several relations is called under the first."""
        modes, functions = modes_of(problem), dict[str, StatedFunction]()
        for target, relation in entry_points(problem):
            if (name := problem.targets[target].name) not in functions:
                inputs = self._labelled(name, modes.inputs(relation), ())
                outputs = self._labelled(name, modes.outputs(relation), self.locals_of(name))
                functions[name] = StatedFunction(name, target, relation, inputs, outputs, dict(problem.datatypes))
        return functions

    def why_no_questions(self) -> str | None:
        """A question is of no use if no person could answer it with an example."""
        if self.document.stated:
            return "no example can state an element of a declared sort"
        labels = [label or "" for function in self.functions.values() for _, label in function.inputs]
        declared = {head(binder) for name in self.functions for binder in descendants(self._declaration(name)[:1])}
        if self.dialect is Dialect.SHORT and any("." in label and label not in declared for label in labels):
            return "the library spreads an example over a tuple of inputs, which no person could read"
        return None

    def locals_of(self, function: str) -> set[str | None]:
        """A sketch may have local variables, which are among its outputs but not its inputs."""
        clauses = [clause for clause in self._declaration(function)[1:] if head(clause) == "locals"]
        return {head(binder) for clause in clauses for binder in items(clause, "locals")[1:]}

    def _declaration(self, function: str) -> list[Node]:
        """The result has the parameters of a function of the short form, and all that follows them."""
        for command in self._commands:
            match command:
                case Group([Lexeme("synth-fun" | "sketch"), Lexeme(name), *rest]) if name == function:
                    return rest
        return []

    def _labelled(
        self, function: str, variables: Sequence[Var], shown: Collection[str | None]
    ) -> tuple[CallParameter, ...]:
        """In the short form, `in.x` is the variable `x`. It is hidden unless it is a parameter, or among `shown`."""
        if self.dialect is not Dialect.SHORT:
            return tuple(CallParameter(variable, variable.name) for variable in variables)
        binders, *rest = self._declaration(function)
        declared = {*map(head, items(binders, "parameters")), *shown}
        mentioned = symbols_in(rest)
        parameters = []
        for variable in variables:
            part = variable.name.partition(".")[2]
            label = part if part in declared else None if part in mentioned else variable.name
            parameters.append(CallParameter(variable, label))
        return tuple(parameters)

    def inputs(self, function: StatedFunction) -> list[Values]:
        """These are the inputs that the constraints spell out, whatever they say of the results."""
        problem, inputs = self.document.problem, []
        for call in calls_in(*problem.constraints):
            if (call.subject, call.relation) == (function.target, function.relation):
                with suppress(NoValue):
                    inputs.append(tuple(evaluate(call.args[at]) for at in modes_of(problem)[call.relation].inputs))
        return inputs

    def examples(self, function: StatedFunction) -> list[tuple[Values, Values]]:
        """An example is a run on given inputs, of which a constraint states some output. The others are None."""
        problem, pairs = self.document.problem, []
        for constraint in problem.constraints:
            goal = goal_of(replace(problem, constraints=(constraint,)))
            wanted = dict(goal.wanted)
            for example in goal.examples:
                is_stated = not wanted.keys().isdisjoint(example.outputs)
                if is_stated and (example.target, example.relation) == (function.target, function.relation):
                    pairs.append((example.inputs, tuple(map(wanted.get, example.outputs))))
        return pairs
