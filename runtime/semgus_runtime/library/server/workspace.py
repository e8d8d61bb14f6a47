"""A workspace has the operations that a `Synthesizer` asks for, and keeps what makes the next one quicker."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any

from semgus2chc.frontend.source import InputError
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.problem import Program as Terms
from semgus2chc.passes.encoding import Encoding
from semgus_runtime.asking.example_text import example_command, value_texts
from semgus_runtime.asking.functions import Values
from semgus_runtime.core.outcomes import Valid
from semgus_runtime.core.semantics.programs import size_of
from semgus_runtime.driver.checking import check_of
from semgus_runtime.driver.options import EngineName, SolveOptions, budget_of, cores, engine_choice
from semgus_runtime.driver.workers import isolated
from semgus_runtime.library.interface import Interface
from semgus_runtime.library.programs import Program, Tree
from semgus_runtime.library.questions import Inquiry
from semgus_runtime.library.replies import DistinguishingInput, Synthesis
from semgus_runtime.library.server import wording
from semgus_runtime.library.server.guest import GuestEngine
from semgus_runtime.library.server.racing import judged, solved
from semgus_runtime.library.server.reading import ReadProblem
from semgus_runtime.library.server.sources import document_of, opened
from semgus_runtime.library.statement import Fragment, Statement
from semgus_runtime.results import Check, Result, Validity, Verdict

Limits = tuple[float | None, int | None, int]
"""These are the timeout, the number of jobs and the memory."""

_KEPT_PROBLEMS = 4
"""A caller who adds a constraint and takes it back finds the earlier problem still read."""
_KEPT_ANSWERS = 64
"""Each is a few texts."""
_RECALL_SHARE = 0.5
"""The check of an earlier program leaves at least this part of the time to a search."""
_SECONDS_TO_IMPROVE = 4.0
"""With a program in hand that was only a rival, the engines get this long to find a smaller one, if time is short
or has no limit.
"""
_SOLVING_SHARE = 0.8
"""A first solution may take this part of the time for a question. The search around it needs a second or two."""
_RIVALS_ENGINE = "the search for questions"


class ServerWorkspace:
    """`channels` are the descriptors that came with the request, and `log` takes the lines of `--verbose`."""

    def __init__(self, log: Callable[[str], None] | None = None) -> None:
        self.channels: list[int] = []
        self._log = log
        self.read = lru_cache(_KEPT_PROBLEMS)(lambda statement: ReadProblem(document_of(statement)))
        self._answers: dict[Statement, Result] = {}
        self._rivals: dict[str, int] = {}
        """These are the responses that fitted at the last question, and their sizes. Each reading has its own terms."""

    def open(self, statement: Statement) -> tuple[Statement, dict[str, Interface]]:
        statement = opened(statement)
        return statement, self.read(statement).interfaces

    def validate(self, statement: Statement) -> None:
        self.read(statement)

    def examples(self, statement: Statement, runs: Sequence[tuple[str, Values, Values]], origin: str) -> Fragment:
        problem, commands = self.read(statement), []
        for function, inputs, outputs in runs:
            interface = problem.interfaces[function]
            given = value_texts(problem, interface.inputs, inputs)
            wanted = value_texts(problem, interface.outputs, outputs)
            commands.append(example_command(problem, interface, given, wanted))
        return self.addition(statement, "\n".join(commands), origin)

    def constraint(self, statement: Statement, stated: Fragment) -> Fragment:
        return self.addition(statement, wording.constraint_commands(self.read(statement), stated), stated.origin)

    def formula(self, statement: Statement, stated: Fragment, symbols: Mapping[str, str]) -> Fragment:
        return self.addition(statement, wording.formula_command(self.read(statement), stated, symbols), stated.origin)

    def addition(self, statement: Statement, commands: str, origin: str) -> Fragment:
        """The fragment is returned only if the problem can be read with it."""
        fragment = Fragment(f"\n{commands}", origin)
        self.validate(statement.extended(fragment))
        return fragment

    def program(self, statement: Statement, text: Fragment) -> Program:
        problem = self.read(statement)
        request = problem.request(text)
        return problem.value(request.program, request.document)

    def check(self, statement: Statement, limits: Limits, text: Fragment) -> Check:
        budget, problem = self._options(limits).budget, self.read(statement)
        try:
            response = self.program(statement, text).text
        except InputError as error:
            return Check(validity=Validity.INVALID, reason=str(error))
        return check_of(isolated(lambda: [judged(problem.document, response, budget)], budget))

    def grammar(self, statement: Statement, target: int) -> dict[str, tuple[Tree, ...]]:
        return self.read(statement).grammar(target)

    def stated_examples(self, statement: Statement, function: str) -> list[tuple[tuple[Any, ...], Any]]:
        problem = self.read(statement)
        interface = problem.interfaces[function]
        return [
            (interface.callers_arguments(inputs), interface.callers_result(outputs))
            for inputs, outputs in problem.examples(interface)
        ]

    def problem(self, statement: Statement) -> Problem:
        return self.read(statement).document.problem

    def text(self, statement: Statement) -> str:
        return self.read(statement).document.source.text

    def semgus(self, statement: Statement) -> str:
        from semgus2chc.compiler import semgus_text

        return semgus_text(self.read(statement).document, Encoding())

    def horn(self, statement: Statement, encoding: Encoding) -> str:
        from semgus2chc.compiler import horn_text

        return horn_text(self.read(statement).document, encoding)

    def solve(
        self, statement: Statement, limits: Limits, family: str | None, guests: Sequence[str], minimize: bool
    ) -> Synthesis:
        """Whoever chooses the engines wants to see them run, so only the default uses what was found before.

        An earlier program that still passes need not be the best one, so an optimum is always looked for anew.
        """
        options, problem = replace(self._options(limits), minimize=minimize), self.read(statement)
        if family == "auto" and not (guests or minimize or problem.document.objectives):
            result = self._answer(statement, options)
        else:
            names = [f"{name} {at + 1}" if guests.count(name) > 1 else name for at, name in enumerate(guests)]
            engines = [GuestEngine(*pair, problem) for pair in zip(names, self.channels, strict=True)]
            chosen = None if family is None else engine_choice(family, None, None).family
            result = solved(problem.document, chosen, replace(options, shrink=family is not None), engines)
        return Synthesis(result.verdict, problem.response(result.program) if result.program else None, result)

    def question(
        self, statement: Statement, limits: Limits, asked: Collection[tuple[str, Values]]
    ) -> DistinguishingInput | None:
        options, problem = self._options(limits), self.read(statement)
        if reason := problem.why_no_questions():
            raise InputError(f"{statement.name}: error: there are no questions about this problem, since {reason}")
        share = replace(options, budget=options.budget.at_most(options.budget.seconds_left * _SOLVING_SHARE))
        answer = self._answer(statement, share, is_final=False)
        if answer.verdict is Verdict.UNREALIZABLE:
            return None
        inquiry = Inquiry(problem, options, asked)
        question = inquiry.question(self._readable(problem, [*filter(None, [answer.program]), *self._rivals]))
        if inquiry.rivals:
            self._rivals = {problem.document.notation.show(rival): size_of(rival) for rival in inquiry.rivals}
        return question

    def more_solutions(self, statement: Statement, limits: Limits, given: Sequence[str]) -> list[Program]:
        options, problem = self._options(limits), self.read(statement)
        if not given:
            answer = self._answer(statement, options).program
            return [problem.response(answer)] if answer else []
        return Inquiry(problem, options, ()).unlike(self._readable(problem, given))

    def _options(self, limits: Limits) -> SolveOptions:
        timeout, jobs, memory = limits
        return SolveOptions(budget_of(timeout, memory), jobs or cores(), shrink=True, log=self._log)

    def _readable(self, problem: ReadProblem, responses: Sequence[str]) -> list[Terms]:
        programs = []
        for response in responses:
            with suppress(InputError):
                programs.append(problem.terms(response))
        return programs

    def _answer(self, statement: Statement, options: SolveOptions, *, is_final: bool = True) -> Result:
        """A rival may be far larger than need be, so it is the answer only if the engines find none that is smaller.

        Unless the answer `is_final`, they get just a moment for that, and a later call lets them try again.
        """
        result = self._answers.get(statement) or self._recalled(statement, options)
        if not result:
            rival = self._passing_rival(statement, options, math.inf)
            is_hurried = rival and (not is_final or math.isinf(options.budget.seconds_left))
            budget = options.budget.at_most(_SECONDS_TO_IMPROVE) if is_hurried else options.budget
            document = replace(self.read(statement).document, weighted=None)  # Any solution will do, not only the best.
            result = solved(document, EngineName.AUTO, replace(options, budget=budget))
            if rival and not (result.program or is_final):
                return rival
            result = rival if rival and self._size(statement, rival) < self._size(statement, result) else result
        elif result.program and self._rivals:
            result = self._passing_rival(statement, options, self._size(statement, result)) or result
        if result.verdict is not Verdict.UNKNOWN:
            self._answers = dict(list(self._answers.items())[-_KEPT_ANSWERS:]) | {statement: result}
        return replace(result, seconds=options.seconds_taken)

    def _recalled(self, statement: Statement, options: SolveOptions) -> Result | None:
        """An answer under fewer constraints, if it still passes, is as small as a new one would be."""
        fragments = Counter(statement.fragments)
        for earlier, answer in reversed(self._answers.items()):
            if answer.program and Counter(earlier.fragments) <= fragments:
                return self._passing(statement, [answer.program], answer.engine, options)
        return None

    def _passing_rival(self, statement: Statement, options: SolveOptions, below: float) -> Result | None:
        smaller = [response for response, size in self._rivals.items() if size < below]
        return self._passing(statement, smaller, _RIVALS_ENGINE, options) if smaller else None

    def _size(self, statement: Statement, result: Result) -> float:
        return self.read(statement).response(result.program).size if result.program else math.inf

    def _passing(
        self, statement: Statement, responses: Sequence[str], engine: str | None, options: SolveOptions
    ) -> Result | None:
        """The result is for the first of the responses that passes the gate now."""
        problem = self.read(statement)
        budget = options.budget.at_most(min(options.budget.seconds_left * _RECALL_SHARE, _SECONDS_TO_IMPROVE))

        def first() -> Iterator[Result]:
            for response in responses:
                if isinstance(judged(problem.document, response, budget), Valid):
                    program = problem.response(response)
                    result = Result(verdict=Verdict.REALIZABLE, checked=True, program=program.text, engine=engine)
                    yield replace(result, pretty=program.pretty, warnings=tuple(map(str, problem.document.warnings)))
                    return

        passed = isolated(first, budget)
        return passed if isinstance(passed, Result) else None
