"""Weaken a specification to examples (the paper's §5.1).

    (forall ((x Int) (r Int)) (= (E.Sem f x r) (= r (* 2 x))))     at x = 3, becomes     (E.Sem f 3 6)

Every example follows from the constraint that it came from, so a refutation carries over. In the result, calls
stand only under `and`, `or` and one outermost `exists`. What cannot be put that way is dropped.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Collection
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import islice
from typing import ClassVar

from semgus2chc.ir.build import all_of, conjuncts, exists, substitute
from semgus2chc.ir.expr import Call, Expr, Fresh, Lit, Quantified, Var, calls_in, free_variables, postorder
from semgus2chc.ir.frames import Frames
from semgus2chc.ir.grammar import trimmed
from semgus2chc.ir.literals import literal, some_literal
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.samples import has_values, sample_values
from semgus2chc.ir.sorts import Datatypes, Sort
from semgus2chc.ir.theories import sorts_within
from semgus2chc.ir.values import ArrayValue
from semgus2chc.passes.base import Precision, Rewritten
from semgus2chc.passes.expansion import expanded
from semgus2chc.passes.query import merge_equal_calls
from semgus2chc.passes.weaken import Weakening, only_case, result_variables
from semgus2chc.record import record

SEEDS = 4
"""How many examples the compiler makes of a logical constraint."""


@record
class Instance:
    """A constraint, by its position, with a closed value for each of its `universals`.

    A variable that stands for itself stays universal: an opaque sort has no closed values. The example of an
    `expanded` instance is stronger: its quantifiers are written out, and it has a result wherever the problem demands
    one. That is a choice of each instance, since a stored proof rests on the examples that it was found for.
    """

    constraint: int
    values: tuple[Expr, ...] = ()
    expanded: bool = False


def universals(problem: Problem, index: int) -> tuple[Var, ...]:
    constraint = problem.constraints[index]
    return constraint.bound if isinstance(constraint, Quantified) and constraint.universal else ()


@record
class Instantiate:
    """The result has one constraint for each instance, in order, and a trimmed grammar."""

    instances: tuple[Instance, ...]
    name: ClassVar[str] = "instantiate"

    def apply(self, problem: Problem) -> Rewritten[Problem]:
        problem = trimmed(problem)
        frames = cache(lambda: Frames(problem))
        examples = [_example(problem, instance, frames) for instance in self.instances]
        whole = {instance.constraint for instance, (_, exact) in zip(self.instances, examples, strict=True) if exact}
        is_exact = len(whole) == len(problem.constraints) and not _has_declared_sort(problem)
        precision = Precision.EXACT if is_exact else Precision.OVER
        return Rewritten(replace(problem, constraints=tuple(example for example, _ in examples)), precision)


def _has_declared_sort(problem: Problem) -> bool:
    """A solver chooses how many elements it has, while a solution must be right for each number."""
    nodes = [*(variable for rule in problem.rules for variable in rule.variables), *postorder(problem.constraints)]
    return any(sort.kind == "Opaque" for sort in sorts_within({node.sort for node in nodes}, problem.datatypes))


def _example(problem: Problem, instance: Instance, frames: Callable[[], Frames]) -> tuple[Expr, bool]:
    """The example, and whether it says all that its constraint does."""
    constraint, variables = problem.constraints[instance.constraint], universals(problem, instance.constraint)
    if instance.values == variables and (case := only_case(problem, constraint)):
        return case, True
    body = constraint.args[0] if variables else constraint
    values = {
        variable: value for variable, value in zip(variables, instance.values, strict=True) if value is not variable
    }
    # One value of a result says little: r = 5 only rules out 5, where all r together say what the result must be.
    results = result_variables(problem, body) if variables else set()
    inputs = {variable: value for variable, value in values.items() if variable not in results}
    functions = None
    if instance.expanded:
        body = expanded(body, inputs)
        functions = modes_of(problem).total | _sure_to_end(problem, body)
    weakening = Weakening(problem, Fresh.avoiding(constraint), functions)
    example = weakening.of(substitute(body, inputs), frozenset(variables).difference(inputs))
    exact = weakening.exact
    if not exact and len(inputs) < len(values):
        example = all_of((example, weakening.of(substitute(body, values), frozenset(variables).difference(values))))
    example = all_of(merge_equal_calls(problem, [_with_kept_inputs(problem, example, frames)]))
    return exists(free_variables(example), example), exact and not (inputs or instance.expanded)


def _sure_to_end(problem: Problem, body: Expr) -> frozenset[str]:
    """In a solution, each run of these relations in `body` has exactly one result."""
    modes = modes_of(problem)
    doubtful = {
        call.relation
        for call in calls_in(body)
        if not any(_demands_result(problem, index, call) for index in range(len(problem.constraints)))
    }
    return modes.deterministic.intersection(call.relation for call in calls_in(body)) - doubtful


def _demands_result(problem: Problem, index: int, run: Call) -> bool:
    """The constraint has the form "for all inputs that meet a precondition, there is a result", and covers `run`."""
    variables, positions = universals(problem, index), modes_of(problem)[run.relation].inputs
    match calls_in(problem.constraints[index]) if variables else []:
        case [call] if (call.relation, call.subject) == (run.relation, run.subject):
            values = {call.args[at]: run.args[at] for at in positions}
        case _:
            return False
    if len(values) < len(positions) or set(values) != set(variables) or free_variables(*values.values()):
        return False
    demand = expanded(problem.constraints[index].args[0], {variable: values[variable] for variable in variables})
    while isinstance(demand, Quantified) and not demand.universal:
        demand = demand.body
    return any(isinstance(part, Call) for part in conjuncts(demand))


def _with_kept_inputs(problem: Problem, example: Expr, frames: Callable[[], Frames]) -> Expr:
    """An open input that no term changes has the value that the example gives it afterwards. Now it can be run."""
    calls = [goal for goal in conjuncts(example) if isinstance(goal, Call)]
    modes = modes_of(problem)
    computed = {call.args[at] for call in calls for at in modes[call.relation].outputs}
    values: dict[Var, Expr] = {}
    for call in calls:
        for at in modes[call.relation].inputs:
            if isinstance(given := call.args[at], Var) and given not in computed:
                alike = frames().alike(problem.targets[call.subject].start, call, at)
                values.update((given, member) for member in alike if member.pure and not free_variables(member))
    return substitute(example, values) if values else example


def seed_instances(problem: Problem, count: int = SEEDS, only: Collection[int] | None = None) -> tuple[Instance, ...]:
    """Every plain constraint, and `count` instances of each logical one: corner values first, then seeded ones.

    A variable's values follow from its place among the problem's, so its name changes nothing.
    """
    found: dict[Instance, None] = {}
    variables = tuple(
        dict.fromkeys(variable for at in range(len(problem.constraints)) for variable in universals(problem, at))
    )
    places = {variable: at for at, variable in enumerate(variables)}
    for index in range(len(problem.constraints)) if only is None else sorted(only):
        variables = universals(problem, index)
        if only_case(problem, problem.constraints[index]):
            found[Instance(index, variables)] = None
            continue
        has_inputs = variables and not result_variables(problem, problem.constraints[index]).issuperset(variables)
        for turn in range(count if has_inputs else 1):
            values = [
                _sample(variable.sort, turn, random.Random(f"{turn} {places[variable]}"), problem.datatypes) or variable
                for variable in variables
            ]
            found[Instance(index, tuple(values))] = None
    return tuple(found)


def _sample(sort: Sort, turn: int, chance: random.Random, datatypes: Datatypes) -> Expr | None:
    small = turn if turn < 2 else int(chance.random() * 8 * turn) - 2 * turn
    match sort.kind:
        case "Bool":
            return Lit(bool(small % 2), sort)
        case "Int":
            return Lit(small, sort)
        case "Real":
            return Lit(Fraction(small, 1 + turn // 2), sort)
        case "BitVec":
            return Lit(turn if turn < 2 else chance.getrandbits(sort.width), sort)
        case "String":
            return Lit("".join("ab1 "[int(chance.random() * 4)] for _ in range(min(turn, 6))), sort)
        case "Array" if all(part.kind in ("Int", "BitVec") for part in sort.args):
            cells = [
                _sample(sort.args[1], turn, chance, datatypes)
                for _ in range(min(turn, 2 ** (sort.args[0].width or 2), 4))
            ]
            entries = {at: cell.value for at, cell in enumerate(cells) if isinstance(cell, Lit)}
            return literal(ArrayValue(sort.args[0], 0, entries), sort, datatypes)
    if not (turn and has_values(sort, datatypes)):
        return some_literal(sort, datatypes)
    *_, value = islice(sample_values(sort, datatypes, {}, chance), turn + 1)
    return literal(value, sort, datatypes)
