"""This is `solve --ask` and `solve --count`. A command owns its process, so it needs no helper."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import replace

from semgus2chc.commandline import say
from semgus2chc.frontend.reader import read, show
from semgus2chc.frontend.source import InputError, read_source, source_of
from semgus_runtime.asking.example_text import application, example_command, value_texts
from semgus_runtime.asking.functions import Values
from semgus_runtime.driver.options import ArgumentError, budget_of
from semgus_runtime.library.interface import Interface
from semgus_runtime.library.replies import DistinguishingInput
from semgus_runtime.library.running import SeveralResults
from semgus_runtime.library.server.reading import ReadProblem
from semgus_runtime.library.server.workspace import Limits, ServerWorkspace
from semgus_runtime.library.statement import SEARCH_SECONDS, Fragment, Statement
from semgus_runtime.results import Result, Verdict

_HELP = "Type each result as in the problem. An empty line skips a question, and the end of the input ends them."


def answers(
    path: str,
    ask: bool,
    count: int,
    timeout: float | None,
    jobs: int | None,
    memory: int,
    log: Callable[[str], None] | None,
    answering: AbstractContextManager[None],
) -> Iterator[Result]:
    """With `ask`, the timeout is for each question and then for the answers, since a person may take any time.

    `answering` is entered for the search for the first answer. What is in hand during the questions is none yet.
    """
    if ask and path == "-":
        raise ArgumentError("--ask reads its answers from standard input, so the problem must be in a file")
    began = time.monotonic()
    budget, workspace, source = budget_of(timeout), ServerWorkspace(log), read_source(path)
    statement, _ = workspace.open(Statement(source.name, (Fragment(source.text),)))
    if ask:
        statement = _with_answers(workspace, statement, (timeout or SEARCH_SECONDS, jobs, memory))
        budget = budget_of(timeout)
    with answering:
        first = workspace.solve(statement, (timeout, jobs, memory), "auto", (), minimize=False).details
    yield first
    given = [first.program] if first.program else []
    while 0 < len(given) < count:
        seconds = SEARCH_SECONDS if timeout is None else budget.seconds_left
        more = workspace.more_solutions(statement, (seconds, jobs, memory), given) if seconds else []
        if not more:
            say(f"no other program was found that behaves differently, so there are {len(given)} of {count}")
            return
        for program in more[: count - len(given)]:
            given.append(program.text)
            result = Result(verdict=Verdict.REALIZABLE, checked=True, program=program.text, pretty=program.pretty)
            yield replace(result, seconds=round(time.monotonic() - began, 3))


def _with_answers(workspace: ServerWorkspace, statement: Statement, limits: Limits) -> Statement:
    """Each answer is repeated as a command, which the user can add to the file."""
    asked: set[tuple[str, Values]] = set()
    while question := workspace.question(statement, limits, asked):
        if not asked:
            say(_HELP)
        problem = workspace.read(statement)
        interface = problem.interfaces[question.function]
        asked.add((question.function, inputs := interface.arguments(question.inputs)))
        given = value_texts(problem, interface.inputs, inputs)
        while True:
            say(f"{application(interface, given)} = ?  For example: {_results(problem, interface, question)}")
            if not (line := sys.stdin.readline()):
                return statement
            try:
                if outputs := _outputs(interface, line):
                    command = example_command(problem, interface, given, outputs)
                    statement = statement.extended(workspace.addition(statement, command, "<answer>"))
                    say(command)
                break
            except InputError as error:
                say(str(error))
    return statement


def _results(problem: ReadProblem, interface: Interface, question: DistinguishingInput) -> str:
    outcomes = [outcome.results if isinstance(outcome, SeveralResults) else [outcome] for outcome in question.results]
    rows = [interface.result(result) for results in outcomes for result in results]
    return ", ".join(dict.fromkeys(" ".join(value_texts(problem, interface.outputs, row)) for row in rows))


def _outputs(interface: Interface, line: str) -> list[str]:
    """The line has a value for each output, or is empty."""
    source = source_of("<answer>", line.strip())
    nodes, labels = read(source), [label for _, label in interface.outputs if label is not None]
    if nodes and len(nodes) != len(labels):
        raise source.error(0, f"expected a value for each of ({' '.join(labels)}), found {len(nodes)}")
    return list(map(show, nodes))
