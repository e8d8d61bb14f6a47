"""This engine refutes a contract that the grammar's outline rules out, whatever fills its holes.

A fold that keeps too little is the usual case: two lists leave it in one state, and one more element should part them.
Such inputs seldom meet by luck, so the engine takes all the tiniest ones, and keeps those in an unsatisfiable core.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, product

from semgus2chc.ir.build import implies
from semgus2chc.ir.expr import Expr, Var
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.sorts import BOOL, INT, Datatypes, Sort
from semgus2chc.ir.theories import sorts_within
from semgus2chc.ir.values import ArrayValue, DataValue, Value
from semgus2chc.passes.instantiate import Instance, Instantiate
from semgus_runtime.cegis.judge import submit_refutation
from semgus_runtime.cegis.seeds import strongest
from semgus_runtime.check.obligations import Undecided
from semgus_runtime.check.proofs import outline
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import RefutationClaim
from semgus_runtime.core.outcomes import Proof, Stopped, Valid, Why
from semgus_runtime.core.protocol import Outcome, Task
from semgus_runtime.core.solvers.smt import Answer, Smt, SolverError
from semgus_runtime.invariants.houdini import smallest_core
from semgus_runtime.verify.inputs import inputs_of
from semgus_runtime.verify.sizes import Size, TooManyValues
from semgus_runtime.verify.testing import contracts

_LENGTH = 3
"""Two elements can lead to one state in two ways, and a third tells the ways apart."""
_ROUNDS = _LENGTH + 3
"""A loop over so few elements ends within this many rounds, with its first and last tests."""
_MAGNITUDES = (1, 2)
"""The elements lie between minus and plus each of these in turn."""
_MOST_INPUTS = 400
"""Each is an example to unfold, which takes a few milliseconds."""
_SECONDS = 4.0
"""The query is mostly decided at once, either way."""
_REASON = "whatever functions fill the open parts of the grammar's outline, they cannot give all these results"


class Outlines:
    name = "outlines"

    def solve(self, task: Task) -> Outcome:
        problem, search = task.problem, task.budget.at_most(_SECONDS)
        with suppress(Undecided, SolverError, TooManyValues):
            for magnitude in _MAGNITUDES:
                instances = list(islice(_tiny_instances(problem, magnitude), _MOST_INPUTS))
                if conflict := _conflict(problem, instances, search):
                    claim = RefutationClaim(conflict, Proof(outline.KIND, {"rounds": _ROUNDS}, _REASON))
                    if isinstance(submit_refutation(problem, claim, task.budget), Valid):
                        return claim
        return Stopped(Why.TIMEOUT) if task.budget.spent else Stopped(Why.GAVE_UP, "the outline allows the examples")


def _conflict(problem: Problem, instances: list[Instance], budget: Budget) -> tuple[Instance, ...]:
    """The result has instances that no outline meets together, or is empty."""
    examples = Instantiate(tuple(instances)).apply(problem).result
    flags: list[Expr] = [Var(f"example|{at}", BOOL) for at in range(len(instances))]
    needed: set[Expr] = set()
    for formulas in outline.conditions(examples, _ROUNDS, budget):
        smt = Smt(problem.datatypes, budget)
        smt.add(*map(implies, flags, formulas))
        if smt.check(*flags) is not Answer.UNSAT:
            return ()
        needed.update(smallest_core(smt))
    return tuple(instance for instance, flag in zip(instances, flags, strict=True) if flag in needed)


def _tiny_instances(problem: Problem, magnitude: int) -> Iterator[Instance]:
    """Any integer beside a list or an array may be its length, so all of them take each length together."""
    seen: set[Instance] = set()
    for length, index in product(range(_LENGTH + 1), contracts(problem)):
        inputs = inputs_of(problem, index)
        choices = [_tiny_values(variable.sort, problem.datatypes, magnitude, length) for variable in inputs.variables]
        for values in islice(product(*choices), _MOST_INPUTS):
            point = dict(zip(inputs.variables, values, strict=True))
            if inputs.is_relevant(point) and (instance := strongest(problem, inputs.instance(point))) not in seen:
                seen.add(instance)
                yield instance


def _tiny_values(sort: Sort, datatypes: Datatypes, magnitude: int, length: int) -> list[Value]:
    size = Size(datatypes, magnitude, length)
    if sort == INT:
        return [length]
    if sort.kind == "Array" and sort.args[0].kind in ("Int", "BitVec"):
        (default,) = size.tuples(sort.args[1:], _MOST_INPUTS)[0]
        rows = size.tuples([sort.args[1]] * length, _MOST_INPUTS)
        return [ArrayValue(sort.args[0], default, dict(enumerate(cells))) for cells in rows]
    if sort.kind == "Data" and len(datatypes[sort]) == 1:
        (variant,) = datatypes[sort]
        if sort not in sorts_within(sorts := [field for _, field in variant.fields], datatypes):
            fields = product(*[_tiny_values(field, datatypes, magnitude, length) for field in sorts])
            return [DataValue(variant.name, values) for values in islice(fields, _MOST_INPUTS)]
    return [value for (value,) in size.tuples([sort], _MOST_INPUTS)]
