"""Constraints are read as Horn clauses whose unknown predicates are the targets, with no regard to the grammar.

A total relation with one Bool output is a predicate of its inputs. A call whose output is `true` stands for it here.
"""

from __future__ import annotations

from itertools import product
from math import prod

from semgus2chc.ir.build import conjuncts, equals, negate, substitute
from semgus2chc.ir.expr import TRUE, App, Call, Expr, Quantified, Var, calls_in, free_variables
from semgus2chc.ir.horn import Atom, Clause, Predicate
from semgus2chc.ir.logic import TooManyCases, negation_normal
from semgus2chc.ir.modes import Modes, modes_of
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.sorts import BOOL
from semgus2chc.passes.instantiate import universals
from semgus2chc.record import record

_MOST_CLAUSES = 200
"""One constraint may give so many. Its normal form can be exponential, and other engines do without it."""


@record
class Implication:
    """This is a clause of the constraint at `constraint`. With no head, its body and facts must not hold together."""

    constraint: int
    head: Call | None
    body: tuple[Call, ...]
    facts: tuple[Expr, ...]


class _NotHorn(Exception):
    """A constraint has no short form as Horn clauses."""


def clauses_of(problem: Problem, *, quantifiers: bool = False) -> list[Implication] | None:
    """The clauses say just what the constraints do. There are none unless each target is one predicate, and Horn.

    Only with `quantifiers` may their facts have any.
    """
    modes = modes_of(problem)
    uses = {(call.subject, call.relation) for call in calls_in(*problem.constraints)}
    if len(uses) != len(dict(uses)) or any(
        [output.sort for output in modes.outputs(name)] != [BOOL] for _, name in uses
    ):
        return None
    if not modes.total.issuperset(name for _, name in uses):
        return None
    implications = []
    try:
        for index, constraint in enumerate(problem.constraints):
            body = constraint.args[0] if universals(problem, index) else constraint
            disjunctions = _disjunctions(negation_normal(_over_predicates(body, modes)))
            implications += [_implication(index, literals) for literals in disjunctions]
    except (_NotHorn, TooManyCases):
        return None
    return implications if quantifiers or all(fact.pure for clause in implications for fact in clause.facts) else None


def predicate_of(problem: Problem, target: int) -> Predicate:
    return Predicate("sem", problem.targets[target].name)


def clause_of(problem: Problem, implication: Implication) -> Clause:
    def atom(call: Call) -> Atom:
        inputs = tuple(call.args[at] for at in modes_of(problem)[call.relation].inputs)
        return Atom(predicate_of(problem, call.subject), (), inputs)

    head = atom(implication.head) if implication.head else None
    return Clause(head, tuple(map(atom, implication.body)), implication.facts)


def _over_predicates(formula: Expr, modes: Modes) -> Expr:
    """The result lacks the existential variables that only name a result."""
    named: tuple[Var, ...] = ()
    if isinstance(formula, Quantified) and not formula.universal:
        named, formula = formula.bound, formula.body
    results: dict[Expr, Expr] = {}
    calls: dict[Expr, Expr] = {}
    for call in calls_in(formula):
        (at,) = modes[call.relation].outputs
        holds, output = Call(call.relation, call.subject, (*call.args[:at], TRUE, *call.args[at + 1 :])), call.args[at]
        if not all(arg.pure for arg in holds.args) or not set(named).isdisjoint(free_variables(holds)):
            raise _NotHorn
        if output in named and call in conjuncts(formula):
            results.setdefault(output, holds)
        calls[call] = equals(holds, output)
    formula = substitute(substitute(formula, calls), results)
    if not set(named).isdisjoint(free_variables(formula)):
        raise _NotHorn
    return formula


def _disjunctions(formula: Expr) -> list[tuple[Expr, ...]]:
    """The result is the conjunctive normal form, in which a part without calls is one literal."""
    if not calls_in(formula) or not (isinstance(formula, App) and formula.op in ("and", "or")):
        return [(formula,)]
    parts = [_disjunctions(arg) for arg in formula.args]
    if (sum if formula.op == "and" else prod)(map(len, parts)) > _MOST_CLAUSES:
        raise _NotHorn
    if formula.op == "and":
        return [disjunction for part in parts for disjunction in part]
    joined = (dict.fromkeys(literal for disjunction in choice for literal in disjunction) for choice in product(*parts))
    return [
        tuple(disjunction)
        for disjunction in joined
        if not any(negate(literal) in disjunction for literal in disjunction)
    ]


def _implication(constraint: int, literals: tuple[Expr, ...]) -> Implication:
    heads = [literal for literal in literals if isinstance(literal, Call)]
    body = [literal for literal in map(negate, literals) if isinstance(literal, Call)]
    facts = [negate(literal) for literal in literals if not calls_in(literal)]
    if len(heads) > 1 or len(heads) + len(body) + len(facts) < len(literals):
        raise _NotHorn
    return Implication(constraint, heads[0] if heads else None, tuple(body), tuple(facts))
