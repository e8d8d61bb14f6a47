"""The engines of a race post here which program each is proving, so that one is proved once and without pauses."""

from __future__ import annotations

from pathlib import Path

from semgus2chc.ir.problem import Program
from semgus_runtime.core.semantics.programs import size_of
from semgus_runtime.driver.logs import SharedLog


class ProofBoard:
    def __init__(self, path: Path) -> None:
        self._posts = SharedLog[tuple[str, Program | bool]](path)
        self._owners: dict[Program, str] = {}
        self._in_progress: dict[str, Program] = {}
        self._unproved: dict[str, Program] = {}

    def begin(self, engine: str, program: Program) -> bool:
        """The result is False if another engine posted the program first."""
        self._read()
        is_free = self._owners.get(program, engine) == engine
        if is_free:
            self._posts.append((engine, program))
        return is_free

    def end(self, engine: str, is_decided: bool) -> None:
        self._posts.append((engine, is_decided))

    def unproved(self) -> dict[str, Program]:
        """This gives, by engine, the first program whose proof failed or ran out of time, or else is under way."""
        self._read()
        return self._in_progress | self._unproved

    def has_failure(self) -> bool:
        self._read()
        return bool(self._unproved)

    def most_promising(self) -> str | None:
        """This names the engine that is proving the smallest program."""
        self._read()
        return min(self._in_progress, key=lambda engine: size_of(self._in_progress[engine]), default=None)

    def _read(self) -> None:
        for engine, post in self._posts.read():
            if not isinstance(post, bool):
                self._in_progress[engine] = post
                self._owners.setdefault(post, engine)
            elif (program := self._in_progress.pop(engine, None)) and not post:
                self._unproved.setdefault(engine, program)
            elif program and self._unproved.get(engine) == program:
                del self._unproved[engine]
