"""This module finds and reads the libraries that `use` names, and the tables that `examples` names."""

from __future__ import annotations

import difflib
import posixpath
from collections.abc import Callable, Mapping
from pathlib import Path

from semgus2chc.frontend.constants import constant
from semgus2chc.frontend.declarations import IGNORED
from semgus2chc.frontend.reader import Group, Lexeme, Node, brief, head, items, read, show, symbol
from semgus2chc.frontend.short.library import Library
from semgus2chc.frontend.source import Source, read_source, suggestion
from semgus2chc.limits import MOST_LIBRARIES

VERSION = 1
SUFFIX = ".sgl"

_PACKAGE = Path(__file__).parents[2]
SHIPPED = _PACKAGE / "grammars" if (_PACKAGE / "grammars").is_dir() else _PACKAGE.parent / "grammars"
"""The wheel has the folder inside the package, and a checkout beside it."""


def check_version(source: Source, nodes: list[Node], word: str) -> None:
    """The first command must be `(word VERSION)`."""
    if not nodes or head(nodes[0]) != word:
        raise source.error(nodes[0].at if nodes else 0, f"expected `({word} {VERSION})` as the first command")
    _, version = items(nodes[0], f"({word} {VERSION})", 2, 2)
    if show(version) != str(VERSION):
        raise version.error(f"expected version {VERSION}, the latest that this release reads, found {brief(version)}")


class Importer:
    """An importer adds libraries to `library`, each once. With `bundled`, those are all, and no file is opened.

    A library's reference is its name if it is shipped, and else `./` and its path from the problem's folder.
    With `falling_back`, a library is read up to its `fallback` command, and the one that it names stands for the rest.
    """

    def __init__(self, library: Library, bundled: Mapping[str, Source] | None, *, falling_back: bool) -> None:
        self.library, self._bundled, self._falling_back = library, bundled, falling_back
        self.fallbacks: list[Group] = []
        self._chain: list[str] = []
        self.sources: dict[str, Source] = {}

    def use(self, command: Group) -> None:
        for node in items(command, '(use name) or (use "path")', 2)[1:]:
            reference, path = self._locate(node)
            if reference in self._chain:
                cycle = [*self._chain[self._chain.index(reference) :], reference]
                raise node.error(f"these libraries use each other in a cycle: {' -> '.join(cycle)}")
            if reference not in self.sources:
                if len(self.sources) == MOST_LIBRARIES:
                    raise node.error(f"this is more than the limit of {MOST_LIBRARIES} libraries")
                self.sources[reference] = self._open(node, reference, path)
                self._chain.append(reference)
                self._define(self.sources[reference])
                self._chain.pop()

    def table(self, node: Node, translate: Callable[[Source], Source]) -> Source:
        """A table is kept beside the libraries, as the S-expressions that `translate` makes of its file."""
        written = constant(node).value if isinstance(node, Lexeme) and node.kind == "string" else ""
        if not written or written.endswith(SUFFIX):
            raise node.error(f"expected the path of a CSV file in quotes, found {brief(node)}")
        reference, path = f"./{posixpath.normpath(written)}", Path(node.source.name).parent / written
        if reference in self.sources:
            return self.sources[reference]
        if self._bundled is not None:
            if reference not in self._bundled:
                raise node.error(f"the table {brief(node)} is not embedded; expected one of {list(self._bundled)}")
            return self.sources.setdefault(reference, self._bundled[reference])
        if not posixpath.isfile(path):
            hint = _similar_file(node, path, "*.[ctCT][sS][vV]")
            raise node.error(f"there is no file {brief(node)} (a path is from the problem's folder){hint}")
        return self.sources.setdefault(reference, translate(read_source(path)))

    def _locate(self, node: Node) -> tuple[str, Path]:
        if not (isinstance(node, Lexeme) and node.kind == "string"):
            name = symbol(node, "a library's name, or a path in quotes")
            if "/" in name or name.endswith(SUFFIX):
                raise node.error(f'expected a library\'s name; write a path in quotes, as `"{name}"`')
            return name, SHIPPED / f"{name}{SUFFIX}"
        written = constant(node).value
        if not written.endswith(SUFFIX):
            raise node.error(f"expected a path that ends in {SUFFIX}, or a shipped library's name without quotes")
        folder = posixpath.dirname(self._chain[-1]) if self._chain else ""
        return f"./{posixpath.normpath(posixpath.join(folder, written))}", Path(node.source.name).parent / written

    def _open(self, node: Node, reference: str, path: Path) -> Source:
        if self._bundled is not None:
            if reference not in self._bundled:
                raise node.error(f"the library {brief(node)} is not embedded; expected one of {list(self._bundled)}")
            return self._bundled[reference]
        if posixpath.isfile(path):
            return read_source(path)
        shipped = sorted(library.stem for library in SHIPPED.glob(f"*{SUFFIX}"))
        near = sorted(f'"{library.name}"' for library in Path(node.source.name).parent.glob(f"*{SUFFIX}"))
        listed = f"shipped: {', '.join(shipped)}" + (f"; in this folder: {', '.join(near)}" if near else "")
        hint = suggestion(show(node), shipped) or _similar_file(node, path, f"*{SUFFIX}")
        raise node.error(f"there is no library {brief(node)} ({listed}){hint}")

    def _define(self, source: Source) -> None:
        nodes = read(source)
        check_version(source, nodes, "library")
        commands = {"use": self.use, "fallback": self.fallbacks.append, **self.library.commands}
        for node in nodes[1:]:
            if isinstance(node, Group) and node.head == "fallback" and self._falling_back:
                self.use(node)
                break
            if isinstance(node, Group) and node.head in commands:
                commands[node.head](node)
            elif head(node) not in IGNORED:
                hint = suggestion(head(node) or "", commands)
                raise node.error(f"expected a command of a library, found {brief(node)}{hint}")


def _similar_file(node: Node, path: Path, pattern: str) -> str:
    """This ends a message about a missing file. Suffixes are left out, since they make all names alike."""
    names = {file.stem.lower(): file.name for file in Path(node.source.name).parent.glob(pattern)}
    near = difflib.get_close_matches(path.stem.lower(), names, n=1)
    return f'; did you mean `"{names[near[0]]}"`?' if near else ""
