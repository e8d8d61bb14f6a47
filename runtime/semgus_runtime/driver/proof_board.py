"""The engines of a race post here which program each is proving, so that one is proved once and without pauses."""

from __future__ import annotations

from pathlib import Path

from semgus2chc.ir.problem import Program
from semgus_runtime.core.semantics.programs import size_of
from semgus_runtime.driver.logs import SharedLog


class ProofBoard:
    def __init__(self, path: Path) -> None:
        self._posts = SharedLog[tuple[str, Program | None]](path)
        self._owners: dict[Program, str] = {}
        self._in_progress: dict[str, Program] = {}

    def begin(self, engine: str, program: Program) -> bool:
        """The result is False if another engine posted the program first."""
        self._read()
        is_free = self._owners.get(program, engine) == engine
        if is_free:
            self._posts.append((engine, program))
        return is_free

    def end(self, engine: str) -> None:
        self._posts.append((engine, None))

    def most_promising(self) -> str | None:
        """This names the engine that is proving the smallest program."""
        self._read()
        return min(self._in_progress, key=lambda engine: size_of(self._in_progress[engine]), default=None)

    def _read(self) -> None:
        for engine, program in self._posts.read():
            if program is None:
                self._in_progress.pop(engine, None)
            else:
                self._in_progress[engine] = program
                self._owners.setdefault(program, engine)
