"""For `--verbose`, this module puts into words what each engine is doing."""

from __future__ import annotations

import time
from dataclasses import replace
from pathlib import Path

from semgus2chc.passes.instantiate import Instance
from semgus_runtime.check.verdicts import Realizable, Unrealizable
from semgus_runtime.core.outcomes import NearMiss, NoneUpTo, Note, SolverReport, Stopped
from semgus_runtime.core.protocol import Exchange
from semgus_runtime.core.semantics.programs import size_of
from semgus_runtime.driver.conclusion import Conclusion
from semgus_runtime.driver.logs import SharedLog
from semgus_runtime.driver.options import SolveOptions


class Narrator:
    """A worker has no terminal, so its lines go through a file to the process that runs the race."""

    def __init__(self, path: Path, options: SolveOptions) -> None:
        self._options = options
        self._lines = SharedLog[tuple[str, str, float]](path) if options.log else None

    def overhearing(self, name: str, exchange: Exchange) -> Exchange:
        """The new exchange also makes a line of all that the engine called `name` tells it."""
        if (lines := self._lines) is None:
            return exchange

        def say(words: str) -> None:
            lines.append((name, words, time.monotonic()))

        def tell(counterexample: Instance) -> None:
            exchange.tell(counterexample)
            say(f"its candidate fails constraint {counterexample.constraint + 1}")

        def note(news: Note) -> None:
            exchange.note(news)
            if words := _note_in_words(news):
                say(words)

        return replace(exchange, tell=tell, note=note, say=say)

    def pass_on(self) -> None:
        for line in self._lines.read() if self._lines else ():
            self._options.say(*line)

    def ended(self, name: str, conclusion: Conclusion) -> None:
        self.pass_on()
        match conclusion:
            case Realizable(program):
                self._options.say(name, f"wins with a program of size {size_of(program)}")
            case Unrealizable(_, proof):
                self._options.say(name, f"wins with a proof of kind {proof.kind}")
            case Stopped(why, detail):
                self._options.say(name, f"stops ({why}: {detail})" if detail else f"stops ({why})")


def _note_in_words(note: Note) -> str | None:
    match note:
        case NoneUpTo(size):
            return f"has ruled out the programs of size {size} or less"
        case NearMiss(program, missed):
            return f"its nearest program has size {size_of(program)}, and fails {len(missed)} of the constraints"
        case SolverReport(running_since=float()):
            return "asks the solver"
        case SolverReport(said=str(word)):
            return f"the solver said {word}"
    return None
