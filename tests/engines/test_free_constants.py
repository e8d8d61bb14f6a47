import pytest

from constants_languages import RECORDS, function, goal_in
from semgus2chc.frontend.load import loads
from semgus_runtime.cegis.loop import Cegis
from semgus_runtime.check.verdicts import Realizable
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import NoneUpTo, Proof, Stopped, Why
from semgus_runtime.core.protocol import Task, listening, report
from semgus_runtime.core.semantics.programs import Programs, holes_of
from semgus_runtime.driver.conclusion import verdict_of
from semgus_runtime.engines.annealing.engine import Annealing
from semgus_runtime.engines.bottom_up.engine import BottomUp
from semgus_runtime.engines.free_constants.engine import FreeConstants
from semgus_runtime.engines.free_constants.listing import ListedConstants

ARITHMETIC = {"$add": "(+ v k)", "$times": "(* v k)"}
INPUTS = (3, 80, 19, 250, 41)
AFFINE = function("Int", "Int", ARITHMETIC, [(given, 7919 * given + 104729) for given in INPUTS])


class NearMisses:
    """This search finds nothing, and reports each small program."""

    name = "near misses"

    def search(self, goal, budget):
        for program in Programs(goal.problem).up_to(5):
            report(goal, program)
        yield Stopped(Why.GAVE_UP)


class FalseRefuter:
    name = "refuter"

    def search(self, goal, budget):
        report(goal, NoneUpTo(9))
        yield Proof("exhaustion", {})


def solves(search, text):
    return isinstance(verdict_of(Cegis(search), Task(loads(text).problem, Budget().at_most(60))), Realizable)


def test_a_listed_program_behaves_as_the_one_that_it_stands_for():
    goal = goal_in(RECORDS)
    listing = ListedConstants(goal)
    assert listing.runs_alike
    verdicts = set()
    for listed in Programs(listing.goal.problem).up_to(4):
        verdicts.add((listing.goal.is_met_by(listed), goal.is_met_by(listing.program(listed))))
    assert verdicts == {(True, True), (False, False)}


def test_a_constant_that_the_grammar_fixes_is_no_hole():
    grammar = "(synth-fun f () E ((S E) (T E)) ((S E (($add T 5))) (T E (($add $x (Constant Int))))))"
    listing = ListedConstants(goal_in(AFFINE.replace("(synth-fun f () E)", grammar)))
    outline = listing.outline(next(Programs(listing.goal.problem).up_to()))
    assert len(holes_of(outline)) == 1
    assert outline[0].children[1].value == 5


def test_annealing_finds_a_key_and_a_threshold():
    assert solves(FreeConstants(Annealing()), RECORDS)


def test_the_constants_of_a_near_miss_are_solved_for(monkeypatch):
    monkeypatch.setattr("semgus_runtime.engines.free_constants.engine._SOLVERS_SHARE", 2)
    monkeypatch.setattr("semgus_runtime.engines.free_constants.engine._QUERY_SECONDS", 60)
    assert solves(FreeConstants(NearMisses()), AFFINE)


def test_what_holds_of_the_listed_constants_proves_nothing():
    goal, heard = goal_in(AFFINE), []
    with listening(goal, heard.append):
        (end,) = FreeConstants(FalseRefuter()).search(goal, Budget())
    assert isinstance(end, Stopped)
    assert not heard


WORD = "(_ BitVec 64)"


@pytest.mark.parametrize(
    "text",
    [
        function("Int", "Int", ARITHMETIC, [(given, 29 * given + 104729) for given in INPUTS]),
        function(
            WORD,
            WORD,
            {"$xor": "(bvxor v k)", "$shift": "(bvshl v k)"},
            [(f"#x{given:016x}", f"#x{given << 37 ^ 0x9E3779B97F4A7C15:016x}") for given in INPUTS],
        ),
    ],
    ids=["sum", "mask and shift"],
)
def test_bottom_up_search_solves_for_a_constant_that_is_in_no_list(text):
    goal = goal_in(text)
    program = next(BottomUp().search(goal, Budget().at_most(60)))
    assert goal.is_met_by(program)
    assert program[0].size == 3


@pytest.mark.parametrize(
    ("sort", "given", "wanted"),
    [
        ("Bool", "false", "true"),
        ("Real", "0.5", "(/ 22.0 7.0)"),
        ("(_ BitVec 1)", "#b0", "#b1"),
        ("(_ BitVec 128)", "(_ bv5 128)", "(_ bv340282366920938463463374607431768211 128)"),
        ("String", '"a"', '"\\u{e9} ""b"""'),
        ("(Seq Int)", "(seq.unit 1)", "(seq.++ (seq.unit 40) (seq.unit 2))"),
        ("(Array Int Int)", "((as const (Array Int Int)) 1)", "(store ((as const (Array Int Int)) 0) 3 77)"),
        ("List", "nil", "(cons 4 (cons 2 nil))"),
    ],
)
def test_a_wanted_value_of_any_sort_is_a_candidate(sort, given, wanted):
    lists = "(declare-datatypes ((List 0)) (((nil) (cons (hd Int) (tl List)))))"
    goal = goal_in(lists + function(sort, sort, {"$put": "(ite (= v k) x k)"}, [(given, wanted)]))
    listing = ListedConstants(goal)
    assert listing.runs_alike
    assert any(goal.is_met_by(listing.program(listed)) for listed in Programs(listing.goal.problem).up_to(5))


def test_a_sort_without_literals_leaves_the_other_productions_to_the_search():
    text = function("Int", "Int", {"$add": "(+ v k)"}, [(1, 3), (5, 7)]).replace("(($x) ", "(($x) ($tag Tag) ")
    text = "(declare-sort Tag 0)" + text.replace("(($x (= r x))", "(($x (= r x)) (($tag name) (= r 0))")
    assert solves(FreeConstants(Annealing()), text)
