"""Lines of a usual length, for commands and for comments."""

from __future__ import annotations

import re
import textwrap

WIDTH = 100

_COMMENT_LINE = re.compile(r"^[ \t]*;.*$", re.MULTILINE)
_UNSAFE = re.compile(r'[^ -~]|"(?=:)')
"""What could end a comment's line for some reader, and the end of a JSON key, which scripts look for in comments."""


def comment(text: str, indent: int = 0, hanging: int = 0) -> str:
    """Any text as comment lines in ASCII. Those after the first are indented by `hanging` more."""
    text = _UNSAFE.sub(lambda unsafe: f"\\u{{{ord(unsafe[0]):x}}}", text)
    start = "; " + " " * indent
    if len(start) + len(text) <= WIDTH:
        return (start + text).rstrip()
    later = start + " " * hanging
    return textwrap.fill(text, WIDTH, initial_indent=start, subsequent_indent=later, break_on_hyphens=False)


def without_comments(text: str) -> str:
    """The commands of a file that we wrote, in which a comment has its lines to itself."""
    return _COMMENT_LINE.sub("", text)
