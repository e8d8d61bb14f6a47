"""Spacer starts from the inductive lemmas, and looks for the disjunctive ones that a hull cannot say.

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
from semgus2chc.ir.build import equals, implies
from semgus2chc.ir.expr import DEFINED, FALSE, App, Expr, Var, postorder
from semgus2chc.ir.horn import Clause, HornSystem
from semgus2chc.ir.operators import OPERATORS
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.solvers.horn import HornSolver
from semgus_runtime.core.solvers.values import ValueReader
from semgus_runtime.engines.grammar_invariants.contexts import Lanes
from semgus_runtime.engines.grammar_invariants.induction import Induction


def strengthened(induction: Induction, lanes: Lanes, conditions: Sequence[Expr], budget: Budget) -> bool:
    """The result says whether Spacer found lemmas that refute, which the guesses take. This raises `SolverError`."""

    def with_lemmas(clause: Clause) -> Clause:
        lemmas = [fact for atom in clause.body for fact in induction.guesses[atom.predicate].hull.facts(atom.args)]
        return _without_measures(replace(clause, facts=(*clause.facts, *induction.unfoldings(clause), *lemmas)))

    clauses = tuple(map(with_lemmas, induction.clauses(lanes)))
    query, datatypes = with_lemmas(induction.query([lanes], conditions)), induction.problem.datatypes
    file = write_horn(HornSystem(clauses, query, datatypes))
    answer = HornSolver().solve(file, budget)
    if answer is None or answer.model is None:
        return False
    names = {
        clause.head.predicate: text.head.predicate
        for clause, text in zip(clauses, file.clauses, strict=False)
        if clause.head and text.head
    }
    for predicate in dict.fromkeys(atom.predicate for clause in (*clauses, query) for atom in clause.atoms):
        guess, definition = induction.guesses[predicate], answer.model.get(names.get(predicate, ""))
        reader = ValueReader(Symbols(datatypes))
        guess.added = [reader.body(read(Source("<z3>", definition))[0], guess.coordinates) if definition else FALSE]
    return True


def _without_measures(clause: Clause) -> Clause:
    """Each application becomes a variable (Ackermann's reduction), since Horn clauses have no unknown functions."""
    known = {DEFINED, *OPERATORS}
    applied = [node for node in postorder(clause.exprs) if isinstance(node, App) and node.op not in known]
    congruent = [
        implies(equals(*one.args, *other.args), equals(one, other))
        for one, other in combinations(applied, 2)
        if one.op == other.op
    ]
    names: dict[Expr, Expr] = {node: Var(f"measured|{at}", node.sort) for at, node in enumerate(applied)}
    return replace(clause, facts=(*clause.facts, *congruent)).substituted(names)
