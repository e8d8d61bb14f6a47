"""Questions about a grammar alone."""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Mapping
from dataclasses import replace

from semgus2chc.ir.expr import Expr
from semgus2chc.ir.literals import some_literal
from semgus2chc.ir.problem import Nonterminal, Problem, Production, Program, Term
from semgus2chc.ir.sorts import Sort

Grammar = Mapping[str, Nonterminal]


def _smallest_productions(grammar: Grammar) -> dict[str, Production]:
    """How the smallest term of each nonterminal begins, if it has one. Children come before their parents."""
    rows = [(name, production) for name, nonterminal in grammar.items() for production in nonterminal.productions]
    missing = [len(production.nonterminals) for _, production in rows]
    sizes = [1] * len(rows)
    users: dict[str, list[int]] = {}
    for row, (_, production) in enumerate(rows):
        for child in production.nonterminals:
            users.setdefault(child, []).append(row)
    ready = [(1, row) for row, count in enumerate(missing) if count == 0]
    found: dict[str, Production] = {}
    while ready:
        size, row = heapq.heappop(ready)
        name, production = rows[row]
        if name not in found:
            found[name] = production
            for user in users.get(name, ()):
                missing[user] -= 1
                sizes[user] += size
                if missing[user] == 0:
                    heapq.heappush(ready, (sizes[user], user))
    return found


def smallest_terms(problem: Problem) -> dict[str, Term]:
    """A smallest term of each nonterminal that has one."""
    terms: dict[str, Term] = {}
    for name, production in _smallest_productions(problem.grammar).items():
        children: list[Term | Expr | None] = [
            terms.get(slot)
            if isinstance(slot, str)
            else slot
            if isinstance(slot, Expr)
            else some_literal(slot, problem.datatypes)
            for slot in production.slots
        ]
        if all(children):
            terms[name] = Term(production.constructor, tuple(filter(None, children)))
    return terms


def reachable(grammar: Grammar, starts: Iterable[str]) -> list[str]:
    names = list(dict.fromkeys(starts))
    seen = set(names)
    for name in names:
        for production in grammar[name].productions:
            for child in production.nonterminals:
                if child not in seen:
                    seen.add(child)
                    names.append(child)
    return names


def trimmed(problem: Problem) -> Problem:
    """The same problem without the productions, constructors and rules that no program has.

    A start that derives no term stays, with no production.
    """
    productive = _smallest_productions(problem.grammar)
    grammar = {
        name: replace(
            own, productions=tuple(p for p in own.productions if all(c in productive for c in p.nonterminals))
        )
        for name, own in problem.grammar.items()
    }
    grammar = {name: grammar[name] for name in reachable(grammar, (target.start for target in problem.targets))}
    used = {production.constructor for own in grammar.values() for production in own.productions}
    rules = tuple(rule for rule in problem.rules if rule.constructor in used)
    return replace(
        problem,
        grammar=grammar,
        term_types={sort: tuple(c for c in own if c in used) for sort, own in problem.term_types.items()},
        rules=problem.rules if len(rules) == len(problem.rules) else rules,
    )


def bottom_up(grammar: Grammar) -> list[str]:
    """The nonterminals that reach no cycle, children first. In a trimmed grammar, their terms are of bounded depth."""
    children = {name: {c for p in own.productions for c in p.nonterminals} for name, own in grammar.items()}
    parents: dict[str, list[str]] = {name: [] for name in grammar}
    for name, own in children.items():
        for child in own:
            parents[child].append(name)
    order = [name for name, own in children.items() if not own]
    for name in order:
        for parent in parents[name]:
            children[parent].discard(name)
            if not children[parent]:
                order.append(parent)
    return order


def derives(grammar: Grammar, start: str, term: Term) -> bool:
    known: dict[tuple[str, Term], bool] = {}

    def fits(production: Production, children: tuple[Term | Expr, ...]) -> bool:
        for slot, child in zip(production.slots, children, strict=True):
            if isinstance(slot, str):
                if not (isinstance(child, Term) and member(slot, child)):
                    return False
            elif not (isinstance(child, Expr) and (child.sort == slot if isinstance(slot, Sort) else child is slot)):
                return False
        return True

    def member(name: str, term: Term) -> bool:
        if (name, term) not in known:
            known[name, term] = False
            for production in grammar[name].productions:
                if production.constructor == term.constructor and fits(production, term.children):
                    known[name, term] = True
                    break
        return known[name, term]

    return member(start, term)


def derives_program(problem: Problem, program: Program) -> bool:
    pairs = zip(problem.targets, program, strict=True)
    return all(derives(problem.grammar, target.start, term) for target, term in pairs)
