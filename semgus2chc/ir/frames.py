"""Which arguments of a relation are equal for every term of a nonterminal: for a statement, what it leaves alone."""

from __future__ import annotations

from collections.abc import Hashable, Iterable

from semgus2chc.ir.build import conjuncts
from semgus2chc.ir.expr import SELF, App, Call, Expr
from semgus2chc.ir.problem import Problem, Production, Rule

_Classes = tuple[int, ...]
"""For each parameter, the position of the first one that is always equal to it."""


class Frames:
    """It assumes that all parameters of one sort are equal, and withdraws that wherever a rule does not show it."""

    def __init__(self, problem: Problem) -> None:
        self._classes = {
            (name, relation.name): _classes(param.sort for param in relation.params)
            for name, nonterminal in problem.grammar.items()
            for relation in problem.relations.values()
            if relation.term_type == nonterminal.term_type
        }
        before = None
        while before != self._classes:
            before = dict(self._classes)
            for name, relation in before:
                for production in problem.grammar[name].productions:
                    for rule in problem.rules_of(relation, production.constructor):
                        same = self._equalities(rule, production, name)
                        shown = [same.get(param, param) for param in problem.relations[relation].params]
                        self._classes[name, relation] = _classes(zip(self._classes[name, relation], shown, strict=True))

    def alike(self, nonterminal: str, call: Call, position: int) -> list[Expr]:
        """The arguments of a call on a term of `nonterminal` that equal the one at `position`, if the call holds."""
        classes = self._classes[nonterminal, call.relation]
        return [arg for arg, arg_class in zip(call.args, classes, strict=True) if arg_class == classes[position]]

    def equal(self, rule: Rule, production: Production, one: Expr, other: Expr) -> bool:
        """Whether the rule's facts and its calls on children make two of its expressions equal."""
        same = self._equalities(rule, production, None)
        return same.get(one, one) is same.get(other, other)

    def _equalities(self, rule: Rule, production: Production, nonterminal: str | None) -> dict[Expr, Expr]:
        """One representative for expressions that are equal. `own` is the nonterminal of the matched term."""
        pairs = [fact.args for fact in conjuncts(*rule.facts) if isinstance(fact, App) and fact.op == "="]
        for call in rule.calls:
            if isinstance(name := nonterminal if call.subject == SELF else production.slots[call.subject], str):
                pairs += [
                    (arg, call.args[first])
                    for arg, first in zip(call.args, self._classes[name, call.relation], strict=True)
                ]
        groups: dict[Expr, list[Expr]] = {}
        for pair in pairs:
            small, large = sorted((groups.setdefault(side, [side]) for side in pair), key=len)
            if small is not large:
                large += small
                groups.update(dict.fromkeys(small, large))
        return {expr: group[0] for expr, group in groups.items()}


def _classes(keys: Iterable[Hashable]) -> _Classes:
    first: dict[Hashable, int] = {}
    return tuple([first.setdefault(key, at) for at, key in enumerate(keys)])
