"""No run shows that a program never ends, so a proof that goes through programs holds a proof for each such one.

    {"refutations": {"the program": "its proof, as docs/verifying.md describes it"}}

The program's text is only a key to look the proof up by. The proof is replayed for the program in hand.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from semgus2chc.frontend.source import Source
from semgus2chc.ir.expr import SELF
from semgus2chc.ir.problem import Problem, Program
from semgus_runtime.check.program.proof_text import read_proof
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.program_proof import ProgramProof

FIELD = "refutations"

ProofSource = Callable[[Problem, Program, Budget], ProgramProof | None]
"""A source offers the proof of a program. Nothing that it says is trusted."""


def may_lack_proofs(problem: Problem, data: object) -> bool:
    """True means that the language has loops, and that nobody has looked for the programs that never end."""
    has_loops = any(call.subject == SELF for rule in problem.rules for call in rule.calls)
    return has_loops and isinstance(data, dict) and FIELD not in data


def key_of(program: Program) -> str:
    return " ".join(map(repr, program))


def stored_in(data: dict[str, Any]) -> ProofSource:
    texts = data.get(FIELD, {})

    def stored(problem: Problem, program: Program, _budget: Budget) -> ProgramProof | None:
        text = texts.get(key_of(program)) if texts else None
        return None if text is None else read_proof(problem, program, Source("the proof of a program", text))

    return stored
