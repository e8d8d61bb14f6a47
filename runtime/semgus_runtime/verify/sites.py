"""A site is a predicate that needs facts, with what a source of guesses may know of it: its terms and its states."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from functools import cached_property

from semgus2chc.ir.build import all_of, any_of, apply, equals, negate, substitute, substitute_all
from semgus2chc.ir.expr import App, Call, Expr, Fresh, Lit, Var, free_variables, postorder
from semgus2chc.ir.horn import Predicate
from semgus2chc.ir.sorts import BOOL, INT
from semgus_runtime.check.program.conditions import Conditions
from semgus_runtime.check.program.records import is_constant_index
from semgus_runtime.check.program.specialise import INVARIANT, SUMMARY, Loop
from semgus_runtime.verify.tables import Interpretation, StateTable
from semgus_runtime.verify.traces import LoopTracer

_CONNECTIVES = ("and", "or", "not", "ite")
_MOST_TESTS = 6
"""Each test of a loop is a case in which every guess may be tried again."""


def predicate_of(relation: str, position: int) -> Predicate:
    """Name the invariant or the summary of the loop at `position`."""
    return Predicate("run" if relation == INVARIANT else "sem", str(position))


class Site:
    """A site is the invariant of `loop`, or its summary. A guess is a formula over the variables of `scope`.

    A *place* is a parameter, a field of a record in it, or a cell at a constant index.
    """

    def __init__(
        self, conditions: Conditions, tracer: LoopTracer, meanings: Interpretation, loop: Loop, *, is_summary: bool
    ) -> None:
        self.conditions, self.tracer, self.loop, self.is_summary = conditions, tracer, loop, is_summary
        self.predicate = predicate_of(SUMMARY if is_summary else INVARIANT, loop.position)
        outputs, trace = loop.outputs if is_summary else (), tracer.traces[loop]
        self.parameters = (*loop.parameters, *loop.entries, *outputs)
        """These are the parameters of the predicate."""
        self.scope = (*self.parameters, *conditions.shared)
        self.columns = (*loop.parameters, *loop.entries, *trace.constants, *outputs)
        self.table = StateTable.of_rows(self.columns, trace.results if is_summary else trace.states, meanings)
        """It has the states that the runs met."""

    @cached_property
    def unknowns(self) -> list[Expr]:
        """These are the places that a fact should be about: those that change, or the outputs for a summary."""
        if self.is_summary:
            return [place for output in self.loop.outputs for place in self._places(output)]
        return list(self.loop.changing.values())

    @cached_property
    def givens(self) -> list[Expr]:
        """These are the terms in which facts describe the unknowns. None is known to be a constant."""
        loop, changing = self.loop, list(self.loop.changing.values())
        places = [place for parameter in loop.parameters for place in self._places(parameter)]
        read = [place for place in places if place not in changing and self.actual(place) in self.nodes]
        terms = [*read, *(changing if self.is_summary else map(self.on_entry, changing))]
        by_value = {self.actual(term): term for term in reversed(terms)}
        return [term for value, term in reversed(by_value.items()) if not isinstance(value, Lit)]

    @cached_property
    def nodes(self) -> dict[Expr, None]:
        """A round computes these expressions, which are over the variables of the obligations."""
        return dict.fromkeys(postorder(_computed(self.conditions, self.loop)))

    @cached_property
    def tests(self) -> list[Expr]:
        """These are the plain conditions on which a round branches, as far as they are about its first state."""
        guards = postorder([*(step.guard for step in self.loop.steps), *(n.args[0] for n in self.nodes if _is_ite(n))])
        atoms = [node for node in guards if node.sort == BOOL and node.pure and not isinstance(node, Lit)]
        plain = [atom for atom in atoms if not (isinstance(atom, App) and atom.op in _CONNECTIVES)]
        return list(dict.fromkeys(filter(None, map(self.formal, plain))))[:_MOST_TESTS]

    @cached_property
    def is_first_round(self) -> Expr:
        return all_of(equals(place, self.on_entry(place)) for place in self.loop.changing.values())

    def with_unknowns(self, terms: Sequence[Expr]) -> Site:
        """Return the same site with further unknowns, whose values on entry are given."""
        wider = copy(self)
        wider.unknowns = [*self.unknowns, *terms]
        wider.givens = [*self.givens, *map(self.on_entry, terms)]
        return wider

    def on_entry(self, term: Expr) -> Expr:
        return substitute(term, dict(zip(self.loop.parameters, self.loop.entries, strict=True)))

    def actual(self, term: Expr) -> Expr:
        """Return what a term over the scope stands for in the obligations of a round."""
        loop = self.loop
        values = dict(zip((*loop.parameters, *loop.entries), (*loop.state, *loop.entry), strict=True))
        return self.conditions.records.folded([substitute(term, values)])[0]

    def formal(self, expr: Expr) -> Expr | None:
        """Return an expression of the obligations as one over the scope, if that can be done."""
        term = substitute(expr, self._formals)
        return term if self.is_in_scope(term) else None

    def is_in_scope(self, term: Expr) -> bool:
        return set(self.scope).issuperset(free_variables(term))

    def fresh(self) -> Fresh:
        """Return a maker of bound variables, whose names are none of the scope's."""
        return Fresh(self.scope)

    def borne_out(self, guesses: Iterable[Expr], exceptions: Iterable[Expr] = ()) -> Iterator[Expr]:
        """Yield the guesses that the states bear out. Another is weakened by the first exception that saves it."""
        excuses = [excuse for excuse in exceptions if False in self.table.column(excuse)]
        for guess in guesses:
            if not isinstance(guess, Lit):
                options = (guess, *(any_of((excuse, guess)) for excuse in excuses))
                if (option := next(filter(self.table.holds, options), None)) is not None:
                    yield option

    @cached_property
    def cases(self) -> list[Expr]:
        """These are the tests and the flags, each also negated."""
        flags = [place for place in (*self.unknowns, *self.givens) if place.sort == BOOL]
        return [case for test in dict.fromkeys([*flags, *self.tests]) for case in (test, negate(test))]

    @cached_property
    def _formals(self) -> dict[Expr, Expr]:
        places = [place for parameter in self.loop.parameters for place in self._places(parameter)]
        pairs = zip(map(self.actual, places), places, strict=True)
        return {value: place for value, place in pairs if free_variables(value)}

    def _places(self, whole: Expr) -> list[Expr]:
        records = self.conditions.records
        if records.variant(whole):
            return [place for inner in records.fields(whole) for place in self._places(inner)]
        if whole.sort.kind != "Array":
            return [whole]
        accesses = [node for node in self.nodes if isinstance(node, App) and node.op in ("select", "store")]
        indices = dict.fromkeys(access.args[1] for access in accesses if access.args[0].sort == whole.sort)
        written = [place for place in self.loop.changing.values() if place.args[:1] == (whole,)]
        if (indices or written) and all(map(is_constant_index, indices)):
            return list(dict.fromkeys([*written, *(records.cell(whole, index) for index in indices)]))
        return [whole]


def numbers(terms: Iterable[Expr]) -> list[Expr]:
    """Return the integers among the terms, and the lengths of the strings and sequences."""
    lengths = {"String": "str.len", "Seq": "seq.len"}
    return [
        term if term.sort == INT else apply(lengths[term.sort.kind], term)
        for term in terms
        if term.sort == INT or term.sort.kind in lengths
    ]


def _is_ite(node: Expr) -> bool:
    return isinstance(node, App) and node.op == "ite"


def _computed(conditions: Conditions, loop: Loop) -> Iterator[Expr]:
    """Yield what a round works out, and not what it only hands on."""
    for step in loop.steps:
        yield from (node for node in postorder([step.guard], _Atoms()) if node.pure)
        values: dict[Var, Expr] = dict(zip(step.loop.parameters, step.inputs, strict=True))
        yield from conditions.records.folded(substitute_all(step.loop.changing.values(), values))
        if not step.again:
            yield from _computed(conditions, step.loop)
    if not loop.is_tail:
        yield from loop.ending.outputs


class _Atoms:
    """It holds the applications of predicates, whose arguments are the whole state."""

    def __contains__(self, node: object) -> bool:
        return isinstance(node, Call)
