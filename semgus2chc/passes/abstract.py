"""Abstract semantics (the paper's §6.2): keep one bit of each bit-vector, or the residue of each integer.

With `bit:2`, where each bit-vector variable becomes a Bool:

    Sem((and a b), x, r)  ⇐  Sem(a, x, u), Sem(b, x, v), r = bvand(u, v)      becomes      …, r = (u ∧ v)
    Sem((add a b), x, r)  ⇐  Sem(a, x, u), Sem(b, x, v), r = bvadd(u, v)      becomes      …  (r is any value)

Bools are kept whole, an array becomes flags for its contents, and values of every other sort are dropped. The paper's
top is a variable that nothing constrains, so a guard that is top enables both rules. Keeping just that much of each
value in a derivation gives a derivation in the new semantics, with the same term. So every solution stays one, and a
proof that there is none carries over.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

from semgus2chc.ir.build import all_of, conjuncts, equals, exists, ite, make, rebuild
from semgus2chc.ir.expr import FALSE, TRUE, App, Call, Expr, Fresh, Lit, Quantified, Var, free_variables, postorder
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.plans import Mode
from semgus2chc.ir.problem import Problem, Relation, Rule
from semgus2chc.ir.sorts import BOOL, Sort
from semgus2chc.passes.base import Precision, Rewritten
from semgus2chc.passes.domains import Domain, parse_domain
from semgus2chc.passes.domains.contents import MOST_FLAGS, Contents, Kept
from semgus2chc.record import record

__all__ = ["Abstract", "parse_domain"]


@record
class Abstract:
    domain: Domain
    name: ClassVar[str] = "abstract"

    def apply(self, problem: Problem) -> Rewritten[Problem]:
        modes = modes_of(problem)
        abstracted = replace(
            problem,
            relations={name: self._relation(relation, modes[name]) for name, relation in problem.relations.items()},
            rules=tuple(self._rule(rule, problem.relations[rule.relation]) for rule in problem.rules),
            constraints=tuple(map(self._constraint, problem.constraints)),
        )
        return Rewritten(abstracted, Precision.OVER)

    def _relation(self, relation: Relation, mode: Mode) -> Relation:
        kept = {part: at for at, param in enumerate(relation.params) for part in _variables(self.domain, param)}
        inputs = frozenset(new for new, old in enumerate(kept.values()) if old in mode.inputs)
        return Relation(relation.name, relation.term_type, tuple(kept), inputs, frozenset(range(len(kept))) - inputs)

    def _rule(self, rule: Rule, relation: Relation) -> Rule:
        body = _Body(self.domain, (*rule.calls, *rule.facts), rule.children, relation.params)
        calls = tuple(goal for goal in body.goals if isinstance(goal, Call))
        return replace(rule, calls=calls, facts=tuple(goal for goal in body.goals if goal.pure))

    def _constraint(self, constraint: Expr) -> Expr:
        existential = isinstance(constraint, Quantified) and not constraint.universal
        formula = all_of(_Body(self.domain, constraint.args if existential else (constraint,)).goals)
        return exists(free_variables(formula), formula)


def _contents(domain: Domain, sort: Sort) -> Contents | None:
    """None for a sort that is no array, or whose arrays are dropped."""

    def classes(part_sort: Sort) -> list[Kept]:
        if part_sort == BOOL:
            return [(FALSE,), (TRUE,)]
        return (
            [(Lit(value, domain.sort),) for value in domain.values[: MOST_FLAGS + 1]]
            if domain.tracks(part_sort)
            else []
        )

    if sort.kind != "Array" or sort.args[0].kind == "Array":
        return None
    contents = Contents(classes(sort.args[0]) or [()], classes(sort.args[1]))
    return contents if 0 < len(contents) <= MOST_FLAGS else None


def _variables(domain: Domain, variable: Var) -> tuple[Var, ...]:
    """What is kept of a variable. No name of the user's has a bar."""
    if contents := _contents(domain, variable.sort):
        return tuple(Var(f"{variable.name}|has{at}", BOOL) for at in range(len(contents)))
    if variable.sort == BOOL:
        return (variable,)
    return (Var(variable.name, domain.sort),) if domain.tracks(variable.sort) else ()


class _Body:
    """The abstraction of goals that must all hold, for some value of their variables."""

    def __init__(
        self, domain: Domain, goals: Sequence[Expr], children: Sequence[Var] = (), params: Sequence[Var] = ()
    ) -> None:
        self._domain, self._children = domain, children
        self._fresh = Fresh.avoiding(*goals, *children, *params)
        self._owners = {owner.name: owner for owner in (*children, *params)}
        self._tops: set[Expr] = set()
        self._reads: list[Expr] = []
        """What the flags of an array say of each element that is read from it."""
        self._kept: dict[Expr, Kept] = {}
        for node in postorder(goals):
            self._kept[node] = self._abstract(node) if node.pure else (self._goal(node),)
        parts = self._without_idle_tops(conjuncts(*[self._kept[goal][0] for goal in goals], *self._reads))
        unknowns = [free for free in free_variables(*parts) if free.sort == domain.sort and free not in children]
        self.goals = conjuncts(*parts, *map(domain.range_of, unknowns))

    def _top(self, sort: Sort = BOOL) -> Var:
        top = self._fresh("top", sort)
        self._tops.add(top)
        return top

    def _anything(self, sort: Sort) -> Kept:
        return tuple(self._top(part.sort) for part in _variables(self._domain, Var("", sort)))

    def _goal(self, node: Expr) -> Expr:
        """Calls get more results, which only `and` and `or` are sure to welcome. Any other goal is dropped."""
        args = tuple([part for arg in node.args for part in self._kept[arg]])
        if isinstance(node, Call) and all(arg.pure for arg in node.args):
            return Call(node.relation, node.subject, args)
        return rebuild(node, args) if isinstance(node, App) and node.op in ("and", "or") else TRUE

    def _abstract(self, node: Expr) -> Kept:
        if isinstance(node, Lit) or node in self._children:
            if self._domain.tracks(node.sort):
                return (self._domain.observe(node),)
            return (node,) if node.sort == BOOL else self._anything(node.sort)
        if isinstance(node, Var):
            first = self._owners.setdefault(node.name, node) is node  # Namesakes of two sorts must stay apart.
            return _variables(self._domain, node if first else self._fresh.like(node))
        assert isinstance(node, App)
        args = [self._kept[arg] for arg in node.args]
        match node.op:
            case "ite":
                return tuple(ite(args[0][0], *pair) for pair in zip(args[1], args[2], strict=True))
            case "const" if contents := _contents(self._domain, node.sort):
                return contents.filled(args[0])
            case "store" if contents := _contents(self._domain, node.sort):
                return contents.stored(args[0], args[1], args[2], self._top)
            case "select" if contents := _contents(self._domain, node.args[0].sort):
                element = self._anything(node.sort)
                self._reads.append(contents.has(args[0], args[1], element))
                return element
            case "=" if node.args[0].sort != BOOL:
                return (all_of((*map(equals, *args), self._top())),)
        if node.sort == BOOL and all(arg.sort == BOOL for arg in node.args):
            return (make(node.op, tuple(arg[0] for arg in args), BOOL, node.indices),)
        if self._domain.tracks(node.sort):
            scalars = [kept[0] if len(kept) == 1 else None for kept in args]
            if (result := self._domain.transfer(node, scalars)) is not None:
                return (result,)
        return self._anything(node.sort)

    def _without_idle_tops(self, parts: list[Expr]) -> list[Expr]:
        """Drop each part that a top which occurs nowhere else makes true: `top`, `not top` and `r = top`."""
        uses = Counter(arg for node in postorder(parts) for arg in node.args) + Counter(parts)

        def idle(part: Expr) -> bool:
            sides = part.args if isinstance(part, App) and part.op in ("not", "=") else (part,)
            return uses[part] == 1 and any(side in self._tops and uses[side] == 1 for side in sides)

        return [part for part in parts if not idle(part)]
