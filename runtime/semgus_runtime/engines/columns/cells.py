"""The facts about a nonterminal are the strongest, of a few kinds, that all the behaviours seen so far keep.

A *behaviour* has a value for each cell. The facts are equalities of outputs, lists of the values that an output takes,
and clauses of two literals over the Boolean cells and the bits of the outputs.
"""

from __future__ import annotations

from collections.abc import Container, Iterator, Sequence
from itertools import combinations, product
from typing import NamedTuple

from semgus2chc.ir.build import all_of, any_of, apply, equals, implies, negate
from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import FALSE, Expr, Lit, Var
from semgus2chc.ir.literals import literal
from semgus2chc.ir.sorts import BOOL, Datatypes, Sort, bitvec
from semgus2chc.ir.values import Value
from semgus_runtime.check.proofs.open_terms import Exprs
from semgus_runtime.core.semantics.interpreter import Values
from semgus_runtime.engines.columns.states import MOST_STATES

_MOST_BITS = 2_048
"""So many bits are compared, of the first outputs."""
_MOST_COMPARED = 160
"""Clauses are sought among so many different atoms, since their number is the square. Of more, only equalities are."""


class Cell(NamedTuple):
    """A cell has an `output` of a run, or says whether it has a result, or whether it has the one in `result`."""

    variable: Var
    relation: str
    inputs: Exprs
    output: Var | None = None
    result: Exprs | None = None


class _Atom(NamedTuple):
    """An atom is a Boolean cell, or one bit of a cell or of a reading."""

    formula: Expr
    cell: int
    bit: int


class CellFacts:
    """Each behaviour that is admitted makes the facts weaker, and they can get weaker only so often."""

    def __init__(self, cells: Sequence[Cell], datatypes: Datatypes) -> None:
        self.cells, self._datatypes = cells, datatypes
        self.variables = [cell.variable for cell in cells]
        self.behaviours: dict[Values, None] = {}
        self._outputs = [at for at, cell in enumerate(cells) if cell.variable.sort != BOOL]
        self._has_result = {cell[1:3]: at for at, cell in enumerate(cells) if not cell.output}
        self._atoms: list[_Atom] = []
        self._truths: list[int] = []
        """Bit n of each says whether its atom is true in the n-th behaviour."""
        self.compare(())

    def compare(self, readings: Sequence[Expr]) -> None:
        """The readings are expressions of the cells. Their bits become atoms too, as far as there is room."""
        self._read, self._atoms = Evaluator(self.variables, readings), list(_atoms([*self.variables, *readings]))
        self._truths, seen, self.behaviours = [0] * len(self._atoms), self.behaviours, {}
        for behaviour in seen:
            self.admit(behaviour)

    def admit(self, behaviour: Values) -> bool:
        """True means that the behaviour is new. This raises `NoValue` if a reading has none."""
        if behaviour in self.behaviours:
            return False
        mark, values = 1 << len(self.behaviours), behaviour + self._read(*behaviour)
        self.behaviours[behaviour] = None
        for at, (_, cell, bit) in enumerate(self._atoms):
            if values[cell] >> bit & 1:
                self._truths[at] |= mark
        return True

    def formula(self) -> Expr:
        """The formula is all the facts. Clauses that share a literal are written as one, which is far shorter."""
        among = {*self._outputs, *(atom.cell for atom in self._atoms)}
        by_literal: dict[Expr, list[Expr]] = {}
        for one, other in self._clauses(among):
            by_literal.setdefault(one, []).append(other)
        return all_of([*self._plain(among), *(any_of((one, all_of(others))) for one, others in by_literal.items())])

    def facts(self, among: Container[int]) -> list[Expr]:
        """These facts about some of the cells follow from the formula."""
        return [*self._plain(among), *map(any_of, self._clauses(among))]

    def _plain(self, among: Container[int]) -> list[Expr]:
        if not self.behaviours:
            return [FALSE]
        return [*self._of_outputs([at for at in self._outputs if at in among]), *self._of_atoms(among)]

    def _of_outputs(self, positions: Sequence[int]) -> Iterator[Expr]:
        firsts: dict[tuple[Sort, tuple[Value, ...]], Var] = {}
        for at in positions:
            cell, has_result = self.cells[at], self._has_result[self.cells[at][1:3]]
            variable, values = cell.variable, tuple(behaviour[at] for behaviour in self.behaviours)
            if (first := firsts.setdefault((variable.sort, values), variable)) is not variable:
                yield equals(variable, first)
            results = dict.fromkeys(behaviour[at] for behaviour in self.behaviours if behaviour[has_result])
            if len(results) <= MOST_STATES:
                options = [equals(variable, literal(result, variable.sort, self._datatypes)) for result in results]
                yield implies(self.cells[has_result].variable, any_of(options))

    def _of_atoms(self, among: Container[int]) -> Iterator[Expr]:
        always = (1 << len(self.behaviours)) - 1
        firsts: dict[int, Expr] = {}
        for (atom, cell, _), truths in zip(self._atoms, self._truths, strict=True):
            if cell not in among:
                continue
            if truths in (0, always):
                yield atom if truths else negate(atom)
            elif (first := firsts.setdefault(truths, atom)) is not atom:
                yield equals(atom, first)

    def _clauses(self, among: Container[int]) -> Iterator[tuple[Expr, Expr]]:
        """Of atoms that are equal, only the first is compared with others."""
        if len(set(self._truths)) > _MOST_COMPARED:
            return
        always = (1 << len(self.behaviours)) - 1
        firsts: dict[int, Expr] = {}
        for (atom, cell, _), truths in zip(self._atoms, self._truths, strict=True):
            if cell in among and truths not in (0, always):
                firsts.setdefault(truths, atom)
        literals = [((truths, atom), (always ^ truths, negate(atom))) for truths, atom in firsts.items()]
        for pair in combinations(literals, 2):
            for (truths, one), (other_truths, other) in product(*pair):
                if truths | other_truths == always:
                    yield one, other


def _atoms(values: Sequence[Expr]) -> Iterator[_Atom]:
    room = _MOST_BITS
    for at, value in enumerate(values):
        if value.sort == BOOL:
            yield _Atom(value, at, 0)
        elif value.sort.kind == "BitVec" and (room := room - value.sort.width) >= 0:
            for bit in range(value.sort.width):
                yield _Atom(equals(apply("extract", value, indices=(bit, bit)), Lit(1, bitvec(1))), at, bit)
