"""This module reads a CSV file (RFC 4180) as people save it, and writes its cells as S-expressions.

A document keeps that form, so a compiled file does not depend on how a later release tells separators apart:

    (table 1)
    (row "name" "login")
    (row "Ada Lovelace" "alovelace")

The `csv` module is of no use here, since it does not say where a cell is.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from semgus2chc.frontend.short.translation import Translation
from semgus2chc.frontend.source import InputError, Source
from semgus2chc.ir.expr import Lit
from semgus2chc.ir.regex import LAST_CHARACTER
from semgus2chc.ir.smtlib import scalar
from semgus2chc.ir.sorts import STRING

TABLE_VERSION = 1
USUAL_ENCODING = "windows-1252"
"""Excel saves plain "CSV" so in Western Europe and the Americas."""
SEPARATOR_NAMES = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}

_STATED_SEPARATOR = re.compile(r'"?sep=([^"\n])"?[,;\t]*(?:\n|\Z)', re.IGNORECASE)
_UNDECODED = re.compile("[\udc80-\udcff]")
_DECODED = re.compile("[\x80-\ud7ff\ue000-\U0010ffff]")
_BEYOND_SMT_LIB = re.compile(f"[{chr(LAST_CHARACTER + 1)}-\U0010ffff]")
_WORKBOOKS = ("PK\x03\x04", "\udcd0\udccf\x11\udce0")
"""The files of spreadsheet programs begin so."""
_ESCAPE = "\x1b"
"""The ISO 2022 encodings shift with it between sets of characters, and so their files pass for ASCII."""


class Cell(NamedTuple):
    text: str
    at: int
    is_quoted: bool


class _Reading(NamedTuple):
    """These rows come of one separator. With a `fault`, they are the rows before it."""

    rows: list[list[Cell]]
    fault: InputError | None


def translated_csv(
    source: Source, separator: str | None, encoding: str | None, has_header: Callable[[Sequence[str]], bool]
) -> Source:
    """`encoding` is for a file that is not Unicode. `has_header` recognizes the expected header by its cells."""
    if source.text.startswith(_WORKBOOKS):
        raise InputError(f"{source.name}: error: this is a workbook; expected a table that is saved as CSV")
    is_guessed = encoding is None and _UNDECODED.search(source.text)
    source = _decoded(source, encoding)
    if beyond := _BEYOND_SMT_LIB.search(source.text):
        raise source.error(beyond.start(), "expected characters up to U+2FFFF, which is SMT-LIB's last")
    stated = _STATED_SEPARATOR.match(source.text)
    start, separator = (stated.end(), separator or stated[1]) if stated else (0, separator)
    rows, fault = _reading(source, start, separator) if separator else _likeliest(source, has_header)
    if fault:
        raise fault
    pieces = [(f"(table {TABLE_VERSION}", 0)]
    if is_guessed and (first := _DECODED.search(source.text)):
        pieces.append((f' :guessed "{USUAL_ENCODING}"', first.start()))
    for row in rows:
        pieces.append((")\n(row", row[0].at))
        pieces += [(f" {scalar(Lit(cell.text, STRING))}", cell.at) for cell in row]
    return Translation(source, [*pieces, (")\n", len(source.text))])


def _decoded(source: Source, encoding: str | None) -> Source:
    undecoded = _UNDECODED.search(source.text)
    has_shifts = encoding is not None and source.text.isascii() and _ESCAPE in source.text
    if not (undecoded or has_shifts):
        return source
    if undecoded and encoding is None and _DECODED.search(source.text):
        message = 'this byte is not UTF-8, though others are; save the file as UTF-8, or state `:encoding "NAME"`'
        raise source.error(undecoded.start(), message)
    content = source.text.encode("utf-8", "surrogateescape")
    try:
        return Source(source.name, content.decode(encoding or USUAL_ENCODING))
    except UnicodeDecodeError as error:
        at = len(content[: error.start].decode("utf-8", "surrogateescape"))
        message = f"this byte is neither UTF-8 nor {encoding or USUAL_ENCODING}"
        raise source.error(at, f'{message}; save the file as UTF-8, or state `:encoding "NAME"`') from None


def _likeliest(source: Source, has_header: Callable[[Sequence[str]], bool]) -> _Reading:
    """The separator is the one that gives the expected header, or else the only one that splits most rows."""
    readings = {separator: _reading(source, 0, separator) for separator in SEPARATOR_NAMES}
    for reading in readings.values():
        if has_header([cell.text for cell in _first_split(reading)]):
            return reading
    fitting = [
        separator
        for separator, (rows, fault) in readings.items()
        if not fault and 2 * sum(len(row) > 1 for row in rows) > len(rows)
    ]
    if "\t" in fitting:  # Text often has commas in every row, and hardly ever tabs.
        return readings["\t"]
    if len(fitting) > 1:
        names = " or by ".join(SEPARATOR_NAMES[separator] for separator in fitting)
        at = next(row[1].at - 1 for row in readings[fitting[0]].rows if row[1:])
        raise source.error(at, f'the cells may be separated by {names}; state which, as `:separator "{fitting[1]}"`')
    if fitting:
        return readings[fitting[0]]
    return readings[max(readings, key=source.text.count)]


def _first_split(reading: _Reading) -> list[Cell]:
    """A row of one filled cell may be a title."""
    return next((row for row in reading.rows if any(cell.text for cell in row[1:])), [])


def _reading(source: Source, start: int, separator: str) -> _Reading:
    rows: list[list[Cell]] = []
    try:
        for row in _rows(source, start, separator):
            if not _is_blank(row):
                rows.append(row)
    except InputError as fault:
        return _Reading(rows, fault)
    return _Reading(rows, None)


def _is_blank(row: list[Cell]) -> bool:
    """A spreadsheet saves an empty row as separators alone. `"",""` is an example about empty strings."""
    return not any(cell.is_quoted or (cell.text if row[1:] else cell.text.strip()) for cell in row)


def _rows(source: Source, start: int, separator: str) -> Iterator[list[Cell]]:
    """Spaces belong to a cell, unless they are outside its quotes."""
    text, padding = source.text, "" if separator == " " else " *"
    quoted = f'{padding}(?P<open>")(?P<quoted>(?:[^"]++|"")*+)(?P<close>"?){padding}'
    pattern = re.compile(f"{quoted}|[^{re.escape(separator)}\n]*")
    at, row = start, []
    while at <= len(text):
        cell = pattern.match(text, at)
        assert cell is not None
        following = text[cell.end() : cell.end() + 1]
        if cell["open"] and not cell["close"]:
            raise source.error(cell.start("open"), 'this quote is never closed; a quote in a cell is written `""`')
        if following not in (separator, "\n", ""):
            line, _ = source.position(at)
            message = f"expected the end of the cell whose quotes open on line {line}"
            raise source.error(cell.end(), f'{message}; a quote in a cell is written `""`, inside quotes')
        row.append(Cell(cell["quoted"].replace('""', '"'), at, True) if cell["open"] else Cell(cell[0], at, False))
        at = cell.end() + 1
        if following != separator:
            yield row
            row = []
