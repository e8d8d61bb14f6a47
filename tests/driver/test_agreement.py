"""Every engine on seeded random problems, and every family and encoding on the cases.

None may claim anything false, and each must decide what it is known to.
"""

from dataclasses import replace

import pytest

from every_encoding import CASES, ENCODINGS, expected
from random_problems import random_problem, tuple_of
from scheduled import engines
from semgus2chc.frontend.load import loads
from semgus_runtime import Validity, check_answer, solve
from semgus_runtime.core.claims import ProgramClaim, RefutationClaim
from semgus_runtime.core.outcomes import Proof, Stopped
from semgus_runtime.driver.schedule import EngineName
from semgus_runtime.engines.small_first import SmallPrograms
from semgus_runtime.jit.operators import LOWERINGS
from small_languages import sygus
from watched import outcome_of

DUE_SECONDS = 15
"""For what must be decided. Each such run takes under a second, and the rest is for a busy machine."""
GLANCE_SECONDS = 0.3
"""For what need not be."""

each_case = pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)

HARD_FOR_ALL = "meet-from-both-sides sum-without-one sums-are-linear two-semantics xor-three-examples"
HARD_FOR_SOLVERS = f"{HARD_FOR_ALL} logical-and-unrealizable never-terminates sygus-strings xor-one-example"
HARD_FOR_HORN = f"{HARD_FOR_SOLVERS} right-only-past-64-bits same-body-every-iteration sygus-v1-integers"
MAY_LEAVE = {
    "enumerate": f"{HARD_FOR_ALL} logical-and-unrealizable never-terminates",
    "bounded": f"{HARD_FOR_SOLVERS} untaken-branch-has-no-term",
    "horn": HARD_FOR_HORN,
    "baseline": f"{HARD_FOR_HORN} one-term-for-all-examples two-functions untaken-branch-has-no-term"
    " wraps-only-in-64-bits",
    "an encoding": f"{HARD_FOR_HORN} constant-to-be-found examples-leave-the-loop-apart statement-after-skipped-loop"
    " sygus-bit-vectors",
}
"""The cases that each family of engines, and any one encoding, may leave undecided."""
MIXES = [own for own in ENCODINGS if (own.vectorize and own.fuse) or (own.terms == "tree" and not own.fuse)]
"""The other mixes of the passes are held to brute force in tests/passes."""
FAMILIES = [{"engine": name} for name in EngineName if name != "auto"]
PAIRS = [
    (path, choice)
    for number, path in enumerate(CASES)
    for choice in [*FAMILIES, *({"encoding": mix} for mix in MIXES[number % 3 :: 3])]
]
"""Each case gets every family, and a third of the mixes in turn, since all of them would take minutes."""

SEEDS = range(12)
ALL_BUT_ONE = set(SEEDS) - {5}
MUST_DECIDE = {
    "enumerate bottom-up": {0, 1, 2, 4, 8, 9},
    "enumerate top-down": {0, 1, 2, 3, 4, 6, 9},
    "enumerate by annealing": {3, 9},
    "enumerate by assembly": {3, 9},
    "bounded, from 8": ALL_BUT_ONE,
    "horn, approximations": ALL_BUT_ONE - {1},
    "horn --terms tree --vectorize --fuse": ALL_BUT_ONE,
    "horn --terms array --vectorize --fuse": ALL_BUT_ONE,
    "horn, linear relations, from 12": {8},
    "analysis": {2, 8, 11},
    "guessed lemmas": {2, 8, 11},
    "fallback": ALL_BUT_ONE - {11},
    "baseline": {0, 1, 3, 4, 6, 7, 9, 10},
    "enumerate small programs": {0, 1, 4, 6, 7, 9, 10},
}
"""The seeds of the random problems that each engine must decide alone."""


@each_case
def test_the_default_answers_every_case_and_check_accepts_it(tmp_path, path):
    result = solve(path, timeout=120)
    assert (result.verdict, result.checked) == (expected(path), True)
    assert not [warning for warning in result.warnings if "crashed" in warning]
    (answer := tmp_path / "answer").write_text(result.program or result.certificate)
    assert check_answer(path, answer).validity is Validity.VALID


@pytest.mark.parametrize(("path", "choice"), PAIRS, ids=lambda part: getattr(part, "stem", None) or str(*part.values()))
def test_a_family_or_an_encoding_decides_its_cases_and_is_never_wrong(path, choice):
    due = path.stem not in MAY_LEAVE[choice.get("engine", "an encoding")].split()
    result = solve(path, timeout=DUE_SECONDS if due else GLANCE_SECONDS, jobs=1, shrink=False, **choice)
    assert result.verdict == expected(path) or (result.verdict == "unknown" and not due), result.reason
    said = " ".join([result.reason or "", *result.warnings])
    assert not [fault for fault in ("crashed", "failed the check", "rejects its proof") if fault in said], said


@pytest.mark.parametrize("seed", SEEDS)
def test_every_engine_agrees_with_brute_force(seed):
    random = random_problem(5000 + seed, recursive=seed % 2 == 1, negative=seed % 4 > 1)
    problem, realizable = loads(str(random)).problem, random.realizable()
    scheduled = [SmallPrograms(), *engines(problem, ""), *engines(problem, "", EngineName.BASELINE)]
    due = {name for name, seeds in MUST_DECIDE.items() if seed in seeds}
    assert due <= {engine.name for engine in scheduled}
    for engine in scheduled:
        seconds = DUE_SECONDS if engine.name in due else GLANCE_SECONDS
        match outcome_of(engine, problem, seconds, realizable=realizable):
            case ProgramClaim((term,)):
                assert random.accepts(random.meaning(tuple_of(term))), f"{engine.name} gave {term}\n{random}"
            case Stopped() as stopped:
                assert engine.name not in due, f"{engine.name} did not decide: {stopped}\n{random}"


def doubling():
    return sygus({"x": "Int"}, {"S": ("Int", "x (+ S S)")}, ["(= (f 3) 9)"])


class Claims:
    """As an engine it gives its claim for a verdict, and as a search it proposes it for ever."""

    name = "planted"

    def __init__(self, claim):
        self.claim = claim

    def solve(self, task):
        return self.claim

    def search(self, goal, budget):
        while True:
            yield self.claim


def test_a_wrong_native_operator_fails_by_the_name_of_its_engine(monkeypatch):
    monkeypatch.setitem(LOWERINGS, "+", LOWERINGS["*"])
    problem = doubling()
    with pytest.raises(AssertionError, match=r"enumerate bottom-up: .*misses its examples"):
        outcome_of(engines(problem, "bottom-up")[0], problem, DUE_SECONDS, realizable=True)


def test_a_false_proof_fails_though_its_check_would_hide_it():
    problem = doubling()
    engine = replace(engines(problem, "bottom-up")[0], search=Claims(Proof("programs", {})))
    with pytest.raises(AssertionError, match=r"planted: .*but there is a solution"):
        outcome_of(engine, problem, DUE_SECONDS, realizable=True)


def test_a_wrong_verdict_fails_by_the_name_of_its_engine():
    with pytest.raises(AssertionError, match="planted made a false claim"):
        outcome_of(Claims(RefutationClaim((), Proof("programs", {}))), doubling(), DUE_SECONDS, realizable=True)
