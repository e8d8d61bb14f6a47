"""Rivals are programs that meet the examples and behave differently on the probes.

They are looked for around known solutions, by size: a subterm is replaced by a small term, or wrapped in one more
constructor. Terms remember their results, so a variant costs only the runs on its path to the root.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from itertools import islice, product
from random import Random
from typing import NamedTuple

from semgus2chc.ir.build import SCALAR_KINDS
from semgus2chc.ir.expr import Expr, Lit, Var, calls_in, postorder
from semgus2chc.ir.grammar import derives, trimmed
from semgus2chc.ir.literals import some_literal
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem, Production, Program, Slot, Term
from semgus2chc.ir.samples import constants_of, sample_value
from semgus2chc.ir.sorts import Sort
from semgus2chc.ir.values import NoValue, Value, is_canonical
from semgus2chc.passes.instantiate import Instance, seed_instances
from semgus_runtime.asking.functions import StatedFunction, Values
from semgus_runtime.asking.probes import Probe
from semgus_runtime.cegis.sample import Sample
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.semantics.generated import Generator, TabledTerm
from semgus_runtime.core.semantics.programs import size_of

Behaviour = tuple[frozenset[Values] | None, ...]
"""A program has these results on each probe, or None where running does not tell.

In a result, an output that no constraint is about is None.
"""
_Nodes = tuple[TabledTerm, ...]

MOST_GROWTH = 7
"""A rival has at most so many more constructors than the smallest solution: a test of a sum, a branch and an `ite`."""
_FUEL = 300
"""A loop over an input like the user's own ends within so many rounds."""
_LARGEST_PART, _PARTS_PER_LEVEL = 7, 500
"""Small terms are made up to this size, and so many are tried for each size and nonterminal."""
_PROBES_FOR_PARTS = 20
"""Small terms that agree on so many probes are taken for equal."""
_VARIANTS_PER_EDIT = 400
"""One kind of edit, in one place, is tried with at most so many fillers of one size."""
_MOST_VARIANTS, _MOST_RUNS_ON_PROBES = 30_000, 500
"""Each of these two takes about half a second. They are counts, so that a busy machine asks the same questions."""
_MOST_CONSTANTS = 10
"""So many values are tried for a constant that the grammar leaves free."""
_MOST_BASES = 3
"""The search goes around so many of the smallest known solutions."""
_SAMPLES = 8
"""A logical constraint gives so many examples to begin with."""


class Rival(NamedTuple):
    program: Program
    behaviour: Behaviour


class _EditPlace(NamedTuple):
    """A place holds `node`, a term of `nonterminal`. `around` gives the whole program with another term there."""

    nonterminal: str
    node: TabledTerm
    around: Callable[[TabledTerm], _Nodes]


class RivalSearch:
    """The `rank` of each node here is its size."""

    def __init__(self, problem: Problem, probes: Sequence[Probe], budget: Budget) -> None:
        self._problem, self._probes, self._budget = problem, probes, budget
        self._grammar, self._generator, self._chance = trimmed(problem).grammar, Generator(problem), Random(0)
        self._rules = cache(self._generator.rules)
        self._productions, self._part_keys = cache(self._closed_productions), cache(self._keys_for_parts)
        self._constants = constants_of(problem)
        self._keys = [(probe.function.target, (probe.function.relation, *probe.inputs)) for probe in probes]
        self._observed = [_observed(problem, probe.function) for probe in probes]
        self._sample = Sample(problem)
        self._examples: list[Callable[[_Nodes], object]] = []
        self._parts: dict[tuple[str, int], list[TabledTerm]] = {}
        self._fingerprints: set[object] = set()
        self._rivals: dict[Behaviour, _Nodes] = {}
        self._near_misses: list[_Nodes] = []
        self.learn(seed_instances(problem, _SAMPLES))

    def learn(self, instances: Sequence[Instance]) -> None:
        """Rivals must meet these instances too. One that cannot be run is left to the gate."""
        before = len(self._sample.instances)
        self._sample.learn(instances)
        examples = self._sample.examples(self._sample.instances[before:])
        for plan in filter(None, map(modes_of(examples).plan_of_example, examples.constraints)):
            with suppress(NoValue):
                self._examples.append(self._generator.example(plan, len(examples.targets)))
        self._rivals = {behaviour: nodes for behaviour, nodes in self._rivals.items() if self._fits(nodes)}

    def behaviour(self, program: Program) -> Behaviour:
        nodes = self._nodes(program)
        return self._behaviour(nodes) if nodes else (None,) * len(self._probes)

    def add(self, programs: Iterable[Program]) -> None:
        """These become rivals, unless they are seen to fail. If all are, the search starts from the first few."""
        for nodes in filter(None, map(self._nodes, programs)):
            if self._fits(nodes, otherwise=True):
                self._keep(nodes)
            else:
                self._near_misses.append(nodes)

    def rivals(self) -> list[Rival]:
        """Each behaviour has the smallest program that was found for it, and the smallest come first."""
        rivals = [Rival(tuple(node.term() for node in nodes), behaviour) for behaviour, nodes in self._rivals.items()]
        return sorted(rivals, key=lambda rival: size_of(rival.program))

    def explore(self) -> None:
        """The search starts again whenever it finds a solution that is smaller than all before."""
        while bases := sorted(self._rivals.values() or self._near_misses, key=_size)[:_MOST_BASES]:
            least, runs = _size(bases[0]) if self._rivals else math.inf, 0
            for nodes in islice(self._variants(bases), _MOST_VARIANTS):
                if self._budget.spent or runs == _MOST_RUNS_ON_PROBES:
                    return
                if self._fits(nodes):
                    self._keep(nodes)
                    runs += 1
                    if _size(nodes) < least:
                        break
            else:
                return

    def _keep(self, nodes: _Nodes) -> None:
        behaviour = self._behaviour(nodes)
        if behaviour not in self._rivals or _size(nodes) < _size(self._rivals[behaviour]):
            self._rivals[behaviour] = nodes

    def _fits(self, nodes: _Nodes, otherwise: bool = False) -> bool:
        """The example that rejects a program is tried first on the next. `otherwise` is for one that cannot be run."""
        for at, example in enumerate(self._examples):
            self._generator.fuel = _FUEL
            try:
                holds = example(nodes)
            except NoValue:
                holds = otherwise
            if not holds:
                self._examples.insert(0, self._examples.pop(at))
                return False
        return True

    def _behaviour(self, nodes: _Nodes) -> Behaviour:
        behaviour = [self._results(nodes[target], key) for target, key in self._keys]
        for at, observed in enumerate(self._observed):
            if observed and (results := behaviour[at]):
                rows = [tuple(map(_if_observed, outputs, observed)) for outputs in results]
                is_comparable = all(is_canonical(value) for row in rows for value in row if value is not None)
                behaviour[at] = frozenset(rows) if is_comparable else None
        return tuple(behaviour)

    def _results(self, node: TabledTerm, key: Values) -> frozenset[Values] | None:
        self._generator.fuel = _FUEL
        try:
            return frozenset(node[key])
        except NoValue:
            return None

    def _node(self, production: Production, children: _Nodes) -> TabledTerm:
        return TabledTerm(production, self._rules(production), children, 1 + _size(children))

    def _nodes(self, program: Program) -> _Nodes | None:
        pairs = list(zip((target.start for target in self._problem.targets), program, strict=True))
        if not all(derives(self._grammar, *pair) for pair in pairs):
            return None
        return tuple(self._derivation(*pair) for pair in pairs)

    def _derivation(self, nonterminal: str, term: Term) -> TabledTerm:
        for constructor, slots in self._grammar[nonterminal].productions:
            pairs = list(zip(slots, term.children, strict=False))
            if constructor == term.constructor and all(self._fills(*pair) for pair in pairs):
                closed = tuple(child if isinstance(child, Expr) else slot for slot, child in pairs)
                children = [self._derivation(str(slot), child) for slot, child in pairs if isinstance(child, Term)]
                return self._node(Production(constructor, closed), tuple(children))
        raise AssertionError("the grammar derives the term")

    def _fills(self, slot: Slot, child: Term | Expr) -> bool:
        if isinstance(child, Term):
            return derives(self._grammar, str(slot), child)
        return isinstance(slot, Sort) or slot is child

    def _variants(self, bases: Sequence[_Nodes]) -> Iterator[_Nodes]:
        places = [(_size(base), place) for base in bases for place in self._places(base)]
        for size in range(1, _size(bases[0]) + MOST_GROWTH + 1):
            for base_size, place in places:
                yield from map(place.around, self._edits(place, size - base_size + place.node.rank))

    def _places(self, nodes: _Nodes) -> list[_EditPlace]:
        def within(siblings: _Nodes, at: int, name: str, whole: Callable[[_Nodes], _Nodes]) -> _EditPlace:
            return _EditPlace(name, siblings[at], lambda new: whole((*siblings[:at], new, *siblings[at + 1 :])))

        def below(parent: _EditPlace) -> list[_EditPlace]:
            production, rules = parent.node.production, parent.node.rules

            def whole(children: _Nodes) -> _Nodes:
                return parent.around(TabledTerm(production, rules, children, 1 + _size(children)))

            return [within(parent.node.children, at, name, whole) for at, name in enumerate(production.nonterminals)]

        places = [within(nodes, at, target.start, tuple) for at, target in enumerate(self._problem.targets)]
        for place in places:
            places += below(place)
        return places

    def _edits(self, place: _EditPlace, size: int) -> Iterator[TabledTerm]:
        """These terms of this size could stand in the place."""
        name, node = place.nonterminal, place.node
        yield from self._small_terms(name, size)
        for inner, child in zip(node.production.nonterminals, node.children, strict=True):
            if inner == name and child.rank == size:
                yield child
        for production in self._productions(name) if size >= node.rank else ():
            names = production.nonterminals
            if size == node.rank and names and names == node.production.nonterminals and production != node.production:
                yield self._node(production, node.children)
            for at in (at for at, inner in enumerate(names) if inner == name):
                for others in self._fillers((*names[:at], *names[at + 1 :]), size - node.rank - 1, _VARIANTS_PER_EDIT):
                    yield self._node(production, (*others[:at], node, *others[at:]))

    def _small_terms(self, name: str, size: int) -> list[TabledTerm]:
        """The terms differ from each other, and from all smaller ones, on the first probes."""
        if not 0 < size <= _LARGEST_PART:
            return []
        if (name, size) not in self._parts:
            self._small_terms(name, size - 1)
            productions, kept = self._productions(name), []
            most = _PARTS_PER_LEVEL // max(1, sum(bool(production.nonterminals) for production in productions))
            for production in productions:
                for children in self._fillers(production.nonterminals, size - 1, max(1, most)):
                    if not self._budget.spent and self._is_new(name, node := self._node(production, children)):
                        kept.append(node)
            self._parts[name, size] = kept
        return self._parts[name, size]

    def _is_new(self, name: str, node: TabledTerm) -> bool:
        if not (keys := self._part_keys(name)):
            return True
        fingerprint = (name, *[self._results(node, key) for key in keys])
        is_new = fingerprint not in self._fingerprints
        self._fingerprints.add(fingerprint)
        return is_new or node.rank == 1

    def _keys_for_parts(self, name: str) -> list[Values]:
        """Small terms are compared on these runs. There are none if their inputs are not those of a whole program.

        A variable that the grammar binds is always zero in a probe, so it gets other values here.
        """
        modes, sort, keys = modes_of(self._problem), self._grammar[name].term_type, []
        for relation in (name for name, stated in self._problem.relations.items() if stated.term_type == sort):
            sorts = [variable.sort for variable in modes.inputs(relation)]
            fitting = [probe for probe in self._probes if [given.sort for given, _ in probe.function.inputs] == sorts]
            if not fitting:
                return []
            for function, inputs, _ in fitting[:_PROBES_FOR_PARTS]:
                values = [
                    sample_value(variable.sort, function.datatypes, {}, self._chance) if label is None else value
                    for (variable, label), value in zip(function.inputs, inputs, strict=True)
                ]
                keys.append((relation, *values))
        return keys

    def _fillers(self, names: Sequence[str], size: int, most: int) -> Iterator[_Nodes]:
        """Each has a small term of each nonterminal, and this total size. If there are more than `most`, it samples."""
        shares = _shares(len(names), size)
        choices = [[self._small_terms(*pair) for pair in zip(names, sizes, strict=True)] for sizes in shares]
        counts = [math.prod(map(len, lists)) for lists in choices]
        if sum(counts) <= most:
            for lists in choices:
                yield from product(*lists)
        else:
            for lists in self._chance.choices(choices, counts, k=most):
                yield tuple(map(self._chance.choice, lists))

    def _closed_productions(self, name: str) -> list[Production]:
        """A free constant is given each of a few values."""
        closed = []
        for constructor, slots in self._grammar[name].productions:
            options = [self._values(slot) if isinstance(slot, Sort) else [slot] for slot in slots]
            closed += [Production(constructor, filled) for filled in islice(product(*options), _MOST_CONSTANTS)]
        return closed

    def _values(self, sort: Sort) -> list[Slot]:
        """The simplest values come first, then the problem's own, and for numbers those of the probes."""
        values = [*self._constants.get(sort, ())]
        if sort.kind in ("Int", "Real", "BitVec", "Bool"):
            values = [1, *values]
            for probe in self._probes:
                pairs = zip(probe.function.inputs, probe.inputs, strict=True)
                values += [value for (variable, _), value in pairs if variable.sort == sort]
        literals = [some_literal(sort, self._problem.datatypes), *(Lit(value, sort) for value in values)]
        return [literal for literal in dict.fromkeys(literals) if literal]


@cache
def _observed(problem: Problem, function: StatedFunction) -> list[bool] | None:
    """This says which outputs matter: not a scratch variable, which every constraint leaves open.

    It is None where all do and plainly can be compared, so that results need no second look.
    """
    uses = Counter(arg for node in postorder(problem.constraints) for arg in node.args)
    calls = [call for call in calls_in(*problem.constraints) if call.relation == function.relation]
    positions = modes_of(problem)[function.relation].outputs
    stated = [any(not isinstance(call.args[at], Var) or uses[call.args[at]] > 1 for call in calls) for at in positions]
    observed = [
        label is not None and (is_stated or not any(stated))
        for (_, label), is_stated in zip(function.outputs, stated, strict=True)
    ]
    are_scalars = all(variable.sort.kind in SCALAR_KINDS for variable, _ in function.outputs)
    return None if are_scalars and all(observed) else observed


def _if_observed(value: Value, is_observed: bool) -> Value | None:
    return value if is_observed else None


def _size(nodes: _Nodes) -> int:
    return sum([node.rank for node in nodes])


@cache
def _shares(parts: int, total: int) -> list[tuple[int, ...]]:
    """These are the ways to write `total` as a sum of so many sizes of small terms."""
    if not parts:
        return [()] if total == 0 else []
    firsts = range(1, min(_LARGEST_PART, total - parts + 1) + 1)
    return [(first, *rest) for first in firsts for rest in _shares(parts - 1, total - first)]
