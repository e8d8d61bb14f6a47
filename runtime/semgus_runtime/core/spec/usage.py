"""Which examples use which part of a program: a dynamic slice (Korel and Laski) of each example's run.

A child *serves* an example if the result depends on it there. So the branch that a conditional does not take serves
nothing, whether the rules skip it or compute it and choose the other. An operator may also hide a branch: a replacement
whose pattern is missing, a sum with 0 and a disjunction with false all hand on the value of one child. Where a term
does so on most runs, its other children serve only the remaining examples.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache, lru_cache
from typing import NamedTuple

from semgus2chc.ir.evaluate import Evaluator, evaluate
from semgus2chc.ir.expr import SELF, App, Expr, Var, free_variables
from semgus2chc.ir.guesses import GUESS, options
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.plans import Plan, Run, value_child
from semgus2chc.ir.problem import Problem, Program, Term
from semgus2chc.ir.values import NoValue, Value
from semgus2chc.passes.instantiate import Instance, Instantiate, universals
from semgus2chc.record import record
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.semantics.closed_terms import ClosedTerms
from semgus_runtime.core.semantics.control import dependent_runs
from semgus_runtime.core.semantics.interpreter import DEFAULT_FUEL, Application, Interpreter, Values
from semgus_runtime.core.semantics.programs import Position, size_of
from semgus_runtime.core.spec.goals import Goal, goal_of

_MOST_POSITIONS = 20_000
"""A term that `let` abbreviates may have more positions than can be listed."""
_CACHED_EVALUATORS = 4096
"""This is enough for the rules of a large language."""


class Use(NamedTuple):
    """A use is one run of a part, on behalf of the example at this position in `Goal.examples`."""

    example: int
    relation: str
    inputs: Values
    outputs: Values


@record(eq=False)
class Part:
    """A part is the subterm at one position. `examples` are those that it serves, and `uses` its runs for them.

    It is `closed` if no rule in it reads an input, as in a constant or a sum of constants.
    """

    target: int
    position: Position
    term: Term
    parent: Part | None
    uses: tuple[Use, ...]
    examples: frozenset[int]
    closed: bool

    @property
    def is_branch(self) -> bool:
        """A branch serves fewer examples than its parent."""
        return self.parent is not None and len(self.examples) < len(self.parent.examples)


def goal_of_examples(problem: Problem) -> Goal | None:
    """The result is None unless every constraint is an example, with inputs that a program can be run on."""
    positions = range(len(problem.constraints))
    if any(universals(problem, at) for at in positions):
        return None
    goal = goal_of(Instantiate(tuple(map(Instance, positions))).apply(problem).result)
    return goal if goal.runnable and goal.examples else None


def parts_of(goal: Goal, program: Program, budget: Budget) -> list[Part] | None:
    """Parents come before their children, and a part that serves no example is listed without its own parts.

    The result is None if a run does not end within its fuel or the budget.
    """
    if size_of(program) > _MOST_POSITIONS:
        return None
    runs, uses = _Runs(goal.problem), [list[Use]() for _ in program]
    for at, example in enumerate(goal.examples):
        results = runs.make((example.relation, program[example.target], example.inputs), budget)
        if results is None:
            return None
        uses[example.target] += [Use(at, example.relation, example.inputs, outputs) for outputs in results]
    parts = [runs.part(target, (), term, None, uses[target]) for target, term in enumerate(program)]
    for part in parts:
        if budget.spent:
            return None
        if part.uses:
            parts += [
                runs.part(part.target, (*part.position, at), child, part, child_uses)
                for at, child, child_uses in runs.children(part)
            ]
    return parts


_Step = list[tuple[int, Use]]
"""One rule rests on these uses, each with its subject."""


class _Runs:
    """This keeps the results of all calls that the examples make, and finds the rule that gave each."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._modes, self._interpreter = problem, modes_of(problem), Interpreter(problem)
        self._results: dict[Application, Mapping[Values, int]] = {}
        self._is_closed = ClosedTerms(problem)
        self._computes = cache(_only_computes)

    def make(self, call: Application, budget: Budget) -> tuple[Values, ...] | None:
        results, table = self._interpreter.tabulate(call, DEFAULT_FUEL, budget)
        self._results |= table
        return results.outputs if results.complete else None

    def part(self, target: int, position: Position, term: Term, parent: Part | None, uses: Sequence[Use]) -> Part:
        examples = frozenset(use.example for use in uses)
        return Part(target, position, term, parent, tuple(dict.fromkeys(uses)), examples, self._is_closed(term))

    def children(self, part: Part) -> Iterator[tuple[int, Term, list[Use]]]:
        """Each child that is a term comes with its position and its uses."""
        uses: dict[int, list[Use]] = {at: [] for at, child in enumerate(part.term.children) if isinstance(child, Term)}
        pending, seen = list(part.uses if uses else ()), set(part.uses)
        steps: list[tuple[_Step, set[int]]] = []
        for use in pending:
            step, computes = self._step(part.term, use)
            steps.append((step, {subject for subject, inner in step if computes and inner.outputs == use.outputs}))
            rounds = [inner for subject, inner in step if subject == SELF and inner not in seen]
            seen.update(rounds)
            pending += rounds
        carrier = _carrier([handed_on for _, handed_on in steps])
        for step, handed_on in steps:
            for subject, inner in step:
                if subject in uses and (subject == carrier or carrier not in handed_on):
                    uses[subject].append(inner)
        for at, child_uses in uses.items():
            child = part.term.children[at]
            assert isinstance(child, Term)
            yield at, child, child_uses

    def _step(self, term: Term, use: Use) -> tuple[_Step, bool]:
        """This gives what the first rule with the use's result rests on, and whether that rule only computes."""
        given = dict(zip(self._modes.inputs(use.relation), use.inputs, strict=True))
        for at, child in enumerate(term.children):
            if isinstance(child, Expr):
                given[value_child(at, child.sort)] = evaluate(child)
        for plan in self._modes.runnable_plans(use.relation, term.constructor) or ():
            with suppress(NoValue):
                for known in self._ways(term, plan.steps, given):
                    if _values(plan.outputs, known) == use.outputs:
                        step = [
                            (run.subject, Use(use.example, run.relation, *_inputs_and_outputs(run, known)))
                            for run in _needed_runs(plan, known)
                        ]
                        return step, self._computes(plan)
        return [], False

    def _ways(self, term: Term, steps: Sequence[Run | Expr], known: dict[Var, Value]) -> Iterator[dict[Var, Value]]:
        """Each way through the steps gives a value to the outputs of their runs."""
        if not steps:
            yield known
        elif isinstance(run := steps[0], Run):
            inputs = _values(run.inputs, known)
            if run.subject == GUESS:
                results: Sequence[Values] = [(option,) for option in options(run.relation, *inputs)]
            else:
                subject = term if run.subject == SELF else term.children[run.subject]
                assert isinstance(subject, Term)
                results = list(self._results.get((run.relation, subject, inputs), ()))
            for outputs in results:
                yield from self._ways(term, steps[1:], known | dict(zip(run.outputs, outputs, strict=True)))
        elif _values((run,), known)[0]:
            yield from self._ways(term, steps[1:], known)


def _carrier(handed_on: Sequence[set[int]]) -> int | None:
    """Each run hands on the results of these subjects unchanged. The carrier is among them in half the runs or more."""
    counts = Counter(subject for subjects in handed_on for subject in subjects)
    return next((subject for subject, count in counts.most_common(1) if 2 * count >= len(handed_on)), None)


def _inputs_and_outputs(run: Run, known: Mapping[Var, Value]) -> tuple[Values, Values]:
    return _values(run.inputs, known), tuple([known[output] for output in run.outputs])


@lru_cache(maxsize=_CACHED_EVALUATORS)
def _prepared(roots: tuple[Expr, ...]) -> tuple[list[Var], Evaluator]:
    variables = free_variables(*roots)
    return variables, Evaluator(variables, roots)


def _values(roots: tuple[Expr, ...], known: Mapping[Var, Value]) -> Values:
    variables, evaluator = _prepared(roots)
    return evaluator(*[known[variable] for variable in variables])


def _is_choice(output: Expr) -> bool:
    return isinstance(output, App) and output.op == "ite"


def _only_computes(plan: Plan) -> bool:
    """Such a rule applies an operator to its children's results. It does not pick one, or run one on another."""
    is_forwarded = any(run.outputs == plan.outputs for run in plan.runs)
    results = {output for run in plan.runs for output in run.outputs}
    chooses = any(len(results.intersection(_alternatives(output))) > 1 for output in plan.outputs)
    return not (is_forwarded or chooses or dependent_runs(plan))


def _alternatives(output: Expr) -> list[Expr]:
    return [leaf for branch in output.args[1:] for leaf in _alternatives(branch)] if _is_choice(output) else [output]


def _needed_runs(plan: Plan, known: Mapping[Var, Value]) -> list[Run]:
    """A run is left out if its results only go to a branch of an output that is not taken."""
    if not any(map(_is_choice, plan.outputs)):
        return [run for run in plan.runs if run.subject != GUESS]
    roots = plan.conditions
    for output in plan.outputs:
        while _is_choice(output):
            test, then, otherwise = output.args
            roots.append(test)
            output = then if _values((test,), known)[0] else otherwise
        roots.append(output)
    read, needed = set(_prepared(tuple(roots))[0]), []
    for run in reversed(plan.runs):
        if not (run.outputs and read.isdisjoint(run.outputs)):
            read.update(_prepared(run.inputs)[0])
            needed.append(run)
    return [run for run in reversed(needed) if run.subject != GUESS]
