"""Annealing is guided through texts and lanes, and among the constants of a long list."""

import random

from constants_languages import function, goal_in
from semgus2chc.ir.expr import Lit
from semgus2chc.ir.sorts import INT, STRING, bitvec
from semgus_runtime.core.budget import Budget
from semgus_runtime.engines.annealing.engine import Annealer
from semgus_runtime.engines.annealing.literals import neighbours
from semgus_runtime.engines.free_constants.listing import ListedConstants
from semgus_runtime.jit.nodes import DONE
from semgus_runtime.jit.programs.distance import BY_BAG, BY_BYTE, BY_MEMBER, BY_PLACE, Distances
from semgus_runtime.jit.programs.native import testing as on_tester

LINES = "(declare-datatype Lines ((nil) (cons (hd String) (tl Lines))))"


def near(values, sort, value):
    return {values[at] for at in neighbours([Lit(each, sort) for each in values])[values.index(value)]}


def test_neighbours_differ_in_one_field_one_end_or_few_ranks():
    assert near(range(16), bitvec(4), 0b0110) == {0b0100, 0b0101, 0b0111, 0b0010, 0b1010, 0b1110}
    assert near(["user=", "", "=", " user=", "path"], STRING, "user=") == {"=", " user="}
    assert near([0, 500, 20, 100, 3, 1, 70], INT, 20) == {1, 3, 70, 100}


def distances(text, views, *pairs):
    """For each view, give the distance of each pair of an actual and a wanted value."""
    with on_tester(goal_in(text), Budget()) as tester:
        measure, sort = Distances(tester), tester.wants[0].place.sort
        (between,) = tester.compile(measure.between)
        assert measure.views == views
        results = []
        for measure.view.value in views:
            results.append([between(0, *(tester.store.word(value, sort) for value in pair), 0) for pair in pairs])
        return results


def test_a_wanted_text_is_near_wherever_it_stands_and_far_once_it_is_lost():
    text = function("(Seq String)", "Int", {"$same": "v"}, [('(seq.unit "a")', '(seq.unit "b")')])
    stages = [("ok user=bob", "error user=ann"), ("error user=ann",), ("user=ann",), ("ann",), ("bob",)]
    by_bag, _ = distances(text, (BY_BAG, BY_PLACE), *[(stage, ("ann",)) for stage in stages])
    assert by_bag[4] > by_bag[0] > by_bag[1] > by_bag[2] > by_bag[3] == 0


def test_wide_values_are_compared_by_bytes_by_bits_and_by_members():
    text = function("(_ BitVec 128)", "Int", {"$same": "v"}, [("(_ bv0 128)", "(_ bv1 128)")])
    pairs = (0xFF << 120, 0), (0x80 << 120 | 0x10, 0), (0, 0x80 << 120 | 0x10)
    assert distances(text, (BY_BYTE, BY_PLACE, BY_MEMBER), *pairs) == [[4, 8, 8], [16, 4, 4], [8, 2, 8]]


def test_a_rule_that_rebuilds_its_input_needs_no_fuel_from_the_search():
    lines = "".join(f'(cons "{number}" ' for number in range(40)) + "nil" + ")" * 40
    text = f"""{LINES} (declare-datatype Two ((two (one Lines) (other Lines))))
    (declare-term-types ((P 0)) ((($other))))
    (define-funs-rec ((Sem ((t P) (p Two) (r Lines)) Bool))
      ((! (match t (($other (and (= (one p) nil) (= r (other p)))
                            (and (distinct (one p) nil) (Sem t (two (tl (one p)) (other p)) r)))))
          :input (p) :output (r))))
    (synth-fun f () P) (constraint (Sem f (two {lines} nil) nil))"""
    with on_tester(goal_in(text), Budget()) as tester:
        (run,) = tester.compile(tester.run)
        tester.trees.plant(random.Random(0), 0)
        assert any(tester.machine.unbounded)
        assert run(0, 1) == DONE


def test_a_sum_over_all_lanes_is_found_though_no_part_of_it_is_nearer():
    chance, vector = random.Random(0), "(_ BitVec 128)"
    lanes = [f"((_ extract {low + 31} {low}) v)" for low in (96, 64, 32, 0)]
    added = " ".join(f"(bvadd {lane} {lane.replace(' v', ' w')})" for lane in lanes)
    rules = {"$add": f"(concat {added})", "$xor": "(bvxor v w)", "$and": "(bvand v w)", "$or": "(bvor v w)"}
    binary = " ".join(
        f"(({name} a b) (exists ((v {vector}) (w {vector})) (and (Sem a x v) (Sem b x w) (= r {body}))))"
        for name, body in rules.items()
    )
    rows = [[chance.getrandbits(32) for _ in lanes] for _ in range(3)]
    examples = [("".join(f"{lane:08x}" for lane in row), f"{sum(row) % 2**32:08x}" * 4) for row in rows]
    rotated = "((_ extract 127 0) (bvlshr (concat v v) ((_ zero_extend 249) (concat k #b000))))"
    text = function(vector, "(_ BitVec 4)", {"$rotate": rotated}, [(f"#x{x}", f"#x{r}") for x, r in examples])
    text = text.replace("((($x) ", "((($x) " + " ".join(f"({name} E E)" for name in rules))
    goal = ListedConstants(goal_in(text.replace("($x (= r x))", f"($x (= r x)) {binary}")), tiered=False).goal
    with on_tester(goal, Budget()) as tester:
        annealer = Annealer(tester, 0, guided=True)
        assert any(annealer.explore() for _ in range(20))
        assert goal.is_met_by(tester.trees.program())
