"""Where an objective adds up the costs of productions, a search and a check can go by cost."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import field, fields, replace

from semgus2chc.ir.expr import Expr
from semgus2chc.ir.grammar import reachable
from semgus2chc.ir.literals import some_literal
from semgus2chc.ir.problem import Nonterminal, Problem, Production, Term
from semgus2chc.ir.weights import Values, Weighted, cost_of, production_costs
from semgus2chc.record import record

Costs = Mapping[str, Mapping[Production, int]]
"""Each production of each nonterminal has a cost of 0 or more."""


@record(eq=False)
class Budgeted(Problem):
    """Only the programs that cost less than `below` are asked about.

    A proof of kind `budget` heeds that. Any other proof that there is no program ignores it, and so shows more.
    """

    costs: Costs = field(default_factory=dict)
    below: float = math.inf


def priced(weighted: Weighted) -> Budgeted | None:
    """The costs are those of the first objective, if it has some. Each target gets its own copy of the grammar."""
    if (tables := production_costs(weighted)) is None:
        return None
    problem, targets = weighted.problem, []
    grammar: dict[str, Nonterminal] = {}
    costs: dict[str, dict[Production, int]] = {}
    for at, (target, table) in enumerate(zip(problem.targets, tables, strict=True)):
        copies = {name: f"{name}|{at}" for name in reachable(problem.grammar, [target.start])}
        for name, copy in copies.items():
            costs[copy] = {
                _renamed(production, copies): table[name][production] if name in table else 0
                for production in problem.grammar[name].productions
            }
            grammar[copy] = replace(problem.grammar[name], name=copy, productions=tuple(costs[copy]))
        targets.append(replace(target, start=copies[target.start]))
    parts = {part.name: getattr(problem, part.name) for part in fields(Problem)}
    return replace(Budgeted(**parts), grammar=grammar, targets=tuple(targets), costs=costs)


def _renamed(production: Production, names: Mapping[str, str]) -> Production:
    return production._replace(slots=tuple(names[slot] if isinstance(slot, str) else slot for slot in production.slots))


def cheaper_than(weighted: Weighted, values: Values) -> Budgeted | None:
    """Each solution that is better than `values` is one of the result. It is None unless one cost decides that."""
    has_one_objective = not any(objective.direction for objective in weighted.objectives[1:])
    problem = priced(weighted) if has_one_objective else None
    return problem and replace(problem, below=cost_of(weighted, values))


def cheapest_terms(problem: Problem, costs: Costs) -> dict[str, tuple[int, Term]]:
    """This gives the least cost of each nonterminal that has a term, with such a term."""
    cheapest: dict[str, tuple[int, Term]] = {}
    has_changed = True
    while has_changed:
        has_changed = False
        for name, nonterminal in problem.grammar.items():
            for production in nonterminal.productions:
                if term := _made_of(cheapest, production, problem):
                    cost = costs[name][production] + sum(cheapest[child][0] for child in production.nonterminals)
                    if name not in cheapest or cost < cheapest[name][0]:
                        cheapest[name], has_changed = (cost, term), True
    return cheapest


def _made_of(cheapest: Mapping[str, tuple[int, Term]], production: Production, problem: Problem) -> Term | None:
    children: list[Term | Expr | None] = []
    for slot in production.slots:
        if isinstance(slot, str):
            children.append(cheapest[slot][1] if slot in cheapest else None)
        else:
            children.append(slot if isinstance(slot, Expr) else some_literal(slot, problem.datatypes))
    return Term(production.constructor, tuple(filter(None, children))) if all(children) else None
