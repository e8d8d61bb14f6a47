"""The operations read their files through this module."""

from __future__ import annotations

from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

from semgus2chc.backend.manifest import PREFIX
from semgus2chc.frontend.document import Document
from semgus2chc.frontend.load import load_source
from semgus2chc.frontend.source import Source, read_source

if TYPE_CHECKING:
    from semgus_runtime.core.compiled import Compiled
    from semgus_runtime.verify.hints import Hints


def open_problem(path: str | Path) -> tuple[Document, Compiled | None]:
    """The file is a problem, or a compiled file, which has its problem inside."""
    source = read_source(path, is_compiled_file)
    if not is_compiled_file(source):
        return load_source(source), None
    from semgus_runtime.core.compiled import open_compiled

    compiled = open_compiled(source)
    return compiled.document, compiled


def read_output(path: str | Path) -> Source:
    """The file is one that a program wrote, such as an answer, so a problem's limit on size does not apply."""
    return read_source(path, lambda _: True)


def open_hints(document: Document, path: str | Path | None) -> Hints | None:
    if path is None:
        return None
    from semgus_runtime.verify.hints import Hints

    return Hints(document, read_source(path))


def offering(hints: Hints | None) -> AbstractContextManager[None]:
    return hints.offered() if hints else nullcontext()


def is_compiled_file(source: Source) -> bool:
    """The reader of compiled files is slow to load, so the text is searched first."""
    if PREFIX not in source.text:
        return False
    from semgus_runtime.core.compiled import is_compiled

    return is_compiled(source)
