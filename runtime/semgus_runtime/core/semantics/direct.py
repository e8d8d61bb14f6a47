"""Running a term that makes no choices as nested Python functions, for long loops and large terms.

The reference interpreter keeps every call in a table. This keeps none, so it is much faster, and a loop takes no
memory. A rule whose last step runs the matched term again becomes a `while`, with Brent's test for a repeated state.
Any other recursion is Python's own. It decides nothing about rules that may overlap, relations that call each other on
the matched term, or a value that is unspecified.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from sys import getsizeof
from typing import Any

from semgus2chc.ir.evaluate import evaluate
from semgus2chc.ir.expr import SELF, App, Expr, Lit, Var, postorder
from semgus2chc.ir.guards import exclusive
from semgus2chc.ir.modes import Modes, modes_of
from semgus2chc.ir.operators import function_of
from semgus2chc.ir.plans import Plan, Run, value_child
from semgus2chc.ir.problem import Constructor, Problem, Program, Term
from semgus2chc.ir.values import NoValue
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.semantics.interpreter import OUT_OF_FUEL, Results, Values

_Function = Callable[..., Values | None]
"""A function takes inputs to the one result, or to None if there is none. It raises `NoValue` where it cannot tell."""

_STEPS_PER_CLOCK_READING = 256
"""Reading the clock costs several steps."""
_BYTES_PER_STEP = 64
"""A recursion keeps the inputs of all its levels. They cost steps, so that steps bound memory."""
_MOST_NESTED = 4
"""Down to this depth, a conditional computes only the branch that is taken. Each level may double the code."""


class _OutOfSteps(Exception):
    pass


class DirectRuns:
    """This prepares each rule once, and each part of the latest program, so keep one for many runs."""

    def __init__(self, problem: Problem) -> None:
        self._modes = modes_of(problem)
        self._rules = cache(self._compile)
        self._program: Program = ()
        self._functions: dict[tuple[str, Term], _Function] = {}
        self._recurs = False
        """This says whether the program has a recursion that is no loop.

        A table may make that exponentially shorter.
        """
        self._steps, self._budget = 0, Budget()

    def follow(self, plan: Plan, program: Program, steps: int, budget: Budget) -> Results | None:
        """This gives all results of a plan over targets, or says that its `steps` ran out.

        It gives None where the reference interpreter may tell more.
        """
        if program != self._program:
            self._program, self._functions, self._recurs = program, {}, False
        self._steps, self._budget = steps, budget
        try:
            outputs = self._bound(_PythonWriter(self._modes, (plan,), (), None), program, ())()
        except _OutOfSteps:
            return None if self._recurs else Results((), OUT_OF_FUEL)
        except (NoValue, RecursionError):
            return None
        return Results(() if outputs is None else (outputs,))

    def _step(self) -> None:
        self._steps -= 1
        if not self._steps % _STEPS_PER_CLOCK_READING and (self._steps <= 0 or self._budget.spent):
            raise _OutOfSteps

    def _hold(self, *inputs: object) -> None:
        self._steps -= sum(map(getsizeof, inputs)) // _BYTES_PER_STEP
        if self._steps <= 0 or self._budget.spent:
            raise _OutOfSteps

    def _compile(self, relation: str, constructor: Constructor) -> _PythonWriter:
        plans = self._modes.plans(relation, constructor)
        if plans is None or not exclusive(plans):
            raise NoValue("the rules are no function")
        values = [value_child(at, sort) for at, sort in enumerate(constructor.children) if sort.kind != "Term"]
        return _PythonWriter(self._modes, plans, values, relation)

    def _function(self, relation: str, term: Term) -> _Function:
        if (relation, term) not in self._functions:
            values = [evaluate(child) for child in term.children if isinstance(child, Expr)]
            self._functions[relation, term] = self._bound(
                self._rules(relation, term.constructor), term.children, values
            )
        return self._functions[relation, term]

    def _bound(self, rules: _PythonWriter, subjects: Sequence[Term | Expr], values: Iterable[object]) -> _Function:
        callees = []
        for relation, subject in rules.callees:
            term = subjects[subject]
            assert isinstance(term, Term)
            callees.append(self._function(relation, term))
        self._recurs |= rules.recurs
        return rules.bind(self._step, self._hold, *values, *callees)


class _PythonWriter:
    """This writes exclusive plans as Python. A user's symbols and values are never in the text: it has names for them.

    `bind` takes what counts a step and what counts held inputs, the value children, and a function for each of
    `callees`. It gives a `_Function`.
    """

    def __init__(self, modes: Modes, plans: Sequence[Plan], values: Sequence[Var], relation: str | None) -> None:
        self._modes, self._relation = modes, relation
        self._scope: dict[str, Any] = {"unasked": object()}
        self._lines: list[str] = []
        self._inputs = modes.inputs(relation) if relation else ()
        self.recurs = False
        self.callees: dict[tuple[str, int], str] = {}
        self._results = {run: self._name() for plan in plans for run in plan.runs}
        self._postponed: dict[Expr, Run] = {}
        """These are the outputs of runs that surely have a result, and so are made only where that is needed."""
        given: dict[Expr, str] = {variable: self._name() for variable in (*values, *self._inputs)}
        self._state = _listed(given[variable] for variable in self._inputs)
        for plan in plans:
            self._plan(plan, dict(given))
        source = [
            f"def bind(step, hold, {_listed(given[value] for value in values)} {_listed(self.callees.values())}):",
            f" def function({self._state}):",
        ]
        if any(run.subject == SELF for run in self._results):
            source.append(f"  rounds, seen = 0, ({self._state})")
        source.append("  while True:")
        if self._results:
            source += ["   step()", f"   {' = '.join(self._results.values())} = unasked"]
        source += [f"   {line}" for line in self._lines]
        source += ["   return None", " return function"]
        exec("\n".join(source), self._scope)
        self.bind: Callable[..., _Function] = self._scope["bind"]

    def _name(self, value: object = None) -> str:
        self._scope[name := f"v{len(self._scope)}"] = value
        return name

    def _write(self, depth: int, line: str) -> None:
        self._lines.append(" " * depth + line)

    def _plan(self, plan: Plan, known: dict[Expr, str]) -> None:
        """A plan is written as a block that `break` leaves for the next plan."""
        self._write(0, "while True:")
        for step in plan.steps:
            if not isinstance(step, Run):
                self._write(1, f"if not {self._value(step, known, 1)}: break")
            elif self._is_tail_call(step, plan):
                self._next_round(step, known)
                return
            elif step.subject != SELF and step.relation in self._modes.total:
                self._postponed.update(dict.fromkeys(step.outputs, step))
            else:
                self._run(step, known, 1)
        self._write(1, f"return ({_listed([self._value(output, known, 1) for output in plan.outputs])})")

    def _is_tail_call(self, run: Run, plan: Plan) -> bool:
        recurs = run.subject == SELF and run.relation == self._relation
        return recurs and run is plan.steps[-1] and run.outputs == plan.outputs

    def _next_round(self, run: Run, known: dict[Expr, str]) -> None:
        """All conditions of the plan hold, so no other applies, and the term has just the results of this run."""
        again = self._name(False)
        self._write(1, f"({self._state}) = state = ({_listed([self._value(given, known, 1) for given in run.inputs])})")
        self._write(1, "if state == seen: return None")
        self._write(1, "if not rounds & (rounds := rounds + 1): seen = state")
        self._write(1, f"{again} = True; break")
        self._write(0, f"if {again}: continue")
        self._lines.insert(0, f"{again} = False")

    def _run(self, run: Run, known: dict[Expr, str], depth: int) -> None:
        inputs, result = _listed([self._value(given, known, depth) for given in run.inputs]), self._results[run]
        if run.subject != SELF:
            callee = self.callees.setdefault((run.relation, run.subject), self._name())
        elif run.relation == self._relation:
            callee, self.recurs = "function", True
            self._write(depth, f"hold({inputs})")
        else:
            raise NoValue("another relation runs the matched term")
        known.update({output: self._name() for output in run.outputs})
        self._write(depth, f"if {result} is unasked: {result} = {callee}({inputs})")
        self._write(depth, f"if {result} is None: break")
        self._write(depth, f"({_listed(known[output] for output in run.outputs)}) = {result}")

    def _value(self, root: Expr, known: dict[Expr, str], depth: int) -> str:
        if root not in known and isinstance(root, App) and root.op == "ite" and depth <= _MOST_NESTED:
            test, name = self._value(root.args[0], known, depth), self._name()
            for opening, branch in ((f"if {test}:", root.args[1]), ("else:", root.args[2])):
                self._write(depth, opening)
                self._write(depth + 1, f"{name} = {self._value(branch, dict(known), depth + 1)}")
            known[root] = name
        for node in postorder((root,), known):
            if isinstance(node, Lit):
                known[node] = self._name(node.value)
            elif isinstance(node, App):
                known[node], function = self._name(), self._name(function_of(node))
                self._write(depth, f"{known[node]} = {function}({_listed(known[arg] for arg in node.args)})")
            elif node not in known:
                self._run(self._postponed[node], known, depth)
        return known[root]


def _listed(names: Iterable[str]) -> str:
    return "".join(f"{name}," for name in names)
