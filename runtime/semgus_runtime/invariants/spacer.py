"""Handing inductive lemmas to Spacer as a start, for the disjunctive ones that a hull cannot say.

Its predicates are over the numbers of a view, so Spacer reasons about sizes and sums, which it does not know itself.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

from semgus2chc.backend.horn_file import write_horn
from semgus2chc.backend.symbols import Symbols
from semgus2chc.frontend.reader import read
from semgus2chc.frontend.source import Source
from semgus2chc.ir import horn
from semgus2chc.ir.build import equals, implies
from semgus2chc.ir.expr import FALSE, App, Expr, Var, postorder
from semgus2chc.ir.operators import OPERATORS
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.solvers.horn import HornSolver
from semgus_runtime.core.solvers.values import ValueReader
from semgus_runtime.invariants.contexts import Atom, Lanes
from semgus_runtime.invariants.induction import Induction, Predicate


def strengthened(induction: Induction, lanes: Lanes, conditions: Sequence[Expr], budget: Budget) -> bool:
    """Whether Spacer found lemmas that refute. They are added to the predicates. Raises `SolverError`."""
    numbers: dict[Predicate, horn.Predicate] = {}

    def atom(own: Atom) -> horn.Atom:
        predicate = induction.predicate(*own[:2])
        return horn.Atom(
            numbers.setdefault(predicate, horn.Predicate("run", str(len(numbers)))), (), induction.point(own)
        )

    def clause(head: Atom | None, body: Sequence[Atom | Expr]) -> horn.Clause:
        atoms = [own for own in body if isinstance(own, Atom)]
        facts = [own for own in body if isinstance(own, Expr)] + induction.unfoldings(body, head)
        facts += [fact for own in atoms for fact in induction.predicate(*own[:2]).hull.facts(induction.point(own))]
        return _without_measures(horn.Clause(head and atom(head), tuple(map(atom, atoms)), tuple(facts)))

    clauses = tuple(clause(*own) for own in induction.contexts.clauses(lanes))
    query, datatypes = clause(None, [induction.contexts.root(lanes), *conditions]), induction.problem.datatypes
    file = write_horn(horn.HornSystem(clauses, query, datatypes))
    answer = HornSolver().solve(file, budget)
    if answer is None or answer.model is None:
        return False
    names = {
        own.head.predicate: text.head.predicate
        for own, text in zip(clauses, file.clauses, strict=False)
        if own.head and text.head
    }
    for predicate, number in numbers.items():
        text = answer.model.get(names.get(number, ""))
        reader = ValueReader(Symbols(datatypes))
        predicate.added = [reader.body(read(Source("<z3>", text))[0], predicate.coordinates) if text else FALSE]
    return True


def _without_measures(clause: horn.Clause) -> horn.Clause:
    """Each application becomes a variable (Ackermann's reduction), since Horn clauses have no unknown functions."""
    applied = [own for own in postorder(clause.exprs) if isinstance(own, App) and own.op not in OPERATORS]
    same = [implies(equals(*a.args, *b.args), equals(a, b)) for a, b in combinations(applied, 2) if a.op == b.op]
    names: dict[Expr, Expr] = {own: Var(f"measured|{at}", own.sort) for at, own in enumerate(applied)}
    return replace(clause, facts=(*clause.facts, *same)).substituted(names)
