"""This module prints a term as a Python function, for a library whose `:pretty` pieces are Python."""

from __future__ import annotations

import builtins
import keyword
import re
import sys
import unicodedata
from collections.abc import Callable, Iterable, Sequence

from semgus2chc.frontend.short.functions import ShortFunction
from semgus2chc.frontend.short.layout import Break, PrintedLeaf, on_one_line
from semgus2chc.ir.expr import Lit
from semgus2chc.ir.literals import some_literal
from semgus2chc.ir.sorts import BOOL, STRING

_CALLED = re.compile(r"(?<![\w.])(\w+)(\.\w+)?\(")
"""This finds the functions that pieces call, as in `len(`, and their modules, as in `re.sub(`."""


def python_function(
    function: ShortFunction, words: Sequence[str | Break | PrintedLeaf], otherwise: Callable[[PrintedLeaf], str]
) -> str:
    """`words` are the printed body. `otherwise` spells a constant that is no string and no Boolean."""
    context = function.context
    calls = _CALLED.findall("".join(word if isinstance(word, str) else " " for word in words))
    called, modules = {name for name, _ in calls}, {name for name, member in calls if member}
    names = _identifiers(context.state, called)

    def spelt(leaf: PrintedLeaf) -> str:
        match leaf.part:
            case str(variable):
                return names[variable]
            case Lit(value, sort) if sort == STRING:
                return '"' + "".join('\\"' if character == '"' else repr(character)[1:-1] for character in value) + '"'
            case Lit(value, sort) if sort == BOOL:
                return str(value)
        return otherwise(leaf)

    params = ", ".join(names[name] for name in context.state if name not in context.bound)
    body = on_one_line([spelt(word) if isinstance(word, PrintedLeaf) else word for word in words])
    lines = [f"import {module}\n" for module in sorted(modules & sys.stdlib_module_names)]
    if undefined := sorted(called - sys.stdlib_module_names - vars(builtins).keys()):
        lines.append(f"# These are no part of Python, and are still to be defined: {', '.join(undefined)}")
    lines.append(f"def {_identifiers([function.name], called)[function.name]}({params}):")
    for name, sort in context.state.items():
        if name in context.bound and (zero := some_literal(sort, context.library.scope.datatypes)):
            lines.append(f"    {names[name]} = {spelt(PrintedLeaf(zero))}")
    return "\n".join([*lines, f"    return {body}"])


def _identifiers(names: Iterable[str], reserved: Iterable[str]) -> dict[str, str]:
    """Each name gets its own identifier. One that Python accepts is kept."""
    wanted = {name: _identifier(name) for name in names}
    taken, identifiers = {*keyword.kwlist, "__debug__", *reserved}, {}
    for name in sorted(wanted, key=lambda name: wanted[name] != name):
        identifier = wanted[name]
        while identifier in taken:
            identifier += "_"
        taken.add(identifier)
        identifiers[name] = identifier
    return identifiers


def _identifier(name: str) -> str:
    """Python compares identifiers in the normal form NFKC."""
    normal = unicodedata.normalize("NFKC", name)
    text = "".join(character if f"_{character}".isidentifier() else "_" for character in normal)
    return text if text.isidentifier() else f"_{text}"
