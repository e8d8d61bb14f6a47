"""The choices that shape a compiled file."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum


class Terms(StrEnum):
    TREE = "tree"
    LIST = "list"
    ARRAY = "array"
    INT = "int"
    NONE = "none"


OPTIMIZATIONS = ("boundaries", "lemmas", "shortcut", "blast", "totalize")


@dataclass(frozen=True, kw_only=True)
class Encoding:
    """Raises `ValueError`, with the reason, for a combination that means nothing.

    `terms` is `array` by default, or `none` with an abstraction. `abstract` is `bit:I` or `mod:M`.
    `examples` are the numbers of the constraints to keep, from 1.

    Each of `OPTIMIZATIONS` that is None is left to the compiler if no other option shapes the clauses, and else is off.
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

    def __post_init__(self) -> None:
        approximates = self.abstract is not None or self.unroll is not None
        if self.terms or not self.vectorize or not self.fuse or approximates:
            for name in OPTIMIZATIONS:
                object.__setattr__(self, name, bool(getattr(self, name)))
        if approximates and (self.lemmas or self.shortcut):
            raise ValueError("--lemmas and --shortcut are about the semantics as it is, without --abstract or --unroll")
        if self.lemmas and not self.fuse:
            raise ValueError("--lemmas needs --fuse: a lemma is about the terms of one nonterminal")
        if not self.terms:
            # An abstraction serves to refute, and Spacer finds its small invariants only once the terms are gone.
            object.__setattr__(self, "terms", Terms.NONE if self.abstract and self.fuse else Terms.ARRAY)
        if self.terms not in list(Terms):
            raise ValueError(f"--terms is one of {', '.join(Terms)}")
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

    def __str__(self) -> str:
        """As on a command line."""
        words = [f"--terms {self.terms}", "--vectorize" if self.vectorize else "--no-vectorize"]
        words.append("--fuse" if self.fuse else "--no-fuse")
        words += [f"--{name}" for name in OPTIMIZATIONS if getattr(self, name)]
        optional = {"abstract": self.abstract, "unroll": self.unroll}
        optional["examples"] = (self.examples and ",".join(map(str, self.examples))) or None
        return " ".join(words + [f"--{name} {value}" for name, value in optional.items() if value is not None])
