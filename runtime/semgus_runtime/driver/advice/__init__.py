"""After a race without a verdict, the user is told what to try next. Only what can help with its cause is said."""

from __future__ import annotations

from contextlib import suppress

from semgus2chc.frontend.document import Document
from semgus_runtime.core.deadline import Overrun, interrupting
from semgus_runtime.core.protocol import Engine
from semgus_runtime.driver.advice.failure import Failure
from semgus_runtime.driver.advice.races import after_race
from semgus_runtime.driver.options import EngineName, SolveOptions
from semgus_runtime.driver.portfolio import Race

_MOST_ADVICE = 3
"""A longer list is not read."""


def advice_on(
    document: Document,
    race: Race,
    options: SolveOptions,
    engines: EngineName | Engine,
    *,
    bounded: bool = False,
    in_library: bool = False,
) -> tuple[str, ...]:
    """The likeliest comes first. `engines` is the family that raced, or the one engine that asked a Horn solver.

    `bounded` says that `--bounded` was given. With `in_library`, the words are those of the `Synthesizer`.
    """
    failure = Failure(document, race, options, bounded, in_library)
    if isinstance(engines, EngineName):
        pieces = after_race(failure, engines)
    else:
        from semgus_runtime.driver.advice.solvers import after_solver

        pieces = after_solver(failure, engines)
    advice: dict[str, None] = {}
    with suppress(Overrun), interrupting(options.budget):
        for piece in pieces:
            advice[piece] = None
            if len(advice) == _MOST_ADVICE:
                break
    return tuple(advice)
