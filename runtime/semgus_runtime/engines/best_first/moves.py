"""The moves of a search over states, found from how each production runs its children."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from semgus2chc.ir.expr import SELF, Expr
from semgus2chc.ir.grammar import reachable
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.plans import Plan
from semgus2chc.ir.problem import Problem, Production
from semgus_runtime.core.semantics.control import Control, dependent_runs
from semgus_runtime.jit.memory import words
from semgus_runtime.jit.programs.pools import Choice, Pool, choices_of
from semgus_runtime.jit.subset import native
from semgus_runtime.jit.trees import CHILDREN, HOLE, Unsupported

if TYPE_CHECKING:
    from semgus_runtime.jit.programs.tester import Tester

_NONE = -1


class Steps:
    """The children that can be holes, from the start of the one target on.

    `holes` has for a production the positions of those, among its nonterminals, and `relation` how each nonterminal
    that they lead to is run. `wrappers` are holes of the start whose result is not the program's own.
    """

    def __init__(self, problem: Problem, relation: str, *, forward: bool) -> None:
        self._modes, self.forward, start = modes_of(problem), forward, problem.targets[0].start
        self.relation, self.holes, self.wrappers = (
            {start: relation},
            dict[Production, list[int]](),
            set[tuple[Production, int]](),
        )
        self.cyclic = False
        """Whether a chain of moves can go on for ever, and changes the state."""
        chains = Control(problem).above
        for name in (names := [start]):
            for production in problem.grammar[name].productions:
                plans = self._modes.plans(self.relation[name], production.constructor) or ()
                subjects = [at for at, slot in enumerate(production.slots) if isinstance(slot, str)]
                for hole, (subject, child) in enumerate(zip(subjects, production.nonterminals, strict=True)):
                    recurs = name in reachable(problem.grammar, [child])
                    inner = _sole_relation(plans, subject)
                    steps = inner is not None and self._steps(plans, subject, self.relation[name])
                    wraps = forward and name == start and child in chains and not (steps or recurs)
                    if inner and (steps or wraps) and self.relation.setdefault(child, inner) == inner:
                        self.holes.setdefault(production, []).append(hole)
                        self.wrappers |= {(production, hole)} if wraps else set()
                        self.cyclic |= recurs and any(map(dependent_runs, plans))
                        names += [child] * (child not in names)

    def _steps(self, plans: Sequence[Plan], subject: int, relation: str) -> bool:
        runs = [(plan, run) for plan in plans for run in plan.runs if run.subject == subject]
        if self.forward:
            return all(run is plan.steps[-1] and run.outputs == plan.outputs for plan, run in runs)
        return all(run.inputs == self._modes.inputs(relation) for _, run in runs)


def _sole_relation(plans: Sequence[Plan], subject: int) -> str | None:
    """That by which a child is run, if each run of its parent runs it once at most."""
    runs = [[run.relation for run in plan.runs if run.subject == subject] for plan in plans]
    relations = {name for own in runs for name in own}
    looping = any(run.subject == SELF for plan in plans for run in plan.runs)
    return relations.pop() if len(relations) == 1 and max(map(len, runs)) == 1 and not looping else None


def steps_of(problem: Problem, relations: set[str]) -> Steps | None:
    """If the examples run one target, by just these relations, and it has chains of moves in some direction."""
    if len(problem.targets) != 1 or len(relations) != 1 or relations & modes_of(problem).branching:
        return None
    directions = (Steps(problem, min(relations), forward=forward) for forward in (True, False))
    return next((own for own in directions if own.cyclic), None)


class Moves:
    """`pool` has the pool of moves from a state of each nonterminal, and `first` that from the state at the start."""

    def __init__(self, tester: Tester) -> None:
        self._trees = trees = tester.trees
        steps = steps_of(trees.problem, {own.relation for own in tester.goal.examples})
        if steps is None:
            raise Unsupported("no production feeds one child's result to the next")
        self._steps, self.forward, count = steps, steps.forward, len(trees.names)
        self.pools = [Pool(at, choices_of(trees, at)) for at in range(count)]
        self.pools += [Pool(at, [Choice(HOLE)], pruned=False) for at in range(count)]
        self._unlike: dict[tuple[int, object], int] = {}
        moves: list[list[Choice]] = [[] for _ in range(count + 1)]
        for number, production in enumerate(trees.choices):
            if trees.names[owner := trees.owner[number]] in steps.relation:
                for hole in (holes := steps.holes.get(production, [])):
                    moves[owner if self.forward else trees.children[number][hole]].append(self._move(number, hole))
                if not holes:
                    moves[owner if self.forward else count].append(Choice(number, trees.children[number]))
        self.pool = words(range(len(self.pools), len(self.pools) + count + 1))
        self.first = self.pool[trees.starts[0] if self.forward else count]
        repeating = [
            owner
            for owner in range(count)
            if any(count + owner in own.children for own in moves[owner])
            and steps.relation[trees.names[owner]] == steps.relation[trees.names[trees.starts[0]]]
        ]
        self.cycle = self.pool[repeating[0]] if repeating and self.forward else _NONE
        """A pool with forward moves that lead to itself, and are run as the start is."""
        self.pools += [Pool(at % count, own, pruned=self.forward) for at, own in enumerate(moves)]
        relations = tester.machine.relations
        self.relation = words(relations.index(steps.relation.get(name, relations[0])) for name in trees.names)
        self._wrapping = words((own, at) in steps.wrappers for own in trees.choices for at in range(trees.widest))
        row = 1 + tester.machine.widest
        self.kept = words(at for name in relations for at in [*self._kept(name), *[_NONE] * row][:row])
        """For each relation, a row with the input that each output goes on from, or -1 first if that is not known."""

    def _move(self, number: int, hole: int) -> Choice:
        """Forward, it costs what its other children do. None begins like the move itself: that would be two moves."""
        trees, constructor = self._trees, self._trees.choices[number].constructor
        children = list(trees.children[number])
        for at, child in enumerate(children):
            unlike = [own for own in choices_of(trees, child) if trees.choices[own.number].constructor != constructor]
            if at == hole:
                children[at] = len(trees.names) + child
            elif len(unlike) < len(trees.choices_of(child)):
                if (child, constructor) not in self._unlike:
                    self._unlike[child, constructor] = len(self.pools)
                    self.pools.append(Pool(child, unlike))
                children[at] = self._unlike[child, constructor]
        return Choice(number, tuple(children), -1 if len(children) > 1 else 0)

    @native
    def wraps(self, move: int, hole: int) -> int:
        """A routine: whether the move's result is not that of its hole."""
        choice, at = self._trees.nodes[move], 0
        while at + 1 < self._trees.arity[choice] and self._trees.nodes[move + CHILDREN + at] != hole:
            at += 1
        return int(self._wrapping[choice * self._trees.widest + at])

    def _kept(self, relation: str) -> list[int]:
        """As a rule passes the output on, or leaves the input as it is, or else as the sorts leave no choice."""
        modes = self._trees.modes
        inputs, outputs = modes.inputs(relation), modes.outputs(relation)
        found = dict(self._pairs(relation))
        for at, output in enumerate(outputs):
            if len(alike := [own for own, given in enumerate(inputs) if given.sort == output.sort]) == 1:
                found.setdefault(at, alike[0])
        return [found[at] for at in range(len(outputs))] if len(found) == len(outputs) else []

    def _pairs(self, relation: str) -> Iterator[tuple[int, int]]:
        def positions(outputs: Sequence[Expr], inputs: Sequence[Expr]) -> Iterator[tuple[int, int]]:
            return ((at, inputs.index(own)) for at, own in enumerate(outputs) if own in inputs)

        plans = [plan for _, plans in self._trees.cases[relation] for plan in plans]
        sorts = [own.sort for own in self._trees.modes.outputs(relation)]
        for plan in plans:
            yield from positions(plan.outputs, self._trees.modes.inputs(relation))
        for plan in plans:
            for first, second in zip(plan.runs, plan.runs[1:], strict=False):
                if second.relation == relation and [own.sort for own in first.outputs] == sorts:
                    yield from positions(first.outputs, second.inputs)
