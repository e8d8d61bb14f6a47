"""This module judges instances of a constraint by running the program, which needs no solver."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress

from semgus2chc.ir.build import all_of, exists, negate, substitute
from semgus2chc.ir.evaluate import Evaluator, evaluate
from semgus2chc.ir.expr import (
    FALSE,
    TRUE,
    App,
    Call,
    Expr,
    Fresh,
    Lit,
    Quantified,
    Var,
    calls_in,
    free_variables,
    postorder,
)
from semgus2chc.ir.literals import literal
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.orientation import oriented
from semgus2chc.ir.plans import Plan, Run
from semgus2chc.ir.problem import Problem, Program
from semgus2chc.ir.smtlib import Printer
from semgus2chc.ir.values import NoValue
from semgus_runtime.check.program.quantifiers import opened
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.semantics.direct import DirectRuns
from semgus_runtime.core.semantics.interpreter import Interpreter, Results
from semgus_runtime.core.semantics.programs import size_of

SHORT_RUN, LONGER_RUN, LONG_RUN = 2_000, 20_000, 300_000
"""This much fuel is for the first run of each example, lasts about a tenth of a second, and about a second."""
_LARGEST_INTERPRETED = 100
"""A short run of a program of this size is over before a direct run is prepared."""
_STEPS_PER_FUEL = 10
"""A direct run takes about so many steps in the time of one of the interpreter."""
_MOST_PLANS = 5000
"""Each instance has a plan, so the plans are dropped at this number to bound their memory."""
_MOST_SHOWN, _LONGEST_SHOWN = 3, 200
"""A message shows so many runs and results, and so many characters of a value, and still fits on a screen."""
_HUGE_BITS = 10_000
"""Python refuses to print a number of thousands of digits."""


class Runner:
    def __init__(self, problem: Problem) -> None:
        problem = oriented(problem)
        self._problem, self._modes = problem, modes_of(problem)
        self._interpreter, self._direct = Interpreter(problem), DirectRuns(problem)
        self._plans: dict[Expr, Plan | None] = {}

    def truth(self, formula: Expr, program: Program, fuel: int, budget: Budget) -> bool | str:
        """Return the truth of a closed formula, or why running the program does not tell."""
        reason = "the constraint cannot be executed"
        decided: dict[Expr, Expr] = {}
        for atom in _atoms(formula):
            universal = isinstance(atom, Quantified) and atom.universal
            plan = self._plan(negate(atom) if universal else atom)
            if plan is not None:
                results = self._directly(plan, program, fuel, budget)
                results = results or self._interpreter.follow(plan, program, fuel, budget)
                if results.outputs or results.complete:
                    decided[atom] = TRUE if bool(results.outputs) != universal else FALSE
                reason = results.gap or reason
        rest = substitute(formula, decided)
        try:
            return bool(evaluate(rest)) if rest.pure else reason
        except NoValue as why:
            return str(why)

    def variants(
        self, body: Expr, values: dict[Var, Expr], program: Program, fuel: int, budget: Budget
    ) -> Iterator[dict[Var, Expr]]:
        """Yield values with the same inputs and more telling outputs: the specified ones, then the real ones.

        An instance with the specified outputs teaches a search most, since it says what to give, not what to avoid.
        """
        outputs = {call.args[at] for call in calls_in(body) for at in self._modes[call.relation].outputs}
        given = {variable: value for variable, value in values.items() if variable not in outputs}
        if len(given) == len(values):
            yield values
            return
        body = substitute(body, given)
        specified: dict[Var, Expr] = {}
        for node in postorder((body,)):
            if isinstance(node, App) and node.op == "=" and node.pure:
                for side, other in (node.args, node.args[::-1]):
                    if isinstance(side, Var) and side in values:
                        with suppress(NoValue):
                            specified[side] = literal(evaluate(other), side.sort, self._problem.datatypes)
        if specified:
            yield values | specified
        real: dict[Var, Expr] = {}
        for call in calls_in(body):
            results = self._results(call, real, program, fuel, budget)
            for result in results.outputs[:1] if results else ():
                for at, value in zip(self._modes[call.relation].outputs, result, strict=True):
                    if isinstance(variable := call.args[at], Var) and variable in values:
                        real[variable] = literal(value, variable.sort, self._problem.datatypes)
        flipped = {variable: negate(value) for variable, value in real.items() if value in (TRUE, FALSE)}
        yield from (values | changed for changed in (flipped, real) if changed)
        yield values

    def failure(
        self, index: int, body: Expr, values: dict[Var, Expr], program: Program, fuel: int, budget: Budget
    ) -> str:
        """Say in words that a constraint fails for these values of its universals, and what the program gave."""
        if example := self._problem.names.example(self._problem.constraints[index]):
            return f"constraint {index + 1} fails: {example}"
        given = self._assignments(list(values), list(values.values()))
        seen = "; ".join(self._observations(substitute(body, values), program, fuel, budget))
        where = f" for {given}" if values and not seen.startswith(f"on {given}, ") else ""
        what = f"constraint {index + 1}"
        if not self._problem.names.is_written(index) and (numbers := self._problem.names.numbers([index])):
            what = f"constraint {' or '.join(map(str, numbers))}"
        return f"{what} fails{where}{': ' if seen else ''}{seen}"

    def _assignments(self, variables: Sequence[Var], values: Sequence[Expr], *, are_outputs: bool = False) -> str:
        names, spell = self._problem.names, Printer(self._problem.datatypes).expr
        assignments = []
        for variable, value in zip(variables, values, strict=True):
            name = names.output(variable.name, beside_inputs=False) if are_outputs else names.variable(variable.name)
            text = "a huge number" if _is_huge(value) else names.constant(value, spell)
            text = text if len(text) <= _LONGEST_SHOWN else text[:_LONGEST_SHOWN] + "…"
            assignments.append(f"some {name}" if value is variable else f"{name} = {text}")
        return ", ".join(assignments)

    def _observations(self, formula: Expr, program: Program, fuel: int, budget: Budget) -> list[str]:
        """Say in words what the program gave in the first few calls of `formula` whose inputs are known."""
        known: dict[Var, Expr] = {}
        lines: dict[str, None] = {}
        for call in calls_in(formula):
            results = self._results(call, known, program, fuel, budget)
            if results is None or not (results.outputs or results.complete) or len(lines) == _MOST_SHOWN:
                continue
            mode, outputs = self._modes[call.relation], self._modes.outputs(call.relation)
            inputs = [substitute(call.args[at], known) for at in mode.inputs]
            shown = []
            for result in results.outputs[:_MOST_SHOWN]:
                pairs = zip(result, outputs, strict=True)
                values = [literal(value, output.sort, self._problem.datatypes) for value, output in pairs]
                shown.append(self._assignments(outputs, values, are_outputs=True) or "a result")
                if len(results.outputs) == 1:
                    arguments = [call.args[at] for at in mode.outputs]
                    given = zip(arguments, values, strict=True)
                    known |= {argument: value for argument, value in given if isinstance(argument, Var)}
            where = f"on {self._assignments(self._modes.inputs(call.relation), inputs)}, " if inputs else ""
            name = self._problem.targets[call.subject].name
            lines[f"{where}{name} gave {' or '.join(shown) or 'no result'}"] = None
        return list(lines)

    def _results(
        self, call: Call, known: dict[Var, Expr], program: Program, fuel: int, budget: Budget
    ) -> Results | None:
        arguments = [substitute(call.args[at], known) for at in self._modes[call.relation].inputs]
        try:
            inputs = Evaluator((), arguments)()
        except NoValue:
            return None
        outputs = self._modes.outputs(call.relation)
        plan = Plan((Run(call.relation, call.subject, tuple(arguments), outputs),), outputs)
        results = self._directly(plan, program, fuel, budget)
        return results or self._interpreter.run(call.relation, program[call.subject], inputs, fuel, budget)

    def _directly(self, plan: Plan, program: Program, fuel: int, budget: Budget) -> Results | None:
        """None leaves it to the interpreter, which shares equal runs, and tries other rules beside an endless one."""
        small = size_of(program) <= _LARGEST_INTERPRETED
        if small and fuel <= SHORT_RUN:
            return None
        results = self._direct.follow(plan, program, fuel * _STEPS_PER_FUEL, budget)
        return results if results and (results.complete or (small and fuel > LONGER_RUN)) else None

    def _plan(self, formula: Expr) -> Plan | None:
        if formula not in self._plans:
            if len(self._plans) > _MOST_PLANS:
                self._plans, self._interpreter = {}, Interpreter(self._problem)
            fresh = Fresh.avoiding(formula)
            variables, parts = opened(formula, lambda sort: fresh("open|", sort))
            closed = not free_variables(formula)
            self._plans[formula] = self._modes.plan_of_example(exists(variables, all_of(parts))) if closed else None
        return self._plans[formula]


def _atoms(formula: Expr) -> list[Expr]:
    """Return the outermost calls and quantified parts."""
    atoms: list[Expr] = []
    pending, seen = [formula], {formula}
    for node in pending:
        if isinstance(node, Call | Quantified):
            atoms.append(node)
        else:
            pending += [arg for arg in dict.fromkeys(node.args) if not arg.pure and arg not in seen]
            seen.update(node.args)
    return atoms


def _is_huge(value: Expr) -> bool:
    literals = [node for node in postorder((value,)) if isinstance(node, Lit) and node.sort.kind in ("Int", "Real")]
    return any((number.value.numerator * number.value.denominator).bit_length() > _HUGE_BITS for number in literals)
