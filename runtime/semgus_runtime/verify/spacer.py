"""This module asks Spacer (Komuravelli, Gurfinkel and Chaki, CAV 2014) for the facts that no source guessed.

Its predicates are over the places that matter, and its clauses assume the facts that are known already.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from semgus2chc.backend.horn_file import write_horn
from semgus2chc.backend.symbols import Symbols
from semgus2chc.frontend.reader import read
from semgus2chc.frontend.source import Source
from semgus2chc.ir.build import all_of, conjuncts, substitute, substitute_all
from semgus2chc.ir.expr import Expr, Var
from semgus2chc.ir.horn import Atom, Clause, HornSystem, Predicate
from semgus_runtime.check.program.quantifiers import opened
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.solvers.horn import HornSolver
from semgus_runtime.core.solvers.values import ValueReader
from semgus_runtime.verify.sites import Site

_FAILURE = Atom(Predicate("either", "failure"), ())


def spacer_facts(
    sites: Mapping[Predicate, Site], clauses: Sequence[Clause], budget: Budget
) -> dict[Predicate, list[Expr]] | None:
    """Return facts with which no clause without a head applies, on the solver's word. This raises `SolverError`."""
    conditions = next(iter(sites.values())).conditions
    datatypes = conditions.problem.datatypes
    terms = {predicate: [*site.unknowns, *site.givens] for predicate, site in sites.items()}

    def narrow(atom: Atom) -> Atom:
        values = dict(zip(sites[atom.predicate].parameters, atom.args, strict=True))
        return Atom(atom.predicate, (), conditions.records.folded(substitute_all(terms[atom.predicate], values)))

    def plain(clause: Clause) -> Clause:
        _, facts = opened(all_of(conditions.records.folded(clause.facts)), conditions.unfolder.variable)
        head = narrow(clause.head) if clause.head else _FAILURE
        return Clause(head, tuple(map(narrow, clause.body)), tuple([fact for fact in facts if fact.pure]))

    written = tuple(map(plain, clauses))
    file = write_horn(HornSystem(written, Clause(None, (_FAILURE,)), datatypes))
    answer = HornSolver().solve(file, budget)
    if answer is None or answer.model is None:
        return None
    reader, facts = ValueReader(Symbols(datatypes)), {}
    for clause, text in zip(written, file.clauses, strict=False):
        if clause.head and text.head and clause.head.predicate in sites:
            predicate = clause.head.predicate
            definition = answer.model.get(text.head.predicate) or file.constant(text.head.predicate, "false")
            arguments = [Var(f"argument|{at}", term.sort) for at, term in enumerate(terms[predicate])]
            body = reader.body(read(Source("<z3>", definition))[0], arguments)
            facts[predicate] = conjuncts(substitute(body, dict(zip(arguments, terms[predicate], strict=True))))
    return facts
