"""This module turns `(examples f "rows.csv")` into an `example` for each row, which messages locate in the table."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import filterfalse
from typing import cast

from semgus2chc.frontend.reader import Group, Lexeme, Node, brief, items, read, show, symbol
from semgus2chc.frontend.scope import Scope
from semgus2chc.frontend.short.cells import expectation, quoted, text_of, value_in
from semgus2chc.frontend.short.columns import Columns, Row
from semgus2chc.frontend.short.csv_file import translated_csv
from semgus2chc.frontend.short.functions import ShortFunction
from semgus2chc.frontend.short.imports import Importer, check_version
from semgus2chc.frontend.short.nodes import name_of
from semgus2chc.frontend.short.translation import Translation
from semgus2chc.frontend.source import Source, suggestion

_SHAPE = '(examples function "file.csv" option…)'
_OPTIONS = (":columns", ":header", ":separator", ":encoding", ":skip-unfilled")


def examples_in_table(command: Group, functions: Mapping[str, ShortFunction], importer: Importer) -> list[Group]:
    _, name, path, *rest = items(command, _SHAPE, 3)
    if symbol(name, "a synth-fun") not in functions:
        raise name.error(f"expected a synth-fun, found {brief(name)}{suggestion(show(name), functions)}")
    function, options = functions[symbol(name, "a synth-fun")], _TableOptions(rest)
    columns = Columns(function)

    def translate(file: Source) -> Source:
        return translated_csv(file, options.separator, options.encoding, lambda texts: options.fit(texts, columns))

    table = _ExampleTable(importer.table(path, translate), columns, options, importer.library.scope)
    if not table.rows:
        raise path.error(f"the table {brief(path)} has no example")
    pieces = (piece for row in table.rows for piece in table.example(row, show(name), function.type.has_one_value))
    return cast("list[Group]", read(Translation(table.source, pieces)))


class _TableOptions:
    """An option that is not stated is None."""

    def __init__(self, nodes: list[Node]) -> None:
        self._stated: dict[str, Node] = {}
        for at, key in enumerate(nodes[::2]):
            if (name := name_of(key) or "") not in _OPTIONS:
                raise key.error(
                    f"expected one of {', '.join(_OPTIONS)}, found {brief(key)}{suggestion(name, _OPTIONS)}"
                )
            if name in self._stated or 2 * at + 1 == len(nodes):
                raise key.error(f"expected {brief(key)} once, with a value after it")
            self._stated[name] = nodes[2 * at + 1]
        self.columns = self._stated.get(":columns")
        listed = items(self.columns, "a list of columns") if self.columns else []
        self._names = {text_of(node) for node in listed if isinstance(node, Lexeme) and node.kind == "string"}
        self.header, self.skips_unfilled = self._flag(":header"), self._flag(":skip-unfilled")
        if self.header is None and self._names:
            self.header = True
        self.separator, self.encoding = self._text(":separator"), self._text(":encoding")
        self.separator = "\t" if self.separator in ("tab", "\\t") else self.separator
        if self.separator is not None and (len(self.separator) != 1 or self.separator in '"\r\n'):
            raise self._stated[":separator"].error('expected one character other than a quote, or "tab"')
        try:
            b"??".decode("ascii" if self.encoding is None else self.encoding, "replace")
        except (LookupError, ValueError):
            raise self._stated[":encoding"].error('expected the name of an encoding, such as "windows-1250"') from None

    def fit(self, texts: Sequence[str], columns: Columns) -> bool:
        """This tells whether the texts have every name that the header is to have."""
        return self._names <= {text.strip() for text in texts} if self._names else columns.are_named_by(texts)

    def _flag(self, name: str) -> bool | None:
        if (node := self._stated.get(name)) is None:
            return None
        if name_of(node) not in ("true", "false"):
            raise node.error(f"expected true or false, found {brief(node)}")
        return name_of(node) == "true"

    def _text(self, name: str) -> str | None:
        if (node := self._stated.get(name)) is None:
            return None
        if not (isinstance(node, Lexeme) and node.kind == "string"):
            raise node.error(f"expected a text in quotes, found {brief(node)}")
        return text_of(node)


class _ExampleTable:
    """Each of `rows` has a cell for each variable of the function, in their order."""

    def __init__(self, source: Source, columns: Columns, options: _TableOptions, scope: Scope) -> None:
        self.source, self._columns, self._options, self._warnings = source, columns, options, scope.warnings
        header, rows = self._parted(self._stored_rows())
        count = len(columns.variables)
        if options.columns:
            stated = items(options.columns, f"a list with a column for {columns.listed(range(count))}", count, count)
            positions = columns.as_stated(stated, header)
        else:
            positions = columns.by_header(header) if header else list(range(count))
        widest = [header] if header else rows if options.columns else []
        width = max([*map(_filled_width, widest), *(position + 1 for position in positions)], default=0)
        for row in rows:
            self._check_shape(row, width, header)
        self._warn_of_padding([header, *rows] if header else rows, positions)
        self.rows = self._filled([[row[position] for position in positions] for row in rows])

    def example(self, row: Row, name: str, has_one_value: bool) -> Iterator[tuple[str, int]]:
        """This gives the pieces of the row's command, each with its place."""
        start, input_count = min(cell.at for cell in row), len(self._columns.inputs)
        values = [(f" {self._value(cell, at)}", cell.at) for at, cell in enumerate(row)]
        yield f"(example ({name}", start
        yield from values[:input_count]
        yield ")" if has_one_value else ") (", start
        yield from values[input_count:]
        yield ")\n" if has_one_value else "))\n", start

    def _value(self, cell: Lexeme, at: int) -> str:
        sort = self._columns.variables[at].sort
        is_output = at >= len(self._columns.inputs)
        if is_output and sort.kind != "String" and text_of(cell).strip() == "_":
            return "_"
        if (value := value_in(cell, sort)) is None:
            message = f"expected {expectation(sort)} for {self._columns.label(at)}, found {quoted(cell)}"
            is_unfilled = is_output and not text_of(cell).strip()
            raise cell.error(message + "; `:skip-unfilled true` leaves out the rows with no result" * is_unfilled)
        return value

    def _stored_rows(self) -> list[Row]:
        """The form is that of `csv_file`. A manifest may have been changed by hand."""
        nodes = read(self.source)
        first = items(nodes[0], "(table version)", 2) if nodes else []
        check_version(self.source, [Group(self.source, 0, first[:2])], "table")
        if first[2:]:
            message = f"the file is not UTF-8, so it is read as {show(first[-1])}; if this character is wrong"
            self._warnings.append(first[2].warning(f'{message}, state `:encoding "NAME"` or save it as UTF-8'))
        rows = [items(node, "a row", 2)[1:] for node in nodes[1:]]
        for cell in (cell for row in rows for cell in row):
            if not (isinstance(cell, Lexeme) and cell.kind == "string"):
                raise cell.error(f"expected a cell, found {brief(cell)}")
        return cast("list[Row]", rows)

    def _parted(self, rows: list[Row]) -> tuple[Row | None, list[Row]]:
        """This gives the header, if there is one, and the rows below it. Rows of one cell may stand above it."""
        options, columns = self._options, self._columns
        if not rows or options.header is False:
            return None, rows
        title_count = next((at for at, row in enumerate(rows) if _filled_width(row) > 1), 0)
        if title_count and options.fit([text_of(cell) for cell in rows[title_count]], columns):
            self._warnings.append(rows[0][0].warning("this is above the header, so it is no example"))
            return rows[title_count], rows[title_count + 1 :]
        if options.header or columns.is_plainly_header(rows[0]):
            return rows[0], rows[1:]
        is_header = columns.is_probably_header(rows[0])
        if is_header or all(variable.sort.kind == "String" for variable in columns.variables):
            taken, other = ("the header", "an example") if is_header else ("an example", "a header")
            message = f"this row is read as {taken}, but may be {other}; state `:header true` or `:header false`"
            self._warnings.append(rows[0][0].warning(message))
        return (rows[0], rows[1:]) if is_header else (None, rows)

    def _check_shape(self, row: Row, width: int, header: Row | None) -> None:
        """A row may end in more separators than it needs."""
        count = len(self._columns.variables)
        by_columns = "as in the widest row and `:columns`" if self._options.columns else None
        reason = "as in the header" if header else by_columns or f"for {self._columns.listed(range(count))}"
        if len(row) < width:
            raise row[-1].error(f"expected {width} cells, {reason}, found {len(row)}; an empty one needs its separator")
        if _filled_width(row) > width:
            advice = "a cell that contains the separator needs quotes"
            advice += "" if header else ", and `:columns` picks some columns"
            raise row[width].error(f"expected {width} cells, {reason}, found {_filled_width(row)}; {advice}")
        if header and [cell.text for cell in row[:width]] == [cell.text for cell in header[:width]]:
            raise row[0].error("this row repeats the header; expected an example")

    def _warn_of_padding(self, rows: list[Row], positions: list[int]) -> None:
        for position, variable in zip(positions, self._columns.variables, strict=True):
            is_text = variable.sort.kind == "String"
            if rows and position and is_text and all(text_of(row[position]).startswith(" ") for row in rows):
                message = "each cell of this column begins with a space, which is kept as a part of its text"
                self._warnings.append(rows[-1][position].warning(message))

    def _filled(self, rows: list[Row]) -> list[Row]:
        """An empty result may be the empty string, or one that is still to be filled in."""

        def is_unfilled(row: Row) -> bool:
            return {text_of(cell) for cell in row[len(self._columns.inputs) :]} == {""}

        if self._options.skips_unfilled:
            return list(filterfalse(is_unfilled, rows))
        if self._options.skips_unfilled is None and (unfilled := next(filter(is_unfilled, rows), None)):
            message = "an empty result is read as the empty string; state `:skip-unfilled false`"
            self._warnings.append(unfilled[-1].warning(f"{message}, or `true` to leave out such rows"))
        return rows


def _filled_width(row: Row) -> int:
    return max((at + 1 for at, cell in enumerate(row) if text_of(cell).strip()), default=0)
