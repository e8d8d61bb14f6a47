"""The runner's operations. Each does its work in forked processes, so that limits hold whatever a solver does.

Imports are most of the time that an easy problem takes, so what it does not need is imported late.
"""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from semgus2chc.backend.manifest import PREFIX
from semgus2chc.frontend.document import Document
from semgus2chc.frontend.load import load_source
from semgus2chc.frontend.source import Source, read_source
from semgus2chc.ir.problem import Problem
from semgus2chc.output import write_output
from semgus2chc.passes.encoding import Encoding
from semgus2chc.passes.instantiate import universals
from semgus2chc.record import record
from semgus_runtime.check.answer import judge_answer, judge_printed, reads_back
from semgus_runtime.check.gate import admit
from semgus_runtime.check.verdicts import Realizable, Unrealizable
from semgus_runtime.core.budget import DEFAULT_MEMORY_MB, Budget
from semgus_runtime.core.claims import ProgramClaim
from semgus_runtime.core.deadline import OVERRUN, Overrun, interrupting
from semgus_runtime.core.machine import address_room, is_out_of_memory, limit_in_words
from semgus_runtime.core.outcomes import Invalid, Judgement, SolverReport, Stopped, Valid, Why
from semgus_runtime.core.protocol import Engine, Outcome, Task
from semgus_runtime.core.solvers.answers import parse_answer
from semgus_runtime.core.solvers.horn import HornSolver
from semgus_runtime.core.solvers.process import split_command
from semgus_runtime.driver.answers import judge_claim, script_of
from semgus_runtime.driver.cautions import cautions
from semgus_runtime.driver.explain import advice_on, credited, result_of, solver_report
from semgus_runtime.driver.portfolio import EngineName, Entry, Race, race
from semgus_runtime.driver.workers import isolated
from semgus_runtime.engines.small_first import SmallPrograms
from semgus_runtime.results import Cause, Check, Result, Validity, Verdict, Witness

DEFAULT_CHECK_SECONDS = 60.0
_MINIMIZE_SECONDS = 60.0
"""Without a timeout, the search for a smaller program might never end, and the one in hand would be lost."""
_LEAST_REVIEW_SECONDS, _REVIEW_SECONDS = 0.5, 3.0
"""With less left, a review of a refutation is not begun. Its own steps mostly end it within a second."""
_FIRST_SHARE = 10.0
"""The look at the smallest programs ends soon, so it keeps its core."""
_LOADING_STEPS = (
    *("llvmlite.ir", "llvmlite.binding", "semgus2chc.passes.pipeline", "semgus_runtime.driver.features"),
    *("semgus2chc.analysis", "semgus_runtime.cegis.horn_question", "semgus_runtime.driver.schedule"),
)
"""What the schedule imports, in parts of some tens of milliseconds."""
_PRINTING_SECONDS = 1.0
"""Past the deadline, for the text of a verdict that is in hand."""


class ArgumentError(ValueError):
    pass


def solve(
    path: str | Path,
    *,
    timeout: float | None = None,
    engine: str = "auto",
    encoding: Encoding | None = None,
    solver: str | None = None,
    jobs: int | None = None,
    memory: int = DEFAULT_MEMORY_MB,
    minimize: bool = False,
    progress: Callable[[list[str]], None] | None = None,
    shrink: bool = True,
) -> Result:
    """Solve the problem, or the compiled file, at `path`. The arguments are the options of `semgus-run solve`.

    `progress` is called often with the names of the engines that are running.
    Raises `InputError` for a file that cannot be used, and `ValueError` for arguments that cannot.
    """
    run = _Run(time.monotonic(), _budget(timeout, memory), jobs or _cores(), progress, shrink, minimize)
    try:
        name, horn = EngineName(engine), HornSolver(None if solver is None else split_command(solver))
    except ValueError as error:
        raise ArgumentError(f"the engine or the solver's command cannot be used: {error}") from None
    if (encoding or solver) and name not in (EngineName.AUTO, EngineName.HORN):
        raise ArgumentError(f"an encoding or a solver is for the horn engine, not for {name}")
    try:
        with interrupting(run.budget):
            document, single = _opened(path, name, encoding, horn)
        ended = run.race(document.problem, [Entry(single)]) if single else run.scheduled(document.problem, name)
        result = run.result(document, ended)
    except Overrun:
        return run.overrun()
    if result.verdict is not Verdict.UNKNOWN:
        return result
    return replace(result, advice=advice_on(ended, every_engine=name is EngineName.AUTO and not single))


def _opened(
    path: str | Path, name: EngineName, encoding: Encoding | None, solver: HornSolver
) -> tuple[Document, Engine | None]:
    """The problem, and the one engine that the file or the arguments call for, if they do."""
    source = read_source(path, _is_compiled)
    if _is_compiled(source):
        if encoding or name not in (EngineName.AUTO, EngineName.HORN):
            raise ArgumentError("a compiled file has its encoding already, and is for the horn engine")
        from semgus_runtime.core.compiled import open_compiled
        from semgus_runtime.engines.horn.single_query import CompiledFile

        compiled = open_compiled(source)
        return compiled.document, CompiledFile(compiled, solver)
    document = load_source(source)
    if not (encoding or solver.command):
        return document, None
    from semgus2chc.compiler import instances_of
    from semgus_runtime.engines.horn.single_query import OneEncoding, suited_to

    encoding = suited_to(solver, encoding or Encoding())
    return document, OneEncoding(document, encoding, solver, instances_of(document, encoding))


def decode(
    compiled: str | Path,
    answer: str | Path,
    *,
    timeout: float = DEFAULT_CHECK_SECONDS,
    counterexample: str | Path | None = None,
) -> Result:
    """Check what a Horn solver printed about a compiled file. Both are paths. Raises `InputError`.

    If the solver's program fits only the examples, an input that it fails is added to the file `counterexample`.
    """
    from semgus_runtime.core.compiled import open_compiled
    from semgus_runtime.engines.horn.single_query import CompiledFile

    run = _Run(time.monotonic(), _budget(timeout, DEFAULT_MEMORY_MB), _cores())
    try:
        with interrupting(run.budget):
            opened = open_compiled(read_source(compiled, _always))
            said = parse_answer(read_source(answer, _always), opened.file.predicates)
        ended = run.race(opened.document.problem, [Entry(CompiledFile(opened, said))])
        result = run.result(opened.document, ended)
    except Overrun:
        return run.overrun()
    failing = report.counterexample if (report := solver_report(ended)) else None
    if failing is None or counterexample is None:
        return result
    from semgus2chc.inputs import add_input

    if add_input(opened.document, Path(counterexample), failing):
        return replace(result, advice=(f"compiling again with --inputs {counterexample}, which now has that input",))
    return replace(result, warnings=(*result.warnings, f"warning: there is no new input to add to {counterexample}"))


def check_answer(
    problem: str | Path,
    answer: str | Path,
    *,
    timeout: float = DEFAULT_CHECK_SECONDS,
    emit_smt: str | Path | None = None,
) -> Check:
    """Check a program or a certificate against a problem. All three are paths. Raises `InputError`.

    The obligations of a model are written to `emit_smt`, whether or not they hold.
    """
    from semgus_runtime.core.compiled import is_compiled, open_compiled

    budget = _budget(timeout, DEFAULT_MEMORY_MB)
    try:
        with interrupting(budget):
            source = read_source(problem, is_compiled)
            document = open_compiled(source).document if is_compiled(source) else load_source(source)
            claim = read_source(answer, _always)
    except Overrun:
        unwritten = "" if emit_smt is None else f"\n{emit_smt} was not written"
        return Check(validity=Validity.INCONCLUSIVE, reason=f"the check stopped: {OVERRUN}{unwritten}")
    notes = []
    if emit_smt is not None:
        script = isolated(lambda: [script_of(document, claim, budget)], budget)
        if isinstance(script, str):
            write_output(Path(emit_smt), script)
        else:
            notes.append(f"{emit_smt} was not written: {script.why if isinstance(script, Stopped) else script.reason}")
    checked = _checked(isolated(lambda: [judge_answer(document, claim, budget, judge_claim)], budget))
    return replace(checked, reason="\n".join(filter(None, [checked.reason, *notes])) or None)


def entries_for(problem: Problem, engine: EngineName) -> list[Entry]:
    """The schedule loads every engine, which an easy problem does without."""
    from semgus_runtime.driver import schedule

    return schedule.entries_for(problem, engine)


def _loading(problem: Problem, engine: EngineName, budget: Budget) -> Iterator[list[Entry]]:
    try:
        for module in _LOADING_STEPS:
            import_module(module)
            yield []
        with interrupting(budget):
            entries = entries_for(problem, engine)
    except Exception as error:
        if not is_out_of_memory(error):
            raise
        entries = [Entry(_Unloaded())]
    yield entries


class _Unloaded:
    """It stands for the engines that there was no memory to load, so that the first look can go on."""

    name = "the other engines"

    def solve(self, _: Task) -> Outcome:
        return Stopped(Why.MEMORY, ", and ".join(filter(None, ("the engines could not be loaded", limit_in_words()))))


def _checked(judgement: Judgement | Stopped) -> Check:
    match judgement:
        case Valid(trusted):
            return Check(validity=Validity.VALID, reason=trusted and f"this check trusts {trusted}")
        case Invalid(reason):
            return Check(validity=Validity.INVALID, reason=reason)
        case Stopped(why, detail):
            return Check(validity=Validity.INCONCLUSIVE, reason=f"the check stopped: {detail or why}")
        case undecided:
            return Check(validity=Validity.INCONCLUSIVE, reason=undecided.reason)


def _budget(timeout: float | None, memory: int) -> Budget:
    if timeout is not None and not timeout > 0:
        raise ArgumentError("the timeout is a number of seconds above 0")
    return Budget(math.inf if timeout is None else time.monotonic() + timeout, memory)


def _is_compiled(source: Source) -> bool:
    if PREFIX not in source.text:
        return False
    from semgus_runtime.core.compiled import is_compiled

    return is_compiled(source)


def _always(_: Source) -> bool:
    return True


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@record
class _Run:
    began: float
    budget: Budget
    jobs: int
    progress: Callable[[list[str]], None] | None = None
    shrink: bool = False
    minimize: bool = False

    def race(self, problem: Problem, entries: list[Entry], later: Iterator[list[Entry]] | None = None) -> Race:
        return race(problem, entries, self.budget, self.jobs, self.progress, shrink=self.shrink, later=later)

    def scheduled(self, problem: Problem, name: EngineName) -> Race:
        is_tight = (room := address_room()) is not None and room < 0  # If Z3 fails to load, it prints.
        if not is_tight and any(universals(problem, at) for at in range(len(problem.constraints))):
            import_module("z3")  # Once, and not in each worker.
        if name not in (EngineName.AUTO, EngineName.ENUMERATE):
            with interrupting(self.budget):
                entries = entries_for(problem, name)
            return self.race(problem, entries)
        ended = self.race(problem, [Entry(SmallPrograms(), _FIRST_SHARE)], _loading(problem, name, self.budget))
        if ended.outcomes.get(SmallPrograms.name) == Stopped(Why.TIMEOUT) and len(ended.outcomes) > 1:
            del ended.outcomes[SmallPrograms.name]  # That it stopped explains nothing.
        return ended

    def _followed_up(self, problem: Problem, ended: Race, report: SolverReport) -> Race:
        """After a solver's bare word, our engines look for the program, or for a small one that it overlooked."""
        stops = [outcome for outcome in ended.outcomes.values() if isinstance(outcome, Stopped)]
        if claim := next((stop for stop in stops if stop.why is Why.SAYS_REALIZABLE), None):
            again = self.scheduled(problem, EngineName.AUTO)
            return replace(again, outcomes=again.outcomes | {"the solver": claim})
        if not ended.winner and (report.verdict, report.witness) == (Verdict.UNREALIZABLE, Witness.NONE):
            again = self.race(problem, [Entry(SmallPrograms())])
            return again if again.winner else ended
        return ended

    def result(self, document: Document, ended: Race) -> Result:
        if report := solver_report(ended):
            ended = self._followed_up(document.problem, ended, report)
        program = explanation = None
        if ended.winner and isinstance(found := ended.outcomes[ended.winner], Realizable):
            final = self._as_printed(document, found)
            if isinstance(final, Stopped) and ended.unshrunk:
                final = self._as_printed(document, ended.unshrunk)
            if self.minimize and isinstance(final, Realizable) and not final.smallest:
                smaller = self._as_printed(document, self._smallest(document, final))
                final = smaller if isinstance(smaller, Realizable) else final
            program = final.program if isinstance(final, Realizable) else None
            ended = Race(None if isinstance(final, Stopped) else ended.winner, {**ended.outcomes, ended.winner: final})
        elif ended.winner and isinstance(refuted := ended.outcomes[ended.winner], Unrealizable):
            last, explanation = self._reviewed(document, refuted)
            ended = Race(None if isinstance(last, Stopped) else ended.winner, {**ended.outcomes, ended.winner: last})
        with interrupting(self.budget, _PRINTING_SECONDS):
            result = result_of(document, ended, minimized=self.minimize, explanation=explanation)
        result = credited(result, report) if report else result
        warnings = cautions(document, program, self.budget)
        return replace(result, warnings=result.warnings + warnings, seconds=self._seconds())

    def overrun(self) -> Result:
        return Result(verdict=Verdict.UNKNOWN, reason=OVERRUN, cause=Cause.TIMEOUT, seconds=self._seconds())

    def _seconds(self) -> float:
        return round(time.monotonic() - self.began, 3)

    def _as_printed(self, document: Document, found: Realizable) -> Realizable | Stopped:
        """The engine checked a term, and the user gets text."""
        if reads_back(document, found.program):
            return found
        match isolated(lambda: [judge_printed(document, found.program, self.budget, judge_claim)], self.budget):
            case Valid():
                return found
            case Stopped(why, detail):
                return Stopped(Why.UNVERIFIED, f"as it is printed, its check stopped: {detail or why}", found.program)
            case doubt:
                return Stopped(Why.UNVERIFIED, f"as it is printed, {doubt.reason}", found.program)

    def _reviewed(self, document: Document, verdict: Unrealizable) -> tuple[Unrealizable | Stopped, str | None]:
        """The verdict stands if its review runs out of time or memory."""
        budget = self.budget.at_most(_REVIEW_SECONDS)
        if verdict.proof.reason or budget.seconds_left < _LEAST_REVIEW_SECONDS:
            return verdict, None
        from semgus_runtime.driver.review import review

        last = isolated(lambda: review(document.problem, verdict, budget), budget)
        if isinstance(last, Stopped):
            return last if last.why is Why.UNVERIFIED else verdict, None
        return last.verdict, last.explanation

    def _smallest(self, document: Document, found: Realizable) -> Realizable:
        from semgus_runtime.shrink.minimize import minimize

        if self.progress:
            self.progress(["minimize"])
        budget = self.budget.at_most(_MINIMIZE_SECONDS) if math.isinf(self.budget.deadline) else self.budget
        claims = minimize(Task(document.problem, budget), ProgramClaim(found.program, found.proof))
        verdicts = (admit(document.problem, claim, budget) for claim in claims)
        smaller = isolated(lambda: (verdict for verdict in verdicts if isinstance(verdict, Realizable)), budget)
        return smaller if isinstance(smaller, Realizable) else found
