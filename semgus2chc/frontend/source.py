"""The text of an input, how it is decoded, and errors that point into it."""

from __future__ import annotations

import codecs
import difflib
import re
import sys
import unicodedata
from collections.abc import Callable, Iterable
from pathlib import Path

from semgus2chc.limits import MOST_BYTES, MOST_GENERATED_BYTES
from semgus2chc.record import record

_SHOWN = 100
_START_BYTES = 10_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class InputError(Exception):
    """An input that cannot be used. Its text says where, and what was expected."""


class InputWarning(str):
    """The text of a warning, which still has its parts."""

    source: Source
    at: int
    message: str


@record(eq=False)
class Source:
    """Bytes that were not UTF-8 are lone surrogates in `text`. The reader allows those in comments only."""

    name: str
    text: str

    def describe(self, at: int, severity: str, message: str) -> str:
        """`name:line:column: severity: message`, the line, and a caret."""
        start = self.text.rfind("\n", 0, at) + 1
        end = self.text.find("\n", at)
        end = len(self.text) if end < 0 else end
        left = max(start, at - _SHOWN // 2) if end - start > _SHOWN else start
        before = visible(("…" if left > start else "") + self.text[left:at])
        after = visible(self.text[at : min(end, left + _SHOWN)] + ("…" if end > left + _SHOWN else ""))
        indent = sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in before)
        place = ":".join(map(str, (visible(self.name), *self.position(at))))
        return f"{place}: {severity}: {visible(message)}\n  {before}{after}\n  {' ' * indent}^"

    def position(self, at: int) -> tuple[int, int]:
        """The line and the column, from 1."""
        return self.text.count("\n", 0, at) + 1, at - self.text.rfind("\n", 0, at)

    def warning(self, at: int, message: str) -> InputWarning:
        text = InputWarning(self.describe(at, "warning", message))
        text.source, text.at, text.message = self, at, message
        return text

    def error(self, at: int, message: str) -> InputError:
        return InputError(self.describe(at, "error", message))


def visible(text: str) -> str:
    return "".join(c if c.isprintable() else " " if c.isspace() else "\N{REPLACEMENT CHARACTER}" for c in text)


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name."""
    known = list(known)
    near = [other for other in known if other.lower() == name.lower()]
    near = near or difflib.get_close_matches(name[:_SHOWN], known, n=1)
    return f"; did you mean `{near[0]}`?" if near else ""


def source_of(name: str, content: str | bytes) -> Source:
    """Decodes UTF-8, UTF-16 or UTF-32, drops a byte-order mark, and makes every line end a newline."""
    if isinstance(content, bytes):
        encoding = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), "utf-8")
        if encoding == "utf-8" and len(content) > 1 and (content[0] == 0) != (content[1] == 0):
            encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
        try:
            content = content.decode(encoding, "surrogateescape" if encoding == "utf-8" else "strict")
        except UnicodeDecodeError:
            raise InputError(f"{name}: error: this is not a text file; save it as UTF-8") from None
    text = content.lstrip("\ufeff").rstrip("\x1a")
    return Source(name, re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text)


def read_source(path: str | Path, generated: Callable[[Source], bool] = lambda _: False) -> Source:
    """The file at `path`, or standard input for `-`. `generated` tells from its start if the higher limit applies."""
    name = "<stdin>" if str(path) == "-" else str(path)
    try:
        with open(sys.stdin.fileno() if str(path) == "-" else path, "rb", closefd=str(path) != "-") as file:
            content = bytearray(file.read(_START_BYTES))
            start = Source(name, content.replace(b"\0", b"").decode(errors="replace"))
            most_bytes = MOST_GENERATED_BYTES if generated(start) else MOST_BYTES
            while len(content) <= most_bytes and (block := file.read(1 << 20)):
                content += block
    except IsADirectoryError:
        raise InputError(f"{name}: error: this is a folder; expected a file") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{name}: error: cannot read it: {getattr(error, 'strerror', None) or error}") from None
    if len(content) > most_bytes:
        raise InputError(f"{name}: error: the file is larger than the limit of {most_bytes // 1_000_000} MB")
    return source_of(name, bytes(content))
