"""Opening a problem, in whichever language it is written."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from semgus2chc.frontend.document import Document
from semgus2chc.frontend.naming import with_written_names
from semgus2chc.frontend.reader import Group, Node, head, read, show
from semgus2chc.frontend.references import with_references
from semgus2chc.frontend.semgus import read_semgus
from semgus2chc.frontend.source import Source, read_source, source_of


def load(path: str | Path) -> Document:
    """The problem in a file, or on standard input for `-`. Raises `InputError`."""
    return load_source(read_source(path))


def loads(text: str | bytes, name: str = "<text>") -> Document:
    """The problem in `text`. Messages call it `name`, and libraries are looked for beside that path."""
    return load_source(source_of(name, text))


def load_bundle(bundle: Mapping[str, Any], name: str = "<manifest>") -> Document:
    """The problem in a `Document.bundle`. It opens no file."""
    libraries = {reference: Source(reference, text) for reference, text in bundle["libraries"].items()}
    document = load_source(Source(name, bundle["problem"]), libraries)
    if "better_than" not in bundle:
        return document
    from semgus2chc.frontend.weights import improving  # Most problems do without.

    return improving(document, bundle["better_than"])


def load_source(source: Source, libraries: Mapping[str, Source] | None = None) -> Document:
    """With `libraries`, those are the only ones there are."""
    return load_nodes(source, _nodes(source), libraries)


def load_nodes(source: Source, nodes: list[Node], libraries: Mapping[str, Source] | None) -> Document:
    """The problem that these commands state."""
    document = with_declared_sorts(with_references(with_written_names(_read_language(source, nodes, libraries), nodes)))
    if not (document.scope.weights.symbols or document.scope.weights.objectives):
        return document
    from semgus2chc.frontend.weights import with_weights  # Most problems do without.

    return with_weights(document)


def with_declared_sorts(document: Document) -> Document:
    """The document as engines get it. Most have no declared sort, and do without the imports."""
    if not any(meaning.kind == "Opaque" for _, meaning in document.scope.sorts.values()):
        return document
    from semgus2chc.frontend.declared_sorts import for_searching

    return for_searching(document)


def _read_language(source: Source, nodes: list[Node], libraries: Mapping[str, Source] | None) -> Document:
    commands = {head(node) for node in nodes}
    if commands & {"short-form", "use"}:
        from semgus2chc.frontend.short.commands import read_short

        return read_short(source, nodes, libraries)
    if "declare-term-types" not in commands:
        from semgus2chc.frontend.sygus.commands import read_sygus

        return read_sygus(source, nodes)
    return read_semgus(source, nodes)


def _nodes(source: Source) -> list[Node]:
    """The commands, unless the file is plainly something else than a problem."""
    start = len(source.text) - len(source.text.lstrip())
    for mark, what in (("{", "JSON"), ("[", "JSON"), ("<", "HTML or XML"), ("PK\x03", "an archive"), ("%PDF", "a PDF")):
        if source.text.startswith(mark, start):
            raise source.error(start, f"this looks like {what}; expected a SemGuS or SyGuS problem in S-expressions")
    nodes = read(source)
    if not nodes:
        raise source.error(
            0, f"the file {'has only comments' if source.text.strip() else 'is empty'}; expected a problem"
        )
    if not any(head(node) in ("synth-fun", "synth-inv") for node in nodes):
        for node in nodes:
            is_logic = isinstance(node, Group) and node.head == "set-logic"
            if head(node) in ("declare-rel", "rule") or (is_logic and show(node) == "(set-logic HORN)"):
                raise node.error("this is a Horn file; expected a SemGuS or SyGuS problem, with a synth-fun")
    return nodes
