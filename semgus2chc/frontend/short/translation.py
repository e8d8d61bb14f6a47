"""This module makes S-expressions out of another text, so that messages about them point into that text."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable

from semgus2chc.frontend.source import Source


class Translation(Source):
    """Each piece is a text, and the position in `origin` that it stands for."""

    def __init__(self, origin: Source, pieces: Iterable[tuple[str, int]]) -> None:
        self._origin, self._starts, self._places = origin, [0], list[int]()
        texts = []
        for text, place in pieces:
            texts.append(text)
            self._starts.append(self._starts[-1] + len(text))
            self._places.append(place)
        super().__init__(origin.name, "".join(texts))

    def describe(self, at: int, severity: str, message: str) -> str:
        return self._origin.describe(self._place(at), severity, message)

    def position(self, at: int) -> tuple[int, int]:
        return self._origin.position(self._place(at))

    def _place(self, at: int) -> int:
        return self._places[bisect_right(self._starts, at, hi=len(self._places)) - 1]
