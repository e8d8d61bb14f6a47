from contracts import ZEROED, countdown, partial, total, with_program
from semgus2chc.frontend.load import loads
from semgus2chc.ir.evaluate import evaluate
from semgus2chc.passes.instantiate import Instance
from semgus_runtime.cegis import judge as judging
from semgus_runtime.cegis.judge import Judge
from semgus_runtime.cegis.references import References
from semgus_runtime.cegis.sample import Sample
from semgus_runtime.cegis.seeds import seeds_of
from semgus_runtime.cegis.trimming import trimmed_program
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import ProgramClaim
from semgus_runtime.core.outcomes import Inconclusive
from semgus_runtime.core.protocol import Task
from semgus_runtime.driver.proof_board import ProofBoard
from whiles import all_terms, whiles_text

ZERO = "($put $x ($num 0))"


def with_programs(programs, *constraints):
    problem = loads(whiles_text({"S0": " ".join(programs)}, constraints)).problem
    return problem, [(term,) for term in all_terms(problem, "S0")]


def test_seeds_are_small_even_if_the_smallest_inputs_miss_the_precondition():
    problem, _ = with_program(countdown(ZERO), total("(and (> (select m 0) 0) (> (select m 1) 0))", "true"))
    arrays = [evaluate(seed.values[2]) for seed in seeds_of(problem)]
    assert len(arrays) == 12
    assert all(0 < array.select(at) <= 16 for array in arrays for at in (0, 1))


def test_a_candidate_that_seems_not_to_end_gives_an_example_without_a_proof(monkeypatch):
    monkeypatch.setattr(judging, "submit_program", None)
    problem, program = with_program(countdown(ZERO, "($not ($= $x ($num 0)))"), partial("true", ZEROED))
    sample = Sample(problem, guessing=True)
    instance = Judge(Task(problem), sample.is_taught_by)(program, Budget())
    assert isinstance(instance, Instance) and evaluate(instance.values[0]) < 0


def test_a_candidate_that_is_not_decided_gives_way_and_is_taken_up_again(monkeypatch):
    problem, (hard, easy) = with_programs([countdown(ZERO), countdown("($set_y $x)")], total("true", "true"))
    limits = []

    def submit(_problem, program, budget, *, likely):
        limits.append(budget.seconds_left)
        return Inconclusive("no time") if program == hard and budget.spent else ProgramClaim(program)

    monkeypatch.setattr(judging, "submit_program", submit)
    monkeypatch.setattr(judging, "_MOST_FIRST_PROOF_SECONDS", 0)
    judge = Judge(Task(problem))
    assert judge(hard, Budget()) is None
    assert judge(easy, Budget()) == ProgramClaim(easy)
    assert judge.resumed() == ProgramClaim(hard)
    assert limits == [0, 0, float("inf")]


def test_dead_code_is_cut_before_a_proof(monkeypatch):
    monkeypatch.setattr("semgus_runtime.cegis.trimming._SECONDS", 60)
    plain = countdown(ZERO)
    problem, (padded, wanted) = with_programs([f"($seq ($set_y $x) {plain})", plain], total("true", ZEROED))
    assert trimmed_program(problem, padded, Budget()) == wanted


def test_a_search_gets_the_results_of_a_reference_and_not_the_reference():
    outputs = "(x2 Int) (y2 Int) (m2 (Array Int Int))"
    same = (
        f"(forall ((x Int) (y Int) (m (Array Int Int)) {outputs}) (=> (Run g x y m x2 y2 m2) (Run f x y m x2 y2 m2)))"
    )
    programs = f"{countdown('($set_y $x)')} {countdown(ZERO)}"
    text = whiles_text({"S0": programs}, [same])
    reference = f"(synth-fun g () S ((S1 S)) ((S1 S ({countdown(ZERO)}))))"
    problem = loads(text.replace("(constraint", f"{reference} (constraint")).problem
    sample, references = Sample(problem, guessing=True), References(problem)
    sample.learn(seeds_of(problem))
    goal = sample.goal(sample.instances, references)
    wrong, right = all_terms(problem, "S0")
    assert (len(goal.problem.targets), goal.is_met_by((wrong,)), goal.is_met_by((right,))) == (1, False, True)
    assert references.added_to((wrong,)) == (wrong, right)


def test_one_engine_proves_a_program_and_the_smallest_comes_first(tmp_path):
    _, (large, small) = with_programs([countdown(ZERO), ZERO], "true")
    board = ProofBoard(tmp_path / "proofs")
    assert [board.begin("one", large), board.begin("two", large), board.begin("two", small)] == [True, False, True]
    assert board.most_promising() == "two"
    board.end("two", is_decided=False)
    assert (board.most_promising(), board.has_failure()) == ("one", True)
