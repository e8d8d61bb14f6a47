"""A program is a value, which outlives its synthesizer and needs no other process to run."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from semgus2chc.ir.problem import Problem, Term
from semgus_runtime.core.semantics.interpreter import DEFAULT_FUEL
from semgus_runtime.library.interface import Interface, named
from semgus_runtime.library.running import TermCaller


@dataclass(frozen=True)
class Tree:
    """A tree is a term as its text spells it: `(+ w 2)` matches `Tree("+", [Tree("w"), Tree(value=2)])`.

    `op` is an operator, a variable or the text of a literal, and `value` is a literal's Python value. `str` gives the
    text, and a tree that you build stands wherever a text does.
    """

    op: str
    children: tuple[Tree, ...] = ()
    value: Any = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "children", tuple(self.children))

    def __str__(self) -> str:
        pieces, pending = [], list[Tree | str]([self])
        while pending:
            part = pending.pop()
            if isinstance(part, str):
                pieces.append(part)
            elif not part.children:
                pieces.append(part.op)
            else:
                spaced = [piece for child in part.children for piece in (" ", child)]
                pending += reversed(["(", part.op, *spaced[0 if part.op else 1 :], ")"])
        return "".join(pieces)


class ProgramFunction(NamedTuple):
    """A definition is one function of a program. `semantics` has only the rules that its term uses."""

    interface: Interface
    term: Term
    semantics: Problem
    tree: Tree
    text: str
    pretty: str


class Program:
    """A program defines each function of a problem. A `Synthesizer` makes it, and it still works once that is closed.

    Programs are equal if their texts are. They can be hashed and pickled, and called from any thread.
    """

    def __init__(self, definitions: Mapping[str, ProgramFunction], text: str, pretty: str) -> None:
        self._definitions, self._text, self._pretty = definitions, text, pretty

    def __call__(self, *inputs: Any, fuel: int = DEFAULT_FUEL) -> Any:
        """A call gives the result on these inputs, as a tuple if the function has several outputs.

        Where there is not just one, it gives `NoResult`, `SeveralResults`, `OutOfFuel` or `Undetermined`. A step of a
        rule takes about one unit of `fuel`. An input of the wrong sort raises `TypeError`, or `ValueError`.
        """
        return self._runner.outcome(inputs, fuel)

    def __getitem__(self, function: str) -> Program:
        """Where a problem has several functions, `program["g"]` is the one of that name."""
        interfaces = {name: definition.interface for name, definition in self._definitions.items()}
        definition = self._definitions[named(interfaces, function).name]
        return Program({function: definition}, definition.text, definition.pretty)

    @property
    def text(self) -> str:
        """The text is the response that `semgus-run solve` prints, and what `str` gives."""
        return self._text

    @property
    def pretty(self) -> str:
        """The pretty form is what `semgus-run solve --pretty` prints."""
        return self._pretty

    @property
    def size(self) -> int:
        """The size is the number of constructors."""
        return sum(definition.term.size for definition in self._definitions.values())

    @property
    def tree(self) -> Tree:
        """The tree is the body of the function."""
        return self._only.tree

    def to_pysmt(self) -> Any:
        """The result is a pysmt term over symbols that are named as the inputs, or a tuple for several outputs.

        This raises `ValueError` if the program has a loop, may lack a single result, or uses what pysmt lacks.
        """
        from semgus_runtime.library.formulas import program_to_pysmt

        return program_to_pysmt(self._only.semantics, self._only.interface, self._only.term)

    @property
    def _only(self) -> ProgramFunction:
        first, *others = self._definitions
        if others:
            raise ValueError(f"this program has several functions; take one, as in program[{first!r}]")
        return self._definitions[first]

    @cached_property
    def _runner(self) -> TermCaller:
        return TermCaller(self._only.semantics, self._only.interface, self._only.term)

    def __reduce__(self) -> tuple[Any, ...]:
        return Program, (self._definitions, self._text, self._pretty)

    def __eq__(self, other: object) -> bool:
        return self._text == other._text if isinstance(other, Program) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._text)

    def __str__(self) -> str:
        return self._text

    def __repr__(self) -> str:
        return f"<Program {', '.join(f'{name}: {defined.tree}' for name, defined in self._definitions.items())}>"


def text_of(program: Any) -> str:
    """A program may be given as a text, a `Tree`, a `Program` or a pysmt term."""
    if isinstance(program, str | Tree | Program):
        return str(program)
    if hasattr(program, "to_smtlib"):
        return str(program.to_smtlib(daggify=False))
    raise TypeError(f"expected a text, a Tree, a Program or a pysmt term, found {program!r}")
