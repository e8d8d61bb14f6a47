"""Choosing the terms at which a universal formula about recursive functions is worth stating.

This is E-matching (Detlefs, Nelson and Saxe, JACM 2005), but modulo every equation that is mentioned, true or not.
Any instance of a universal formula follows from it, so nothing here bears on soundness.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from semgus2chc.ir.expr import App, Expr, Lit, Quantified, Var, free_variables, postorder
from semgus2chc.ir.functions import function_applied
from semgus2chc.ir.linear import Linear, linear
from semgus2chc.ir.sorts import BOOL, INT

Trigger = tuple[App, ...]
"""Together its patterns mention all the bound variables."""
_Binding = dict[Expr, Expr]

_READS = ("select", "seq.nth")
_MOST_EQUATIONS = 3
"""Terms that are more equations apart are seldom equal."""


def triggers_of(universal: Quantified) -> list[Trigger]:
    """These are the smallest applications and reads that mention all its variables, or else several that do together.

    There are none unless a recursive function is applied to one of the variables.
    """
    bound, nodes = set(universal.bound), postorder([universal.body])
    inner = {variable for node in nodes if isinstance(node, Quantified) for variable in node.bound}
    mentioned: dict[App, set[Var]] = {}
    for node in nodes:
        if isinstance(node, App) and (function_applied(node) or node.op in _READS) and node.pure:
            variables = set(free_variables(node))
            if variables & bound and not variables & inner:
                mentioned[node] = variables & bound
    if not any(map(function_applied, mentioned)):
        return []
    whole = [pattern for pattern, variables in mentioned.items() if variables == bound]
    if whole:
        return [(pattern,) for pattern in whole if not any(part in whole for part in postorder(pattern.args))]
    patterns, left = [], set(bound)
    for pattern in sorted(mentioned, key=lambda pattern: -len(mentioned[pattern])):
        if mentioned[pattern] & left:
            patterns.append(pattern)
            left -= mentioned[pattern]
    return [] if left else [tuple(patterns)]


class GroundTerms:
    """These are the applications in some formulas that mention no bound variable."""

    def __init__(self) -> None:
        self._by_operator: dict[tuple[object, ...], dict[App, None]] = {}
        self._neighbours: dict[Expr, dict[Expr, None]] = {}
        self._aliases: dict[Expr, dict[Expr, None]] = {}

    def add(self, formula: Expr) -> list[App]:
        """This gives the formula's own ground terms."""
        nodes, terms = postorder([formula]), []
        open_nodes: set[Expr] = {variable for node in nodes if isinstance(node, Quantified) for variable in node.bound}
        self._aliases.clear()
        for node in nodes:
            if not (node.pure and open_nodes.isdisjoint(node.args)):
                open_nodes.add(node)
            elif isinstance(node, App):
                terms.append(node)
                self._by_operator.setdefault(_operator(node), {})[node] = None
                if node.op == "=" and node.args[0].sort != BOOL:
                    self._may_equal(*node.args)
                    self._may_equal(*node.args[::-1])
                elif node.op == "ite":
                    self._may_equal(node, node.args[1])
                    self._may_equal(node, node.args[2])
        return terms

    def matches(self, trigger: Trigger, variables: Sequence[Var]) -> Iterator[tuple[Expr, ...]]:
        """This yields values of the variables at which each pattern of the trigger may equal a term."""

        def extended(patterns: Trigger, binding: _Binding) -> Iterator[_Binding]:
            if not patterns:
                yield binding
                return
            pattern = patterns[0]
            # What is read from an array bears on the arrays that stores make of it.
            skipped = 1 if pattern.op in _READS and set(variables).isdisjoint(free_variables(pattern.args[0])) else 0
            for term in self._by_operator.get(_operator(pattern), ()):
                pairs = list(zip(pattern.args, term.args, strict=True))[skipped:]
                for wider in self._matched(pairs, set(variables), binding):
                    yield from extended(patterns[1:], wider)

        for binding in extended(trigger, {}):
            if len(binding) == len(variables):
                yield tuple([binding[variable] for variable in variables])

    def _matched(self, pairs: list[tuple[Expr, Expr]], variables: set[Var], binding: _Binding) -> Iterator[_Binding]:
        if not pairs:
            yield binding
            return
        (pattern, term), *rest = pairs
        unbound = [variable for variable in free_variables(pattern) if variable in variables]
        if pattern in variables and pattern not in binding:
            yield from self._matched(rest, variables, {**binding, pattern: term})
        elif pattern in binding or not unbound:
            if binding.get(pattern, pattern) in self._aliases_of(term):
                yield from self._matched(rest, variables, binding)
        elif len(unbound) == 1 and (solution := _solved(pattern, unbound[0], term)):
            yield from self._matched(rest, variables, {unbound[0]: solution, **binding})
        elif isinstance(pattern, App):
            for alias in self._aliases_of(term):
                if isinstance(alias, App) and _operator(alias) == _operator(pattern):
                    yield from self._matched([*zip(pattern.args, alias.args, strict=True), *rest], variables, binding)

    def _may_equal(self, term: Expr, other: Expr) -> None:
        if not isinstance(term, Lit) and (term.args or isinstance(term, Var)):  # Too many terms may equal a constant.
            self._neighbours.setdefault(term, {})[other] = None

    def _aliases_of(self, term: Expr) -> dict[Expr, None]:
        """These terms may equal `term`. The nearest come first."""
        if term not in self._aliases:
            aliases: dict[Expr, None] = {term: None}
            for _ in range(_MOST_EQUATIONS):
                aliases |= {other: None for alias in aliases for other in self._neighbours.get(alias, ())}
            self._aliases[term] = aliases
        return self._aliases[term]


def _operator(app: App) -> tuple[object, ...]:
    return app.op, app.indices, app.sort, *[arg.sort for arg in app.args]


def _solved(pattern: Expr, variable: Var, term: Expr) -> Expr | None:
    """If the pattern is linear in the variable, this gives the value that plainly makes it `term`."""
    if pattern.sort != INT or not (factor := linear(pattern).factor(variable)):
        return None
    rest = linear(pattern) - Linear(((variable, factor),))
    if variable in free_variables(rest.expr()):
        return None
    difference = linear(term) - rest
    if difference.constant % factor or any(multiple % factor for _, multiple in difference.terms):
        return None
    terms = tuple([(atom, multiple // factor) for atom, multiple in difference.terms])
    return Linear(terms, difference.constant // factor).expr()
