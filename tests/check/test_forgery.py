"""No edit of a genuine certificate, however well it is sealed, passes for a problem that has a solution."""

import json
import random
import re
from dataclasses import replace
from pathlib import Path

import pytest

from semgus2chc.frontend.load import load
from semgus2chc.ir.build import all_of, forall
from semgus2chc.ir.expr import Call, calls_in
from semgus2chc.ir.modes import modes_of
from semgus2chc.passes.instantiate import Instantiate, universals
from semgus_runtime.check.certificate import check_certificate, seal
from semgus_runtime.check.program import check_program
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Invalid, Valid
from semgus_runtime.core.semantics.programs import Programs
from semgus_runtime.core.semantics.symbolic import Unfolder
from semgus_runtime.core.stored import read_instances
from semgus_runtime.driver.answers import judge_claim

STORED = sorted((Path(__file__).parents[1] / "formats").glob("v*/*.proof"))
PROOFS = [path for path in STORED if '\n "kind"' in path.read_text() and path.stem not in ("outline", "columns")]
"""Programs, optima, outlines and columns are forged in their own tests: `solvable` cannot mirror all their runs."""
EDITS = 8
WORDS = ["true", "false", "0", "1", "not", "and", "or", "<=", ">=", "=", "distinct", "+", "-"]


def solvable(problem, instances):
    """The same grammar and inputs, with constraints that ask for what some program does."""
    modes, examples = modes_of(problem), Instantiate(instances).apply(problem).result.constraints
    calls = {own.constraint: example for own, example in zip(instances, examples, strict=True)}
    for terms in Programs(problem).up_to():
        constraints = []
        for index, constraint in enumerate(problem.constraints):
            variables, parts = universals(problem, index), []
            for call in calls_in(constraint if variables or index not in calls else calls[index]):
                mode, term = modes[call.relation], terms[call.subject]
                run = Unfolder(problem).run(call.relation, term, [call.args[at] for at in mode.inputs], 30, Budget())
                args = dict(enumerate(call.args)) | dict(zip(mode.outputs, run.outputs, strict=True))
                parts += [run.holds, Call(call.relation, call.subject, tuple(args.values()))]
            constraints.append(forall(variables, all_of(parts)))
        if all(calls_in(own) or not calls_in(old) for own, old in zip(constraints, problem.constraints, strict=True)):
            return replace(problem, constraints=tuple(constraints)), terms
    return replace(problem, constraints=(all_of(()),) * len(problem.constraints)), terms  # No program has a result.


def edited(data, chance):
    match data:
        case dict() if data:
            key = chance.choice(sorted(data))
            return data | {key: edited(data[key], chance)}
        case list() if data:
            at = chance.randrange(len(data))
            middle = chance.choice([[], [data[at]] * 2, *[[edited(data[at], chance)]] * 4])
            return [*data[:at], *middle, *data[at + 1 :]]
        case bool():
            return not data
        case int():
            return chance.choice([0, -1, data + 1, data - 1, 2 * data])
        case str() if words := list(re.finditer(r"[^\s()]+", data)):
            word = chance.choice([own for own in words if own[0] in WORDS or own[0].isdigit()] or words)
            return data[: word.start()] + chance.choice(WORDS) + data[word.end() :]
    return chance.choice([0, 1, "mod:2", []])


@pytest.mark.parametrize("path", PROOFS, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_an_edited_certificate_does_not_refute_a_solvable_problem(path):
    genuine, document, chance = json.loads(path.read_text()), load(path.with_suffix(".sl")), random.Random(path.stem)
    document = document.stated or document  # The stored proof with a declared sort is about the problem as stated.
    problem, witness = solvable(document.problem, read_instances(document.problem, genuine["instances"]))
    assert check_program(problem, witness, Budget().at_most(60)) == Valid()
    document, fields, judgements = replace(document, problem=problem), genuine, []
    for _ in range(EDITS):
        fields = fields | {"digest": seal(fields)}
        judgements.append(check_certificate(document, fields, Budget().at_most(20), judge_claim))
        key = chance.choice(["proof"] * 4 + ["instances"])
        fields = chance.choice([genuine, fields]) | {key: edited(fields[key], chance)}
    assert isinstance(judgements[0], Invalid)
    assert all(isinstance(own, Invalid) or "nodes remain" in own.reason for own in judgements)
