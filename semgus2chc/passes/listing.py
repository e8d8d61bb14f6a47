"""A term becomes its pre-order listing, and a term argument a span of it (the paper's §5.2).

    sem.E(first(a, b), x, r) <- sem.E(a, x, r)
    sem.E(from, to, x, r) <- (`first` is at from, and ends at p), sem.E(p, q, x, r), skip.E(q, to)

Every atom spans exactly one term, and a position has one reading, so the verdict is the same. That is why a child
that is not run must still be stepped over, which the paper's rules leave out.
"""

from __future__ import annotations

from dataclasses import replace
from typing import ClassVar

from semgus2chc.ir.build import construct
from semgus2chc.ir.expr import App, Expr, Fresh
from semgus2chc.ir.horn import Atom, Clause, HornSystem, Predicate
from semgus2chc.ir.shapes import rewritten_by_shape
from semgus2chc.ir.sorts import Sort, Variant
from semgus2chc.passes.base import Rewritten
from semgus2chc.passes.tapes import TAPES, Tape
from semgus2chc.record import record


@record
class Listing:
    """`tape` is a key of `TAPES`."""

    tape: str
    name: ClassVar[str] = "listing"

    def apply(self, system: HornSystem) -> Rewritten[HornSystem]:
        terms = {sort: variants for sort, variants in system.datatypes.items() if sort.kind == "Term"}
        fields = [field_sort for variants in terms.values() for variant in variants for _, field_sort in variant.fields]
        tape: Tape = TAPES[self.tape](
            tuple(dict.fromkeys(field_sort for field_sort in fields if field_sort.kind != "Term"))
        )
        tags = {
            (sort, made_by.name): (tag, len(terms[sort])) for sort in terms for tag, made_by in enumerate(terms[sort])
        }
        skips = [_skip(sort, variant) for sort in terms for variant in terms[sort]]
        support, datatypes = tape.support()
        clauses = rewritten_by_shape((*system.clauses, *skips), lambda clause: _listed(clause, tape, tags))
        values = {sort: variants for sort, variants in system.datatypes.items() if sort not in terms}
        query = _listed(system.query, tape, tags)
        return Rewritten(replace(system, clauses=(*clauses, *support), query=query, datatypes=values | dict(datatypes)))


def _skip(sort: Sort, variant: Variant) -> Clause:
    """Its body is empty because `_listed` steps over every child that has no atom."""
    fresh = Fresh()
    term = construct(sort, variant.name, *[fresh("child", field_sort) for _, field_sort in variant.fields])
    return Clause(Atom(Predicate("skip", sort.name), (term,)), origin=f"Listing: stepping over a term of {sort.name}")


def _listed(clause: Clause, tape: Tape, tags: dict[tuple[Sort, str], tuple[int, int]]) -> Clause:
    fresh = Fresh.avoiding(*clause.exprs)
    spans: dict[Expr, tuple[Expr, ...]] = {}
    added: list[Expr | Atom] = []
    for term in (term for atom in clause.atoms for term in atom.terms if term not in spans):
        stores = [fresh("listing", sort) for sort in tape.store_sorts]
        start, end = fresh("from", tape.position), fresh("to", tape.position)
        spans[term] = (*stores, start, end)
        if clause.head is None:
            added.append(tape.whole(start, end))
        elif isinstance(term, App):
            edges = [*(fresh("at", tape.position) for _ in term.args), end]
            added += tape.constructor(stores, start, edges[0], *tags[term.sort, term.indices[0]])
            for child, before, after in zip(term.args, edges, edges[1:], strict=False):
                if child.sort.kind != "Term":
                    added += tape.value(stores, before, after, child)
                    continue
                spans[child] = (*stores, before, after)
                if not any(child in atom.terms for atom in clause.body):
                    added.append(Atom(Predicate("skip", child.sort.name), spans[child]))
    atoms = [
        replace(atom, terms=tuple(position for term in atom.terms for position in spans[term])) for atom in clause.atoms
    ]
    head = atoms.pop(0) if clause.head else None
    body = (*atoms, *(goal for goal in added if isinstance(goal, Atom)))
    facts = (*(read for read in added if isinstance(read, Expr)), *clause.facts)
    return replace(clause, head=head, body=body, facts=facts)
