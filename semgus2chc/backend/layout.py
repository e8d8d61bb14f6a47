"""Lines of a usual length, for commands and for comments."""

from __future__ import annotations

import re
import textwrap
from functools import cache

WIDTH = 100
_LONGEST_NESTED = 4000
"""A longer formula is a skeleton or a circuit. Nobody follows its nesting, and indenting it would only add bytes."""
_DEEPEST_COLUMN = 60
_DEEPEST_ITEM = 12
"""Items that are nested deeper would pass `_DEEPEST_COLUMN` anyway."""

_STRING = re.compile(r'"[^"]*"')
_MASK, _UNMASK = str.maketrans(" ()", "\1\2\3"), str.maketrans("\1\2\3", " ()")
"""They hide the inside of a string from the layout. The printer escapes control characters, so these are free."""

_COMMENT_LINE = re.compile(r"^[ \t]*;.*$", re.MULTILINE)
_UNSAFE = re.compile(r'[^ -~]|"(?=:)')
"""What could end a comment's line for some reader, and the end of a JSON key, which scripts look for in comments."""


def comment(text: str, hanging: int = 0) -> str:
    """Any text as comment lines in ASCII. Those after the first are indented by `hanging`."""
    text = _UNSAFE.sub(lambda unsafe: f"\\u{{{ord(unsafe[0]):x}}}", text)
    if len(f"; {text}") <= WIDTH:
        return f"; {text}".rstrip()
    later = "; " + " " * hanging
    return textwrap.fill(text, WIDTH, initial_indent="; ", subsequent_indent=later, break_on_hyphens=False)


def without_comments(text: str) -> str:
    """The commands of a file that we wrote, in which a comment has its lines to itself."""
    return _COMMENT_LINE.sub("", text)


def laid_out(text: str, column: int, closing: str = "") -> str:
    """An S-expression that starts at `column`, and the parentheses `closing` after it, broken into lines.

    `text` is one line as the back end prints it: single spaces, and no quoted symbol. A token is never broken.
    """
    if column + len(text) + len(closing) <= WIDTH:
        return text + closing
    if '"' not in text:
        return _nested(text, column, closing)
    masked = _STRING.sub(lambda string: string[0].translate(_MASK), text)
    return _nested(masked, column, closing).translate(_UNMASK)


def _nested(text: str, column: int, closing: str) -> str:
    """Each line takes as many items of the list as fit, and an item that needs several lines shares none of them."""
    if column + len(text) + len(closing) <= WIDTH or not text.startswith("("):
        return text + closing
    inner = text[1:-1]
    items = _item().findall(inner) if len(text) <= _LONGEST_NESTED and column <= _DEEPEST_COLUMN else []
    if not items or " ".join(items) != inner:
        indent = min(column + 1, _DEEPEST_COLUMN) if len(text) <= _LONGEST_NESTED else 2
        return _filled(text + closing, column, indent)
    if items[0] == "let":  # Its body is not indented, since that is often the next of a long chain.
        bindings = _nested(items[1], column + len("(let "), "")
        return f"(let {bindings}\n{' ' * column}{_nested(items[2], column, closing + ')')}"
    is_short_operator = len(items) > 1 and len(items[0]) <= len("ite") and not inner.startswith("(")
    opening = f"({items.pop(0)} " if is_short_operator else "("
    indent = column + len(opening)
    lines: list[str] = []
    room = 0
    for number, item in enumerate(items, 1):
        after = closing + ")" if number == len(items) else ""
        if len(item) + len(after) < room:
            lines[-1] += f" {item}{after}"
        else:
            lines.append(_nested(item, indent, after))
        room = 0 if "\n" in lines[-1] else WIDTH - indent - len(lines[-1])
    return opening + ("\n" + " " * indent).join(lines)


def _filled(text: str, column: int, indent: int) -> str:
    """The text is broken like prose. That takes one pass of a regular expression, however large the formula is."""
    first = _line(WIDTH - column).match(text)
    assert first
    return ("\n" + " " * indent).join([first[1], *_line(WIDTH - indent).findall(text, first.end())])


@cache
def _line(room: int) -> re.Pattern[str]:
    """It matches a line: all the rest, or up to the end of a list, or up to a token's end, or one long token."""
    ends = (rf".{{1,{room}}}$", rf".{{{room // 2},{room - 2}}}\)\)(?= \()", rf".{{{room // 2},{room - 1}}}\)(?= \()")
    return re.compile(rf" ?({'|'.join(ends)}|.{{0,{room - 1}}}[^ ](?=[ )])|[^ )]+)")


@cache
def _item() -> re.Pattern[str]:
    """It matches a token, or a list that is nested no deeper than `_DEEPEST_ITEM`."""
    group = r"\([^()]*+\)"
    for _ in range(_DEEPEST_ITEM - 1):
        group = rf"\((?:[^()]++|{group})*+\)"
    return re.compile(rf"[^ ()]+|{group}")
