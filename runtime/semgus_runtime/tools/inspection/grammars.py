"""What `lint` says of a grammar: the nonterminals that derive no term, and those that no program uses."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

from semgus2chc.frontend.document import Document
from semgus2chc.frontend.reader import Lexeme, brief, descendants
from semgus2chc.ir.grammar import trimmed
from semgus2chc.ir.problem import Nonterminal, Target
from semgus_runtime.tools.inspection.reports import Finding, Severity
from semgus_runtime.tools.inspection.wording import finding


def grammar_findings(document: Document) -> Iterator[Finding]:
    problem = document.weighted.problem if document.weighted else document.problem
    grammar = trimmed(replace(problem, targets=tuple(Target(name, name) for name in problem.grammar))).grammar
    for start, written in document.scope.places.grammars:
        reached, seen = [start], {start}
        for name in reached:  # In the text, since the problem's grammar has no chain productions.
            mentioned = {node.text for node in descendants(written[name].productions) if isinstance(node, Lexeme)}
            reached += (mentioned & written.keys()) - seen
            seen |= mentioned
        for name, (node, productions, copies) in written.items():
            if not productions or (copies and not any(grammar[copy].productions for copy in copies)):
                why = "each production needs a nonterminal that has none" if productions else "it has no production"
                yield finding(Severity.WARNING, "empty", node, f"{brief(node)} derives no term: {why}")
            if name not in seen:
                message = f"{brief(node)} cannot be reached from the start, `{start}`, so no program uses it"
                yield finding(Severity.WARNING, "unreachable", node, message)
    stated = {copy for _, written in document.scope.places.grammars for row in written.values() for copy in row.copies}
    for target, node in zip(problem.targets, document.scope.places.functions, strict=False):
        if target.start not in stated and not grammar[target.start].productions:
            message = f"there is no term of the type {brief(node)}: each constructor needs a child that has none"
            yield finding(Severity.WARNING, "empty", node, message)
    yield from _weight_findings(document, grammar)


def _weight_findings(document: Document, unrestricted: Mapping[str, Nonterminal]) -> Iterator[Finding]:
    """The conditions on weights may leave a function none of the terms that its grammar has."""
    if not (weighted := document.weighted):
        return
    left, places = trimmed(document.problem).grammar, document.scope.weights.symbols
    for at, (written, restricted) in enumerate(zip(weighted.problem.targets, document.problem.targets, strict=True)):
        nodes = [places[symbol] for symbol in weighted.symbols(at) if symbol in places]
        if nodes and unrestricted[written.start].productions and not left[restricted.start].productions:
            message = f"no term of `{written.name}` has a weight that the constraints allow"
            yield finding(Severity.WARNING, "empty", nodes[0], message)
