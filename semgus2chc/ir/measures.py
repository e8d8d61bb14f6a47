"""Where recursive definitions surely end.

The measures are the sizes of the parameters and the distances between what the guards compare. Which of them fall or
stay along each call, under its guards, makes size-change graphs, as in Manolios and Vroon's calling context graphs.
That covers structural, lexicographic and mutual recursion. A recursive call in a guard or an argument is an unknown.

A definition such as `(ite (= n 0) 1 (* n (fact (- n 1))))` ends only for some arguments. So a few simple conditions
are tried as its domain. One serves if every recursive call from within it stays within it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from itertools import combinations, islice
from typing import NamedTuple

from semgus2chc.ir.build import all_of, apply, integer, substitute, substitute_all
from semgus2chc.ir.entailment import Entailment, compared_integers, magnitude
from semgus2chc.ir.expr import TRUE, App, Expr, free_variables, postorder
from semgus2chc.ir.functions import Definition, RecursiveFunction, function_applied, member_applied, nodes_above
from semgus2chc.ir.linear import Linear, linear
from semgus2chc.ir.partial import matters_if, specified_if
from semgus2chc.ir.size_change import SizeChange, endless_callers
from semgus2chc.ir.sorts import BOOL, INT, Datatypes

_FLOOR = integer(-(1 << 1024))
"""A measure that falls must stay above some number. Any will do, and this one is below what a guard would say."""
_MOST_MEASURES = 16
_MOST_DOMAINS = 40
"""With these two, a definition that is not shown to end costs about a second at worst."""
_MOST_REMEMBERED = 64
"""No problem has more functions."""


class _RecursiveCall(NamedTuple):
    caller: int
    callee: int
    args: tuple[Expr, ...]
    guard: Expr


def with_domains(definitions: Sequence[Definition], datatypes: Datatypes) -> tuple[Definition, ...]:
    """This gives the definitions, which may apply each other, with the first domains on which they are shown to end."""
    analysis = _Analysis(definitions, datatypes)
    for conditions in islice(_candidate_domains(definitions, datatypes), _MOST_DOMAINS):
        domains = [
            all_of(
                condition for condition in conditions if set(definition.params).issuperset(free_variables(condition))
            )
            for definition in definitions
        ]
        if analysis.stays_within(domains) and analysis.ends_within(domains):
            is_specified = analysis.is_specified_within(domains)
            pairs = zip(definitions, domains, strict=True)
            return tuple(definition._replace(domain=domain, is_specified=is_specified) for definition, domain in pairs)
    return tuple(definitions)


@lru_cache(maxsize=_MOST_REMEMBERED)
def falling_measures(function: RecursiveFunction) -> list[Expr]:
    """These terms over the parameters are the likely ones for an induction to follow. They prove nothing."""
    definition = function.definitions[function.position]
    calls = [node for node in postorder((function.body,)) if function_applied(node) in function.group]
    passed = [dict(zip(callee.params, call.args, strict=True)) for call in calls if (callee := function_applied(call))]
    changed = [param for param in function.params if any(args.get(param) is not param for args in passed)]
    guards = matters_if([function.body], calls.__contains__).values()
    tested = [param for param in changed if param in free_variables(*guards)]
    entails = Entailment(dict(function.datatypes)).holds
    distances = [
        measure
        for measure in _measures(definition)
        if any(_is_negative(linear(substitute(measure, args)) - linear(measure)) for args in passed)
        and entails(all_of((function.domain, *guards)), apply(">=", measure, integer(0)))
    ]
    return list(dict.fromkeys([*distances, *tested]))


def _is_negative(change: Linear) -> bool:
    return not change.terms and change.constant < 0


class _Analysis:
    def __init__(self, definitions: Sequence[Definition], datatypes: Datatypes) -> None:
        self._definitions, self._entails = definitions, cache(Entailment(datatypes).holds)
        self._measures = [_measures(definition) for definition in definitions]
        self._calls = [
            _RecursiveCall(caller, member.position, node.args, guard)
            for caller, definition in enumerate(definitions)
            for node, guard in matters_if([definition.body], lambda node: bool(member_applied(node))).items()
            if (member := member_applied(node))
        ]

    def stays_within(self, domains: Sequence[Expr]) -> bool:
        return all(
            self._holds(call, domains, substitute(domains[call.callee], self._binding(call))) for call in self._calls
        )

    def ends_within(self, domains: Sequence[Expr]) -> bool:
        """Mostly it is enough to compare each measure with itself, which is much quicker than comparing all pairs."""
        return any(
            not endless_callers([self._graph(call, domains, all_pairs=all_pairs) for call in self._calls])
            for all_pairs in (False, True)
        )

    def is_specified_within(self, domains: Sequence[Expr]) -> bool:
        return all(
            self._entails(all_of((domain, guard)), specified_if(node))
            for definition, domain in zip(self._definitions, domains, strict=True)
            for node, guard in matters_if([definition.body], lambda node: specified_if(node) is not TRUE).items()
        )

    def _binding(self, call: _RecursiveCall) -> dict[Expr, Expr]:
        return dict(zip(self._definitions[call.callee].params, call.args, strict=True))

    def _holds(self, call: _RecursiveCall, domains: Sequence[Expr], claim: Expr) -> bool:
        return self._entails(all_of((domains[call.caller], call.guard)), claim)

    def _is_at_most(self, call: _RecursiveCall, domains: Sequence[Expr], after: Expr, before: Expr, gain: int) -> bool:
        excess = (linear(after) - linear(before)).plus(-gain)
        if not excess.terms and excess.constant <= 0:
            return True
        return self._holds(call, domains, apply("<=", excess.expr(), integer(0)))

    def _graph(self, call: _RecursiveCall, domains: Sequence[Expr], *, all_pairs: bool) -> SizeChange:
        measures, arcs = self._measures[call.callee], set()
        afterwards = substitute_all(measures, self._binding(call))
        for source, before in enumerate(self._measures[call.caller]):
            for target, (measure, after) in enumerate(zip(measures, afterwards, strict=True)):
                is_related = all_pairs and not set(free_variables(before)).isdisjoint(free_variables(after))
                if (measure is before or is_related) and self._is_at_most(call, domains, after, before, 0):
                    falls = self._is_at_most(call, domains, after, before, -1)
                    arcs.add((source, target, falls and self._holds(call, domains, apply(">=", before, _FLOOR))))
        return SizeChange(call.caller, call.callee, frozenset(arcs))


def _comparisons(definition: Definition) -> list[App]:
    """These are the comparisons of the body that do not depend on a recursive call."""
    recursive = nodes_above(definition.body, member_applied)
    nodes = postorder((definition.body,))
    return [node for node in nodes if isinstance(node, App) and node not in recursive and compared_integers(node)]


def _measures(definition: Definition) -> list[Expr]:
    sizes = [size for param in definition.params if (size := magnitude(param))]
    measures = [*sizes, *(apply("abs", param) for param in definition.params if param.sort == INT)]
    for comparison in _comparisons(definition):
        left, right = comparison.args
        if comparison.op == "=" and left.sort.kind == "BitVec":  # A counter may wrap around on its way.
            measures += [apply("bv2nat", apply("bvsub", *sides)) for sides in ((left, right), (right, left))]
        elif integers := compared_integers(comparison):
            distance = Linear((linear(integers[1]) - linear(integers[2])).terms)
            measures += [distance.expr(), (distance * -1).expr()] if distance.terms else []
    if len(sizes) > 1:
        measures.append(apply("+", *sizes))
    return list(dict.fromkeys(measures))[:_MOST_MEASURES]


def _candidate_domains(definitions: Sequence[Definition], datatypes: Datatypes) -> Iterator[Sequence[Expr]]:
    """Each candidate is a list of conditions. Those that exclude less come earlier."""
    params = list(dict.fromkeys(param for definition in definitions for param in definition.params))
    natural = [apply(">=", param, integer(0)) for param in params if param.sort == INT]
    positive = [apply(">=", param, integer(1)) for param in params if param.sort == INT]
    sides = [
        apply(op, *comparison.args)
        for definition in definitions
        for comparison in _comparisons(definition)
        if comparison.op == "=" and comparison.args[0].sort == INT and _is_linear_in_params(comparison)
        for op in (">=", "<=")
    ]
    nonempty = [
        App("is", (param,), BOOL, (variant.name,))
        for param in params
        for variant in datatypes.get(param.sort, ())
        if variant.fields
    ]
    conditions = list(dict.fromkeys([*natural, *sides, *positive, *nonempty]))
    yield ()
    yield from combinations(conditions, 1)
    yield from filter(None, (natural, positive))
    yield from combinations(conditions, 2)


def _is_linear_in_params(comparison: App) -> bool:
    """A domain must have a value everywhere, and be quick to decide."""
    return all(not isinstance(term, App) for side in comparison.args for term, _ in linear(side).terms)
