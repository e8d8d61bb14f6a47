"""This module finds a table's header, and the column of each input and output of a function."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence

from semgus2chc.frontend.reader import Lexeme, Node, brief
from semgus2chc.frontend.short.cells import text_of, value_in
from semgus2chc.frontend.short.functions import ShortFunction
from semgus2chc.frontend.source import suggestion

Row = Sequence[Lexeme]

_RESULT_NAMES = ("result", "output", "expected")
_INPUT_NAME = "input"
_TELLING_LENGTH = 3
"""A shorter name is often a value too, as the `F` of the row `Fred,F` is."""


def _key(name: str) -> str:
    """`First Name`, `first_name` and `first-name` are one name."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name).casefold())) or name.strip()


class Columns:
    """`variables` are the inputs, and then the outputs, that an example of the function states."""

    def __init__(self, function: ShortFunction) -> None:
        self.inputs = [variable for variable in function.type.inputs if not variable.bound]
        self.outputs = [variable for variable in function.type.outputs if not variable.bound]
        self.variables = [*self.inputs, *self.outputs]
        self._result_names = [function.name, *_RESULT_NAMES] if function.type.has_one_value else []

    def are_named_by(self, texts: Sequence[str]) -> bool:
        """This tells whether the texts name every input."""
        return bool(self.inputs) and {_key(variable.label) for variable in self.inputs} <= set(map(_key, texts))

    def is_plainly_header(self, row: Row) -> bool:
        """The row has several names that the problem knows, or a long one."""
        known = [*(variable.label for variable in self.variables), *self._result_names, _INPUT_NAME]
        names = set(map(_key, known)).intersection(_key(text_of(cell)) for cell in row)
        return len(names) > 1 or any(len(name) >= _TELLING_LENGTH for name in names)

    def is_probably_header(self, row: Row) -> bool:
        """The row begins with the inputs' names as the problem writes them, or has words for all its numbers."""
        labels = [variable.label for variable in self.inputs]
        if labels and [text_of(cell) for cell in row[: len(labels)]] == labels:
            return True
        are_words = [
            text_of(cell).strip()[:1].isalpha() and value_in(cell, variable.sort) is None
            for cell, variable in zip(row, self.variables, strict=False)
            if variable.sort.kind in ("Int", "Real", "Bool", "BitVec")
        ]
        return bool(are_words) and all(are_words)

    def by_header(self, header: Row) -> list[int]:
        """This gives the position of each variable's column. Outputs that no column names take those that are left."""
        texts = [text_of(cell) for cell in header]
        unused = [at for at, text in enumerate(texts) if text.strip()]

        def take(name: str, *, may_repeat: bool) -> int | None:
            alike = [at for at in unused if _key(texts[at]) == _key(name)]
            alike = [at for at in alike if texts[at].strip() == name] or alike
            if alike[1:] and not may_repeat:
                raise header[alike[1]].error(f"two columns are named `{name}`; {self._advice()}")
            if alike:
                unused.remove(alike[0])
            return alike[0] if alike else None

        output_labels = [] if self._result_names else [output.label for output in self.outputs]
        inputs = [take(variable.label, may_repeat=variable.label in output_labels) for variable in self.inputs]
        if inputs == [None]:
            inputs = [take(_INPUT_NAME, may_repeat=False)]
        if None in inputs and set(inputs) != {None}:
            missing = self.inputs[inputs.index(None)].label
            hint = suggestion(missing, [texts[at] for at in unused])
            raise header[0].error(f"expected a column named `{missing}`, or else {self._advice()}{hint}")
        outputs = [take(label, may_repeat=False) for label in output_labels]
        if self._result_names and (outputs := [take(self._result_names[0], may_repeat=False)]) == [None]:
            results = [at for name in _RESULT_NAMES if (at := take(name, may_repeat=False)) is not None]
            if results[1:]:
                names = " or ".join(f"`{texts[at]}`" for at in results)
                raise header[max(results)].error(f"the result may be in {names}; {self._advice()}")
            outputs = [next(iter(results), None)]
        named = [*inputs, *outputs]
        missing_count = named.count(None)
        if missing_count and missing_count != len(unused):
            wanted = self.listed([at for at, column in enumerate(named) if column is None])
            spare = ", ".join(f"`{texts[at]}`" for at in unused) or "none"
            where = header[unused[0] if unused else 0]
            raise where.error(f"expected one column for {wanted}, found {spare}; {self._advice()}")
        return [unused.pop(0) if column is None else column for column in named]

    def as_stated(self, stated: Sequence[Node], header: Row | None) -> list[int]:
        """Each node is a column's name in quotes, or its number from 1."""
        texts, positions = [text_of(cell).strip() for cell in header or ()], []
        for node in stated:
            if isinstance(node, Lexeme) and node.kind == "numeral" and int(node.text) > 0:
                if header and int(node.text) > len(header):
                    raise node.error(f"expected the number of one of the header's {len(header)} columns")
                positions.append(int(node.text) - 1)
                continue
            if not (isinstance(node, Lexeme) and node.kind == "string" and header):
                what = "a column's name in quotes, or its number from 1" if header else "a column's number from 1"
                raise node.error(f"expected {what}, found {brief(node)}")
            name = text_of(node)
            alike = [at for at, text in enumerate(texts) if text == name]
            alike = alike or [at for at, text in enumerate(texts) if _key(text) == _key(name)]
            if len(alike) != 1:
                fault = "several columns are" if alike else "no column is"
                raise node.error(f"{fault} named {brief(node)} in the header ({', '.join(texts)})")
            positions.append(alike[0])
        return positions

    def label(self, at: int) -> str:
        """A message calls the variable at this position so."""
        if at < len(self.inputs):
            return f"`{self.variables[at].label}`"
        return "the result" if self._result_names else f"the final `{self.variables[at].label}`"

    def listed(self, positions: Sequence[int]) -> str:
        labels = ", ".join(map(self.label, positions))
        return f"each of {labels}" if positions[1:] else labels

    def _advice(self) -> str:
        example = " ".join(['"NAME"'] * len(self.variables))
        return f"choose the columns with `:columns ({example})`"
