"""This module writes obligations as plain Horn clauses, with one for each path through the loops of a premise."""

from __future__ import annotations

from collections.abc import Iterator

from semgus2chc.ir.build import any_of, negate
from semgus2chc.ir.expr import FALSE, App, Call, Expr, postorder
from semgus2chc.ir.horn import Atom
from semgus_runtime.core.semantics.symbolic import TooLarge
from semgus_runtime.verify.sites import predicate_of

_MOST_PATHS = 256
"""Each loop under a branch doubles them."""


def atom_of(call: Call) -> Atom:
    return Atom(predicate_of(call.relation, call.subject), (), call.args)


def paths(premise: Expr) -> Iterator[tuple[list[Call], list[Expr]]]:
    """Yield the predicates and the other facts of each way in which the premise can hold. This raises `TooLarge`."""
    with_call: set[Expr] = set()
    for node in postorder([premise]):
        if isinstance(node, Call) or not with_call.isdisjoint(node.args):
            with_call.add(node)
    cases: list[tuple[list[Call], list[Expr], list[Expr]]] = [([], [], [premise])]
    for calls, facts, pending in cases:
        if len(cases) > _MOST_PATHS:
            raise TooLarge
        while pending:
            match pending.pop():
                case Call() as call:
                    calls.append(call)
                case fact if fact not in with_call:
                    facts.append(fact)
                case App("and", parts):
                    pending += parts
                case App("ite", (test, then, otherwise)):
                    cases.append((list(calls), [*facts, test], [*pending, then]))
                    cases.append((list(calls), [*facts, negate(test)], [*pending, otherwise]))
                    break
                case App("or", options):
                    plain = any_of(option for option in options if option not in with_call)
                    ways = [plain, *(option for option in options if option in with_call)]
                    cases += [(list(calls), list(facts), [*pending, way]) for way in ways if way is not FALSE]
                    break
        else:
            yield list(dict.fromkeys(calls)), list(dict.fromkeys(facts))
