"""The choices that shape a compiled file."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum
from os import PathLike

from semgus2chc.ir.theories import Theory
from semgus2chc.passes.targets import DEFAULT_TARGET, TARGETS, SolverTarget, logic_named


class Terms(StrEnum):
    TREE = "tree"
    LIST = "list"
    ARRAY = "array"
    INT = "int"
    DIGITS = "digits"
    NONE = "none"


OPTIMIZATIONS = ("boundaries", "lemmas", "shortcut", "blast", "totalize")
_THEORY_OF_TERMS = {
    Terms.TREE: Theory.DATATYPES,
    Terms.LIST: Theory.DATATYPES,
    Terms.ARRAY: Theory.ARRAYS,
    Terms.INT: Theory.INTEGERS,
    Terms.DIGITS: Theory.INTEGERS,
}


@dataclass(frozen=True, kw_only=True)
class Encoding:
    """Raises `ValueError`, with the reason, for a combination that means nothing.

    `target` names a solver, and `logic` the theories of any other. `abstract` is `bit:I` or `mod:M`. `examples` are the
    numbers of the constraints to keep, from 1, and `inputs` the paths of files with more inputs to take them at.

    If none of `terms`, `vectorize`, `fuse`, `abstract` and `unroll` shapes the clauses, `terms` and each of
    `OPTIMIZATIONS` that is None are left to the compiler. Otherwise such an optimization is off, but for `boundaries`,
    so that all encodings get the same examples. `terms` is then `none` with an abstraction, and else `array` for a
    solver that reads arrays.
    """

    terms: str = ""
    vectorize: bool = True
    fuse: bool = True
    abstract: str | None = None
    unroll: int | None = None
    examples: tuple[int, ...] | None = None
    boundaries: bool | None = None
    lemmas: bool | None = None
    shortcut: bool | None = None
    blast: bool | None = None
    totalize: bool | None = None
    target: str | None = None
    logic: str | None = None
    inputs: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.target is not None and self.target not in TARGETS:
            raise ValueError(f"--for is one of {', '.join(TARGETS)}; for another solver, give its --logic")
        if self.target is not None and self.logic is not None:
            raise ValueError("--for and --logic both say what the solver reads; give one of them")
        reads = self.solver.reads
        paths = (self.inputs,) if isinstance(self.inputs, str | PathLike) else self.inputs
        object.__setattr__(self, "inputs", tuple(map(str, paths)))
        approximates = self.abstract is not None or self.unroll is not None
        if self.terms or not self.vectorize or not self.fuse or approximates:
            for name in OPTIMIZATIONS:
                if getattr(self, name) is None:
                    object.__setattr__(self, name, name == "boundaries")
            object.__setattr__(self, "terms", self.terms or self._usual_terms())
        if approximates and (self.lemmas or self.shortcut):
            raise ValueError("--lemmas and --shortcut are about the semantics as it is, without --abstract or --unroll")
        if self.lemmas and not self.fuse:
            raise ValueError("--lemmas needs --fuse: a lemma is about the terms of one nonterminal")
        if self.terms and self.terms not in list(Terms):
            raise ValueError(f"--terms is one of {', '.join(Terms)}")
        if self.terms in _THEORY_OF_TERMS and (needed := _THEORY_OF_TERMS[Terms(self.terms)]) not in reads:
            raise ValueError(f"--terms {self.terms} needs {needed}, which {self.target or self.logic} lacks")
        if self.terms == Terms.NONE and not self.fuse:
            raise ValueError("--terms none needs --fuse: without terms, only fusion ties the semantics to the grammar")
        if self.abstract is not None and self.unroll is not None:
            raise ValueError("--abstract adds behaviours and --unroll removes some, so together they prove nothing")
        if self.unroll is not None and self.unroll < 0:
            raise ValueError("--unroll is a number of iterations, 0 or more")
        if self.examples is not None and min(self.examples, default=0) < 1:
            raise ValueError("--examples is a list of constraint numbers, from 1, such as 1,3")
        if self.abstract is not None:
            from semgus2chc.passes.abstract import parse_domain

            parse_domain(self.abstract)

    @property
    def solver(self) -> SolverTarget:
        """What the file is written for."""
        if self.logic is not None:
            return SolverTarget(logic_named(self.logic), avoids=DEFAULT_TARGET.avoids)
        return DEFAULT_TARGET if self.target is None else TARGETS[self.target]

    def _usual_terms(self) -> Terms:
        reads = self.solver.reads
        # An abstraction serves to refute, and Spacer finds its small invariants only once the terms are gone.
        if (self.abstract and self.fuse) or Theory.INTEGERS not in reads:
            return Terms.NONE
        return Terms.ARRAY if Theory.ARRAYS in reads else Terms.INT

    def __str__(self) -> str:
        """As on a command line, but for `inputs`."""
        words = [f"--terms {self.terms}", "--vectorize" if self.vectorize else "--no-vectorize"]
        words = [*words, "--fuse" if self.fuse else "--no-fuse"] if self.terms else []
        for name in OPTIMIZATIONS:
            usual = name == "boundaries" if self.terms else None
            if (wanted := getattr(self, name)) != usual:
                words.append(f"--{name}" if wanted else f"--no-{name}")
        optional = {"abstract": self.abstract, "unroll": self.unroll, "for": self.target, "logic": self.logic}
        optional["examples"] = (self.examples and ",".join(map(str, self.examples))) or None
        return " ".join(words + [f"--{name} {value}" for name, value in optional.items() if value is not None])
