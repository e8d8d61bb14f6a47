"""This search finds equalities and congruences among the examples' outputs (Karr, 1976; Granger, 1991).

Sums of x, y and 1 obey f(1,1) = f(1,0) + f(0,1) - f(0,0), which Spacer does not find. Here each predicate starts
empty, and grows to the smallest lattice with each fact that a clause adds, until none adds any. The result is an
ordinary model of the Horn clauses without terms, and is checked as one.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from semgus2chc.backend.horn_file import write_horn
from semgus2chc.backend.symbols import Symbols
from semgus2chc.ir.build import all_of, equals, implies
from semgus2chc.ir.expr import Expr, Lit, Var
from semgus2chc.ir.horn import Atom, HornSystem, Predicate
from semgus2chc.ir.sorts import INT
from semgus2chc.passes.encoding import Encoding, Terms
from semgus2chc.record import record
from semgus_runtime.check.proofs.horn import clauses_of, proof_of
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Stopped, Why
from semgus_runtime.core.protocol import Proposals
from semgus_runtime.core.solvers.smt import Smt, SolverError
from semgus_runtime.core.spec.goals import Goal
from semgus_runtime.invariants.houdini import Guess, Houdini, incremental
from semgus_runtime.invariants.lattice import AffineLattice

_ERASED = Encoding(terms=Terms.NONE)


@record
class Karr:
    """It needs relations without masks. With `peeled`, those are what is left of a loop: its guard."""

    peeled: bool
    name: str = "horn, linear relations"

    def search(self, goal: Goal, budget: Budget) -> Proposals:
        system = clauses_of(goal.problem, _ERASED, peeled=self.peeled).result
        guesses = {
            predicate: [_LatticeGuess(constants)] for predicate, constants in _constant_arguments(system).items()
        }
        try:
            houdini = Houdini(guesses, incremental(Smt(system.datatypes, budget)), budget)
            if _refutes(houdini, system):
                yield proof_of(_ERASED, _definitions(houdini, system), peeled=self.peeled)
        except SolverError as error:
            yield Stopped(Why.TIMEOUT if budget.spent else Why.GAVE_UP, str(error))


def _constant_arguments(system: HornSystem) -> dict[Predicate, dict[int, Expr]]:
    """These arguments have one value in every call that the query leads to."""
    definitions = system.definitions()
    known: dict[Predicate, dict[int, Expr]] = {}
    pending = [system.query]
    for clause in pending:
        given: dict[Expr, Expr] = {}
        if clause.head:
            given = {clause.head.args[at]: value for at, value in known[clause.head.predicate].items()}
        for atom in clause.body:
            passed = {at: value for at, arg in enumerate(atom.args) if isinstance(value := given.get(arg, arg), Lit)}
            kept = {at: value for at, value in known.get(atom.predicate, passed).items() if passed.get(at) is value}
            if known.get(atom.predicate) != kept:
                known[atom.predicate] = dict(kept)
                pending += definitions[atom.predicate]
    return known


class _LatticeGuess:
    """The integer arguments lie in a lattice. The guess says nothing of a call that the query never makes."""

    def __init__(self, constants: Mapping[int, Expr]) -> None:
        self._constants, self._lattice = constants, AffineLattice()

    def claim(self, args: tuple[Expr, ...]) -> Expr:
        called = all_of(equals(args[at], value) for at, value in self._constants.items())
        return implies(called, self._lattice.has(self.probes(args)))

    def probes(self, args: tuple[Expr, ...]) -> Sequence[Expr]:
        return [arg for at, arg in enumerate(args) if arg.sort == INT and at not in self._constants]

    def weakened(self, values: Sequence[Expr] | None) -> Sequence[Guess]:
        if values is None:
            return []
        point = [value.value for value in values if isinstance(value, Lit)]
        if len(point) < len(values):
            return []
        self._lattice.add(point)
        return [self]


def _refutes(houdini: Houdini, system: HornSystem) -> bool:
    """Lattices only grow, so the search ends as soon as they allow the query."""
    asked = {atom.predicate for atom in system.query.body}
    for predicate in houdini.steps(reversed(system.clauses)):
        if predicate in asked and not houdini.excludes(system.query):
            return False
    return houdini.excludes(system.query)


def _definitions(houdini: Houdini, system: HornSystem) -> dict[str, str]:
    """Each predicate is defined in SMT-LIB, under its name in the file."""
    symbols, definitions = Symbols(system.datatypes), {}
    for clause, text in zip(system.clauses, write_horn(system).clauses, strict=False):
        if clause.head and text.head and (name := text.head.predicate) not in definitions:
            params = tuple(Var(f"x{at}", arg.sort) for at, arg in enumerate(clause.head.args))
            body = symbols.expr(all_of(houdini.facts(Atom(clause.head.predicate, (), params))))
            definitions[name] = f"(define-fun {name} {symbols.binders(params)} Bool {body})"
    return definitions
