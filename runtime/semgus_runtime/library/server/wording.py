"""This module writes examples and constraints as commands, in whichever language the problem is stated."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from semgus2chc.frontend.declarations import DECLARATIONS
from semgus2chc.frontend.reader import Group, Lexeme, Node, head, read, show
from semgus2chc.frontend.scope import RelationName
from semgus2chc.frontend.spelling import ScopedPrinter
from semgus2chc.ir.literals import literal
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.smtlib import quote
from semgus_runtime.library.interface import CallParameter, Interface, Values
from semgus_runtime.library.server.reading import Dialect, ReadProblem
from semgus_runtime.library.server.sources import source_for
from semgus_runtime.library.statement import Fragment

_OPEN = "_"
_STATING = ("constraint", "assume", "inv-constraint", "chc-constraint")


def value_texts(problem: ReadProblem, parameters: Sequence[CallParameter], values: Values) -> list[str]:
    """Only the values that the caller sees are written, and one that is left open is `_`."""
    printer, datatypes = ScopedPrinter(problem.document.scope), problem.document.problem.datatypes
    return [
        _OPEN if value is None else printer.closed(literal(value, variable.sort, datatypes))
        for (variable, label), value in zip(parameters, values, strict=True)
        if label is not None
    ]


def application(interface: Interface, inputs: Sequence[str]) -> str:
    return f"({' '.join([quote(interface.name), *inputs])})"


def example_command(problem: ReadProblem, interface: Interface, inputs: Sequence[str], outputs: Sequence[str]) -> str:
    if problem.dialect is Dialect.SEMGUS:
        printer, named, binders = ScopedPrinter(problem.document.scope), list(outputs), []
        for at in (at for at, output in enumerate(outputs) if output == _OPEN):
            named[at] = f"|open {at}|"
            binders.append(f"({named[at]} {printer.sort(interface.outputs[at].variable.sort)})")
        call = _call(problem, interface, inputs, named)
        return f"(constraint (exists ({' '.join(binders)}) {call}))" if binders else f"(constraint {call})"
    if problem.dialect is Dialect.SYGUS:
        return f"(constraint (= {application(interface, inputs) if inputs else quote(interface.name)} {outputs[0]}))"
    if problem.locals_of(interface.name):  # An `example` cannot state their values.
        pairs = zip((label for _, label in interface.outputs if label is not None), outputs, strict=True)
        run = application(interface, inputs)
        equations = [f"(= (at {run} {quote(label)}) {output})" for label, output in pairs if output != _OPEN]
        return f"(constraint (and true {' '.join(equations)}))"
    is_tuple = len(interface.outputs) != 1 or "." in interface.outputs[0].variable.name
    result = f"({' '.join(outputs)})" if is_tuple else outputs[0]
    return f"(example {application(interface, inputs)} {result})"


def constraint_commands(problem: ReadProblem, stated: Fragment) -> str:
    """The fragment has commands, or else one formula."""
    source = source_for(stated)
    if not (nodes := read(source)):
        raise source.error(0, "expected a constraint, found nothing")
    commands = {*_STATING, *problem.kinds_of_example}
    if not any(head(node) in commands or head(node) in DECLARATIONS for node in nodes):
        if len(nodes) > 1:
            raise nodes[1].error("expected one formula, with parentheses around it")
        return f"(constraint {show(nodes[0])})"
    for node in nodes:
        if head(node) not in commands and head(node) not in DECLARATIONS:
            raise node.error("expected a constraint, an example or a declaration")
    return "\n".join(map(show, nodes))


def formula_command(problem: ReadProblem, formula: Fragment, symbols: Mapping[str, str]) -> str:
    """The formula applies functions by name, also in SemGuS. `symbols` has the sort of each of its free symbols."""
    (node,) = read(source_for(formula))
    body = _with_calls(problem, node) if problem.dialect is Dialect.SEMGUS else show(node)
    declared = {*problem.document.scope.variables, *problem.document.scope.functions}
    binders = " ".join(f"({quote(name)} {sort})" for name, sort in symbols.items() if name not in declared)
    return f"(constraint (forall ({binders}) {body}))" if binders else f"(constraint {body})"


def _call(problem: ReadProblem, interface: Interface, inputs: Sequence[str], outputs: Sequence[str]) -> str:
    mode = modes_of(problem.document.problem)[interface.relation]
    texts = dict(zip((*mode.inputs, *mode.outputs), (*inputs, *outputs), strict=False))
    arguments = [texts[at] for at in sorted(texts)]
    (declared,) = problem.document.scope.functions[interface.relation]
    assert isinstance(declared, RelationName)
    arguments.insert(declared.position or 0, quote(interface.name))
    return f"({quote(interface.relation)} {' '.join(arguments)})"


def _with_calls(problem: ReadProblem, formula: Node) -> str:
    """A result is named where the short form would name it: inside binders, and after the premises of `=>`."""
    printer = ScopedPrinter(problem.document.scope)
    binders, calls = list[str](), list[str]()

    def hoisted(node: Node) -> str:
        match node:
            case Group([Lexeme("forall" | "exists" | "=>") as word, first, last]):
                opening = hoisted(first) if word.text == "=>" else show(first)
                return f"({word.text} {opening} {_with_calls(problem, last)})"
            case Group([Lexeme(name, "symbol"), *arguments]) if name in problem.interfaces:
                interface, result = problem.interfaces[name], quote(f"{name} at {node.at}")
                if len(interface.outputs) != 1:
                    raise node.error(f"`{name}` has {len(interface.outputs)} outputs, so it cannot be applied")
                calls.append(_call(problem, interface, list(map(hoisted, arguments)), [result]))
                binders.append(f"({result} {printer.sort(interface.outputs[0].variable.sort)})")
                return result
            case Group(parts):
                return f"({' '.join(map(hoisted, parts))})"
        return show(node)

    body = hoisted(formula)
    return f"(exists ({' '.join(binders)}) (and {' '.join(calls)} {body}))" if calls else body
