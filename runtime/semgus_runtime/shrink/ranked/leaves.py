"""A bank reaches further with more leaves. These are common texts, terms near the wanted text, and parts of terms."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice, pairwise

import numpy as np

from semgus2chc.ir.expr import Expr, Var
from semgus2chc.ir.problem import Term
from semgus2chc.ir.sorts import STRING
from semgus2chc.ir.values import Value
from semgus_runtime.engines.bottom_up.bank import Bank
from semgus_runtime.engines.bottom_up.behaviours import Behaviours
from semgus_runtime.engines.bottom_up.deduction.sequences import joins_of
from semgus_runtime.engines.bottom_up.deduction.slices import Text
from semgus_runtime.engines.bottom_up.demands import Demands, Equality
from semgus_runtime.engines.bottom_up.space import Operation, Space

Leaf = tuple[int, Term]
"""A leaf is a term of a pool."""

_MOST_TEXTS = 4
"""So many texts are taken from the outputs, and as many from the inputs."""
_LONGEST_TEXT = 24
"""A longer text is joined from such ones."""
_MOST_LANES = 32
"""What is common shows in so many examples."""
_MOST_COMPARED, _LANES_COMPARED, _MOST_NEAREST = 12_000, 3, 2
"""Comparing so many terms in so many lanes takes about a fifth of a second, and gives so many leaves."""


def with_leaves(space: Space, leaves: Iterable[Leaf]) -> Space:
    """The new leaves come first, so that a bank prefers them to others with the same effect."""
    behaviours, given = Behaviours(space), dict[Var, Sequence[Value]]()
    added: dict[int, list[Operation]] = {}
    for pool, term in dict.fromkeys(leaves):
        results = behaviours.of(pool, term)
        if results and all(results):
            columns = space.pools[pool].columns
            names = tuple(Var(f"leaf|{len(given)}|{at}", column.sort) for at, column in enumerate(columns))
            given.update(zip(names, zip(*filter(None, results), strict=True), strict=True))
            added.setdefault(pool, []).append(Operation(term, (), names, component=True))
    pools = (replace(pool, operations=(*added.get(at, ()), *pool.operations)) for at, pool in enumerate(space.pools))
    lanes = ((*inputs, *(values[lane] for values in given.values())) for lane, inputs in enumerate(space.lanes))
    return replace(space, inputs=(*space.inputs, *given), lanes=tuple(lanes), pools=tuple(pools))


def parts(space: Space, pool: int, term: Term | Expr) -> list[Leaf]:
    """These are the term and its subterms, with their pools, from the top down."""
    behaviours = Behaviours(space)
    behaviours.of(pool, term)
    return [(at, part) for at, part in behaviours.asked() if isinstance(part, Term)]


def nearest(bank: Bank, pool: int, wanted: Text) -> list[Leaf]:
    """These terms are most like the wanted text, by its pairs of neighbouring elements.

    A chain of replacements is right on no example until its last link, but each link brings it nearer.
    """
    rows, column = slice(0, min(bank.tables.count(pool), _MOST_COMPARED)), len(bank.space.pools[pool].columns) - 1
    distances = np.zeros(rows.stop, int)
    for lane, text in islice(wanted.items(), _LANES_COMPARED) if rows.stop else ():
        values, pairs = bank.tables.values(pool, column, lane, rows), set(pairwise(text))
        distance = {value: len(pairs ^ set(pairwise(value))) + abs(len(value) - len(text)) for value in set(values)}
        distances += [distance[value] for value in values]
    terms = (bank.term(pool, int(row)) for row in np.argsort(distances, kind="stable")[:_MOST_NEAREST])
    return [(pool, term) for term in terms if isinstance(term, Term)]


def common_texts(space: Space, goal: Demands) -> Iterator[Leaf]:
    """These texts are joined from the grammar's constants, and stand in several outputs, or several inputs."""
    outputs = [demand.value for demand in goal if isinstance(demand, Equality)]
    inputs = [value for lane in space.lanes[:_MOST_LANES] for value in lane]
    behaviours = Behaviours(space)
    for at, pool in enumerate(space.pools):
        if not (pool.has_one_value and pool.columns[-1].sort == STRING):
            continue
        joins = (join for join, texts in joins_of(space, at) if not any(text[0] for text in texts))
        if join := next((join for join in joins if join.children == (at, at)), None):
            constants = {}
            for term in (operation.build(()) for operation in pool.operations if not operation.children):
                values = {columns[-1] if columns else "" for columns in behaviours.of(at, term)}
                if len(values) == 1 and all(values):
                    constants[values.pop()] = term
            for data in (outputs[:_MOST_LANES], inputs):
                texts = [value for value in data if isinstance(value, str)]
                for words in _frequent(texts, list(constants)):
                    term = constants[words[-1]]
                    for word in reversed(words[:-1]):
                        term = join.build([constants[word], term])
                    assert isinstance(term, Term)
                    yield at, term


def _frequent(texts: Sequence[str], words: Sequence[str]) -> list[tuple[str, ...]]:
    """These runs of words are in several texts, and are no part of a longer one that is in as many.

    Those that cover most are chosen, and given longest first.
    """
    spellings: dict[str, tuple[str, ...]] = {}
    counts = Counter[str]()
    for text in texts:
        runs = _runs(text, words)
        counts.update(runs.keys())
        spellings |= runs
    repeated = [run for run, count in counts.items() if count > 1 and len(spellings[run]) > 1]
    chosen: list[str] = []
    for run in sorted(repeated, key=lambda run: -counts[run] * len(run)):
        if len(chosen) < _MOST_TEXTS and not any(run in other and counts[run] == counts[other] for other in chosen):
            chosen.append(run)
    return [spellings[run] for run in sorted(chosen, key=len, reverse=True)]


def _runs(text: str, words: Sequence[str]) -> Mapping[str, tuple[str, ...]]:
    """This gives each part of the text that is made of words, with the fewest that spell it."""
    runs: dict[str, tuple[str, ...]] = {}
    words_at = [[word for word in words if text.startswith(word, start)] for start in range(len(text) + 1)]
    for start in range(len(text)):
        pending: list[tuple[int, tuple[str, ...]]] = [(start, ())]
        for end, spelling in pending:
            for word in words_at[end]:
                if (run := text[start:end] + word) not in runs or len(runs[run]) == len(spelling) + 1:
                    runs[run] = (*spelling, word)
                    if len(run) < _LONGEST_TEXT and all(end + len(word) != reached for reached, _ in pending):
                        pending.append((end + len(word), runs[run]))
    return runs
