"""This module builds the text of a problem from Python values. The helper process reads it, as it would a file."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from semgus2chc.ir.expr import Lit
from semgus2chc.ir.smtlib import quote, scalar
from semgus2chc.ir.sorts import STRING
from semgus_runtime.library.programs import Tree
from semgus_runtime.library.statement import Fragment, Statement, callers_line

SortName = str | type
Grammar = Mapping[str, tuple[SortName, Sequence[str | int | Tree]]]

_SORTS: dict[type, str] = {bool: "Bool", int: "Int", Fraction: "Real", str: "String"}
_MATCHED = "self"
"""A rule calls the term that it is about by this name, as a library does."""


class StatedExample(NamedTuple):
    inputs: Any
    output: Any
    origin: str


class _TermType(NamedTuple):
    inputs: Mapping[str, SortName]
    outputs: Mapping[str, SortName]
    origin: str
    constructors: list[Fragment]
    cases: list[Fragment]


class SynthesisProblem:
    """A problem that is built in Python takes the place of a path. `SynthesisProblem()` starts an empty SemGuS one.

    A sort is its SMT-LIB text, or one of `bool`, `int`, `Fraction` and `str`. A grammar maps each nonterminal, the
    start first, to its sort and its productions. The `Synthesizer` reads the problem, and its `InputError` names the
    line of your program that gave the faulty part.
    """

    def __init__(self) -> None:
        self._declarations: list[Fragment] = []
        self._term_types: dict[str, _TermType] = {}
        self._functions: list[Fragment] = []
        self._examples: list[StatedExample] = []
        self._origin = callers_line()

    @classmethod
    def from_text(cls, text: str) -> SynthesisProblem:
        """The text is SemGuS, SyGuS or the short form, as in a file."""
        problem = cls()
        problem.declare(text)
        return problem

    @classmethod
    def from_library(
        cls,
        *libraries: str | Path,
        inputs: Mapping[str, SortName],
        output: SortName,
        grammar: Grammar | None = None,
        examples: Iterable[tuple[Any, Any]] = (),
        name: str = "f",
    ) -> SynthesisProblem:
        """The problem asks for one function, in the constructs of shipped libraries or of `.sgl` files.

        `output` is a sort, or a library's type such as `"Stmt"`. An example is a tuple of inputs, and an output.
        """
        problem = cls.from_text(f"(short-form 1) (use {' '.join(map(_library, libraries))})")
        problem._add_function(f"{_name(name)} ({_binders(inputs)}) {_sort(output)}", grammar)
        problem._examples = [StatedExample(given, result, problem._origin) for given, result in examples]
        return problem

    def declare(self, commands: str) -> None:
        """These commands, such as `declare-datatypes` and `define-fun`, come before the term types."""
        self._declarations += [_stated(commands), _glue("\n")]

    def term_type(self, name: str, inputs: Mapping[str, SortName], outputs: Mapping[str, SortName]) -> None:
        """This declares a type of terms, and its relation `NAME.Sem` over a term, the inputs and the outputs."""
        if name in self._term_types:
            raise ValueError(f"the term type {name!r} is declared twice")
        self._term_types[name] = _TermType(dict(inputs), dict(outputs), callers_line(), [], [])

    def constructor(self, term_type: str, name: str, children: Mapping[str, SortName], *rules: str) -> None:
        """This adds a constructor, with an SMT-LIB formula for each of its rules.

        A child has a term type, or a sort if it is a constant. A rule may name the children, the inputs and outputs
        of the term type, and `self`, which is the whole term.
        """
        if term_type not in self._term_types:
            raise ValueError(f"expected a term type ({', '.join(self._term_types)}), found {term_type!r}")
        if not rules:
            raise ValueError(f"expected a rule for {name!r}")
        declared = self._term_types[term_type]
        declared.constructors.append(_stated(f"\n  ({' '.join([_name(name), *map(_sort, children.values())])})"))
        pattern = f"({' '.join(map(_name, [name, *children]))})" if children else _name(name)
        declared.cases.append(_glue(f"\n    ({pattern}"))
        for rule in rules:
            declared.cases.extend([_glue("\n      "), _stated(rule), _glue("\n" if ";" in rule else "")])
        declared.cases.append(_glue(")"))

    def function(self, name: str, term_type: str, grammar: Grammar | None = None) -> None:
        """This asks for a term of the type. Without a grammar, any will do."""
        self._add_function(f"{_name(name)} () {_name(term_type)}", grammar)

    def _add_function(self, signature: str, grammar: Grammar | None) -> None:
        self._functions += [_glue("(synth-fun "), _stated(signature)]
        if grammar:
            self._functions.append(_stated(f"\n  ({_binders({name: sort for name, (sort, _) in grammar.items()})})"))
            self._functions.append(_glue("\n  ("))
            for name, (sort, productions) in grammar.items():
                self._functions.append(_glue(f"\n   ({_name(name)} {_sort(sort)} ("))
                for production in productions:
                    self._functions += [_stated(_production(production)), _glue(" ")]
                self._functions.append(_glue("))"))
            self._functions.append(_glue(")"))
        self._functions.append(_glue(")\n"))

    def _statement(self) -> Statement:
        return Statement("<problem>", (*self._declarations, *self._semantics(), *self._functions))

    def _semantics(self) -> list[Fragment]:
        if not self._term_types:
            return []
        names, constructors, signatures, bodies = ([], [], [], [])
        for name, declared in self._term_types.items():
            parameters = f"({_MATCHED} {_name(name)}) {_binders(declared.inputs)} {_binders(declared.outputs)}"
            inputs, outputs = (" ".join(map(_name, side)) for side in (declared.inputs, declared.outputs))
            opening, closing, matching, hints = (
                Fragment(text, declared.origin, whole=False)
                for text in ("(", ")", f"\n  (! (match {_MATCHED} (", f")) :input ({inputs}) :output ({outputs}))")
            )
            names.append(Fragment(f"({_name(name)} 0)", declared.origin))
            constructors += [opening, *declared.constructors, closing]
            signatures.append(Fragment(f"\n  ({_name(name + '.Sem')} ({parameters}) Bool)", declared.origin))
            bodies += [matching, *declared.cases, hints]
        words = ("(declare-term-types (", ") (", "))\n(define-funs-rec (", "))\n")
        start, between, middle, end = (Fragment(word, self._origin, whole=False) for word in words)
        return [start, *names, between, *constructors, middle, *signatures, between, *bodies, end]


def _stated(text: str) -> Fragment:
    if not isinstance(text, str):
        raise TypeError(f"expected SMT-LIB text, found {text!r}")
    return Fragment(text, callers_line())


def _glue(text: str) -> Fragment:
    return Fragment(text, callers_line(), whole=False)


def _name(name: str) -> str:
    if not name or "|" in name:
        raise ValueError(f"expected a name that is not empty and has no `|`, found {name!r}")
    return quote(name)


def _sort(sort: SortName) -> str:
    if isinstance(sort, str):
        return sort
    if sort not in _SORTS:
        raise TypeError(f"expected the text of a sort, or bool, int, Fraction or str, found {sort!r}")
    return _SORTS[sort]


def _binders(variables: Mapping[str, SortName]) -> str:
    return " ".join(f"({_name(name)} {_sort(sort)})" for name, sort in variables.items())


def _production(production: str | int | Tree) -> str:
    return str(production).lower() if isinstance(production, bool) else str(production)


def _library(library: str | Path) -> str:
    is_path = isinstance(library, Path) or library.endswith(".sgl")
    return scalar(Lit(os.fspath(library), STRING)) if is_path else _name(str(library))
