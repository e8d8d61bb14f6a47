"""A rule's plan as a formula, and the SMT questions about it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from semgus2chc.ir.build import all_of, equals, exists, implies
from semgus2chc.ir.expr import TRUE, Expr, Var, free_variables
from semgus2chc.ir.literals import some_literal
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.plans import Ordering, Plan, Run, SharedRuns, value_child
from semgus2chc.ir.problem import Constructor, Problem, Rule, Term
from semgus_runtime.check.program.queries import Found, Queries
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.semantics.symbolic import Unfolder


class OrderedRule(NamedTuple):
    """`unknowns` are the variables that nothing computes. If there is one, the plan is a relaxed one."""

    rule: Rule
    ordering: Ordering
    plan: Plan
    unknowns: tuple[Var, ...]

    @property
    def guard(self) -> Expr:
        return all_of(self.plan.conditions)


def subterm(term: Term, run: Run) -> Term:
    subject = (*term.children, term)[run.subject]
    assert isinstance(subject, Term)
    return subject


def value_children(term: Term) -> dict[Var, Expr]:
    return {value_child(at, child.sort): child for at, child in enumerate(term.children) if isinstance(child, Expr)}


class Formulas:
    """This writes the rules of a problem as formulas, and asks the solver about them."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.modes, self.unfolder = problem, modes_of(problem), Unfolder(problem)
        self._queries = Queries(problem.datatypes, self.unfolder.variable)
        self._modes = {name: self.modes[name] for name in problem.relations}
        self._rules: dict[tuple[str, Constructor], list[OrderedRule]] = {}

    def rules(self, relation: str, constructor: Constructor) -> list[OrderedRule]:
        """Equal runs in the rules returned have the same outputs."""
        if (key := (relation, constructor)) not in self._rules:
            self._rules[key], shared = [], SharedRuns()
            for rule in self.problem.rules_of(*key):
                ordering = Ordering.of_rule(rule, self.problem.relations, self._modes, shared)
                plan = ordering.relaxed(outputs := self.modes.outputs(relation))
                given = self.modes.inputs(relation)
                variables = dict.fromkeys(variable for variable in (*rule.variables, *outputs) if variable not in given)
                unknowns = tuple(
                    variable for variable in variables if ordering.values.get(variable, variable) is variable
                )
                self._rules[key].append(OrderedRule(rule, ordering, plan, unknowns))
        return self._rules[key]

    def runs_of(self, plans: Iterable[Plan], term: Term, bound: int, budget: Budget) -> Expr:
        """The formula says that each run which a plan of `term` reaches has a result, and gives it.

        This raises `TooLarge`.
        """
        facts = [equals(*pair) for pair in value_children(term).items()]
        for plan in plans:
            reached: Expr = TRUE
            for step in plan.steps:
                if isinstance(step, Run):
                    run = self.unfolder.run(step.relation, subterm(term, step), step.inputs, bound, budget)
                    facts.append(implies(reached, run.gives(step.outputs)))
                else:
                    reached = all_of((reached, step))
        return all_of(facts)

    def find(self, formula: Expr, wanted: Sequence[Var], budget: Budget) -> Found:
        """This finds values of `wanted` for which some values of the other variables make `formula` true."""
        variables = free_variables(formula)
        asked = [variable for variable in variables if variable in wanted]
        others = [variable for variable in variables if variable not in wanted]
        if not isinstance(values := self._queries.find(exists(others, formula), asked, budget), dict):
            return values
        return {
            variable: values.get(variable) or some_literal(variable.sort, self.problem.datatypes) or variable
            for variable in wanted
        }
