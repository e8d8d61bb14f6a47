"""This module turns examples, and constraints that apply a synth-fun, into constraints over its relation.

`(= (f a) 3)` becomes `(exists ((r Int)) (and (IntExpr.Sem f a r) (= r 3)))`, so a run must have a result.
"""

from __future__ import annotations

from collections.abc import Mapping

from semgus2chc.frontend.constants import constant
from semgus2chc.frontend.productions import closed_value
from semgus2chc.frontend.reader import Group, Lexeme, Node, brief, head, is_annotation, items, show
from semgus2chc.frontend.short.functions import ShortFunction
from semgus2chc.frontend.short.library import ExampleKind
from semgus2chc.frontend.short.nodes import atom, existential, group, name_of, numeral, spelled, zero
from semgus2chc.frontend.short.semantics import blaming
from semgus2chc.frontend.short.templates import Context, Declared, Expander
from semgus2chc.frontend.source import suggestion
from semgus2chc.frontend.terms import elaborate
from semgus2chc.ir.expr import Lit, Var
from semgus2chc.ir.sorts import Sort

_Runs = dict[str, tuple[Node, list[Declared]]]
"""These are the calls that one formula needs, with their results, by the text of the application."""


class ShortSpecification:
    """This gives the formulas of one command."""

    def __init__(self, context: Context, functions: Mapping[str, ShortFunction]) -> None:
        self._scope, self._functions = context.library.scope, functions
        self._expander = Expander(context)

    def constraint(self, command: Group) -> list[Node]:
        return [self.formula(items(command, "(constraint formula)", 2, 2)[1])]

    def example(self, command: Group) -> list[Node]:
        _, application, expected = items(command, "(example (function input…) output)", 3, 3)
        first, *inputs = items(application, "(function input…)", 1)
        if (name := name_of(first) or "") not in self._functions:
            raise first.error(f"expected a synth-fun, found {brief(first)}{suggestion(name, self._functions)}")
        kind = self._functions[name].type
        labels = [output.label for output in kind.outputs if not output.bound]
        shape = f"a final value or `_` for each of ({' '.join(labels)})"
        given = iter([expected] if kind.has_one_value else items(expected, shape, len(labels), len(labels)))
        left_open, outputs = [], list[Node]()
        for output in kind.outputs:
            node = atom(expected, "_") if output.bound else next(given)
            if name_of(node) == "_":
                left_open.append(self._result(name, output))
                outputs.append(atom(node, left_open[-1].name))
            else:
                outputs.append(self._value(node, output.sort))
        call = self._call(application, name, inputs, outputs)
        return [existential(command, self._expander.binders(command, left_open), [call])]

    def of_kind(self, kind: ExampleKind, command: Group) -> list[Node]:
        """Each argument is an example of a kind that a library defines, about the latest synth-fun that fits."""
        for function in reversed([*self._functions.values()]):
            if (bindings := function.context.library.fit(kind.pattern, function.sort, {})) is not None:
                break
        else:
            raise command.error(f"expected a synth-fun of type {show(kind.pattern)} before this command")
        formulas = []
        for node in command.items[1:]:
            expander = Expander(function.context)
            env = expander.environment(node, bindings)
            sort = self._scope.value_sort(expander.one(kind.sort, env))
            env[kind.parameter] = value = self._value(node, sort)
            env["self"] = function.type.runnable(atom(node, function.name))
            closed_value(self._scope, value, sort)
            with blaming(node):
                formulas.append(expander.one(kind.formula, env))
        return formulas

    def formula(self, node: Node) -> Node:
        """The result runs each synth-fun that `node` applies, and is false if a run has no result."""
        runs: _Runs = {}
        body = self._hoisted(node, runs)
        results = [result for _, outputs in runs.values() for result in outputs]
        return existential(node, self._expander.binders(node, results), [*[call for call, _ in runs.values()], body])

    def objectives(self, command: Group) -> Node:
        """This gives the optimize-synth of SemGuS, in which an objective that applies a synth-fun is a `choice`."""
        match command:
            case Group([word, Group(objectives) as listed, *attributes]):
                return group(command, word, group(listed, *map(self._objective, objectives)), *attributes)
        return command

    def _objective(self, node: Node) -> Node:
        if isinstance(node, Group) and is_annotation(node):
            return group(node, "!", self._objective(node.items[1]), *node.items[2:])
        runs: _Runs = {}
        term = self._hoisted(node, runs)
        if not runs:
            return term
        results = [result for _, outputs in runs.values() for result in outputs]
        sort = elaborate(self._scope, term, {result.name: Var(result.name, result.sort) for result in results}).sort
        value = self._expander.fresh("value")
        formulas = [*[call for call, _ in runs.values()], group(node, "=", value, term)]
        definition = existential(node, self._expander.binders(node, results), formulas)
        return group(node, "choice", group(node, group(node, value, spelled(node, sort, self._scope))), definition)

    def _hoisted(self, node: Node, runs: _Runs) -> Node:
        """This puts a variable for each application. None moves past a binder, or the premises of `=>`."""
        match node:
            case Group([Lexeme(name, "symbol"), *_]) if name in self._functions:
                if not self._functions[name].type.has_one_value:
                    raise node.error(f"`{name}` has no single value; expected (at ({name} …) VARIABLE)")
                return atom(node, self._run(node, runs)[0].name)
            case Group([Lexeme("at"), Group() as application, *key]) if application.head in self._functions and key:
                results = {output.label: output.name for output in self._run(application, runs)}
                label = ".".join(index.text if isinstance(index, Lexeme) else show(index) for index in key)
                if label not in results:
                    raise key[0].error(f"expected an output of `{application.head}`{suggestion(label, results)}")
                return atom(node, results[label])
            case Group([Lexeme("forall" | "exists") as word, binders, body]):
                return group(node, word, binders, self.formula(body))
            case Group([Lexeme("let") as word, Group(bindings) as listed, body]):
                pairs = [items(binding, "a (name expression) pair", 2, 2) for binding in bindings]
                hoisted = [group(name, name, self._hoisted(value, runs)) for name, value in pairs]
                return group(node, word, group(listed, *hoisted), self.formula(body))
            case Group([Lexeme("match") as word, matched, Group(cases) as listed]):
                pairs = [items(case, "a (pattern body) case", 2, 2) for case in cases]
                hoisted = [group(pattern, pattern, self.formula(body)) for pattern, body in pairs]
                return group(node, word, self._hoisted(matched, runs), group(listed, *hoisted))
            case Group([Lexeme("=>") as word, *premises, conclusion]):
                hoisted_premises = [self._hoisted(premise, runs) for premise in premises]
                return group(node, word, *hoisted_premises, self.formula(conclusion))
            case Group(parts):
                return group(node, *[self._hoisted(part, runs) for part in parts])
        return node

    def _run(self, application: Group, runs: _Runs) -> list[Declared]:
        name, inputs = application.head or "", [self._hoisted(operand, runs) for operand in application.items[1:]]
        text = show(group(application, application.items[0], *inputs))
        if text not in runs:
            results = [self._result(name, output) for output in self._functions[name].type.outputs]
            outputs: list[Node] = [atom(application, result.name) for result in results]
            runs[text] = (self._call(application, name, inputs, outputs), results)
        return runs[text][1]

    def _result(self, name: str, output: Declared) -> Declared:
        serial = f".{len(self._expander.taken)}" if self._expander.taken else ""
        return output._replace(name=self._expander.fresh(f"{name}.{output.label}{serial}"))

    def _call(self, where: Node, name: str, inputs: list[Node], outputs: list[Node]) -> Node:
        kind = self._functions[name].type
        labels, given = [param.label for param in kind.inputs if not param.bound], iter(inputs)
        if len(inputs) != len(labels):
            raise where.error(f"`{name}` expects {len(labels)} arguments ({' '.join(labels)}), found {len(inputs)}")
        values = [
            zero(where, param.sort, self._scope) if param.bound else self._value(next(given), param.sort)
            for param in kind.inputs
        ]
        return group(where, kind.relation, name, *values, *outputs)

    def _value(self, node: Node, sort: Sort) -> Node:
        """This spells out the shorthands: a numeral for a bit-vector, `(list item…)` and `(array element…)`."""
        if sort.kind == "BitVec" and isinstance(node, Lexeme) and node.kind == "numeral":
            number, size = constant(node).value, 1 << sort.width
            if not -size // 2 <= number < size:
                raise node.error(f"expected a number that fits in {sort.width} bits, found {brief(node)}")
            return spelled(node, Lit(number % size, sort), self._scope)
        if sort.kind == "Seq" and head(node) == "list" and "list" not in self._scope.functions:
            listed = items(node, "(list item…)")[1:]
            units = [group(item, "seq.unit", self._value(item, sort.args[0])) for item in listed]
            if not units:
                return zero(node, sort, self._scope)
            return group(node, "seq.++", *units) if len(units) > 1 else units[0]
        if sort.kind != "Array" or head(node) != "array" or "array" in self._scope.functions:
            return node
        index, element = sort.args
        if index.kind not in ("Int", "BitVec"):
            raise node.error(f"`array` expects numbers as indices, found {sort}")
        result = zero(node, sort, self._scope)
        for position, cell in enumerate(items(node, "(array element…)")[1:]):
            key = self._value(numeral(cell, position), index)
            result = group(cell, "store", result, key, self._value(cell, element))
        return result
