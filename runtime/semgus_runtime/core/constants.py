"""The values to try for a value child that the grammar leaves free. The bounded engine finds others by SMT."""

from __future__ import annotations

from collections import Counter

from semgus2chc.ir.expr import FALSE, TRUE, Expr, Lit, postorder
from semgus2chc.ir.literals import literal, some_literal
from semgus2chc.ir.sorts import BOOL, Sort
from semgus2chc.ir.values import Value
from semgus_runtime.core.spec.goals import Goal

_MOST_CONSTANTS = 12
"""Each is a leaf, and so widens every level of a search."""


def constants_of(goal: Goal) -> dict[Sort, list[Expr]]:
    """This gives the constants to try for each sort that the grammar leaves free."""
    productions = [
        production for nonterminal in goal.problem.grammar.values() for production in nonterminal.productions
    ]
    sorts = {slot for production in productions for slot in production.slots if isinstance(slot, Sort)}
    return {sort: _constants(goal, sort) for sort in sorts}


def _constants(goal: Goal, sort: Sort) -> list[Expr]:
    """The simplest come first, then the specification's and their neighbours, then what the examples suggest most.

    The examples suggest their outputs, and how those differ from their inputs. Their other literals come last.
    """
    if sort == BOOL:
        return [FALSE, TRUE]
    examples, numeric, expected = goal.problem, sort.kind in ("Int", "Real", "BitVec"), dict(goal.wanted)
    votes: Counter[Value] = Counter()
    for example in goal.examples:
        given = [value for value in example.inputs if numeric and type(value) is int]
        for output in (expected[place] for place in example.outputs if place.sort == sort and place in expected):
            votes.update([output - value for value in given])
            votes.update([output // value for value in given if value and output % value == 0])
            votes.update([output ^ value for value in given if sort.kind == "BitVec"])
    votes.update(node.value for node in postorder(goal.conditions) if isinstance(node, Lit) and node.sort == sort)
    stated = [hint.value for hint in goal.literals if hint.sort == sort]
    stated += [value + step for value in stated for step in (-1, 1) if numeric]
    values = [*((1, -1, 2) if numeric else ()), *stated, *(value for value, _ in votes.most_common(_MOST_CONSTANTS))]
    spelled = [
        literal(value % (1 << sort.width) if sort.width else value, sort, examples.datatypes) for value in values
    ]
    mentioned = [node for node in postorder(examples.constraints) if isinstance(node, Lit) and node.sort == sort]
    candidates = [some_literal(sort, examples.datatypes), *spelled, *mentioned]
    return list(dict.fromkeys(filter(None, candidates)))[:_MOST_CONSTANTS]
