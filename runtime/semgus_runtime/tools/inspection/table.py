"""The rows of `run`: a program's results on the inputs of a specification, beside what that wants."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from random import Random

from semgus2chc.frontend.reader import items, show
from semgus2chc.ir.build import all_of, any_of, conjuncts, equals, negate, substitute
from semgus2chc.ir.expr import FALSE, App, Call, Expr, Quantified, Var, calls_in, free_variables
from semgus2chc.ir.grammar import derives_program
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.names import RESULT
from semgus2chc.ir.problem import Problem, Program, Target
from semgus2chc.ir.samples import constants_of, has_values, sample_value
from semgus2chc.ir.values import Value
from semgus2chc.ir.weights import Weighted, weighings
from semgus_runtime.check.program.bounds import Bounds, bounds_of
from semgus_runtime.check.program.concrete import Runner
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Inconclusive, Invalid, Valid
from semgus_runtime.core.semantics.interpreter import OUT_OF_FUEL, Values
from semgus_runtime.core.spec.goals import Input, wanted_by
from semgus_runtime.tools.inspection.cases import ClosedCase, ClosedCases
from semgus_runtime.tools.inspection.formulas import Formulas
from semgus_runtime.tools.inspection.reach import universe, with_universes
from semgus_runtime.tools.inspection.reports import Row, Status
from semgus_runtime.tools.inspection.runs import ExplainedRuns
from semgus_runtime.tools.inspection.traces import Tracer
from semgus_runtime.tools.inspection.wording import Wording, clipped, is_numbered, place_of, written_entry_points
from semgus_runtime.verify import judge

_LEAST_SECONDS, _SHARE = 2.0, 1 / 30
"""One run, or one question to the checker, gets this share of the time: a table may have tens of slow rows."""
_FUEL_PER_SECOND = 50_000
"""Fuel does not bound the time of arithmetic on huge numbers, nor that of an SMT solver."""
_SAMPLE_SIZES = (0, 2, 4, 6)
"""Without constraints, inputs of these sizes are shown: the empty one, and a few that a reader can follow."""
_MOST_RESULTS, _MOST_STEPS = 20, 1000
"""Nobody reads more results of one run, or a longer trace."""
_SEED = 0
"""The same command shows the same samples."""
_MOST_OUTPUTS = 12
"""Of a relation with more, only those are shown that the constraint is about."""


class RunTable:
    """This makes the rows of `run` for one program."""

    def __init__(self, wording: Wording, program: Program, fuel: int, budget: Budget, *, trace: bool) -> None:
        document = wording.document
        self._problem, self._program, self._fuel, self._budget = document.problem, program, fuel, budget
        self._trace, self._wording, self._cases = trace, wording, ClosedCases(document.problem)
        self._modes, self._runner = (formulas := Formulas(self._problem)).modes, Runner(self._problem)
        self._runs = ExplainedRuns(formulas)
        self._tracer = Tracer(self._runs, self._wording)
        targets = zip(self._problem.targets, program, strict=True)
        anything = tuple(Target(target.name, universe(term.constructor.term_type)) for target, term in targets)
        self._any_term = replace(with_universes(self._problem), targets=anything)
        self._seconds = max(_LEAST_SECONDS, budget.seconds_left * _SHARE)
        self._written, self._entry_points = len(document.scope.places.constraints), written_entry_points(self._problem)

    def is_sample(self, row: Row) -> bool:
        return row.constraint is not None and row.constraint - 1 in self._cases.logical

    def of_specification(self) -> Iterator[Row]:
        """If every sample of a logical constraint holds, the checker looks for an instance that does not."""
        wrong, empty = False, True
        for row in self._of_cases(self._cases.samples()):
            wrong, empty = wrong or row.status is Status.WRONG, False
            yield row
        if self._cases.logical and not wrong:
            judgement = judge(self._any_term, self._program, self._budget.at_most(self._seconds))
            if isinstance(judgement, Invalid) and judgement.counterexample:
                yield from self._of_cases(self._cases.of(judgement.counterexample))
        if empty:
            yield from self.of_inputs(dict.fromkeys(_sample_inputs(self._problem)))
        if weighted := self._wording.document.weighted:
            yield from self._of_weights(weighted)

    def _of_weights(self, weighted: Weighted) -> Iterator[Row]:
        """The constraints on weights share a row, since one derivation must meet them all."""
        problem, wording = self._problem, self._wording
        numbers = problem.names.numbers([self._written])
        weights = list(islice(weighings(weighted, self._program), _MOST_RESULTS))
        if not (numbers and weights):
            return
        status, reason = Status.WRONG, None
        if derives_program(problem, self._program):
            added = problem.constraints[len(weighted.problem.constraints) :]
            status, reason = self._status(ClosedCase(self._written, all_of(added)), ran=True)
        symbols, nodes = wording.document.scope.weights.symbols, wording.document.scope.places.constraints
        commands = [wording.as_written.original(nodes[number - 1]) or nodes[number - 1] for number in numbers]
        yield Row(
            constraint=numbers[0],
            place=place_of(commands[0]),
            results=tuple({show(node): wording.formula(one[at]) for at, node in symbols.items()} for one in weights),
            complete=True,
            wanted=", ".join(show(items(command, "a constraint")[-1]) for command in commands),
            status=status,
            reason=reason,
        )

    def of_inputs(self, inputs: Iterable[Input], constraints: Container[int] = ()) -> Iterator[Row]:
        for asked in inputs:
            cases = list(self._cases.about(asked, range(self._written)))
            yield from self._of_cases(cases) if cases else [self._run(asked, self._names(asked[1], ""))[0]]
        if constraints:
            yield from self._of_cases(case for case in self._cases.samples() if case.constraint in constraints)

    def _of_cases(self, cases: Iterable[ClosedCase]) -> Iterator[Row]:
        for case in cases:
            if case.constraint < self._written:
                yield from self._of_case(case)

    def _names(self, relation: str, suffix: str) -> list[Var]:
        """These variables name the outputs of a run. No user's symbol has a `|`, and none is printed."""
        outputs = zip(self._wording.outputs(relation), self._modes.outputs(relation), strict=True)
        return [Var(f"{label}{suffix}|", output.sort) for label, output in outputs]

    def _of_case(self, case: ClosedCase) -> Iterator[Row]:
        """Each run has a row. With several, their outputs are numbered, and a condition is in the row of its last."""
        cases, groups = self._cases, dict[object, list[Call]]()
        for call in calls_in(case.formula):
            groups.setdefault(cases.key(call), []).append(call)
        names = {
            key: self._names(calls[0].relation, f"_{number}" if len(groups) > 1 else "")
            for number, (key, calls) in enumerate(groups.items(), 1)
        }
        node, example = self._wording.as_written.constraint(case.constraint)
        conditions = self._conditions(case, names)
        cells = free_variables(*conditions)
        is_shown_as_example = bool(example) and not self._wording.as_keys
        if is_one_cell := is_shown_as_example and len(cells) == 1 and is_numbered(cells[0].name[:-1]):
            # A library's example asks for one component of a tuple that its user has never seen.
            result = Var(f"{RESULT}|", cells[0].sort)
            names = {key: [result if name is cells[0] else name for name in row] for key, row in names.items()}
            conditions = self._conditions(case, names)
        mentioned, known, rows = set(free_variables(*conditions)), dict[Expr, Value](), list[Row]()
        for key, calls in groups.items():
            if (asked := cases.input(calls[0], known)) is None:
                rows.append(self._not_run(calls[0]))
                continue
            row, results = self._run(
                asked, names[key], mentioned if is_one_cell or len(names[key]) > _MOST_OUTPUTS else ()
            )
            rows.append(row)
            for call in calls if len(results) == 1 else ():
                known |= dict(zip(cases.results(call), results[0], strict=True))
        status, reason = self._status(case, ran=all(row.complete for row in rows))
        wanted: list[dict[str, None]] = [{} for _ in rows or [Row()]]
        for condition, text in conditions.items():
            variables = set(free_variables(condition))
            last = max(
                (at for at, outputs in enumerate(names.values()) if not variables.isdisjoint(outputs)), default=0
            )
            wanted[last]["none" if condition is FALSE and rows else text] = None
        ensured = self._wording.as_written.ensured(case.constraint)
        for row, texts in zip(rows or [Row()], wanted, strict=True):
            text = ", ".join(ensured if len(rows) == 1 and ensured else texts) or ("a result" if len(rows) == 1 else "")
            yield replace(
                row,
                constraint=case.constraint + 1,
                place=place_of(node),
                example=example,
                wanted=text,
                status=status,
                reason=row.reason or reason,
            )

    def _conditions(self, case: ClosedCase, names: Mapping[object, list[Var]]) -> dict[Expr, str]:
        """This gives what the case asks of the outputs, which have these names in each run, with its text."""

        def of_call(call: Call) -> Bounds:
            gives = all_of(map(equals, names[self._cases.key(call)], self._cases.results(call)))
            return Bounds(gives, gives)

        conditions: dict[Expr, str] = {}
        for part in conjuncts(case.formula):
            if each := self._each_result(part, names):
                conditions[each] = f"each of {self._wording.formula(each)}"
            else:
                stated = conjuncts(bounds_of(part, of_call, self._cases.new).upper)
                conditions |= {fact: self._condition(fact) for fact in stated if fact not in conditions}
        return conditions

    def _each_result(self, part: Expr, names: Mapping[object, list[Var]]) -> Expr | None:
        """If the part says that all values which meet some condition are results, this gives that condition."""
        match part:
            case App("not", (Quantified(False, bound, body),)) if len(calls := calls_in(body)) == 1:
                results, others = self._cases.results(calls[0]), [fact for fact in conjuncts(body) if fact.pure]
                if (
                    len(results) == len(bound)
                    and {*results} == {*bound}
                    and {*conjuncts(body)} == {negate(calls[0]), *others}
                ):
                    return substitute(all_of(others), dict(zip(results, names[self._cases.key(calls[0])], strict=True)))
        return None

    def _condition(self, condition: Expr) -> str:
        match condition:
            case App("not", (App("and", parts),)) if all(isinstance(part, App) and part.op == "not" for part in parts):
                condition = any_of(map(negate, parts))
        place, value = wanted_by(condition)
        if isinstance(place, Var):
            return f"{place.name.rstrip('|')} = {self._wording.value(value, place)}"
        return self._wording.formula(condition)

    def _status(self, case: ClosedCase, *, ran: bool) -> tuple[Status, str | None]:
        truth = self._runner.truth(case.formula, self._program, 2 * self._fuel, self._for_a_run()) if ran else None
        if isinstance(truth, bool):
            return Status.OK if truth else Status.WRONG, None
        problem = replace(self._any_term, constraints=(case.formula,))
        judgement = judge(problem, self._program, self._budget.at_most(self._seconds))
        if isinstance(judgement, Inconclusive):
            return Status.UNDECIDED, judgement.reason.partition(": ")[2]
        return Status.OK if isinstance(judgement, Valid) else Status.WRONG, None

    def _for_a_run(self) -> Budget:
        return self._budget.at_most(max(self._seconds, self._fuel / _FUEL_PER_SECOND))

    def _not_run(self, call: Call) -> Row:
        texts = [
            "?" if free_variables(argument) else self._wording.formula(argument)
            for argument in self._cases.arguments(call)
        ]
        given = dict(zip(self._wording.inputs(call.relation), texts, strict=True))
        return Row(
            function=self._function(call.subject, call.relation), input=given, reason="an input has no one value"
        )

    def _function(self, target: int, relation: str) -> str:
        """The function is named with its relation, if its term has several."""
        name = self._problem.targets[target].name
        has_several = sum(other == target for other, _ in self._entry_points) > 1
        return f"{name} {relation}" if has_several else name

    def _run(self, asked: Input, names: Sequence[Var], about: Iterable[Var] = ()) -> tuple[Row, tuple[Values, ...]]:
        """Only the outputs in `about` are shown, if it has any."""
        (target, relation, inputs), wording = asked, self._wording
        call = (relation, self._program[target], inputs)
        results = self._runs.results(call, self._fuel, budget := self._for_a_run())
        reason, outputs = results.gap, results.outputs[:_MOST_RESULTS]
        if reason == OUT_OF_FUEL:
            term, rounds = self._runs.busiest()
            spent = "time" if budget.spent else "fuel"
            reason = f"the {spent} ran out when `{clipped(wording.term(term))}` had been run on {rounds:,} inputs"
        elif len(results.outputs) > len(outputs):
            reason = f"there are {len(results.outputs):,} results"
        shown = [at for at, name in enumerate(names) if name in about] or range(len(names))
        steps = list(islice(self._tracer.steps(call, outputs), _MOST_STEPS + 1)) if self._trace else None
        row = Row(
            function=self._function(target, relation),
            input=wording.input(relation, inputs),
            results=tuple(
                {names[at].name[:-1]: wording.value(result[at], names[at]) for at in shown} for result in outputs
            ),
            complete=reason is None,
            reason=reason,
            stuck=self._tracer.stuck(call) if self._runs.is_stuck(results) else None,
            trace=None if steps is None else tuple(steps[:_MOST_STEPS]),
            trace_cut=len(steps or ()) > _MOST_STEPS,
        )
        return row, results.outputs if results.complete else ()


def _sample_inputs(problem: Problem) -> Iterator[Input]:
    chance, constants, modes = Random(_SEED), constants_of(problem), modes_of(problem)
    for target, relation in written_entry_points(problem):
        sorts = [param.sort for param in modes.inputs(relation)]
        if all(has_values(sort, problem.datatypes) for sort in sorts):
            for size in _SAMPLE_SIZES:
                values = tuple(sample_value(sort, problem.datatypes, constants, chance, size) for sort in sorts)
                yield target, relation, values
