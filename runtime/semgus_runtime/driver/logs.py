"""The processes of a race tell each other things through files, since a pipe blocks when its other end is paused."""

from __future__ import annotations

import pickle
from pathlib import Path
from typing import Generic, TypeVar

T = TypeVar("T")

_LENGTH_BYTES = 8
"""Each message begins with its length, so that a reader can tell whether all of it is there."""


class SharedLog(Generic[T]):
    """Every process appends to the one file, and reads from a position of its own, which a fork copies."""

    def __init__(self, path: Path) -> None:
        self._path, self._position = path, 0
        path.touch()

    def append(self, item: T) -> None:
        message = pickle.dumps(item)
        with self._path.open("ab", buffering=0) as file:
            file.write(len(message).to_bytes(_LENGTH_BYTES) + message)

    def read(self) -> list[T]:
        """The items are those that are new to this process, and whole."""
        items = []
        with self._path.open("rb") as file:
            file.seek(self._position)
            while len(header := file.read(_LENGTH_BYTES)) == _LENGTH_BYTES:
                length = int.from_bytes(header)
                message = file.read(length)
                if len(message) < length:
                    break
                items.append(pickle.loads(message))
                self._position = file.tell()
        return items

    def rewind(self) -> None:
        self._position = 0
