"""Every engine on seeded random problems, and the default on every case. No verdict may be wrong."""

import pytest

from every_encoding import CASES, ENCODINGS, expected
from random_problems import random_problem, tuple_of
from semgus2chc.frontend.load import loads
from semgus_runtime import Validity, check_answer, solve
from semgus_runtime.budget import Budget
from semgus_runtime.driver.portfolio import race
from semgus_runtime.driver.schedule import EngineName, entries_for
from semgus_runtime.outcomes import Realizable, Stopped, Unrealizable, Why

each_case = pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)


@each_case
def test_the_default_answers_every_case_and_check_accepts_it(tmp_path, path):
    result = solve(path, timeout=120)
    assert (result.verdict, result.checked) == (expected(path), True)
    assert not [warning for warning in result.warnings if "crashed" in warning]
    (answer := tmp_path / "answer").write_text(result.program or result.certificate)
    assert check_answer(path, answer).validity is Validity.VALID


@each_case
def test_no_encoding_or_engine_is_wrong_on_a_case(path):
    """`fail` is allowed, but not of all. The other mixes of the passes are held to brute force in tests/passes."""
    mixes = [own for own in ENCODINGS if (own.vectorize and own.fuse) or (own.terms == "tree" and not own.fuse)]
    choices = [{"engine": name} for name in EngineName if name != "auto"] + [{"encoding": own} for own in mixes]

    def decides(choice, timeout):
        result = solve(path, timeout=timeout, jobs=1, shrink=False, **choice)
        assert result.verdict in (expected(path), "unknown"), choice
        assert "crashed" not in (result.reason or ""), choice
        return result.verdict != "unknown"

    at_once = [decides(choice, 0.3) for choice in choices]
    assert any(at_once) or any(decides(choice, timeout) for timeout in (6, 60) for choice in choices)


@pytest.mark.parametrize("seed", range(12))
def test_every_engine_agrees_with_brute_force(seed):
    random = random_problem(5000 + seed, recursive=seed % 2 == 1, negative=seed % 4 > 1)
    problem = loads(str(random)).problem

    def decide(entries, seconds):
        ended = race(problem, entries, Budget().at_most(seconds), 1)
        for name, outcome in ended.outcomes.items():
            match outcome:
                case Realizable((term,)):
                    assert random.accepts(random.meaning(tuple_of(term))), f"{name}\n{random}"
                    assert random.realizable()
                case Unrealizable():
                    assert not random.realizable(), f"{name}\n{random}"
                case Stopped(why, detail):
                    assert why is not Why.CRASHED, f"{name}: {detail}\n{random}"
        return ended.winner

    entries = [*entries_for(problem, EngineName.AUTO), *entries_for(problem, EngineName.BASELINE)]
    winners = [decide([entry], 0.5) for entry in entries]
    # How many finish in so short a time depends on the machine. That one decides in the end does not.
    assert any(winners) or decide(entries, 300), f"no engine decided\n{random}"
