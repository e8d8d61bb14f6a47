"""A reference is a target whose grammar has one term. A search is spared it: its results are put into the examples."""

from __future__ import annotations

from dataclasses import replace

from semgus2chc.ir.build import all_of, any_of, conjuncts, equals, exists, substitute
from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import Call, Expr, Quantified, Var, calls_in, free_variables
from semgus2chc.ir.grammar import trimmed
from semgus2chc.ir.literals import literal
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem, Program, Term
from semgus2chc.ir.values import NoValue
from semgus_runtime.core.semantics.interpreter import Interpreter
from semgus_runtime.core.semantics.programs import Programs, count_programs, holes_of


def references_of(problem: Problem) -> dict[int, Term]:
    """This gives the term of each reference, by its position. There are none unless another target is left."""
    terms: dict[int, Term] = {}
    for position, target in enumerate(problem.targets if len(problem.targets) > 1 else ()):
        alone = trimmed(replace(problem, targets=(target,), constraints=()))
        if count_programs(alone) == 1 and not holes_of(program := next(Programs(alone).up_to())):
            (terms[position],) = program
    return terms if len(terms) < len(problem.targets) else {}


class References:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._terms, self._interpreter = problem, references_of(problem), Interpreter(problem)
        self._sought = [position for position in range(len(problem.targets)) if position not in self._terms]

    def __bool__(self) -> bool:
        return bool(self._terms)

    def removed_from(self, examples: Problem) -> Problem:
        """An example is left out if a reference's run in it cannot be followed to its end."""
        targets = tuple(examples.targets[position] for position in self._sought)
        constraints = tuple(filter(None, map(self._example, examples.constraints)))
        return trimmed(replace(examples, targets=targets, constraints=constraints))

    def added_to(self, program: Program) -> Program:
        terms = self._terms | dict(zip(self._sought, program, strict=True))
        return tuple(terms[position] for position in sorted(terms))

    def _example(self, example: Expr) -> Expr | None:
        body = example.body if isinstance(example, Quantified) else example
        while runs := [call for call in calls_in(body) if call.subject in self._terms]:
            if (body_after := next(filter(None, (self._after(call, body) for call in runs)), None)) is None:
                return None
            body = body_after
        renumbered: dict[Expr, Expr] = {
            call: Call(call.relation, self._sought.index(call.subject), call.args) for call in calls_in(body)
        }
        return exists(free_variables(body), substitute(body, renumbered))

    def _after(self, call: Call, body: Expr) -> Expr | None:
        """This gives `body` with the call's results in its place, if they are known."""
        mode, datatypes = modes_of(self._problem)[call.relation], self._problem.datatypes
        try:
            inputs = Evaluator((), [call.args[at] for at in mode.inputs])()
        except NoValue:
            return None
        results = self._interpreter.run(call.relation, self._terms[call.subject], inputs)
        if not results.complete:
            return None
        outputs, cases = [call.args[at] for at in mode.outputs], []
        for result in results.outputs:
            pairs = zip(outputs, result, strict=True)
            cases.append([literal(value, output.sort, datatypes) for output, value in pairs])
        gives: dict[Expr, Expr] = {call: any_of(all_of(map(equals, outputs, case)) for case in cases)}
        known: dict[Var, Expr] = {}
        if len(cases) == 1 and call in conjuncts(body):
            known = {output: value for output, value in zip(outputs, cases[0], strict=True) if isinstance(output, Var)}
        return substitute(substitute(body, gives), known)
