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


@dataclass(frozen=True, kw_only=True)
class Encoding:
    """Raises `ValueError`, with the reason, for a combination that means nothing.

    `terms` is `array` by default, or `none` with an abstraction. `abstract` is `bit:I` or `mod:M`.
    `examples` are the numbers of the constraints to keep, from 1.
    """

    terms: str = ""
    vectorize: bool = True
    fuse: bool = True
    abstract: str | None = None
    unroll: int | None = None
    examples: tuple[int, ...] | None = None

    def __post_init__(self) -> None:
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
        optional = {"abstract": self.abstract, "unroll": self.unroll}
        optional["examples"] = (self.examples and ",".join(map(str, self.examples))) or None
        return " ".join(words + [f"--{name} {value}" for name, value in optional.items() if value is not None])
