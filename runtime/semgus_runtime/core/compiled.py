"""Opening a compiled file: its clauses, and the problem that its manifest holds."""

from __future__ import annotations

import base64
import re
from dataclasses import replace
from typing import Any

from semgus2chc.backend.horn_file import PLACEHOLDER, AtomText, ClauseText, HornFile
from semgus2chc.backend.layout import without_comments
from semgus2chc.backend.manifest import FORMAT, PREFIX, Manifest, digest, unpacked
from semgus2chc.frontend.document import Document
from semgus2chc.frontend.load import load_bundle
from semgus2chc.frontend.reader import Group, Node, head, items, read, show, symbol
from semgus2chc.frontend.source import Source
from semgus2chc.passes.base import Precision
from semgus2chc.passes.encoding import Encoding
from semgus2chc.passes.instantiate import Instance
from semgus2chc.record import record
from semgus_runtime.core.solvers.answers import passable
from semgus_runtime.core.stored import flaw_of, read_instances, read_object

_MANIFEST_LINE = re.compile(rf"^[ \t]*{re.escape(PREFIX)}(.*);[ \t]*$", re.MULTILINE)
_MANIFEST_STARTS_WITHIN = 10_000
"""A manifest starts in the header, so no more characters of a large file are searched."""
_FIRST_PACKED_FORMAT = 3
_CHANGED = "the file was changed or cut short after it was compiled; compile the problem again"


@record
class Compiled:
    """This is a compiled file, opened: its clauses, and the problem and encoding that they were compiled from."""

    document: Document
    file: HornFile
    encoding: Encoding
    precision: Precision
    instances: tuple[Instance, ...]
    refutation: dict[str, Any] | None = None
    lowerings: tuple[str, ...] = ()
    """These are the names of the lowerings that ran, in order."""


def is_compiled(source: Source) -> bool:
    return f'{PREFIX}{{"format":' in source.text[:_MANIFEST_STARTS_WITHIN]


def open_compiled(source: Source) -> Compiled:
    """The clauses are read from the file, so one from an earlier release means what it did.

    This raises `InputError`.
    """
    if not is_compiled(source):
        raise source.error(0, "expected a file that semgus2chc compiled, with its manifest in its comments")
    at, name = source.text.index(PREFIX), f"{source.name} (its manifest)"
    text = "".join(_MANIFEST_LINE.findall(source.text))
    if not text.endswith("}"):
        raise source.error(at, _CHANGED)
    stored = read_object(Source(name, text))
    if (version := stored.get("format")) not in range(1, FORMAT + 1):
        raise source.error(at, f"the manifest has format {version!r}, and this release reads 1 to {FORMAT}; upgrade")
    try:
        if digest(stored, without_comments(source.text)) != stored["digest"]:
            raise source.error(at, _CHANGED)
        manifest = _manifest(stored, name)
        document = load_bundle(manifest.source, name)
        if document.stated and "\n(declare-sort " in source.text:  # An earlier release kept every declared sort.
            document = document.stated
        encoding = Encoding(**manifest.encoding)
        return Compiled(
            document,
            replace(read_horn(source, manifest.recipes), lemmas=dict(manifest.lemmas), for_z3=bool(encoding.totalize)),
            encoding,
            Precision(manifest.precision),
            read_instances(document.problem, manifest.instances),
            manifest.refutation and dict(manifest.refutation),
            tuple(map(str, manifest.lowerings)),
        )
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise source.error(at, f"the manifest is malformed: {flaw_of(error)}") from None


def _manifest(stored: dict[str, Any], name: str) -> Manifest:
    """Formats 1 and 2 have nothing packed but the source, which is JSON in base 64. Fields they lack are empty."""
    fields = {key: value for key, value in stored.items() if key not in ("format", "digest", "packed")}
    if stored["format"] < _FIRST_PACKED_FORMAT:
        fields["source"] = read_object(Source(name, base64.b64decode(stored["source"]).decode()))
    else:
        fields |= read_object(Source(name, unpacked(stored["packed"])))
    return Manifest(**fields)


def read_horn(source: Source, recipes: list[dict[str, Any] | None]) -> HornFile:
    """This reads a file in the form that the back end writes, with one recipe for each clause."""
    commands = read(source)
    predicates = {}
    for command in commands:
        if head(command) == "declare-fun":
            _, name, sorts, _ = items(command, "a predicate's declaration", 4, 4)
            predicates[passable(name)] = tuple(map(passable, items(sorts, "a list of sorts")))
    predicates.pop(PLACEHOLDER, None)
    asserted = [command for command in commands if head(command) == "assert"]
    return HornFile(
        tuple(passable(command) for command in commands if head(command) in ("declare-sort", "declare-datatypes")),
        predicates,
        tuple(_clause(command, predicates, recipe) for command, recipe in zip(asserted, recipes, strict=True)),
    )


def _clause(command: Node, predicates: dict[str, tuple[str, ...]], recipe: dict[str, Any] | None) -> ClauseText:
    def atom(node: Node) -> AtomText | None:
        if isinstance(node, Group):
            return (
                AtomText(node.head, tuple(map(passable, node.items[1:])))
                if node.head and node.head in predicates
                else None
            )
        return AtomText(show(node), ()) if show(node) in predicates else None

    _, binders, implication = items(items(command, "an assertion", 2, 2)[1], "(forall (variable…) clause)", 3, 3)
    _, premise, conclusion = items(implication, "(=> body head)", 3, 3)
    parts = items(premise, "a body")[1:] if head(premise) == "and" else [premise]
    facts = [passable(part) for part in parts if not atom(part)]
    if not atom(conclusion) and symbol(conclusion, "a predicate or false") != "false":
        raise conclusion.error("expected a predicate or false")
    pairs = [items(binder, "a (name sort) pair", 2, 2) for binder in items(binders, "variables")]
    return ClauseText(
        tuple((passable(name), passable(sort)) for name, sort in pairs),
        tuple(filter(None, map(atom, parts))),
        f"(and {' '.join(facts)})" if len(facts) > 1 else "".join(facts) or "true",
        atom(conclusion),
        recipe,
    )
