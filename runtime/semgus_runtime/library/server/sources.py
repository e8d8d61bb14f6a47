"""A statement becomes one source, whose errors name the line of the caller's program that gave the faulty part."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from semgus2chc.frontend.document import Document
from semgus2chc.frontend.load import load_source
from semgus2chc.frontend.reader import head, read, show
from semgus2chc.frontend.source import Source, source_of, visible
from semgus_runtime.library.statement import Fragment, Statement

_LAST_COMMANDS = ("check-synth", "optimize-synth", "exit")


class _JoinedSource(Source):
    def __init__(self, name: str, fragments: Sequence[Fragment]) -> None:
        super().__init__(name, "".join(fragment.text for fragment in fragments))
        self._fragments = fragments

    def describe(self, at: int, severity: str, message: str) -> str:
        described, end, origin = super().describe(at, severity, message), 0, ""
        for fragment in self._fragments:
            origin = fragment.origin or origin
            if at < (end := end + len(fragment.text)):
                break
        if not origin:
            return described
        return visible(origin) + described[described.index(f": {severity}: ", len(visible(self.name))) :]


def source_for(fragment: Fragment) -> Source:
    return _JoinedSource("<text>", [fragment])


def opened(statement: Statement) -> Statement:
    """The result stops short of its last command, so that others can follow, and holds the libraries that it uses."""
    fragments = tuple(part._replace(text=source_of("", part.text).text) for part in statement.fragments)
    for fragment in fragments:
        if fragment.whole and fragment.origin:
            read(source_for(fragment))
    source = _JoinedSource(statement.name, fragments)
    libraries = load_source(source).libraries
    last = next((node for node in read(source) if head(node) in _LAST_COMMANDS), None)
    room = last.at if last else len(source.text)
    if last and head(last) == "optimize-synth":
        statement = replace(statement, end=show(last))
    kept = []
    for fragment in fragments:
        kept.append(fragment._replace(text=fragment.text[:room]))
        room = max(0, room - len(fragment.text))
    texts = tuple((reference, library.text) for reference, library in libraries.items())
    return replace(statement, fragments=tuple(kept), libraries=texts)


def document_of(statement: Statement) -> Document:
    """The statement is one that was `opened`. This reads no file."""
    libraries = {reference: Source(reference, text) for reference, text in statement.libraries or ()}
    fragments = (*statement.fragments, Fragment(f"\n{statement.end}\n"))
    return load_source(_JoinedSource(statement.name, fragments), libraries)
