"""This module reads a construct's `:pretty` attribute, and lays a printed program out in lines."""

from __future__ import annotations

import math
from enum import Enum
from typing import NamedTuple

from semgus2chc.frontend.reader import Group, Node, items
from semgus2chc.frontend.short.library import BARE, Construct
from semgus2chc.frontend.short.nodes import name_of
from semgus2chc.frontend.short.templates import Environment, Expander
from semgus2chc.ir.expr import Expr
from semgus2chc.ir.sorts import STRING

_INDENT = "  "


class Operand(NamedTuple):
    """An argument is printed here. One whose level is lower than `level` gets parentheses."""

    position: int
    level: float = -math.inf


class PrintedLeaf(NamedTuple):
    """This is a constant, or the name of a variable. How it is spelt depends on the language that is printed."""

    part: Expr | str


class Break(Enum):
    """A new line may start here. The value is the change in its depth."""

    LINE = 0
    INDENT = 1
    DEDENT = -1


Piece = str | Operand | Break

_BREAKS = {":line": Break.LINE, ":indent": Break.INDENT, ":dedent": Break.DEDENT}


def pieces_of(construct: Construct, expander: Expander, env: Environment) -> list[Piece]:
    """These are the pieces in which a term of the construct is printed."""
    if ":pretty" not in construct.attributes:
        return _as_call(construct)
    positions = {param.name: position for position, param in enumerate(construct.params)}
    pieces: list[Piece] = []
    for node in items(construct.attributes[":pretty"], "a list of strings, parameters and (parameter level) pairs"):
        first, *levels = items(node, "a piece of text", 1) if isinstance(node, Group) else [node]
        if (name := name_of(first) or "") in positions and len(levels) < 2:
            pieces.append(Operand(positions[name], *[expander.integer(level, env) for level in levels]))
        elif line_break := _line_break(node):
            pieces.append(line_break)
        else:
            pieces += [expander.value(text, STRING)[1] for text in expander.expand(node, env)]
    return pieces


def _line_break(node: Node) -> Break | None:
    return _BREAKS.get(name_of(node) or "")


def _as_call(construct: Construct) -> list[Piece]:
    """By default a term is printed as `name(a, b)`."""
    if construct.name == BARE:
        return [Operand(0)]
    if not construct.params:
        return [construct.name]
    pieces: list[Piece] = [construct.name, "(", Operand(0)]
    for position in range(1, len(construct.params)):
        pieces += [", ", Operand(position)]
    return [*pieces, ")"]


def on_one_line(words: list[str | Break]) -> str:
    return "".join(" " if isinstance(word, Break) else word for word in words)


def on_many_lines(words: list[str | Break]) -> str:
    depth, texts = 0, []
    for word in words:
        if isinstance(word, Break):
            depth += word.value
            texts.append("\n" + _INDENT * depth)
        else:
            texts.append(word)
    return "".join(texts)
