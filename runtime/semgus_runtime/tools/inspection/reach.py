"""Which terms are run under which relations."""

from __future__ import annotations

from dataclasses import replace

from semgus2chc.ir.expr import SELF
from semgus2chc.ir.grammar import trimmed
from semgus2chc.ir.problem import Constructor, Nonterminal, Problem, Production
from semgus2chc.ir.sorts import Sort
from semgus_runtime.core.spec.entry_points import entry_points


def universe(sort: Sort) -> str:
    """This names the nonterminal of all terms of a type. No user's symbol has a `|`."""
    return f"|{sort.name}"


def with_universes(problem: Problem) -> Problem:
    grammar = dict(problem.grammar)
    for sort, constructors in problem.term_types.items():
        slots = [
            tuple(universe(child) if child.kind == "Term" else child for child in constructor.children)
            for constructor in constructors
        ]
        grammar[universe(sort)] = Nonterminal(universe(sort), sort, tuple(map(Production, constructors, slots)))
    return replace(problem, grammar=grammar)


def productions_run(problem: Problem) -> dict[tuple[str, Constructor], list[Production]]:
    """These are the productions that a program's run can come to, by the relation and their constructor."""
    grammar, productions = trimmed(problem).grammar, dict[tuple[str, Constructor], list[Production]]()
    reached = dict.fromkeys((relation, problem.targets[at].start) for at, relation in entry_points(problem))
    pending = list(reached)
    for relation, name in pending:
        for production in grammar[name].productions:
            relations = [relation]
            for asked in relations:
                productions.setdefault((asked, production.constructor), []).append(production)
                for call in (call for rule in problem.rules_of(asked, production.constructor) for call in rule.calls):
                    if call.subject == SELF:
                        relations += {call.relation}.difference(relations)
                    elif (child := (call.relation, str(production.slots[call.subject]))) not in reached:
                        reached[child] = None
                        pending.append(child)
    return productions
