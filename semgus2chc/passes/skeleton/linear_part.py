"""The part of a grammar whose skeletons are linear arithmetic, which solvers decide, as they do not the whole."""

from __future__ import annotations

from dataclasses import replace

from semgus2chc.ir.expr import App, postorder
from semgus2chc.ir.grammar import trimmed
from semgus2chc.ir.problem import Nonterminal, Problem, Production
from semgus2chc.ir.sorts import Sort
from semgus2chc.ir.theories import is_nonlinear


def linear_part(problem: Problem) -> Problem:
    """A constant that is to be found multiplies only leaves, which are numbers on an example, and divides nothing.

    It is the problem itself if there is no such constant.
    """
    leaves: dict[str, Nonterminal] = {}

    def leaf_of(name: str) -> str:
        whole = problem.grammar[name]
        productions = tuple(production for production in whole.productions if not production.slots)
        return leaves.setdefault(f"{name}|leaf", Nonterminal(f"{name}|leaf", whole.term_type, productions)).name

    grammar = dict(problem.grammar)
    for name, nonterminal in problem.grammar.items():
        productions = []
        for production in nonterminal.productions:
            operators = _nonlinear_in_constants(problem, production)
            if operators == {"*"}:
                slots = [leaf_of(slot) if isinstance(slot, str) else slot for slot in production.slots]
                productions.append(Production(production.constructor, tuple(slots)))
            elif not operators:
                productions.append(production)
        grammar[name] = replace(nonterminal, productions=tuple(productions))
    return problem if grammar == problem.grammar else trimmed(replace(problem, grammar=grammar | leaves))


def _nonlinear_in_constants(problem: Problem, production: Production) -> set[str]:
    """The operators of its rules that a free value child makes non-linear."""
    operators: set[str] = set()
    if any(isinstance(slot, Sort) for slot in production.slots):
        for rule in (rule for rule in problem.rules if rule.constructor == production.constructor):
            free = {
                child for child, slot in zip(rule.children, production.slots, strict=True) if isinstance(slot, Sort)
            }
            for node in postorder((*rule.facts, *rule.calls)):
                if isinstance(node, App) and is_nonlinear(node) and not free.isdisjoint(node.args):
                    operators.add(node.op)
    return operators
