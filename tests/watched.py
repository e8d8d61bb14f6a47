"""Running one engine alone, with what it proposes held to the truth.

An engine's own checks turn its faults into `fail`, or into a search without end. So a verdict shows few of them.
"""

from contextlib import closing
from dataclasses import dataclass, replace

from semgus_runtime.cegis.loop import Cegis
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import ProgramClaim, RefutationClaim
from semgus_runtime.core.outcomes import Proof, Stopped, Why
from semgus_runtime.core.protocol import Task
from semgus_runtime.driver.workers import isolated


@dataclass
class _Watched:
    """A search that crashes on its first false claim."""

    inner: object
    realizable: bool

    @property
    def name(self):
        return self.inner.name

    def search(self, goal, budget):
        with closing(item for item in self.inner.search(goal, budget)) as items:
            for item in items:
                if isinstance(item, Proof):
                    assert not self.realizable, f"it proposed a proof by {item.kind}, but there is a solution"
                elif isinstance(item, tuple) and goal.runnable:
                    assert goal.is_met_by(item), f"it proposed {item}, which misses its examples"
                yield item


def outcome_of(engine, problem, seconds, *, realizable):
    """Fails, by the engine's name, as soon as that claims something false or crashes."""
    budget, name = Budget().at_most(seconds), engine.name
    if isinstance(engine, Cegis):
        engine = replace(engine, search=_Watched(engine.search, realizable))
    outcome = isolated(lambda: [engine.solve(Task(problem, budget))], budget)
    if isinstance(outcome, Stopped):
        assert outcome.why is not Why.CRASHED, f"{name}: {outcome.detail}"
    else:
        assert isinstance(outcome, ProgramClaim if realizable else RefutationClaim), f"{name} made a false claim"
    return outcome
