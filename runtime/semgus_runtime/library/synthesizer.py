"""The `Synthesizer` keeps a problem and the constraints that were added, and has helper processes work on them."""

from __future__ import annotations

import os
import threading
import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from typing import Any, Self

from semgus2chc.frontend.source import read_source
from semgus2chc.passes.encoding import Encoding
from semgus_runtime.asking.functions import Values
from semgus_runtime.core.budget import DEFAULT_MEMORY_MB
from semgus_runtime.library.candidates import offering
from semgus_runtime.library.helper import Helpers
from semgus_runtime.library.interface import Interface, named
from semgus_runtime.library.problems import SynthesisProblem
from semgus_runtime.library.programs import Program, Tree, text_of
from semgus_runtime.library.replies import Constraint, DistinguishingInput, Synthesis
from semgus_runtime.library.running import NoResult, OutOfFuel, SeveralResults, Undetermined
from semgus_runtime.library.statement import SEARCH_SECONDS, Fragment, Statement, callers_line
from semgus_runtime.results import Check

_CHECK_SECONDS = 60.0
"""This is the limit of `semgus-run check`."""


class Synthesizer:
    """A synthesizer solves a problem again and again, as constraints are added and taken back.

    `problem` is the path of a file or a `SynthesisProblem`. `jobs` and `memory` are the options of `semgus-run solve`.
    A problem, a constraint or a program that cannot be used raises `semgus2chc.InputError`, and changes nothing.
    Use it in a `with` block, or call `close`. Any thread may call any method.
    """

    def __init__(
        self,
        problem: str | os.PathLike[str] | SynthesisProblem,
        *,
        jobs: int | None = None,
        memory: int = DEFAULT_MEMORY_MB,
    ) -> None:
        if (jobs is not None and jobs < 1) or memory < 1:
            raise ValueError("jobs and memory are at least 1")
        self._machine = jobs, memory
        self._helpers, self._editing = Helpers(), threading.RLock()
        self._added: dict[Constraint, Fragment] = {}
        self._asked: frozenset[tuple[str, Values]] = frozenset()
        weakref.finalize(self, self._helpers.close)
        try:
            self._open(problem)
        except BaseException:
            self.close()
            raise

    def _open(self, problem: str | os.PathLike[str] | SynthesisProblem) -> None:
        if isinstance(problem, SynthesisProblem):
            statement, examples = problem._statement(), problem._examples
        else:
            source = read_source(os.fspath(problem))
            statement, examples = Statement(source.name, (Fragment(source.text),)), []
        self._base: Statement
        self._interfaces: dict[str, Interface]
        self._base, self._interfaces = self._helpers.call("open", statement)
        if examples:
            interface = named(self._interfaces, None)
            runs = [_run(interface, *example) for example in examples]
            self._base = self._base.extended(self._helpers.call("examples", self._base, runs, examples[0].origin))

    def solve(
        self,
        timeout: float | None = None,
        *,
        engines: Sequence[str | Callable[[Synthesizer], Iterable[Any]]] = ("auto",),
        minimize: bool = False,
    ) -> Synthesis:
        """This looks for a program, or a proof that there is none. An earlier answer that still passes is given again.

        `engines` has at most one name, as for `--engine`, and any number of functions. Each function is called with
        this synthesizer, in a thread, and yields candidates as `program` takes them. The `yield` of a rejected one
        gives its `Check`. `minimize` goes on to look for the smallest program.
        """
        listed = [engines] if isinstance(engines, str) or callable(engines) else list(engines)
        functions = [engine for engine in listed if not isinstance(engine, str)]
        families = [engine for engine in listed if isinstance(engine, str)]
        if not listed or len(families) > 1 or not all(map(callable, functions)):
            raise ValueError(f"expected engines: functions, and at most one name; found {engines!r}")
        names = [getattr(function, "__name__", type(function).__name__) for function in functions]
        with ExitStack() as stack:
            channels = [stack.enter_context(offering(partial(function, self))) for function in functions]
            arguments = (self._statement, (timeout, *self._machine), next(iter(families), None), names, minimize)
            synthesis: Synthesis = self._helpers.call("solve", *arguments, channels=channels)
        return synthesis

    def question(self, timeout: float = SEARCH_SECONDS) -> DistinguishingInput | None:
        """This gives the input that best splits the likely programs, or None if it finds none in the time.

        No input is asked about twice, so to skip a question, ask for the next.
        """
        limits = (timeout, *self._machine)
        question: DistinguishingInput | None = self._helpers.call("question", self._statement, limits, self._asked)
        if question:
            with self._editing:
                self._asked |= {(question.function, self._interfaces[question.function].arguments(question.inputs))}
        return question

    def solutions(self, timeout: float = SEARCH_SECONDS) -> Iterator[Program]:
        """This yields checked programs, mostly small ones first. Any two were seen to differ on some input.

        It ends when `timeout` seconds find no more. Constraints that are added meanwhile do not count.
        """
        return self._solutions(self._statement, timeout)

    def _solutions(self, statement: Statement, timeout: float) -> Iterator[Program]:
        given: list[str] = []
        while more := self._helpers.call("more_solutions", statement, (timeout, *self._machine), given):
            given += [program.text for program in more]
            yield from more

    def add_example(self, inputs: Any, output: Any, *, function: str | None = None) -> Constraint:
        """This asks for `output` on the tuple `inputs`. `function` is needed only if the problem has several.

        Among several outputs, None leaves one open. `output` may be any outcome of a call: `SeveralResults` asks for
        each result, and `NoResult`, `OutOfFuel` and `Undetermined` ask for nothing.
        """
        interface, origin = named(self._interfaces, function), callers_line()
        outputs = [*output.results] if isinstance(output, SeveralResults) else [output]
        if isinstance(output, NoResult | OutOfFuel | Undetermined):
            outputs = []
        return self._add("examples", [_run(interface, inputs, result, origin) for result in outputs], origin)

    def add_constraint(self, constraint: Any) -> Constraint:
        """This adds a formula in the problem's language, whole commands such as `(accept "ab")`, or a pysmt formula.

        A pysmt formula applies a function to synthesize as an uninterpreted one of that name, and must hold for all
        values of its other symbols.
        """
        if isinstance(constraint, str | Tree):
            return self._add("constraint", Fragment(str(constraint), callers_line()))
        if not hasattr(constraint, "get_free_variables"):
            raise TypeError(f"expected a text or a pysmt formula, found {constraint!r}")
        symbols = {
            symbol.symbol_name(): symbol.symbol_type().as_smtlib(funstyle=False)
            for symbol in sorted(constraint.get_free_variables(), key=str)
            if not symbol.symbol_type().is_function_type()
        }
        return self._add("formula", Fragment(text_of(constraint), callers_line()), symbols)

    def remove(self, constraint: Constraint) -> None:
        """This takes back what `add_example` or `add_constraint` added."""
        with self._editing:
            if constraint not in self._added:
                raise ValueError("this synthesizer does not have that constraint")
            others = {added: fragment for added, fragment in self._added.items() if added is not constraint}
            self._helpers.call("validate", self._base.extended(*others.values()))
            self._added = others

    def program(self, program: Any) -> Program:
        """This reads a response or a term, given as a text, a `Tree` or a pysmt term. It need not be a solution."""
        read: Program = self._helpers.call("program", self._statement, Fragment(text_of(program), callers_line()))
        return read

    def check(self, program: Any, timeout: float = _CHECK_SECONDS) -> Check:
        """This says whether a program is in the grammar and meets all constraints, as `semgus-run check` does."""
        candidate = Fragment(text_of(program), callers_line())
        checked: Check = self._helpers.call("check", self._statement, (timeout, *self._machine), candidate)
        return checked

    def grammar(self, function: str | None = None) -> dict[str, tuple[Tree, ...]]:
        """This gives the productions of each nonterminal, the start first.

        A leaf of a production may name a nonterminal, and `(Constant SORT)` stands for any value.
        """
        target = named(self._interfaces, function).target
        productions: dict[str, tuple[Tree, ...]] = self._helpers.call("grammar", self._statement, target)
        return productions

    def examples(self, function: str | None = None) -> list[tuple[tuple[Any, ...], Any]]:
        """This gives the inputs and the output of each constraint that plainly is an example."""
        name = named(self._interfaces, function).name
        pairs: list[tuple[tuple[Any, ...], Any]] = self._helpers.call("stated_examples", self._statement, name)
        return pairs

    def to_text(self) -> str:
        """This gives the problem in the language that it was stated in, with the constraints that were added.

        `semgus-run check` takes it with a program's text, or with a certificate.
        """
        return str(self._helpers.call("text", self._statement))

    def to_semgus(self) -> str:
        """This gives the problem as standard SemGuS, as `semgus2chc --emit semgus` does."""
        return str(self._helpers.call("semgus", self._statement))

    def to_horn(self, encoding: Encoding | None = None) -> str:
        """This compiles the problem to Horn clauses, as `semgus2chc` does."""
        return str(self._helpers.call("horn", self._statement, encoding or Encoding()))

    def to_pysmt(self) -> Any:
        """This gives the constraints as one pysmt formula, in which each function to synthesize is uninterpreted.

        It raises `ValueError` for a function with several outputs, and for a theory that pysmt lacks.
        """
        from semgus_runtime.library.formulas import constraints_to_pysmt

        return constraints_to_pysmt(self._helpers.call("problem", self._statement), self._interfaces)

    def cancel(self) -> None:
        """Each call that is under way stops, and raises `concurrent.futures.CancelledError`. Later calls work."""
        self._helpers.cancel()

    def close(self) -> None:
        """This cancels, and ends all of the synthesizer's processes."""
        self._helpers.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def _statement(self) -> Statement:
        return self._base.extended(*self._added.values())

    def _add(self, operation: str, *arguments: object) -> Constraint:
        """`_added` is replaced and never changed, so that other threads read it without the lock."""
        with self._editing:
            fragment = self._helpers.call(operation, self._statement, *arguments)
            constraint = Constraint(fragment.text.strip())
            self._added = self._added | {constraint: fragment}
        return constraint


def _run(interface: Interface, inputs: Any, output: Any, origin: str) -> tuple[str, Values, Values]:
    """A function of one input may be given that input alone, unless it is a tuple."""
    try:
        takes_one = sum(label is not None for _, label in interface.inputs) == 1
        is_bare = not isinstance(inputs, tuple if takes_one else (tuple, list))
        return interface.name, interface.arguments((inputs,) if is_bare else inputs), interface.result(output)
    except (TypeError, ValueError) as error:
        raise type(error)(f"{origin}: {error}") from None
