"""One sentence says why no program exists, from the kind of proof alone and with the user's names."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import calls_in
from semgus2chc.ir.linear import Linear
from semgus2chc.ir.literals import literal
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.sorts import Sort
from semgus2chc.ir.values import NoValue, Value
from semgus2chc.passes.instantiate import Instance, Instantiate
from semgus2chc.passes.query import goals_of
from semgus_runtime.check.proofs.saturation import Table
from semgus_runtime.check.verdicts import Unrealizable
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.wording.counts import number_of_programs
from semgus_runtime.core.wording.examples import MOST_SHOWN, NO_WANTS, inputs_of, say_inputs, say_wants, some_of
from semgus_runtime.core.wording.formulas import Words, listed

_LARGEST_COUNT = 10**15
"""Terms are counted in floating point, so a larger count is not exact."""
_MOST_RESULTS = 2 * MOST_SHOWN
"""A result is shorter than a fact, so more of them fit in the sentence."""
_LACKS = {
    "dimension": "has that many pieces",
    "bound": "has such a factor or constant",
    "divisor": "has such a remainder",
}
"""Each argument about linear pieces shows that no term does this."""


def reason_of_kind(problem: Problem, verdict: Unrealizable, budget: Budget) -> str:
    """This serves a proof that came without words. A table is closed again, if the budget allows."""
    examples, data = Instantiate(verdict.instances).apply(problem).result, verdict.proof.data
    words = Words(examples)
    starts = listed(words.nonterminal(target.start) for target in problem.targets)
    wants = say_wants(examples, verdict.instances, words)
    match verdict.proof.kind:
        case "saturation":
            instances = [verdict.instances[at] for at in data["constraints"]]
            return _reason_of_table(Instantiate(tuple(instances)).apply(problem).result, instances, budget)
        case "twins":
            numerator, denominator = data["ratio"]
            if numerator == denominator:
                ties = "the same outputs, and makes the same stores"
            else:
                ties = f"outputs in the ratio {numerator} : {denominator}, as the inputs are"
            return f"every {starts} runs two of the examples in step and gives {ties}; but {wants}"
        case "pieces":
            pieces, lack = _say_pieces(problem, data["regions"], words), _LACKS[data["argument"]]
            return f"on whole regions of inputs the constraints want {pieces}, and no {starts} {lack}"
        case "exhaustion" | "programs":
            count = number_of_programs(examples)
            if count == 0:
                return f"the grammar has no term of {starts}: `semgus-run lint` shows why"
            each = f"each of the {count:,.0f} terms of" if 1 < count < _LARGEST_COUNT else "every term of"
            how = "fails a constraint" if wants == NO_WANTS else f"fails or has no result where {wants}"
            return f"{each} {starts} {how}"
        case "hull":
            return f"the results of every {starts} on these inputs obey linear equations that forbid this: {wants}"
        case "skeleton":
            return f"whatever a term of {starts} has below depth {data['depth']}, it fails where {wants}"
    return f"every {starts} keeps an invariant that `--certificate` writes out, and that forbids this: {wants}"


def _say_pieces(problem: Problem, regions: Sequence[Mapping[str, Any]], words: Words) -> str:
    inputs = modes_of(problem).inputs(calls_in(*problem.constraints)[0].relation)
    pieces = []
    for region in regions:
        *factors, constant = region["piece"]
        terms = tuple((param, factor) for param, factor in zip(inputs, factors, strict=False) if factor)
        pieces.append(words(Linear(terms, constant).expr()))
    return some_of(pieces)


def _reason_of_table(examples: Problem, instances: Sequence[Instance], budget: Budget) -> str:
    table, words, start = Table(examples, budget), Words(examples), examples.targets[0].start
    calls, wants = calls_in(*goals_of(examples)), say_wants(examples, instances, words)
    if len(examples.targets) > 1 or table.close(examples.constraints) or not calls:
        return f"the terms have finitely many behaviours on these inputs, and none will do where {wants}"

    def say_result(values: Sequence[Value], sorts: Sequence[Sort]) -> str:
        texts = [words(literal(value, sort, examples.datatypes)) for value, sort in zip(values, sorts, strict=True)]
        return f"({' '.join(texts)})" if len(texts) > 1 else " ".join(texts)

    behaviours = []
    for row in table.rows[start]:
        by_call = []
        for call in calls:
            sorts = [output.sort for output in modes_of(examples).outputs(call.relation)]
            with suppress(NoValue, KeyError):
                results = row[call.relation, Evaluator((), inputs_of(examples, call))()]
                by_call.append(" or ".join(sorted(say_result(result, sorts) for result in results)) or "no result")
        behaviours.append(by_call[0] if len(by_call) == 1 else f"({', '.join(by_call)})")
    behaviours = list(dict.fromkeys(behaviours))
    only = " or ".join(behaviours) if len(behaviours) <= _MOST_RESULTS else f"one of {len(behaviours):,} results"
    inputs = " and on ".join(say_inputs(examples, words, (call,)) for call in calls[:MOST_SHOWN])
    if len(calls) > MOST_SHOWN:
        inputs += " …"
    return f"every {words.nonterminal(start)} gives {only or 'no result'} on {inputs or 'any run'}; but {wants}"
