"""One sentence says how a model's lemmas contradict the examples, with the user's names."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from itertools import product

from semgus2chc.ir.build import all_of, apply, conjuncts, implies, integer, substitute, substitute_all
from semgus2chc.ir.expr import FALSE, TRUE, Call, Expr, Var, calls_in, postorder
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.sorts import BOOL
from semgus2chc.passes.instantiate import Instance, Instantiate, universals
from semgus2chc.passes.query import goals_of
from semgus2chc.passes.weaken import result_variables
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.solvers.smt import Answer, Smt, SolverError
from semgus_runtime.core.wording.examples import MOST_SHOWN, inputs_of, say_constraints, say_inputs, say_wants, some_of
from semgus_runtime.core.wording.formulas import Words, listed
from semgus_runtime.engines.grammar_invariants.model import Model, Subject

_Lemma = tuple[tuple[Call, ...], Expr]
"""A lemma has some runs, and a formula over their relation's parameters."""


def reason_of_model(problem: Problem, instances: Sequence[Instance], model: Model, budget: Budget) -> str:
    """The sentence has only the lemmas that the contradiction needs, as far as the budget lets that be found."""
    examples = Instantiate(tuple(instances)).apply(problem).result
    words, modes = model.words(examples), modes_of(examples)
    facts: dict[tuple[Call, ...], list[str]] = {}
    for runs, conclusion in _needed(examples, model, budget) if model.lemmas else ():
        facts.setdefault(runs, []).append("there is no result" if conclusion is FALSE else words(conclusion))
    if not facts:
        return _reason_without_lemmas(problem, examples, instances, words)
    starts = listed(words.nonterminal(examples.targets[runs[0].subject].start) for runs in facts)
    said = []
    for runs, conclusions in facts.items():
        where = f"on {say_inputs(examples, words, runs)}: " if modes[runs[0].relation].inputs else ""
        said.append(where + some_of(conclusions))
    seconds = [inputs_of(examples, runs[1]) for runs in facts if len(runs) > 1]
    wants = say_wants(examples, instances, words, seconds)
    legend = ", where #p counts its uses of p" if model.counts else ""
    return f"for every {starts}{legend}, {'; '.join(said[:MOST_SHOWN])}; but {wants}"


def _reason_without_lemmas(problem: Problem, examples: Problem, instances: Sequence[Instance], words: Words) -> str:
    points = [_point(problem, instance) for instance in instances]
    places = [words.bindings(list(point), list(point.values())) for point in points if point]
    places = places or [say_inputs(examples, words, (call,)) for call in calls_in(*examples.constraints)]
    places = [f"({place})" for place in places] if len(set(places)) > 1 else places
    where = f"for {some_of(places)}, " if any(places) else ""
    constraints = say_constraints(examples, instances, listed)
    return f"{where}no result at all meets {constraints}, whatever the grammar"


def _point(problem: Problem, instance: Instance) -> dict[Var, Expr]:
    """An instance gives these values to the variables of its constraint. Those that name results are left out."""
    results = result_variables(problem, problem.constraints[instance.constraint])
    pairs = zip(universals(problem, instance.constraint), instance.values, strict=True)
    return {variable: value for variable, value in pairs if variable not in results and value is not variable}


def _needed(examples: Problem, model: Model, budget: Budget) -> list[_Lemma]:
    """These conclusions about the examples' runs contradict them. The longest are the first to go."""
    goals, smt = goals_of(examples), Smt(examples.datatypes, budget)
    flags: dict[Expr, _Lemma] = {}
    with suppress(SolverError):
        for measure in model.measures:
            smt.define(measure.name, [measure.parameter], measure.body, recursive=True)
        calls = calls_in(*goals)
        smt.add(*substitute_all(goals, dict.fromkeys(list[Expr](calls), TRUE)))
        smt.add(*[apply(">=", count, integer(0)) for count in model.counts.values()])
        for runs in [*product(calls), *product(calls, calls)]:
            subject = Subject(examples.targets[runs[0].subject].start, runs[0].relation, len(runs))
            alike = len({(run.subject, run.relation) for run in runs}) == 1
            for premises, conclusions in model.lemmas.get(subject, ()) if alike else ():
                args = dict(zip(subject.params(examples), (arg for run in runs for arg in run.args), strict=True))
                if (premise := substitute(all_of(premises), args)) is not FALSE:
                    for conclusion in conjuncts(*conclusions):
                        flag = Var(f"lemma|{len(flags)}", BOOL)
                        flags[flag] = (runs, conclusion)
                        smt.add(implies(all_of((flag, premise)), substitute(conclusion, args)))
    kept = sorted(flags, key=lambda flag: len(postorder((flags[flag][1],))))
    width = len(kept)
    while width := width // 2:
        for end in range(len(kept), 0, -width):
            fewer = kept[: max(0, end - width)] + kept[end:]
            if smt.check(*fewer) is Answer.UNSAT:
                kept = fewer
    return [flags[flag] for flag in kept]
