"""Why no program exists, in one sentence with the user's own names."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from itertools import product

from semgus2chc.analysis import primed
from semgus2chc.ir.build import all_of, apply, conjuncts, implies, integer, substitute, substitute_all
from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import FALSE, TRUE, App, Call, Expr, Quantified, Var, calls_in, postorder
from semgus2chc.ir.linear import Linear
from semgus2chc.ir.literals import literal
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.sorts import BOOL
from semgus2chc.ir.values import NoValue
from semgus2chc.passes.instantiate import Instance, Instantiate, universals
from semgus2chc.passes.query import goals_of
from semgus2chc.passes.weaken import result_variables
from semgus_runtime.check.proofs.saturation import Table
from semgus_runtime.check.verdicts import Unrealizable
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.semantics.programs import count_programs
from semgus_runtime.core.solvers.smt import Answer, Smt, SolverError
from semgus_runtime.invariants.model import Model, Subject
from semgus_runtime.invariants.wording import Words, listed

_MOST_SHOWN = 4
"""Of examples, facts or results."""

_Lemma = tuple[tuple[Call, ...], Expr]
"""Runs, and a formula over their relation's parameters."""


def reason_of_model(problem: Problem, instances: Sequence[Instance], model: Model, budget: Budget) -> str:
    examples = Instantiate(tuple(instances)).apply(problem).result
    words, modes = Words(examples, model), modes_of(examples)
    facts: dict[tuple[Call, ...], list[str]] = {}
    for runs, conclusion in _needed(examples, model, budget) if model.lemmas else ():
        facts.setdefault(runs, []).append("there is no result" if conclusion is FALSE else words(conclusion))
    if not facts:
        points = [words.bindings(*own) for instance in instances if (own := _point(problem, instance))[0]]
        points = points or [_inputs(examples, words, (call,)) for call in calls_in(*examples.constraints)]
        where = f"for {_some(points)}, " if any(points) else ""
        return f"{where}no result at all meets {_named(instances)}, whatever the grammar"
    starts = listed(f"`{examples.targets[runs[0].subject].start}`" for runs in facts)
    said = [
        f"{f'on {_inputs(examples, words, runs)}: ' if modes[runs[0].relation].inputs else ''}{_some(own)}"
        for runs, own in facts.items()
    ]
    seconds = [_given(examples, runs[1]) for runs in facts if len(runs) > 1]
    wants = _wants(examples, instances, words, seconds)
    legend = ", where #p counts its uses of p" if model.counts else ""
    return f"for every {starts}{legend}, {'; '.join(said[:_MOST_SHOWN])}; but {wants}"


def reason_of_kind(problem: Problem, verdict: Unrealizable, budget: Budget) -> str:
    """For a proof that is no model of ours. A table is closed again, if the budget allows."""
    examples, data = Instantiate(verdict.instances).apply(problem).result, verdict.proof.data
    starts = listed(f"`{target.start}`" for target in problem.targets)
    words = Words(examples)
    wants = _wants(examples, verdict.instances, words, ())
    match verdict.proof.kind:
        case "saturation":
            instances = [verdict.instances[at] for at in data["constraints"]]
            return _reason_of_table(Instantiate(tuple(instances)).apply(problem).result, instances, budget)
        case "twins":
            (a, b), ties = data["ratio"], "the same outputs, and makes the same stores"
            ties = ties if a == b else f"outputs in the ratio {a} : {b}, as the inputs are"
            return f"every {starts} runs two of the examples in step and gives {ties}; but {wants}"
        case "pieces":
            inputs = modes_of(problem).inputs(calls_in(*problem.constraints)[0].relation)
            forms = [
                Linear(tuple(zip(inputs, own["piece"], strict=False)), own["piece"][-1]) for own in data["regions"]
            ]
            pieces = _some(
                [words(Linear(tuple(term for term in own.terms if term[1]), own.constant).expr()) for own in forms]
            )
            lack = {
                "dimension": "has that many pieces",
                "bound": "has such a factor or constant",
                "divisor": "has such a remainder",
            }
            return f"on whole regions of inputs the constraints want {pieces}, and no {starts} {lack[data['argument']]}"
        case "exhaustion" | "programs":
            count = count_programs(examples)
            each = f"each of the {count:,.0f} terms of" if 1 < count < 10**15 else "every term of"
            return f"{each} {starts} fails or has no result where {wants}"
        case "skeleton":
            return f"whatever a term of {starts} has below depth {data['depth']}, it fails where {wants}"
    return f"every {starts} keeps an invariant that `--certificate` writes out, and that forbids this: {wants}"


def _reason_of_table(examples: Problem, instances: Sequence[Instance], budget: Budget) -> str:
    table, words, start = Table(examples, budget), Words(examples), examples.targets[0].start
    calls, wants = calls_in(*goals_of(examples)), _wants(examples, instances, words, ())
    if len(examples.targets) > 1 or table.close(examples.constraints) or not calls:
        return f"the terms have finitely many behaviours on these inputs, and none will do where {wants}"
    modes, shown = modes_of(examples), []
    for row in table.rows[start]:
        results = []
        for call in calls:
            sorts = [own.sort for own in modes.outputs(call.relation)]
            with suppress(NoValue, KeyError):
                found = row[call.relation, Evaluator((), _given(examples, call))()]
                texts = [
                    " ".join(words(literal(*own, examples.datatypes)) for own in zip(result, sorts, strict=True))
                    for result in found
                ]
                texts = [f"({own})" if len(sorts) > 1 else own for own in texts]
                results.append(" or ".join(sorted(texts)) or "no result")
        shown.append(results[0] if len(results) == 1 else f"({', '.join(results)})")
    shown = list(dict.fromkeys(shown))
    only = " or ".join(shown) if len(shown) <= 2 * _MOST_SHOWN else f"one of {len(shown):,} results"
    inputs = " and on ".join(_inputs(examples, words, (call,)) for call in calls[:_MOST_SHOWN]) + " …" * (
        len(calls) > _MOST_SHOWN
    )
    return f"every `{start}` gives {only or 'no result'} on {inputs or 'any run'}; but {wants}"


def _needed(examples: Problem, model: Model, budget: Budget) -> list[_Lemma]:
    """Conclusions about the examples' runs that contradict them. The longest are the first to go."""
    goals, smt = goals_of(examples), Smt(examples.datatypes, budget)
    flags: dict[Expr, _Lemma] = {}
    with suppress(SolverError):
        for measure in model.measures:
            smt.define(measure.name, [measure.parameter], measure.body, recursive=True)
        calls = calls_in(*goals)
        smt.add(*substitute_all(goals, dict.fromkeys(list[Expr](calls), TRUE)))
        smt.add(*[apply(">=", own, integer(0)) for own in model.counts.values()])
        for runs in [*product(calls), *product(calls, calls)]:
            subject = Subject(examples.targets[runs[0].subject].start, runs[0].relation, len(runs))
            alike = len({(own.subject, own.relation) for own in runs}) == 1
            for premises, conclusions in model.lemmas.get(subject, ()) if alike else ():
                args = dict(zip(subject.params(examples), (arg for own in runs for arg in own.args), strict=True))
                if (premise := substitute(all_of(premises), args)) is not FALSE:
                    for conclusion in conjuncts(*conclusions):
                        flags[flag := Var(f"lemma|{len(flags)}", BOOL)] = (runs, conclusion)
                        smt.add(implies(all_of((flag, premise)), substitute(conclusion, args)))
    kept = sorted(flags, key=lambda own: len(postorder((flags[own][1],))))
    width = len(kept)
    while width := width // 2:
        for end in range(len(kept), 0, -width):
            if smt.check(*(fewer := kept[: max(0, end - width)] + kept[end:])) is Answer.UNSAT:
                kept = fewer
    return [flags[own] for own in kept]


def _wants(examples: Problem, instances: Sequence[Instance], words: Words, seconds: Sequence[object]) -> str:
    """The outputs of a run on inputs that are among `seconds` are primed."""
    found = []
    for instance, example in zip(instances, examples.constraints, strict=True):
        body, pinned = example.body if isinstance(example, Quantified) else example, list[Expr]()
        names: dict[Expr, Expr] = {}
        for call in (calls := calls_in(body)):
            mode, params = modes_of(examples)[call.relation], examples.relations[call.relation].params
            for at in mode.outputs if len(calls) == 1 else ():
                param = primed(params[at]) if _given(examples, call) in seconds else params[at]
                if isinstance(call.args[at], Var) and call.args[at] not in names:
                    names[call.args[at]] = param
                else:
                    pinned.append(App("=", (param, call.args[at]), BOOL))
        rest = substitute(body, names | dict.fromkeys(calls, TRUE))
        if calls or rest is not TRUE:
            wanted = _some([words(own) for own in (*pinned, *conjuncts(rest))]) or "a result"
            several = sum(own.constraint == instance.constraint for own in instances) > 1 and len(calls) == 1
            where = f" on {_inputs(examples, words, calls)}" if several else ""
            found.append(f"constraint {instance.constraint + 1} wants {wanted}{where}")
    return _some(sorted(found, key=lambda own: " wants a result" in own)) or "the constraints apply"


def _given(examples: Problem, call: Call) -> list[Expr]:
    return [call.args[at] for at in modes_of(examples)[call.relation].inputs]


def _inputs(examples: Problem, words: Words, runs: Sequence[Call]) -> str:
    params = modes_of(examples).inputs(runs[0].relation)
    sides = zip((params, [primed(own) for own in params]), runs, strict=False)
    return " and ".join(words.bindings(names, _given(examples, call)) for names, call in sides)


def _point(problem: Problem, instance: Instance) -> tuple[list[Var], list[Expr]]:
    """The values that an instance gives to the variables of its constraint, but for those that name results."""
    results = result_variables(problem, problem.constraints[instance.constraint])
    pairs = zip(universals(problem, instance.constraint), instance.values, strict=True)
    given = {own: value for own, value in pairs if own not in results and value is not own}
    return list(given), list(given.values())


def _named(instances: Sequence[Instance]) -> str:
    numbers = sorted({own.constraint + 1 for own in instances})
    return f"constraint{'s' * (len(numbers) > 1)} {listed(map(str, numbers))}"


def _some(parts: Sequence[str]) -> str:
    parts = list(dict.fromkeys(parts))
    return listed([*parts[:_MOST_SHOWN], f"{len(parts) - _MOST_SHOWN} more"] if len(parts) > _MOST_SHOWN else parts)
