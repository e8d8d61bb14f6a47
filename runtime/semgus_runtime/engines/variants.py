"""Where rules guess, a search often does better on a variant of the problem, whose programs are also the problem's.

One variant has the modes that suit running. Another leaves out the constructors that guess, if all the rest are
functions: a circuit that can be written with an inverse can mostly be written without, and then every search applies.
"""

from __future__ import annotations

from dataclasses import replace

from semgus2chc.ir.grammar import trimmed
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.orientation import oriented, with_modes
from semgus2chc.ir.problem import Problem
from semgus2chc.record import record
from semgus_runtime.cegis.judge import submit_program
from semgus_runtime.core.claims import ProgramClaim
from semgus_runtime.core.outcomes import NoneUpTo, Note, Stopped, Why
from semgus_runtime.core.protocol import Engine, Outcome, Task


def without_guesses(problem: Problem) -> Problem | None:
    """This keeps the constructors that need no guess, if some go, and the rest are functions that make programs."""
    modes = modes_of(problem := oriented(problem))
    unordered = [rule for rule in problem.rules if modes.plans(rule.relation, rule.constructor) is None]
    if not any(modes.runnable_plans(rule.relation, rule.constructor) for rule in unordered):
        return None  # The searches pass over a rule that has no plan at all.
    dropped = {rule.constructor for rule in unordered}
    term_types = {
        sort: tuple(constructor for constructor in constructors if constructor not in dropped)
        for sort, constructors in problem.term_types.items()
    }
    grammar = {
        name: replace(
            nonterminal,
            productions=tuple(option for option in nonterminal.productions if option.constructor not in dropped),
        )
        for name, nonterminal in problem.grammar.items()
    }
    rules = tuple(rule for rule in problem.rules if rule.constructor not in dropped)
    rest = trimmed(replace(with_modes(problem, modes), term_types=term_types, rules=rules, grammar=grammar))
    has_programs = all(rest.grammar[target.start].productions for target in rest.targets)
    return rest if has_programs and len(modes_of(rest).deterministic) == len(rest.relations) else None


@record
class OnVariant:
    """This runs `engine` on `variant`. Only a program carries over, and is checked against the problem itself."""

    engine: Engine
    variant: Problem
    label: str

    @property
    def name(self) -> str:
        return f"{self.engine.name}, {self.label}"

    def solve(self, task: Task) -> Outcome:
        def pass_on(note: Note) -> None:
            if not isinstance(note, NoneUpTo):
                task.exchange.note(note)

        outcome = self.engine.solve(Task(self.variant, task.budget, replace(task.exchange, note=pass_on)))
        if isinstance(outcome, Stopped):
            return outcome
        if not isinstance(outcome, ProgramClaim):
            return Stopped(Why.GAVE_UP, f"there is no program {self.label}")
        claim = submit_program(task.problem, outcome.program, task.budget, likely=True)
        return claim if isinstance(claim, ProgramClaim) else Stopped(Why.UNVERIFIED, claim.reason, outcome.program)
