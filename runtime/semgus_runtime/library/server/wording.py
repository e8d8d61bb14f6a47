"""This module writes constraints as commands, in whichever language the problem is stated."""

from __future__ import annotations

from collections.abc import Mapping

from semgus2chc.frontend.declarations import DECLARATIONS
from semgus2chc.frontend.reader import Group, Lexeme, Node, head, read, show
from semgus2chc.frontend.spelling import ScopedPrinter
from semgus2chc.ir.smtlib import quote
from semgus_runtime.asking.example_text import relation_call
from semgus_runtime.asking.stated import Dialect
from semgus_runtime.library.server.reading import ReadProblem
from semgus_runtime.library.server.sources import source_for
from semgus_runtime.library.statement import Fragment

_STATING = ("constraint", "assume", "inv-constraint", "chc-constraint")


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
                calls.append(relation_call(problem, interface, list(map(hoisted, arguments)), [result]))
                binders.append(f"({result} {printer.sort(interface.outputs[0].variable.sort)})")
                return result
            case Group(parts):
                return f"({' '.join(map(hoisted, parts))})"
        return show(node)

    body = hoisted(formula)
    return f"(exists ({' '.join(binders)}) (and {' '.join(calls)} {body}))" if calls else body
