"""Hints are invariants, summaries, ranks and lemmas that the user offers. They are guesses, and never trusted.

They are written as in a certificate, but a fact outside of a `constraint` or a `loop` is offered wherever it fits.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import NamedTuple

from semgus2chc.frontend.document import Document
from semgus2chc.frontend.reader import Node, brief, head, items, read
from semgus2chc.frontend.source import InputError, Source
from semgus2chc.ir.problem import Program
from semgus_runtime.check.program.conditions import Conditions
from semgus_runtime.check.program.proof_text import FactReader, numbered
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.program_proof import ByInduction, LoopProof
from semgus_runtime.core.semantics.symbolic import TooLarge
from semgus_runtime.verify.judging import OFFERED

_FACTS = ("invariant", "summary", "rank", "lemma")
_OF_CERTIFICATES = ("program-proof", "program", "unroll", "unfold-runs")
"""These say nothing that is a hint. They are passed over, so that a certificate can serve as hints."""


class _Hint(NamedTuple):
    """A hint may be meant for one constraint, and for the loop with a given number."""

    fact: Node
    constraint: int | None
    loop: Node | None


class Hints:
    """The constructor raises `InputError`."""

    def __init__(self, document: Document, source: Source) -> None:
        self._document = document
        self._hints = list(self._listed(read(source), None, None))

    def _listed(self, nodes: Sequence[Node], constraint: int | None, loop: Node | None) -> Iterator[_Hint]:
        for node in nodes:
            if head(node) == "constraint" and constraint is None and loop is None:
                _, number, *inner = items(node, "(constraint NUMBER hint…)", 2)
                count = len(self._document.problem.constraints)
                yield from self._listed(inner, numbered(number, count, "constraint"), None)
            elif head(node) == "loop" and loop is None:
                _, number, *inner = items(node, "(loop NUMBER hint…)", 2)
                yield from self._listed(inner, constraint, number)
            elif head(node) in _FACTS:
                yield _Hint(node, constraint, loop)
            elif head(node) not in _OF_CERTIFICATES:
                raise node.error(f"expected an `invariant`, a `summary`, a `rank` or a `lemma`, found {brief(node)}")

    @contextmanager
    def offered(self) -> Iterator[None]:
        """Within this, `judge` tries the hints on every program for the problem, also in processes that are forked."""
        OFFERED[self._document.problem] = self
        try:
            yield
        finally:
            del OFFERED[self._document.problem]

    def about(self, index: int, conditions: Conditions) -> ByInduction:
        """Return the hints that fit the constraint at `index`, and the loops of this program."""
        return self._fitted(index, conditions, {})

    def refuse_misfits(self, program: Program, budget: Budget) -> None:
        """Raise the `InputError` of a hint that fits this program nowhere."""
        problem, errors = self._document.problem, dict[_Hint, InputError | None]()
        with suppress(TooLarge):
            for index in range(len(problem.constraints)):
                self._fitted(index, Conditions.of_constraint(problem, program, index, budget), errors)
            for hint in self._hints:
                if error := errors.get(hint, hint.fact.error("the program has no loop that this hint could be about")):
                    raise error

    def _fitted(self, index: int, conditions: Conditions, errors: dict[_Hint, InputError | None]) -> ByInduction:
        """`errors` gains the first error of each hint, or None once the hint has fitted somewhere."""
        reader = FactReader(conditions, self._document.scope)
        loops, lemmas = [LoopProof()] * len(conditions.loops), []
        for hint in (hint for hint in self._hints if hint.constraint in (None, index)):
            for loop in [None] if head(hint.fact) == "lemma" else conditions.loops:
                try:
                    if loop is None:
                        lemmas.append(reader.lemma(hint.fact))
                    elif hint.loop is None or numbered(hint.loop, len(loops), "loop") == loop.position:
                        loops[loop.position] = reader.with_fact(loops[loop.position], loop, hint.fact)
                    else:
                        continue
                    errors[hint] = None
                except InputError as error:
                    errors.setdefault(hint, error)
        return ByInduction(tuple(loops), tuple(lemmas))
