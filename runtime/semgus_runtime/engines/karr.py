"""Linear equalities and congruences (Karr; Granger) between the examples' outputs, as a model of the erased clauses.

Sums of x, y and 1 obey f(1,1) = f(1,0) + f(0,1) - f(0,0), which Spacer does not find. Here each predicate starts
empty, and grows to the smallest lattice with each fact that a clause adds, until none adds any. The result is an
ordinary Horn model, and is checked as one.
"""

from __future__ import annotations

from semgus2chc.backend.horn_file import write_horn
from semgus2chc.backend.symbols import Symbols
from semgus2chc.ir.build import all_of, equals, implies, negate
from semgus2chc.ir.expr import Expr, Lit, Var
from semgus2chc.ir.horn import Atom, Clause, HornSystem, Predicate
from semgus2chc.ir.sorts import INT
from semgus2chc.passes.encoding import Encoding, Terms
from semgus2chc.record import record
from semgus_runtime.check.proofs.horn import clauses_of, proof_of
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Stopped, Why
from semgus_runtime.core.protocol import Proposals
from semgus_runtime.core.solvers.smt import Answer, Smt, SolverError
from semgus_runtime.core.spec.goals import Goal
from semgus_runtime.invariants.lattice import Lattice

_ERASED = Encoding(terms=Terms.NONE)


@record
class LinearRelations:
    """It needs relations without masks. With `peeled`, those are what is left of a loop: its guard."""

    peeled: bool
    name: str = "horn, linear relations"

    def search(self, goal: Goal, budget: Budget) -> Proposals:
        examples = goal.problem
        system = clauses_of(examples, _ERASED, peeled=self.peeled).result
        try:
            model = _Model(system, Smt(system.datatypes, budget))
            if model.refutes():
                yield proof_of(_ERASED, model.definitions(), peeled=self.peeled)
        except SolverError as error:
            yield Stopped(Why.TIMEOUT if budget.spent else Why.GAVE_UP, str(error))


def _constant_arguments(system: HornSystem) -> dict[Predicate, dict[int, Expr]]:
    """The arguments that have one value in every call that the query leads to."""
    definitions = system.definitions()
    known: dict[Predicate, dict[int, Expr]] = {}
    pending = [system.query]
    for clause in pending:
        given = (
            {clause.head.args[at]: value for at, value in known[clause.head.predicate].items()} if clause.head else {}
        )
        for atom in clause.body:
            passed = {at: value for at, arg in enumerate(atom.args) if isinstance(value := given.get(arg, arg), Lit)}
            kept = {at: value for at, value in known.get(atom.predicate, passed).items() if passed.get(at) is value}
            if known.get(atom.predicate) != kept:
                known[atom.predicate] = dict(kept)
                pending += definitions[atom.predicate]
    return known


class _Model:
    def __init__(self, system: HornSystem, smt: Smt) -> None:
        self._system, self._smt = system, smt
        self._constants = _constant_arguments(system)
        self._lattices = {predicate: Lattice() for predicate in self._constants}

    def refutes(self) -> bool:
        grew = True
        while grew:
            grew = False
            for clause in self._system.clauses[::-1]:
                assert clause.head
                while (point := self._new_fact(clause)) is not None:
                    self._lattices[clause.head.predicate].add(point)
                    grew = True
            if self._new_fact(self._system.query) is not None:
                return False
        return True

    def definitions(self) -> dict[str, str]:
        symbols, found = Symbols(self._system.datatypes), {}
        for clause, text in zip(self._system.clauses, write_horn(self._system).clauses, strict=False):
            if clause.head and text.head and (name := text.head.predicate) not in found:
                params = tuple(Var(f"x{at}", arg.sort) for at, arg in enumerate(clause.head.args))
                body = symbols.expr(self._holds(Atom(clause.head.predicate, (), params)))
                found[name] = f"(define-fun {name} {symbols.binders(params)} Bool {body})"
        return found

    def _point(self, atom: Atom) -> list[Expr]:
        constants = self._constants[atom.predicate]
        return [arg for at, arg in enumerate(atom.args) if arg.sort == INT and at not in constants]

    def _holds(self, atom: Atom) -> Expr:
        """Nothing is said of a call that the query never makes."""
        called = all_of(equals(atom.args[at], value) for at, value in self._constants[atom.predicate].items())
        return implies(called, self._lattices[atom.predicate].has(self._point(atom)))

    def _new_fact(self, clause: Clause) -> list[int] | None:
        """A point that the clause derives and the model lacks."""
        self._smt.push()
        self._smt.add(*clause.facts, *map(self._holds, clause.body))
        self._smt.add(*([negate(self._holds(clause.head))] if clause.head else []))
        answer = self._smt.check()
        if answer is Answer.UNKNOWN:
            raise SolverError("the solver answered unknown")
        values = self._smt.values(self._point(clause.head) if clause.head else []) if answer is Answer.SAT else None
        self._smt.pop()
        return None if values is None else [value.value for value in values if isinstance(value, Lit)]
