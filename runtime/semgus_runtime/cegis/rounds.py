"""This is the loop of counterexample-guided inductive synthesis, CEGIS (Solar-Lezama and others, ASPLOS 2006).

A search proposes programs that meet a few examples. Each is verified against the whole problem, and the instance of a
constraint that it fails becomes another example. The engines and shrinking differ only in those three
steps, which they pass in.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator
from typing import TypeVar

from semgus2chc.ir.problem import Program
from semgus2chc.passes.instantiate import Instance
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import ProgramClaim
from semgus_runtime.core.outcomes import Stopped

End = TypeVar("End")


def rounds(
    propose: Callable[[], Iterator[Program | End]],
    verify: Callable[[Program], ProgramClaim | Instance | Stopped | None],
    learn: Callable[[Instance], bool],
    budget: Budget,
) -> Iterator[ProgramClaim | Stopped | End]:
    """The claims that pass are yielded, until a round runs out of programs or the time is spent.

    - `propose` begins a round. Anything but a program, such as a proof, ends the round and is yielded.
    - `verify` gives a claim that passed the gate, a counterexample, None to pass over the program, or a stop, which is
      yielded last.
    - `learn` takes in a counterexample, and says whether the examples have changed so that a new round begins.
    """
    while not budget.spent:
        proposals, ends = propose(), list[End]()
        try:
            for proposal in proposals:
                if not isinstance(proposal, tuple):
                    ends.append(proposal)
                    break
                match verify(proposal):
                    case ProgramClaim() as claim:
                        yield claim
                    case Instance() as counterexample if learn(counterexample):
                        break
                    case Stopped() as stopped:
                        yield stopped
                        return
                if budget.spent:
                    return
            else:
                return
        finally:
            if isinstance(proposals, Generator):
                proposals.close()  # It may hold a solver process or much memory.
        yield from ends
