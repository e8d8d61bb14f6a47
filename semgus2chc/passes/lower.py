"""From a problem to Horn clauses, with terms as datatypes (the paper's §2.2 and §5.1).

    N ::= (+ A B)                                  syn.N(+(a, b)) <- syn.A(a), syn.B(b)
    (+ a b): (E a x u), (E b x v), r = u + v       sem.E(+(a, b), x, r) <- sem.E(a, x, u), sem.E(b, x, v), r = u + v
    (constraint (E f 1 2))                         false <- syn.N(f), sem.E(f, 1, 2)

The least model of the clauses is the grammar and the semantics, so the verdict is the same, unless a clause may
read a value that SMT-LIB leaves open: see `unspecified`.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import ClassVar

from semgus2chc.ir.build import conjuncts, construct
from semgus2chc.ir.expr import SELF, Call, Expr, Fresh, Lit, Var, calls_in, free_variables
from semgus2chc.ir.horn import Atom, Child, Clause, HornSystem, Predicate, Recipe
from semgus2chc.ir.problem import Constructor, Problem, Production, Rule, Slot
from semgus2chc.ir.smtlib import scalar
from semgus2chc.ir.sorts import Variant
from semgus2chc.ir.term_text import applied
from semgus2chc.passes.base import Precision, Rewritten
from semgus2chc.passes.query import goals_of
from semgus2chc.passes.unspecified import may_read_unspecified
from semgus2chc.record import record


@record
class Lower:
    name: ClassVar[str] = "lower"

    def apply(self, problem: Problem) -> Rewritten[HornSystem]:
        syntax = [
            _syntax(name, production) for name, rows in problem.grammar.items() for production in rows.productions
        ]
        semantics = [_semantics(problem, rule, origin) for rule, origin in _with_origins(problem)]
        query = _Query(problem)
        terms = {
            sort: tuple(
                Variant(constructor.name, tuple(("", child) for child in constructor.children))
                for constructor in constructors
            )
            for sort, constructors in problem.term_types.items()
        }
        system = HornSystem((*syntax, *semantics, *query.choices), query.clause, {**problem.datatypes, **terms})
        return Rewritten(system, Precision.OVER if may_read_unspecified(system) else Precision.EXACT)


def _syntax(nonterminal: str, production: Production) -> Clause:
    constructor, fresh = production.constructor, Fresh()
    children: list[Expr] = []
    body: list[Atom] = []
    parts: list[Child | Expr] = []
    for slot, sort in zip(production.slots, constructor.children, strict=True):
        hint = slot.lower() if isinstance(slot, str) else "value"
        children.append(slot if isinstance(slot, Expr) else fresh(hint, sort))
        parts.append(Child(slot, len(body)) if isinstance(slot, str) else children[-1])
        if isinstance(slot, str):
            body.append(Atom(Predicate("syn", nonterminal=slot), (children[-1],)))
    head = Atom(
        Predicate("syn", nonterminal=nonterminal), (construct(constructor.term_type, constructor.name, *children),)
    )
    origin = f"Production {nonterminal} ::= {applied(constructor.name, [*map(_slot_text, production.slots)])}"
    return Clause(head, tuple(body), (), Recipe(constructor, tuple(parts)), origin)


def _slot_text(slot: Slot) -> str:
    if isinstance(slot, Expr):
        return scalar(slot) if isinstance(slot, Lit) else "..."
    return slot if isinstance(slot, str) else "Constant"


def _with_origins(problem: Problem) -> Iterator[tuple[Rule, str]]:
    """The rules of one constructor in one relation are numbered from 1, if there are several."""
    seen: Counter[tuple[str, Constructor]] = Counter()
    for rule in problem.rules:
        key = (rule.relation, rule.constructor)
        seen[key] += 1
        which = f"Rule {seen[key]}" if len(problem.rules_of(*key)) > 1 else "The rule"
        yield rule, f"{which} of {rule.constructor.name} in {rule.relation}"


def _semantics(problem: Problem, rule: Rule, origin: str) -> Clause:
    term = construct(rule.constructor.term_type, rule.constructor.name, *rule.children)
    body = tuple(_atom(call, term if call.subject == SELF else rule.children[call.subject]) for call in rule.calls)
    head = Atom(Predicate("sem", rule.relation), (term,), problem.relations[rule.relation].params)
    return Clause(head, body, rule.facts, origin=origin)


def _atom(call: Call, term: Expr) -> Atom:
    return Atom(Predicate("sem", call.relation), (term,), call.args)


class _Query:
    """A disjunction with calls in it becomes a predicate, with a clause for each alternative."""

    def __init__(self, problem: Problem) -> None:
        goals = goals_of(problem)
        fresh = Fresh.avoiding(*goals)
        self._terms = [fresh(target.name, problem.grammar[target.start].term_type) for target in problem.targets]
        self._atoms: dict[Expr, Atom] = {}
        self.choices: list[Clause] = []
        starts = [target.start for target in problem.targets]
        syntax = [
            Atom(Predicate("syn", nonterminal=start), (term,)) for start, term in zip(starts, self._terms, strict=True)
        ]
        body, facts = self._split(goals)
        recipe = Recipe(None, tuple(Child(start, at) for at, start in enumerate(starts)))
        wanted = " and ".join(f"{target.name} in {target.start}" for target in problem.targets)
        origin = f"The specification on the examples, for {wanted or 'no term'}"
        self.clause = Clause(None, (*syntax, *body), facts, recipe, origin)

    def _split(self, goals: list[Expr]) -> tuple[tuple[Atom, ...], tuple[Expr, ...]]:
        return tuple([self._atom(goal) for goal in goals if not goal.pure]), tuple(
            [goal for goal in goals if goal.pure]
        )

    def _atom(self, goal: Expr) -> Atom:
        if isinstance(goal, Call):
            return _atom(goal, self._terms[goal.subject])
        if goal not in self._atoms:
            terms = tuple(self._terms[at] for at in sorted({call.subject for call in calls_in(goal)}))
            variables: tuple[Var, ...] = tuple(free_variables(goal))
            head = self._atoms[goal] = Atom(Predicate("either", str(len(self._atoms) + 1)), terms, variables)
            origin = f"The alternatives of disjunction {head.predicate.name} in the specification"
            clauses = [Clause(head, *self._split(conjuncts(alternative)), origin=origin) for alternative in goal.args]
            self.choices += clauses
        return self._atoms[goal]
