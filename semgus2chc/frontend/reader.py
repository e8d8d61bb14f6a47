"""S-expressions with SMT-LIB's tokens, and the position of each."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator
from sys import intern
from typing import Literal

import sexpdata

from semgus2chc.frontend.source import InputError, Source
from semgus2chc.limits import MOST_NESTING, make_room

AtomKind = Literal["symbol", "keyword", "string", "numeral", "decimal", "hex", "binary"]


class Node:
    __slots__ = ("at", "source")
    source: Source
    at: int

    def error(self, message: str) -> InputError:
        return self.source.error(self.at, message)

    def warning(self, message: str) -> str:
        return self.source.warning(self.at, message)


class Lexeme(Node):
    """`text` is as written, but a symbol's lacks its bars: `|x|` and `x` are one name. `-5` is a numeral."""

    __slots__ = ("kind", "quoted", "text")
    __match_args__ = ("text", "kind")

    def __init__(self, source: Source, at: int, text: str, kind: AtomKind = "symbol", quoted: bool = False) -> None:
        self.source, self.at, self.text, self.kind, self.quoted = source, at, text, kind, quoted


class Group(Node):
    __slots__ = ("items",)
    __match_args__ = ("items",)

    def __init__(self, source: Source, at: int, items: list[Node]) -> None:
        self.source, self.at, self.items = source, at, items

    @property
    def head(self) -> str | None:
        """The symbol that it begins with."""
        first = self.items[0] if self.items else None
        return first.text if isinstance(first, Lexeme) and first.kind == "symbol" else None


_END = r"""(?![^\s()";|])"""
_TOKEN = re.compile(
    rf"""(?:[ \t\n\r\f\v]++|;[^\n]*+|\#\|.*?\|\#)*+
    (?:(?P<open>\() | (?P<close>\))
      |(?P<numeral>-?[0-9]++{_END}) | (?P<decimal>-?[0-9]++\.[0-9]++{_END})
      |(?P<hex>\#x[0-9a-fA-F]++{_END}) | (?P<binary>\#b[01]++{_END})
      |(?P<keyword>:[^\s()";|]*+) | (?P<symbol>(?!\#\|)[^\s()";|]++)
      |(?P<string>"(?:[^"]++|"")*+") | (?P<quoted>\|[^|]*+\|)
      |(?P<stray>.) | \Z)""",
    re.VERBOSE | re.DOTALL,
)
_UNCLOSED = {'"': "string", "|": "quoted symbol", "#": "comment"}
_UNDECODED = re.compile("[\ud800-\udfff]")
_CURLY = "\u201c\u201d\u201e\u2018\u2019\u00ab\u00bb"
_LOOKALIKES = {"\u2212": "-", "\u2013": "-", "\u2014": "-", "\uff08": "(", "\uff09": ")", "\uff1b": ";"}


class _Parser(sexpdata.Parser):  # type: ignore[misc]
    """Replaces the scanner, which recurses, keeps no positions, and reads Lisp's tokens where we need SMT-LIB's."""

    def __init__(self, source: Source) -> None:
        super().__init__(source.text, nil=None, true=None)
        self._source = source

    def parse_sexp(self, i: int) -> tuple[int, list[Node]]:
        source = self._source
        top: list[Node] = []
        items = top
        opened: list[Group] = []
        for token in _TOKEN.finditer(source.text, i):
            kind = token.lastgroup
            if kind == "open":
                opened.append(group := Group(source, token.end() - 1, []))
                items.append(group)
                items = group.items
                if len(opened) > MOST_NESTING:
                    raise group.error(f"parentheses nest deeper than the limit of {MOST_NESTING:,}")
            elif kind == "close":
                if not opened:
                    raise source.error(token.end() - 1, "this `)` closes nothing")
                opened.pop()
                items = opened[-1].items if opened else top
            elif kind is not None:
                text, at = token[kind], token.start(kind)
                if kind == "stray" or not (text.isascii() and text.isprintable()):
                    self._inspect(text, kind, at)
                if kind == "quoted":
                    items.append(Lexeme(source, at, text[1:-1], "symbol", True))
                else:
                    items.append(Lexeme(source, at, intern(text), intern(kind)))  # type: ignore[arg-type]
        if opened:
            raise opened[-1].error("this `(` is never closed; expected a `)` for it")
        return len(source.text), top

    def _inspect(self, text: str, kind: str, at: int) -> None:
        if kind == "stray" and text in _UNCLOSED:
            raise self._source.error(at, f"this {_UNCLOSED[text]} is never closed")
        if undecoded := _UNDECODED.search(text):
            raise self._source.error(at + undecoded.start(), "this byte is not UTF-8; save the file as UTF-8")
        for offset, character in enumerate(text if kind not in ("string", "quoted") else ""):
            called = f"U+{ord(character):04X} {unicodedata.name(character, '').lower()}".strip()
            if character in _CURLY:
                raise self._source.error(at + offset, f'a curly quote ({called}); expected a straight one, `"`')
            if character in _LOOKALIKES and offset == 0:
                raise self._source.error(at, f"{called} looks like `{_LOOKALIKES[character]}`, which was expected")
            if character in "\u00a0\u202f":
                raise self._source.error(at + offset, f"a non-breaking space ({called}); expected a plain space")
            if not character.isprintable() and character not in "\u200c\u200d":
                raise self._source.error(at + offset, f"an invisible character ({called}); delete it")


def read(source: Source) -> list[Node]:
    make_room()
    nodes: list[Node] = _Parser(source).parse()
    return nodes


def _pieces(node: Node) -> Iterator[str]:
    stack = [iter((node,))]
    gap = ""
    while stack:
        for item in stack[-1]:
            if isinstance(item, Group):
                yield gap + "("
                stack.append(iter(item.items))
                gap = ""
                break
            assert isinstance(item, Lexeme)
            yield f"{gap}|{item.text}|" if item.quoted else gap + item.text
            gap = " "
        else:
            stack.pop()
            gap = " "
            yield ")" if stack else ""


def show(node: Node) -> str:
    """The node as written, with single spaces and no comments."""
    return "".join(_pieces(node))


def brief(node: Node) -> str:
    """The start of the node, for a message."""
    text = ""
    for piece in _pieces(node):
        text += piece
        if len(text) > 60:
            return f"`{text[:57]}…`"
    return f"`{text}`"


def symbol(node: Node, what: str) -> str:
    if not (isinstance(node, Lexeme) and node.kind == "symbol"):
        raise node.error(f"expected {what}, found {brief(node)}")
    return node.text


def items(node: Node, what: str, least: int = 0, most: int | None = None) -> list[Node]:
    if not (isinstance(node, Group) and least <= len(node.items) and (most is None or len(node.items) <= most)):
        raise node.error(f"expected {what}, found {brief(node)}")
    return node.items


def descendants(roots: Iterable[Node]) -> list[Node]:
    found = list(roots)
    for node in found:
        if isinstance(node, Group):
            found += node.items
    return found


def symbols_in(roots: Iterable[Node]) -> set[str]:
    return {node.text for node in descendants(roots) if isinstance(node, Lexeme) and node.kind == "symbol"}


def is_annotation(node: Node) -> bool:
    """A `!` with no attribute may be a user's constructor."""
    match node:
        case Group([Lexeme("!"), _, Lexeme(_, "keyword"), *_]):
            return True
    return False


def unannotated(node: Node) -> Node:
    while isinstance(node, Group) and is_annotation(node):
        node = node.items[1]
    return node


def head(node: Node) -> str | None:
    return node.head if isinstance(node, Group) else None
