"""What the schedule asks about a problem. Each answer comes from its structure, and is worked out once."""

from __future__ import annotations

from functools import cached_property

from semgus2chc.functions.specification import Meanings, Specification, joint_specification_of, specification_of
from semgus2chc.ir.expr import App, Call, Expr, Quantified, calls_in, free_variables, postorder
from semgus2chc.ir.grammar import trimmed
from semgus2chc.ir.literals import some_literal
from semgus2chc.ir.logic import TooManyCases, negation_normal
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.sorts import Sort
from semgus2chc.passes.instantiate import Instantiate, seed_instances, universals
from semgus_runtime.core.semantics.control import NUMERIC_KINDS, Control
from semgus_runtime.core.semantics.programs import count_programs
from semgus_runtime.core.spec.goals import goal_of
from semgus_runtime.engines.best_first.moves import steps_of
from semgus_runtime.engines.bodies import bodies_of
from semgus_runtime.engines.bottom_up.deduction.subgoals import subgoals_of
from semgus_runtime.engines.divide_and_conquer import choice_of
from semgus_runtime.engines.inner_quantifiers import inner_quantifiers
from semgus_runtime.engines.loop_invariants.clauses import clauses_of


class Features:
    def __init__(self, problem: Problem) -> None:
        self.problem, self._trimmed = problem, trimmed(problem)
        self._starts = [self._trimmed.grammar[target.start].productions for target in problem.targets]
        self.sorts = {param.sort for relation in problem.relations.values() for param in relation.params}
        self.kinds = {sort.kind for sort in self.sorts}
        self._relations = {own.relation for own in calls_in(*problem.constraints)}
        self.numeric = self.kinds <= NUMERIC_KINDS
        self._universals = [universals(problem, index) for index in range(len(problem.constraints))]
        self.logical = any(self._universals)
        """Whether some constraint is about all inputs, and so is no example."""

    @cached_property
    def output_kinds(self) -> set[str]:
        return {own.sort.kind for name in self.problem.relations for own in modes_of(self._trimmed).outputs(name)}

    @cached_property
    def executable(self) -> bool:
        return goal_of(Instantiate(seed_instances(self.problem, 1)).apply(self.problem).result).deterministic

    @cached_property
    def control(self) -> Control:
        return Control(self._trimmed)

    @cached_property
    def primitive_steps(self) -> bool:
        """Whether what a sequence or a loop is made of can be a single constructor."""
        types = {own.term_type for own in self.control.threading}
        return any(not own.children for sort in types for own in self._trimmed.term_types[sort])

    @cached_property
    def branching(self) -> bool:
        return bool(modes_of(self._trimmed).branching)

    @cached_property
    def stepwise(self) -> bool:
        """Whether a program can be a chain of steps, each of which goes on from the result of the last."""
        return bool(self.control.threading and steps_of(self._trimmed, self._relations))

    @cached_property
    def starts_with_conditional(self) -> bool:
        """Whether the one target, run by one relation, has a production that tests and then takes a branch."""
        start = self.problem.targets[0].start
        return len(self._starts) == len(self._relations) == 1 and bool(
            choice_of(self._trimmed, start, *self._relations)
        )

    @cached_property
    def programs(self) -> float:
        return count_programs(self._trimmed)

    @cached_property
    def starts_with_loop(self) -> bool:
        return any(own and all(each.constructor in self.control.loops for each in own) for own in self._starts)

    @cached_property
    def starts_with_threading(self) -> bool:
        return any(each.constructor in self.control.threading for own in self._starts for each in own)

    @cached_property
    def starts_with_choice(self) -> bool:
        return all(len(own) > 1 for own in self._starts)

    @cached_property
    def bodies(self) -> bool:
        return bool(bodies_of(self._trimmed))

    @cached_property
    def total(self) -> bool:
        return len(modes_of(self._trimmed).total) == len(self.problem.relations)

    @cached_property
    def inner_quantifiers(self) -> bool:
        return self.total and any(inner_quantifiers(self.problem, at) for at in range(len(self.problem.constraints)))

    @cached_property
    def free_constants(self) -> bool:
        productions = (production for own in self._trimmed.grammar.values() for production in own.productions)
        return any(isinstance(slot, Sort) for production in productions for slot in production.slots)

    @cached_property
    def functions_with_conditionals(self) -> bool:
        """Whether the targets are functions with one result, and some production is a conditional or an `or`."""
        modes, meanings = modes_of(self._trimmed), Meanings(self._trimmed)
        if not all(name in modes.deterministic and len(modes[name].outputs) == 1 for name in self._relations):
            return False
        values = (
            meaning.value
            for relation in self._trimmed.relations.values()
            for nonterminal in self._trimmed.grammar.values()
            for production in nonterminal.productions
            if nonterminal.term_type == relation.term_type and (meaning := meanings.of(relation.name, production))
        )
        return any(isinstance(value, App) and value.op in ("ite", "or") for value in values)

    @cached_property
    def unknown_points(self) -> bool:
        """Whether a target is applied to a variable that is neither a constraint's universal nor a result."""
        modes, calls = modes_of(self.problem), calls_in(*self.problem.constraints)
        inputs = free_variables(*[call.args[at] for call in calls for at in modes[call.relation].inputs])
        outputs = [(call, call.args[at]) for call in calls for at in modes[call.relation].outputs]
        results = {output for call, output in outputs if call.args.count(output) == 1}
        return not results.union(*self._universals).issuperset(inputs)

    @cached_property
    def subgoals(self) -> tuple[Expr, ...]:
        return subgoals_of(self._trimmed) if self.logical else ()

    @cached_property
    def single_invocation(self) -> Specification | None:
        """Not for plain examples, where solving it would only write down their table."""
        return specification_of(self.problem) if self.logical else None

    @cached_property
    def jointly_single_invocation(self) -> bool:
        return self.logical and not self.single_invocation and bool(joint_specification_of(self.problem))

    @cached_property
    def inductive(self) -> bool:
        """Whether the constraints are Horn clauses, of which some leads from one point to another."""
        return self.logical and any(clause.head and clause.body for clause in clauses_of(self.problem) or ())

    @cached_property
    def beyond_examples(self) -> bool:
        """Whether examples may say less than the constraints do at their inputs."""
        problem, total = self.problem, modes_of(self.problem).total
        for variables, constraint in zip(self._universals, problem.constraints, strict=True):
            if not all(some_literal(own.sort, problem.datatypes) for own in variables):
                return True
            try:
                body = negation_normal(constraint.args[0] if variables else constraint)
            except TooManyCases:
                return True
            for node in postorder((body,)):
                match node:
                    case Quantified(True):
                        return True
                    case App("not", (Call(relation),)) if relation not in total:
                        return True
        return False
