"""The loop, on programs that are just tuples of a number."""

from semgus2chc.passes.instantiate import Instance
from semgus_runtime.cegis.rounds import rounds
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import ProgramClaim
from semgus_runtime.core.outcomes import Stopped, Why


def test_a_counterexample_begins_a_new_round_and_closes_the_old_one():
    events, known = [], []

    def propose():
        try:
            yield from [(len(known),), (9,)]
        finally:
            events.append("closed")

    def verify(program):
        events.append(program)
        return ProgramClaim(program) if program[0] > 1 else Instance(program[0])

    claims = list(rounds(propose, verify, lambda instance: not known.append(instance), Budget()))
    assert claims == [ProgramClaim((2,)), ProgramClaim((9,))]
    assert events == [(0,), "closed", (1,), "closed", (2,), (9,), "closed"]


def test_a_counterexample_that_teaches_nothing_does_not():
    seen = []
    results = rounds(lambda: iter([(0,), (1,)]), lambda p: seen.append(p) or Instance(0), lambda _: False, Budget())
    assert (list(results), seen) == ([], [(0,), (1,)])


def test_a_proof_ends_its_round_and_a_stop_ends_all():
    proposals, stop = iter([["a proof", (0,)], [(1,), (2,)]]), Stopped(Why.GAVE_UP)
    assert list(rounds(lambda: iter(next(proposals)), lambda _: stop, None, Budget())) == ["a proof", stop]
