import pytest

from semgus2chc.frontend.load import loads
from semgus_runtime.core.spec.coverage import covers_domain
from semgus_runtime.core.spec.entry_points import entry_points

DATATYPES = """(declare-datatypes ((Light 0) (Bits 0))
  (((off) (on (bright Bool))) ((end) (more (bit Bool) (rest Bits)))))"""


def covers(sorts, count):
    parameters = " ".join(f"(x{at} {sort})" for at, sort in enumerate(sorts))
    problem = loads(f"(set-logic ALL) {DATATYPES} (synth-fun f ({parameters}) Int ((S Int)) ((S Int (0))))").problem
    ((_, relation),) = entry_points(problem)
    return covers_domain(problem, relation, count)


@pytest.mark.parametrize(("sorts", "size"), [(["Bool", "(_ BitVec 3)"], 16), (["Light", "Light"], 9)])
def test_a_finite_domain_takes_all_its_inputs(sorts, size):
    assert covers(sorts, size)
    assert not covers(sorts, size - 1)


@pytest.mark.parametrize("sorts", [["Int"], ["Bits"], ["(_ BitVec 16)"] * 65 + ["Int"]])
def test_an_infinite_domain_is_never_covered(sorts):
    assert not covers(sorts, 10**9)
