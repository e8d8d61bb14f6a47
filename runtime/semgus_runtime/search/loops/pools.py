"""The terms of a nonterminal that have no control flow, smallest first, and one for each behaviour on sampled states.

Two terms that agree on the samples may differ elsewhere, so this is for finding programs, and proves nothing.
"""

from __future__ import annotations

import random
from collections.abc import Iterator
from dataclasses import replace

from semgus2chc.ir.evaluate import evaluate
from semgus2chc.ir.expr import Var
from semgus2chc.ir.grammar import trimmed
from semgus2chc.ir.literals import some_literal
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem, Target, Term
from semgus2chc.ir.sorts import INT, Sort
from semgus2chc.ir.values import Value
from semgus_runtime.check.proofs.space.examples import layout_of
from semgus_runtime.search.bottom_up.bank import Bank
from semgus_runtime.search.bottom_up.stores import InterpretedStore
from semgus_runtime.search.constants import constants_of
from semgus_runtime.search.loops.control import Control
from semgus_runtime.spec.examples import Lane, Table

_STATES = 24
_SMALL = range(-1, 5)
"""So few that variables are often equal, and often an index of an example's array."""
_MOST_CANDIDATES = 8_000
_MEMORY = 64 << 20


def pool(examples: Problem, table: Table, control: Control, name: str) -> Iterator[Term]:
    own = examples.grammar[name]
    plain = replace(own, productions=tuple(each for each in own.productions if not control.is_part(each)))
    problem = trimmed(replace(examples, grammar={**examples.grammar, name: plain}, targets=(Target(name, name),)))
    if not problem.grammar[name].productions:
        return
    layout = layout_of(problem, _sampled(problem, examples, table, own.term_type), constants_of(examples, table))
    for way in layout.space.cells[0].ways:
        (cell,), done = way.children, 0
        bank = Bank(layout, layout.space.below(cell), InterpretedStore(layout, _MEMORY))
        while bank.effort < _MOST_CANDIDATES and not bank.store.full and bank.grow():
            for row in range(done, done := bank.store.kept(cell)):
                if isinstance(term := bank.term(cell, row), Term):
                    yield term


def _sampled(problem: Problem, examples: Problem, table: Table, term_type: Sort) -> Table:
    """Runs of the one target of `problem`. An input is small, or else one of the examples' own."""
    modes, chance = modes_of(problem), random.Random(0)
    seen: dict[Sort, list[Value]] = {}
    for lane in table.lanes:
        for variable, value in zip(modes_of(examples).inputs(lane.relation), lane.inputs, strict=True):
            seen.setdefault(variable.sort, []).append(value)

    def sample(sort: Sort, small: bool) -> Value:
        if sort.kind == "Bool":
            return chance.random() < 0.5
        if (sort == INT or sort.width) and (small or sort not in seen):
            number = chance.choice(_SMALL)
            return number % (1 << sort.width) if sort.width else number
        simplest = some_literal(sort, problem.datatypes)
        return chance.choice(seen[sort]) if sort in seen else simplest and evaluate(simplest)

    lanes = [
        Lane(
            0,
            name,
            tuple(sample(own.sort, state % 4 > 0) for own in modes.inputs(name)),
            tuple(Var(f"{own.name}|{name}|{state}", own.sort) for own in modes.outputs(name)),
        )
        for name, relation in problem.relations.items()
        if relation.term_type == term_type
        for state in range(_STATES)
    ]
    return Table(tuple(lanes), ())
