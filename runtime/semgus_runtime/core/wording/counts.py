"""A message says how many programs a grammar has only where that number is true."""

from __future__ import annotations

import math

from semgus2chc.ir.grammar import trimmed
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.sorts import Sort
from semgus_runtime.core.semantics.programs import count_programs


def free_sorts(problem: Problem) -> set[Sort]:
    """A program may have any constant of these sorts."""
    grammar = trimmed(problem).grammar
    productions = [production for nonterminal in grammar.values() for production in nonterminal.productions]
    return {slot for production in productions for slot in production.slots if isinstance(slot, Sort)}


def number_of_programs(problem: Problem) -> float:
    """`count_programs` takes a free constant for one choice. Here it makes the number infinite."""
    count = count_programs(problem)
    return math.inf if count and free_sorts(problem) else count
