"""A sample has the instances of the constraints that a search sees, which counterexamples add to."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from semgus2chc.ir.build import all_of
from semgus2chc.ir.expr import TRUE, Expr, Lit, postorder
from semgus2chc.ir.problem import Problem
from semgus2chc.passes.instantiate import Instance, Instantiate, universals
from semgus_runtime.cegis.references import References
from semgus_runtime.cegis.seeds import strongest
from semgus_runtime.cegis.totality import guessed_examples
from semgus_runtime.core.spec.goals import Goal, Input, goal_of
from semgus_runtime.core.spec.results import allowed_results, named_results


class Sample:
    """With `guessing`, each example asks for a result: see `totality`."""

    def __init__(self, problem: Problem, *, guessing: bool = False) -> None:
        self._problem, self.guessing = problem, guessing
        self._seen: dict[Instance, None] = {}
        self._instances: dict[Expr, Instance] = {}
        """Each instance is kept by the example that it gives. One that gives nothing, or nothing new, is left out."""
        self._allowed: dict[Input, Expr] = {}
        """This is what they say of every result of a run that may have several."""
        logical = [constraint for at, constraint in enumerate(problem.constraints) if universals(problem, at)]
        self._literals = tuple(node for node in postorder(logical) if isinstance(node, Lit))

    @property
    def instances(self) -> tuple[Instance, ...]:
        return tuple(self._instances.values())

    def examples(self, instances: tuple[Instance, ...]) -> Problem:
        instances = tuple(strongest(self._problem, instance) for instance in instances)
        if self.guessing:
            return guessed_examples(self._problem, instances)
        return Instantiate(instances).apply(self._problem).result

    def goal(self, instances: tuple[Instance, ...], without: References | None = None) -> Goal:
        examples = self.examples(instances)
        goal = goal_of(without.removed_from(examples)) if without else goal_of(examples).restricted(self._allowed)
        return replace(goal, literals=self._literals)

    def learn(self, instances: Sequence[Instance], most: int | None = None) -> bool:
        """Instances are taken in until `most` new examples came of them. The result says whether any did."""
        count, allowed = len(self._instances), dict(self._allowed)
        named = [variant for instance in instances for variant in (instance, *named_results(self._problem, instance))]
        strong = dict.fromkeys(strongest(self._problem, instance) for instance in named)
        new = [instance for instance in strong if instance not in self._seen]
        while new:
            wanted = len(new) if most is None else count + most - len(self._instances)
            if wanted <= 0:
                break
            some, new = tuple(new[:wanted]), new[wanted:]
            self._seen.update(dict.fromkeys(some))
            for instance, example in zip(some, self.examples(some).constraints, strict=True):
                if example is not TRUE:
                    self._instances.setdefault(example, instance)
                for key, condition in allowed_results(self._problem, instance):
                    self._allowed[key] = all_of((self._allowed.get(key, TRUE), condition))
        return len(self._instances) > count or allowed != self._allowed

    def is_taught_by(self, instance: Instance) -> bool:
        (example,) = self.examples((instance,)).constraints
        return example is not TRUE and example not in self._instances

    def guess(self, guessing: bool) -> None:
        seen = list(self._seen)
        self.guessing, self._instances, self._seen = guessing, {}, {}
        self.learn(seen)
