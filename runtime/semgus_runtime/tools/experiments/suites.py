"""Finds the problems in files and folders, and names them so that a name does not depend on the working folder."""

from __future__ import annotations

import os
from collections.abc import Collection, Sequence
from pathlib import Path

from semgus2chc.record import record
from semgus_runtime.tools.experiments.errors import ExperimentError

SUFFIXES = (".sl", ".sem")


@record
class Member:
    """`source` is the problem that `path` was compiled from, where the two differ."""

    suite: str
    name: str
    path: Path
    source: Path | None = None


def find(paths: Sequence[Path], every: int = 1) -> list[Member]:
    """A folder is a suite, and a file belongs to the suite of its folder. Each suite gives its `every`-th problems."""
    suites: dict[Path, set[Path]] = {}
    for given in paths:
        path = Path(os.path.abspath(given))
        if path.is_dir():
            files = {file for file in path.rglob("*") if file.suffix in SUFFIXES and file.is_file()}
            if not files:
                raise ExperimentError(f"{given}: this folder has no {' or '.join(SUFFIXES)} file")
            suites.setdefault(path, set()).update(files)
        elif path.is_file():
            suites.setdefault(path.parent, set()).add(path)
        else:
            raise ExperimentError(f"{given}: no such file or folder")
    return [
        Member(_shortest_name(folder, suites), file.relative_to(folder).as_posix(), file)
        for folder, files in suites.items()
        for file in sorted(files)[::every]
    ]


def _shortest_name(folder: Path, folders: Collection[Path]) -> str:
    length = 1
    while any(other != folder and other.parts[-length:] == folder.parts[-length:] for other in folders):
        length += 1
    return Path(*folder.parts[-length:]).as_posix()
