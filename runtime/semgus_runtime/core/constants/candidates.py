"""This module ranks the values to try at each site, by the evidence that the problem has for them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import chain, islice, product, zip_longest
from typing import NamedTuple

from semgus2chc.ir.build import SCALAR_KINDS, construct
from semgus2chc.ir.expr import FALSE, TRUE, Expr, Lit
from semgus2chc.ir.literals import literal, some_literal
from semgus2chc.ir.sorts import BOOL, INT, STRING, Datatypes, Sort
from semgus2chc.ir.values import Value
from semgus_runtime.core.constants.flow import ConstantFlow, ConstantSite, Met, Use
from semgus_runtime.core.constants.narrow import distinct_values
from semgus_runtime.core.constants.numbers import differences, low_masks, masks, round_numbers
from semgus_runtime.core.constants.texts import edits, left_over, shared_pieces, tokens
from semgus_runtime.core.spec.goals import Goal

_MOST_LIKELY, _MOST_PLAUSIBLE = 12, 24
"""A likely value is a leaf like any other, and so widens every level of a search. A plausible one waits a level."""
_MOST_NAMES = 16
"""A value that is only tested for equality is of no use unless the problem has it, so more of those are likely."""
_RARER = 2
"""Of more names, those are likely that are at most so many times rarer than the commonest. The others are data."""
_MOST_VALUES = 256
"""A site has at most so many values in all. A sort with no more is *narrow*, and all its values are tried."""
_FEW_EXAMPLES = 3
"""With more, a value that only one of them suggests is mostly chance."""
_SMALL, _MODERATE = 12, 64
"""Counts and offsets are mostly small. A shift of a word is moderate."""
_LABELS = 8
"""A search is unlikely to find a program with more states or registers."""
_LIKELY_THRESHOLDS = 3
"""So many of the roundest numbers among the examples' are likely, where the rules compare numbers."""
_CACHED_GOALS = 4
"""A search asks about one goal several times, and a strategy has a few goals at once."""


class Candidates(NamedTuple):
    """The `tiers` have the likely, the plausible and the possible values for a site.

    They are `complete` if no other value is of any use on the examples.
    """

    tiers: tuple[tuple[Expr, ...], ...]
    complete: bool


@lru_cache(maxsize=_CACHED_GOALS)
def candidates_of(goal: Goal) -> Mapping[ConstantSite, Candidates]:
    """This gives the candidates for each site that some production leaves free."""
    sites = dict.fromkeys(
        ConstantSite(constructor, at)
        for nonterminal in goal.problem.grammar.values()
        for constructor, slots in nonterminal.productions
        for at, slot in enumerate(slots)
        if isinstance(slot, Sort)
    )
    if not sites:
        return {}
    flow = ConstantFlow(goal.problem)
    return {site: _Ranking(goal, site, flow.met_by(site)).candidates() for site in sites}


def constants_of(goal: Goal) -> dict[Sort, list[Expr]]:
    """This gives one short list for each sort that the grammar leaves free, for a search that knows no tiers.

    It has the likely values of the sort's sites in turn, and later ones if those are few.
    """
    by_sort: dict[Sort, list[Candidates]] = {}
    for (constructor, at), candidates in candidates_of(goal).items():
        by_sort.setdefault(constructor.children[at], []).append(candidates)
    constants = {}
    for sort, sites in by_sort.items():
        likely, *later = (_in_turn(*tier) for tier in zip(*(site.tiers for site in sites), strict=True))
        count = min(max(len(set(likely)), _MOST_LIKELY), _MOST_NAMES)
        constants[sort] = list(dict.fromkeys(chain(likely, *later)))[:count]
    return constants


class _Ranking:
    def __init__(self, goal: Goal, site: ConstantSite, met: Met) -> None:
        sort, self._site, self._problem = site.constructor.children[site.position], site, goal.problem
        self._sort, self._met, self._datatypes = sort, met, goal.problem.datatypes
        self._stated: list[Expr] = [hint for hint in goal.literals if hint.sort == sort]
        self._is_sampled = bool(goal.literals)
        """The examples are instances of a logical specification, so their inputs are arbitrary."""
        self._simplest = list(filter(None, [some_literal(sort, self._datatypes)]))
        self._examples = list(dict.fromkeys([*met.wanted, *met.given]))
        self._least_votes = 1 if len(self._examples) <= _FEW_EXAMPLES else 2
        self._seen = _votes([*met.wanted.get(number, ()), *met.given.get(number, ())] for number in self._examples)
        self._in_rules = _ranked(met.in_rules)

    def candidates(self) -> Candidates:
        every, most_likely = _all_values(self._sort, self._datatypes), _MOST_LIKELY
        is_name = bool(self._seen) and not self._met.use and self._sort.kind in SCALAR_KINDS
        distinct = distinct_values(self._problem, self._site, every) if len(every) > _MOST_NAMES else every
        if every and len(distinct) <= _MOST_NAMES:
            return Candidates((tuple(distinct), (), ()), complete=True)
        if self._met.use == Use.ORDERED and not (every or self._seen or self._in_rules or self._is_sampled):
            return Candidates((tuple(self._simplest), (), ()), complete=False)  # It is compared with nothing.
        if self._sort == INT and not (self._met.use or self._seen or self._is_sampled):
            return self._labels()
        if is_name:
            likely, others = self._names()
            most_likely = _MOST_NAMES
        elif self._sort.kind in ("Int", "Real", "BitVec"):
            likely, others = self._numbers()
        elif self._sort == STRING:
            likely, others = self._patterns() if self._met.is_pattern else self._texts()
        else:
            likely, others = self._structures()
        possible = [*_ranked(self._seen), *every]
        if len(distinct) < len(every):
            likely, others, possible = (
                list(filter(set(distinct).__contains__, tier)) for tier in (likely, others, possible)
            )
        first = tuple(dict.fromkeys(likely))[:most_likely]
        second = tuple(dict.fromkeys([*likely, *others]))[len(first) :][:_MOST_PLAUSIBLE]
        rest = tuple(dict.fromkeys([*likely, *others, *possible]))[len(first) + len(second) :]
        third = () if self._is_sampled and not (every or is_name) else rest[: _MOST_VALUES - len(first) - len(second)]
        return Candidates((first, second, third), complete=bool(every) or (is_name and third == rest))

    def _names(self) -> tuple[list[Expr], list[Expr]]:
        """The rules only move such a value and test it for equality, so all that the problem lacks are alike."""
        common = max(self._least_votes, max(self._seen.values()) // _RARER)
        least_votes = 1 if len(self._seen) <= _MOST_NAMES else common
        likely = [*self._stated, *_ranked(self._seen, least_votes), *self._in_rules]
        return likely or _ranked(self._seen), [*_ranked(self._seen, self._least_votes), *self._simplest]

    def _labels(self) -> Candidates:
        """Such a number is only tested for equality with others of the program, as a state or a register is."""
        labels = tuple(dict.fromkeys([*self._in_rules, *self._spelled(range(_LABELS))]))
        return Candidates((labels[: _LABELS // 2], labels[_LABELS // 2 :], ()), complete=False)

    def _numbers(self) -> tuple[list[Expr], list[Expr]]:
        """The examples suggest their results, how those differ from their inputs, and thresholds among both."""
        sort, met = self._sort, self._met
        votes = _votes(
            [*met.wanted[number], *self._spelled(differences(*self._sides(number), sort))] for number in met.wanted
        )
        stated = _values(self._stated)
        neighbours = self._spelled(value + step for value in stated for step in (-1, 1))
        has_thresholds = Use.ORDERED in met.use and not self._is_sampled
        thresholds = self._spelled(round_numbers(_values(self._seen)) if has_thresholds else ())
        likely = [*self._spelled((0, 1, -1, 2)), *self._stated, *neighbours]
        likely += _in_turn(_ranked(votes, self._least_votes), thresholds[:_LIKELY_THRESHOLDS])
        patterns = []
        if sort.width:
            patterns = [*masks(_values(chain(*met.wanted.values()))), *low_masks(sort.width)]
        small = self._spelled(range(3, _SMALL + 1))
        others = [*small, *_in_turn(thresholds, self._spelled(patterns), self._in_rules)]
        moderate = self._spelled([*range(_SMALL + 1, _MODERATE + 1), *range(-2, -_SMALL - 1, -1)])
        return likely, [*others, *_in_turn(moderate, _ranked(self._seen + votes))]

    def _texts(self) -> tuple[list[Expr], list[Expr]]:
        """The examples suggest what a program adds to their texts, what it drops, and what the texts share."""
        sides = [self._sides(number) for number in self._examples]
        added = _votes(self._spelled(left_over(wanted, given)) for given, wanted in sides)
        dropped = _votes(self._spelled(left_over(given, wanted)) for given, wanted in sides if wanted)
        shared = [self._spelled(shared_pieces(chain(*texts))) for texts in zip(*sides, strict=True)]
        repeated = [_ranked(votes, self._least_votes) for votes in (added, dropped, self._seen)]
        replacements = self._edited(side=1) if self._met.has_pattern else []
        likely = [*self._simplest, *self._stated, *_in_turn(replacements, *repeated, *shared)]
        trimmed = self._spelled(piece for text in _values(likely[:_MOST_LIKELY]) for piece in (text[:-1], text[1:]))
        return likely, [*self._in_rules, *_in_turn(_ranked(added), _ranked(dropped)), *trimmed]

    def _patterns(self) -> tuple[list[Expr], list[Expr]]:
        """The rules only look for such a text in others, so it is mostly a separator or a word of the inputs."""
        given = [text for number in self._examples for text in self._sides(number)[0]]
        separators, words, delimited = map(self._spelled, tokens(given))
        shared, (likely, others) = self._spelled(shared_pieces(given)), self._texts()
        ranked = list(dict.fromkeys(_in_turn(self._edited(side=0), separators, words[::2], words[1::2], shared)))
        later = _in_turn(ranked[_MOST_LIKELY:], delimited, likely)
        return [*self._stated, *ranked[:_MOST_LIKELY]] or likely, [*later, *others]

    def _edited(self, side: int) -> list[Expr]:
        """Rank the pieces that the examples replace, or on side 1 what they put in their place."""
        pairs = (zip(*self._sides(number), strict=False) for number in self._examples)
        return _ranked(_votes(self._spelled(edit[side] for edit in edits(texts) if edit[side]) for texts in pairs))

    def _structures(self) -> tuple[list[Expr], list[Expr]]:
        repeated = [] if self._is_sampled else _ranked(self._seen, self._least_votes)
        return [*self._simplest, *repeated], self._in_rules

    def _sides(self, example: int) -> tuple[list[Value], list[Value]]:
        return _values(self._met.given.get(example, ())), _values(self._met.wanted.get(example, ()))

    def _spelled(self, values: Iterable[Value]) -> list[Expr]:
        sort = self._sort
        return [literal(value % (1 << sort.width) if sort.width else value, sort, self._datatypes) for value in values]


def _votes(examples: Iterable[Iterable[Expr]]) -> Counter[Expr]:
    """Each example has one vote for each of its values."""
    return Counter(value for values in examples for value in dict.fromkeys(values))


def _ranked(votes: Counter[Expr], least: int = 1) -> list[Expr]:
    return [value for value, count in votes.most_common() if count >= least]


def _values(literals: Iterable[Expr]) -> list[Value]:
    return [node.value for node in literals if isinstance(node, Lit)]


def _in_turn(*lists: Sequence[Expr]) -> list[Expr]:
    return [value for values in zip_longest(*lists) for value in values if value is not None]


def _all_values(sort: Sort, datatypes: Datatypes, inside: frozenset[Sort] = frozenset()) -> list[Expr]:
    """These are all values of a narrow sort. Any other sort has none here."""
    if sort == BOOL:
        return [FALSE, TRUE]
    if sort.width and 1 << sort.width <= _MOST_VALUES:
        return [Lit(value, sort) for value in range(1 << sort.width)]
    values: list[Expr] = []
    for variant in datatypes[sort] if sort.kind == "Data" and sort not in inside else ():
        fields = [_all_values(field, datatypes, inside | {sort}) for _, field in variant.fields]
        values += [construct(sort, variant.name, *parts) for parts in islice(product(*fields), _MOST_VALUES + 1)]
        if not all(fields) or len(values) > _MOST_VALUES:
            return []
    return values
