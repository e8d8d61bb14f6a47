"""A verdict is a claim that passed its check. Only `check.gate` can make one.

The constructors take an argument of a type that has no values, so mypy rejects every call. They also raise, which
stops `dataclasses.replace` from putting another program or proof into a verdict.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Never

from semgus2chc.ir.problem import Program
from semgus2chc.passes.instantiate import Instance
from semgus_runtime.core.outcomes import Proof
from semgus_runtime.core.program_proof import ProgramProof

_REFUSAL = "only the gate makes a verdict: give a claim to `admit`"


@dataclass(frozen=True, init=False)
class Realizable:
    """`program` is a solution. `proof` and `smallest` are those of the claim."""

    program: Program
    proof: ProgramProof | None
    smallest: bool

    def __init__(self, only_the_gate: Never, /, *_: object, **__: object) -> None:
        raise TypeError(_REFUSAL)


@dataclass(frozen=True, init=False)
class Unrealizable:
    """No program meets these instances. `trusted` names code outside the checker that the verdict rests on."""

    instances: tuple[Instance, ...]
    proof: Proof
    trusted: str | None

    def __init__(self, only_the_gate: Never, /, *_: object, **__: object) -> None:
        raise TypeError(_REFUSAL)
