"""Each sign that a program fits its examples by chance is a sentence for the user. The cheap ones come first."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping

from semgus2chc.frontend.document import Document
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem, Program
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.semantics.control import dependent_runs
from semgus_runtime.core.semantics.programs import size_of
from semgus_runtime.core.spec.usage import goal_of_examples, parts_of
from semgus_runtime.overfitting.cases import Case
from semgus_runtime.overfitting.mutants import MutationAnalysis
from semgus_runtime.overfitting.size import ROW_SIZE, size_sign

_MAJORITY = 3
"""It takes so many examples for one to be the exception."""
_FEWEST_UNPREDICTED = 2
"""A right program often has one example that alone tells it from a smaller one, and seldom two."""
_RIVAL_GROWTH = 1
"""A rival with so many more constructors is still about as likely as the program."""
_DISPUTED_SHARE = 1 / 12
"""The rivals of a right program often differ on one odd blend, and seldom on two of the two dozen."""
_WORK = 4000
"""Mutants get so many runs. A small program needs as many as a large one, since its rivals are mostly new terms."""
_MOST_NUMBERS = 5
"""A sentence lists so many constraints."""


def signs(
    document: Document, program: Program, numbers: Mapping[Case, int], analysis: MutationAnalysis, budget: Budget
) -> Iterator[str]:
    """`numbers` has the constraint of each example. Mutants are tried only if nothing else is found."""
    if len(numbers) == 1:
        if not _asks_for_steps(document.problem, analysis.examples[0].relation):
            yield "there is only one example"
        return
    if size_sentence := size_sign(document.problem, size_of(program), analysis.examples, analysis.results):
        yield size_sentence
    special_cases = list(_special_cases(document, program, numbers, budget)) if len(numbers) >= _MAJORITY else []
    yield from special_cases
    if not (size_sentence or special_cases):
        analysis.explore(_RIVAL_GROWTH, _WORK)
        yield from _unpredicted(numbers, analysis)
        yield from _rivals(analysis)


def _asks_for_steps(problem: Problem, relation: str) -> bool:
    """Where steps lead from state to state, one example is a puzzle, and says all that is wanted."""
    modes = modes_of(problem)
    if [state.sort for state in modes.inputs(relation)] != [state.sort for state in modes.outputs(relation)]:
        return False
    constructors = problem.term_types[problem.relations[relation].term_type]
    return any(dependent_runs(plan) for step in constructors for plan in modes.runnable_plans(relation, step) or ())


def _special_cases(document: Document, program: Program, numbers: Mapping[Case, int], budget: Budget) -> Iterator[str]:
    """By Good and Turing, the share of examples with a branch of their own is that of inputs which need a new one."""
    if not (goal := goal_of_examples(document.problem)):
        return
    constants, branches = set[int](), set[int]()
    for part in parts_of(goal, program, budget) or ():
        if part.is_branch and len(part.examples) == 1:
            example = goal.examples[part.uses[0].example]
            if number := numbers.get(Case(example.target, example.relation, example.inputs)):
                (constants if part.closed else branches).add(number)
    if branches:
        yield f"it has a branch that only one example takes ({_constraints(branches)})"
    if constants - branches:
        yield f"it has a constant that only one example needs ({_constraints(constants - branches)})"


def _unpredicted(numbers: Mapping[Case, int], analysis: MutationAnalysis) -> Iterator[str]:
    """This is leave-one-out cross-validation, with the smallest neighbour that fits the others as the learner.

    One example is enough if it alone costs more constructors than a row of a table. Where nothing is saved, half are.
    """
    near_misses = [(mutant.missed, -mutant.growth) for mutant in analysis.mutants if mutant.missed]
    for least_saving, enough in ((ROW_SIZE + 1, 1), (1, _FEWEST_UNPREDICTED), (0, len(numbers) / 2)):
        unpredicted = {case for case, saving in near_misses if saving >= least_saving}
        if len(unpredicted) >= enough:
            which = _constraints({numbers[case] for case in unpredicted})
            yield f"with one example left out, a program that is no larger fits the rest and misses that one ({which})"
            return


def _rivals(analysis: MutationAnalysis) -> Iterator[str]:
    rivals = [mutant for mutant in analysis.mutants if not mutant.missed]
    disputed = [case for case in analysis.blends if any(analysis.differs(rival, case) for rival in rivals)]
    if disputed and len(disputed) >= _DISPUTED_SHARE * len(analysis.blends):
        share = f"{len(disputed)} of {len(analysis.blends)}"
        yield f"programs that are about as small fit too, and differ from it on {share} inputs like the examples"


def _constraints(numbers: Collection[int]) -> str:
    listed = ", ".join(map(str, sorted(numbers)[:_MOST_NUMBERS]))
    rest = f" and {len(numbers) - _MOST_NUMBERS} more" if len(numbers) > _MOST_NUMBERS else ""
    return f"constraints {listed}{rest}" if len(numbers) > 1 else f"constraint {listed}"
