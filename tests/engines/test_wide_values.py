"""The searches take bit-vectors that no word holds."""

import random

import pytest

from semgus2chc.frontend.load import loads
from semgus_runtime.cegis.loop import Cegis
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.protocol import Task
from semgus_runtime.engines.bottom_up.deduction.covers import SetCover
from semgus_runtime.engines.bottom_up.deduction.deducer import Deducer
from semgus_runtime.engines.bottom_up.engine import BottomUp

SET = "(_ BitVec 256)"


class Covered(Exception):
    """This ends the search with what its first set cover gave."""


def test_a_set_cover_does_not_take_the_handle_of_a_wide_set_for_its_bits(monkeypatch):
    cover, chance = SetCover.__call__, random.Random(0)

    def cover_once(*arguments):
        raise Covered(cover(*arguments))

    monkeypatch.setattr(SetCover, "__call__", cover_once)
    monkeypatch.setattr(Deducer, "afford", lambda _self, rows, _tests: rows)
    a, b, wanted = (f"(_ bv{chance.getrandbits(256)} 256)" for _ in range(3))
    problem = loads(
        f"""(synth-fun f ((a {SET}) (b {SET})) {SET} ((S {SET})) ((S {SET} (a b (bvor S S) (bvmul S S)))))
        (constraint (= (f {a} {b}) {wanted}))"""
    ).problem
    with pytest.raises(Covered, match="None"):
        Cegis(BottomUp()).solve(Task(problem, Budget().at_most(60)))
