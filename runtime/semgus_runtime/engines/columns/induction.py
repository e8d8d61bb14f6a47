"""Houdini weakens the facts about each nonterminal's cells until every production keeps them.

A counterexample costs a query. So each one is also put through the productions, at random, to give many more for free.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property, partial
from itertools import islice
from typing import Any

from semgus2chc.backend.symbols import Symbols
from semgus2chc.ir.build import all_of, equals, substitute, substitute_all
from semgus2chc.ir.evaluate import Evaluator, evaluate
from semgus2chc.ir.expr import TRUE, Expr, Var, free_variables, postorder
from semgus2chc.ir.horn import Atom, Clause, Predicate
from semgus2chc.ir.literals import literal
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.samples import has_values
from semgus2chc.ir.values import NoValue
from semgus_runtime.check.proofs import columns as proof
from semgus_runtime.check.proofs.open_terms import OpenTerm
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Proof
from semgus_runtime.core.semantics.interpreter import Values
from semgus_runtime.core.solvers.smt import Smt
from semgus_runtime.engines.columns.cells import Cell, CellFacts
from semgus_runtime.engines.columns.reach import Reach
from semgus_runtime.invariants.houdini import Guess, Houdini, Reply, ask_and_retract
from semgus_runtime.invariants.random_terms import RandomTerms

_PATIENCE, _MOST_TRIES = 40, 150
"""Random productions are applied until so many in a row give nothing new, or so many have been tried."""
_FIRST_ROUNDS = 3
"""Each nonterminal is sampled so often before the first query, since one is made of the others."""
_LARGEST_PART = 40
"""The behaviour of a larger term is not built on, since its numbers and texts may be huge."""
_COUNTEREXAMPLE_SIZE = 9
"""A counterexample has no term, and counts as one of a middling size."""
_MOST_READ_COLUMNS, _MOST_SIBLINGS = 2, 64
"""A nonterminal with so few columns gets readings, beside so many behaviours. They multiply the size of its claim."""
_BIT_BY_BIT = "(then simplify bit-blast simplify solve-eqs simplify aig sat)"
"""Bits that are known to be equal become one. Then the circuits of a symmetry are the same, and need no search."""


class _Case:
    """A case is a production over holes. `cells` are those of its term, and `holes` has those of each hole."""

    def __init__(self, reach: Reach, nonterminal: str, term: OpenTerm) -> None:
        self.cells = reach.cells(term.root, nonterminal)[0]
        self.holes = [(name, reach.cells(hole, name)[0]) for hole, name in term.holes.items() if name in reach.columns]
        self.given = [cell for _, cells in self.holes for cell in cells]

    @cached_property
    def unknowns(self) -> list[Var]:
        """These are the constants, and what holes do outside their columns."""
        given = set(self.given)
        return [variable for variable in free_variables(*self.cells) if variable not in given]

    @cached_property
    def evaluator(self) -> Evaluator:
        """A cell of a hole that is no variable is simply true, and gets a slot that nothing reads."""
        slots = [cell if isinstance(cell, Var) else Var(f"slot|{at}", cell.sort) for at, cell in enumerate(self.given)]
        return Evaluator([*slots, *self.unknowns], self.cells)


class _CellsGuess:
    """The guess is all the facts of a nonterminal. `admit` takes the behaviour in a counterexample."""

    def __init__(self, facts: CellFacts, admit: Callable[[Values], bool]) -> None:
        self._facts, self._admit = facts, admit
        self._formula = facts.formula()
        self._claims: dict[tuple[Expr, ...], Expr] = {}

    def claim(self, args: tuple[Expr, ...]) -> Expr:
        if args not in self._claims:
            self._claims[args] = substitute(self._formula, dict(zip(self._facts.variables, args, strict=True)))
        return self._claims[args]

    def probes(self, args: tuple[Expr, ...]) -> Sequence[Expr]:
        return args

    def weakened(self, values: Sequence[Expr] | None) -> Sequence[Guess]:
        if values is None or not self._admit(tuple(map(evaluate, values))):
            return []
        return [_CellsGuess(self._facts, self._admit)]


class ColumnInduction:
    """Its methods may raise `SolverError`, `Undecided` and `NoValue`."""

    def __init__(self, examples: Problem, reach: Reach, budget: Budget) -> None:
        self._examples, self.reach, self._budget = examples, reach, budget
        self.facts = {name: CellFacts(self._cells(name), examples.datatypes) for name in reach.columns}
        self._cases = {name: [_Case(reach, name, term) for term in terms] for name, terms in reach.cases.items()}
        self._predicates = {name: Predicate("run", name) for name in reach.columns}
        self._random = RandomTerms(examples)
        self._parts: dict[str, dict[int, list[Values]]] = {name: {} for name in reach.columns}
        """These are behaviours to build on, by the size of their terms."""
        for name in [*reversed(reach.columns)] * _FIRST_ROUNDS:
            self._sample(name)
        for name, facts in self.facts.items():
            if len(reach.columns[name]) <= _MOST_READ_COLUMNS:
                facts.compare(list(dict.fromkeys(self._readings(name))))
        guesses = {
            self._predicates[name]: [_CellsGuess(facts, partial(self._admit_counterexample, name))]
            for name, facts in self.facts.items()
        }
        self._houdini = Houdini(guesses, self._ask, budget)
        self._loaded: tuple[Clause, Smt] | None = None

    def _cells(self, nonterminal: str) -> list[Cell]:
        columns, modes = self.reach.columns[nonterminal], modes_of(self._examples)
        variables, cells = iter(proof.cell_variables(self.reach, self._examples, columns)), []
        for (relation, inputs), listed in columns.items():
            if self.reach.is_function(relation):
                cells += [
                    Cell(next(variables), relation, inputs, output) for output in (None, *modes.outputs(relation))
                ]
            else:
                cells += [Cell(next(variables), relation, inputs, result=result) for result in listed]
        return cells

    def _readings(self, name: str) -> Iterator[Expr]:
        """A reading is a word that another nonterminal makes of this one's cells, beside a sampled sibling.

        What matters about a matrix may not be its bits, but what it does to each set that can meet it.
        """
        for case in (case for parent, cases in self._cases.items() if parent != name for case in cases):
            holes = dict(case.holes)
            if name in holes and len(case.holes) == len(holes) == 2 and not case.unknowns:
                renamed: dict[Expr, Expr] = dict(zip(holes.pop(name), self.facts[name].variables, strict=True))
                ((sibling, cells),) = holes.items()
                for behaviour in islice(self.facts[sibling].behaviours, _MOST_SIBLINGS):
                    for cell, value in zip(cells, behaviour, strict=True):
                        renamed[cell] = literal(value, cell.sort, self._examples.datatypes)
                    renamed.pop(TRUE, None)
                    yield from (cell for cell in substitute_all(case.cells, renamed) if cell.sort.kind == "BitVec")

    def steps(self) -> Iterator[Predicate]:
        """This yields after each weakening. Once it ends, the facts are inductive."""
        clauses = [self._clause(name, case) for name in reversed(self._cases) for case in self._cases[name]]
        return self._houdini.steps(sorted(clauses, key=lambda clause: len(clause.body)))

    def claim(self, nonterminal: str, cells: Sequence[Expr]) -> Expr:
        return all_of(self._houdini.facts(Atom(self._predicates[nonterminal], (), tuple(cells))))

    def _clause(self, name: str, case: _Case) -> Clause:
        head = tuple(self.facts[name].variables)
        body = tuple(Atom(self._predicates[child], (), tuple(cells)) for child, cells in case.holes)
        return Clause(Atom(self._predicates[name], (), head), body, tuple(map(equals, head, case.cells)))

    def _ask(self, clause: Clause, formulas: Sequence[Expr], probes: Sequence[Expr]) -> Reply:
        """A clause is asked many times in a row, so the solver keeps its facts."""
        if self._loaded is None or self._loaded[0] is not clause:
            smt = self._loaded[1] if self._loaded else Smt(self._examples.datatypes, self._budget)
            if self._loaded:
                smt.pop()
            smt.push()
            smt.add(all_of(clause.facts))
            kinds = {node.sort.kind for node in postorder(clause.facts)}
            smt.tactic = _BIT_BY_BIT if kinds == {"Bool", "BitVec"} else None
            self._loaded = clause, smt
        kept = set(clause.facts)
        return ask_and_retract(self._loaded[1], [formula for formula in formulas if formula not in kept], probes)

    def _admit_counterexample(self, name: str, behaviour: Values) -> bool:
        is_leaf = self._loaded is not None and not self._loaded[0].body
        is_new = self._admit(name, behaviour, 1 if is_leaf else _COUNTEREXAMPLE_SIZE)
        self._sample(name)
        return is_new

    def _admit(self, name: str, behaviour: Values, size: int) -> bool:
        if (is_new := self.facts[name].admit(behaviour)) and size <= _LARGEST_PART and any(behaviour):
            self._parts[name].setdefault(size, []).append(behaviour)
        return is_new

    def _sample(self, name: str) -> None:
        datatypes, last_new = self._examples.datatypes, 0
        cases = [case for case in self._cases[name] if all(has_values(one.sort, datatypes) for one in case.unknowns)]
        for turn in range(_MOST_TRIES) if cases else ():
            if turn > last_new + _PATIENCE + len(cases) or self._budget.spent:
                return
            case = cases[turn % len(cases)]
            if all(self._parts[child] for child, _ in case.holes):
                children = [self._part(child) for child, _ in case.holes]
                values = [value for behaviour, _ in children for value in behaviour]
                values += [self._random.value(unknown.sort) for unknown in case.unknowns]
                with suppress(NoValue):
                    if self._admit(name, case.evaluator(*values), 1 + sum(size for _, size in children)):
                        last_new = turn

    def _part(self, name: str) -> tuple[Values, int]:
        """Each size is as likely as any other, so the few leaves are often taken."""
        chance, by_size = self._random.chance, self._parts[name]
        size = chance.choice(list(by_size))
        return chance.choice(by_size[size]), size

    def proof(self, depth: int) -> Proof:
        symbols, modes = Symbols(self._examples.datatypes), modes_of(self._examples)
        claims: list[dict[str, Any]] = []
        for name, columns in self.reach.columns.items():
            written = [
                [relation, list(map(symbols.expr, inputs)), [list(map(symbols.expr, result)) for result in listed]]
                for (relation, inputs), listed in columns.items()
            ]
            symbols.forget_variables()
            holds = self.claim(name, self.facts[name].variables)
            claims.append({"nonterminal": name, "columns": written, "holds": symbols.expr(holds)})
        inputs = {relation: list(modes[relation].inputs) for relation in self._examples.relations}
        states = [[*key, list(map(symbols.expr, values))] for key, values in self.reach.states.items() if values]
        return Proof(proof.KIND, {"inputs": inputs, "depth": depth, "states": states, "claims": claims})
