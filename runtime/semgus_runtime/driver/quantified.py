"""Where an answer may have quantifiers, no engine's term does. So invariants with some are guessed before the race."""

from __future__ import annotations

from collections.abc import Iterator

from semgus2chc.frontend.document import Document
from semgus2chc.frontend.source import Source
from semgus_runtime.check.answer import Response, read_response
from semgus_runtime.check.gate import admit
from semgus_runtime.check.verdicts import Realizable
from semgus_runtime.core.outcomes import Stopped
from semgus_runtime.driver.options import SolveOptions
from semgus_runtime.driver.portfolio import Race
from semgus_runtime.driver.workers import isolated

_NAME = "quantified invariants"
_SHARE, _MOST_SECONDS = 0.3, 20.0
"""The guesses may take this part of the time, and no longer than this. They mostly end within a second."""


def quantified_answer(document: Document, options: SolveOptions) -> tuple[Document, Race] | None:
    """The verdict comes with the document that `check` would make for its text. Such a body has no size to minimize."""
    if options.minimize or not (written := document.quantified_response):
        return None
    from semgus_runtime.engines.loop_invariants.quantified import quantified_invariants

    budget = options.budget.at_most(min(_SHARE * options.budget.seconds_left, _MOST_SECONDS))

    def admitted() -> Iterator[tuple[str, Realizable]]:
        for definitions in quantified_invariants(document.problem, budget):
            response = _read(document, text := written(definitions))
            if isinstance(verdict := admit(response.document.problem, response.claim, budget), Realizable):
                yield text, verdict

    options.show_running(_NAME)
    if isinstance(last := isolated(admitted, budget), Stopped):
        options.say(_NAME, "finds none")
        return None
    text, verdict = last
    return _read(document, text).document, Race(_NAME, {_NAME: verdict})


def _read(document: Document, text: str) -> Response:
    response = read_response(document, Source("the answer", text))
    assert response
    return response
