"""The schedule asks these questions about a problem. Each answer comes from its structure, and is worked out once."""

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
from semgus2chc.passes.instantiate import Instantiate, universals
from semgus_runtime.cegis.references import references_of
from semgus_runtime.cegis.seeds import seeds_of
from semgus_runtime.core.semantics.control import NUMERIC_KINDS, Control
from semgus_runtime.core.semantics.programs import count_programs
from semgus_runtime.core.spec.goals import goal_of
from semgus_runtime.engines import hull
from semgus_runtime.engines.best_first.steps import steps_of
from semgus_runtime.engines.bottom_up.deduction.subgoals import subgoals_of
from semgus_runtime.engines.divide_and_conquer import conditional_of
from semgus_runtime.engines.inner_quantifiers import inner_quantifiers
from semgus_runtime.engines.loop_invariants.clauses import clauses_of
from semgus_runtime.jit.memory import WORD_BITS
from semgus_runtime.verify.testing import contracts


class Traits:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._trimmed = problem, trimmed(problem)
        self._start_productions = [self._trimmed.grammar[target.start].productions for target in problem.targets]
        self._called_relations = {call.relation for call in calls_in(*problem.constraints)}
        self._universals = [universals(problem, index) for index in range(len(problem.constraints))]
        self.has_contract = bool(contracts(problem))
        """Some constraint is about all inputs of a loop or a recursion."""
        references = references_of(problem) if self.has_contract else {}
        self.constraints, self.targets = len(problem.constraints), len(problem.targets) - len(references)
        self.sorts = {param.sort for relation in problem.relations.values() for param in relation.params}
        self.kinds = {sort.kind for sort in self.sorts}
        self.numeric = self.kinds <= NUMERIC_KINDS
        self.logical = any(self._universals)
        """Some constraint is about all inputs, and so is no example."""

    @cached_property
    def output_kinds(self) -> set[str]:
        modes = modes_of(self._trimmed)
        return {output.sort.kind for relation in self._problem.relations for output in modes.outputs(relation)}

    @cached_property
    def wide_results(self) -> bool:
        """A result has many parts that can be right one by one: it is a wide bit-vector, or a structure."""
        modes = modes_of(self._trimmed)
        sorts = [output.sort for relation in self._called_relations for output in modes.outputs(relation)]
        return any(sort.width > WORD_BITS or sort.kind in ("Data", "Seq", "Array") for sort in sorts)

    @cached_property
    def has_example(self) -> bool:
        """Some constraint without universals runs a target."""
        pairs = zip(self._universals, self._problem.constraints, strict=True)
        return any(calls_in(constraint) for variables, constraint in pairs if not variables)

    @cached_property
    def rejects(self) -> bool:
        """Some example says that a target has no such run."""
        negated = (part for part in self._problem.constraints if isinstance(part, App) and part.op == "not")
        return any(isinstance(negation.args[0], Call) for negation in negated)

    @cached_property
    def recognises(self) -> bool:
        """Inputs are to be accepted or rejected by rules that guess, and native code can try all their guesses."""
        modes, rules = modes_of(self._trimmed), self._trimmed.rules
        return (
            self.rejects
            and self.branching
            and all(modes.runnable_plans(rule.relation, rule.constructor) is not None for rule in rules)
        )

    @cached_property
    def executable(self) -> bool:
        """A program can be run on an example, and has at most one result."""
        examples = Instantiate(seeds_of(self._problem, 1)).apply(self._problem).result
        return goal_of(examples).deterministic

    @cached_property
    def polynomial(self) -> bool:
        """Every production is a sum or a product of its children."""
        return hull.suits(self._trimmed)

    @cached_property
    def control(self) -> Control:
        return Control(self._trimmed)

    @cached_property
    def branching(self) -> bool:
        """A run may have several results."""
        return bool(modes_of(self._trimmed).branching)

    @cached_property
    def whole_programs(self) -> bool:
        """A subterm may run on other inputs than the example's, or have several results, so no bank holds it."""
        return bool(self.control.threading or self.control.recursions or self.branching)

    @cached_property
    def numeric_loops(self) -> bool:
        return self.numeric and bool(self.control.loops)

    @cached_property
    def primitive_steps(self) -> bool:
        """What a sequence or a loop is made of can be a single constructor."""
        term_types = {constructor.term_type for constructor in self.control.threading}
        return any(not constructor.children for sort in term_types for constructor in self._trimmed.term_types[sort])

    @cached_property
    def stepwise(self) -> bool:
        """A program can be a chain of steps, each of which goes on from the result of the last."""
        return bool(self.control.threading and steps_of(self._trimmed, self._called_relations))

    @cached_property
    def programs(self) -> float:
        """The grammar has so many, which may be infinity."""
        return count_programs(self._trimmed)

    @cached_property
    def starts_with_conditional(self) -> bool:
        """The one target, run by one relation, has a production that tests and then takes a branch."""
        if self.targets != 1 or len(self._called_relations) != 1:
            return False
        return bool(conditional_of(self._trimmed, self._problem.targets[0].start, *self._called_relations))

    @cached_property
    def starts_with_loop(self) -> bool:
        """Every term of some target is a loop."""
        return any(
            productions and all(production.constructor in self.control.loops for production in productions)
            for productions in self._start_productions
        )

    @cached_property
    def starts_with_threading(self) -> bool:
        """Some term of some target passes a state from one child to the next."""
        return any(
            production.constructor in self.control.threading
            for productions in self._start_productions
            for production in productions
        )

    @cached_property
    def starts_with_choice(self) -> bool:
        """The grammar fixes the root of no target."""
        return all(len(productions) > 1 for productions in self._start_productions)

    @cached_property
    def total(self) -> bool:
        """Every run has a result."""
        return len(modes_of(self._trimmed).total) == len(self._problem.relations)

    @cached_property
    def inner_quantifiers(self) -> bool:
        return self.total and any(inner_quantifiers(self._problem, index) for index in range(self.constraints))

    @cached_property
    def free_constants(self) -> set[Sort]:
        """Some production takes any value of each of these sorts."""
        return {
            slot
            for nonterminal in self._trimmed.grammar.values()
            for production in nonterminal.productions
            for slot in production.slots
            if isinstance(slot, Sort)
        }

    @cached_property
    def functions_with_conditionals(self) -> bool:
        """The targets are functions with one result, and some production is a conditional or an `or`."""
        modes, meanings = modes_of(self._trimmed), Meanings(self._trimmed)
        if not all(name in modes.deterministic and len(modes[name].outputs) == 1 for name in self._called_relations):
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
        """A target is applied to a variable that is neither a constraint's universal nor a result."""
        modes, calls = modes_of(self._problem), calls_in(*self._problem.constraints)
        inputs = free_variables(*[call.args[at] for call in calls for at in modes[call.relation].inputs])
        outputs = [(call, call.args[at]) for call in calls for at in modes[call.relation].outputs]
        results = {output for call, output in outputs if call.args.count(output) == 1}
        return not results.union(*self._universals).issuperset(inputs)

    @cached_property
    def subgoals(self) -> tuple[Expr, ...]:
        return subgoals_of(self._trimmed) if self.logical else ()

    @cached_property
    def single_invocation(self) -> Specification | None:
        """Plain examples have none, since solving it would only write down their table."""
        return specification_of(self._problem) if self.logical else None

    @cached_property
    def jointly_single_invocation(self) -> bool:
        return self.logical and not self.single_invocation and bool(joint_specification_of(self._problem))

    @cached_property
    def clauses_over_arrays(self) -> bool:
        """The constraints are Horn clauses, but for any quantifiers inside them, and some sort is that of arrays."""
        return self.logical and "Array" in self.kinds and bool(clauses_of(self._problem, quantifiers=True))

    @cached_property
    def inductive(self) -> bool:
        """The constraints are Horn clauses, of which some leads from one point to another."""
        return self.logical and any(clause.head and clause.body for clause in clauses_of(self._problem) or ())

    @cached_property
    def beyond_examples(self) -> bool:
        """Examples may say less than the constraints do at their inputs."""
        problem, total = self._problem, modes_of(self._problem).total
        for variables, constraint in zip(self._universals, problem.constraints, strict=True):
            if not all(some_literal(variable.sort, problem.datatypes) for variable in variables):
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
