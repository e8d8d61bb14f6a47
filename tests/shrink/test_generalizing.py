from dataclasses import replace

import pytest

from languages import loops, program
from semgus2chc.frontend.load import loads
from semgus2chc.frontend.source import Source
from semgus_runtime.check.answer import read_response
from semgus_runtime.check.gate import admit
from semgus_runtime.check.verdicts import Realizable
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import ProgramClaim
from semgus_runtime.core.protocol import Task
from semgus_runtime.core.spec.usage import goal_of_examples
from semgus_runtime.driver import generalizing
from semgus_runtime.driver.options import SolveOptions
from semgus_runtime.driver.portfolio import Race
from semgus_runtime.shrink import best
from semgus_runtime.shrink import generalize as generalizer
from semgus_runtime.shrink.description import Descriptions
from semgus_runtime.shrink.generalize import generalize

TEXTS = """((S String) (N Int) (B Bool))
  ((S String (x {} (str.++ S S) (str.replace S S S) (str.substr S N N) (ite B S S)))
   (N Int (0 1 2 3 4 (+ N N) (- N N) (str.len S) (str.indexof S S N)))
   (B Bool ((= S S) (str.suffixof S S))))"""
NUMBERS = "((S Int) (B Bool)) ((S Int (x (Constant Int) (+ S S) (ite B S S))) (B Bool ((= S S) (<= S S))))"
DOUBLED_OR_ZERO = {-3: 0, -1: 0, -8: 0, 2: 4, 5: 10, 11: 22, 40: 80}


@pytest.fixture(autouse=True)
def _time_for_a_slow_machine(monkeypatch):
    monkeypatch.setattr(generalizing, "_MOST_SECONDS", 120)
    monkeypatch.setattr(generalizer, "_DESCRIBING_SECONDS", 10)


def text(value):
    if isinstance(value, str):
        return f'"{value}"'
    return f"(- {-value})" if value < 0 else str(value)


class Examples:
    """A function of `x`, over integers, or over strings with these constants."""

    def __init__(self, rows, constants=None):
        self.rows, self.constants = rows, constants
        self.sort, grammar = ("Int", NUMBERS) if constants is None else ("String", TEXTS.format(constants))
        stated = " ".join(f"(constraint (= (f {text(given)}) {text(wanted)}))" for given, wanted in rows.items())
        self.document = loads(f"(set-logic ALL) (synth-fun f ((x {self.sort})) {self.sort} {grammar}) {stated}")
        self.problem = self.document.problem
        self.goal = goal_of_examples(self.problem)

    def program(self, body):
        answer = Source("answer", f"((define-fun f ((x {self.sort})) {self.sort} {body}))")
        return read_response(self.document, answer).program

    def described(self, body):
        assert self.goal.is_met_by(self.program(body))
        return Descriptions(self.goal).of_program(self.program(body), Budget())

    def table(self):
        (_, body), *others = [(text(given), text(wanted)) for given, wanted in self.rows.items()]
        for given, wanted in others:
            body = f"(ite (= x {given}) {wanted} {body})"
        return body

    def meets(self, found, unseen):
        other = Examples(unseen, self.constants)
        return other.goal.is_met_by(
            read_response(other.document, Source("", self.document.notation.show(found))).program
        )


NAMES = Examples({"Ada Stone": "Ada", "Bob Marley": "Bob", "Eve Li": "Eve"}, '" "')


@pytest.mark.parametrize(
    ("examples", "better", "worse"),
    [
        (NAMES, '(str.substr x 0 (str.indexof x " " 0))', "(str.substr x 0 3)"),
        (Examples({"ab": "a", "cd": "c"}, '"-"'), "(str.substr x 0 1)", "(str.substr x 0 (- (str.len x) 1))"),
        (Examples({"Ada Stone": "Ada"}, "(Constant String)"), '(str.substr x 0 (str.indexof x " " 0))', '"Ada"'),
        (Examples({1: 1, 2: 2, 7: 0, 8: 0}), "(ite (<= x 2) x 0)", "(ite (= x 1) 1 (ite (= x 2) 2 0))"),
    ],
)
def test_the_general_program_has_the_shorter_description(examples, better, worse):
    assert examples.described(better).length < examples.described(worse).length


def test_a_branch_costs_more_the_fewer_examples_take_it():
    body = "(ite (<= x 0) (+ x (+ x x)) x)"
    rare, common = Examples({-1: -3, 2: 2, 3: 3, 4: 4}), Examples({-1: -3, -2: -6, -3: -9, 4: 4})
    assert rare.described(body).length > common.described(body).length


def test_a_repeated_subterm_is_described_once():
    examples = Examples({1: 8, 2: 16})
    four = "(+ (+ x x) (+ x x))"
    assert examples.described(f"(+ {four} {four})").length == 7


def test_a_table_is_suspect_and_a_small_conditional_is_not():
    examples = Examples(DOUBLED_OR_ZERO)
    assert examples.described(examples.table()).is_suspect
    assert not examples.described("(ite (<= x 0) 0 (+ x x))").is_suspect


def generalized(examples, body):
    found = [examples.program(body)]
    found += generalize(Task(examples.problem, Budget().at_most(120)), found[0])
    lengths = [Descriptions(examples.goal).of_program(each, Budget()).length for each in found]
    assert lengths == sorted(set(lengths), reverse=True)
    assert all(isinstance(admit(examples.problem, ProgramClaim(each), Budget()), Realizable) for each in found)
    return found[-1]


def test_a_table_of_numbers_becomes_a_rule():
    examples = Examples(DOUBLED_OR_ZERO)
    assert examples.meets(generalized(examples, examples.table()), {-20: 0, 7: 14, 100: 200})


@pytest.mark.parametrize(
    ("rows", "unseen"),
    [
        (
            {"notes": "notes.txt", "a.txt": "a.txt", "todo": "todo.txt", "read.txt": "read.txt", "v1.2": "v1.2.txt"},
            {"plan": "plan.txt", "old.txt": "old.txt"},
        ),
        (
            {"Ada Stone": "Stone, Ada", "Grace Li": "Li, Grace", "Jo Hopper": "Hopper, Jo", "Alan Ng": "Ng, Alan"},
            {"Barbara Liskov": "Liskov, Barbara"},
        ),
    ],
)
def test_a_table_of_texts_becomes_a_rule(rows, unseen):
    examples = Examples(rows, "(Constant String)")
    assert examples.meets(generalized(examples, examples.table()), unseen)


def test_a_search_from_a_fixed_position_starts_at_the_field_before():
    examples = Examples({"ab-cdef-g": "cdef", "x-1234-yz": "1234", "pq-rstuv-w": "rstuv", "u-abc-k": "abc"}, '"-"')
    start = '(+ 1 (str.indexof x "-" 0))'
    found = generalized(examples, f'(str.substr x {start} (- (str.indexof x "-" 3) {start}))')
    assert examples.meets(found, {"longer-field-z": "field"})


def test_a_case_for_one_example_is_dropped_where_a_state_is_threaded(monkeypatch):
    monkeypatch.setattr(best, "_PATIENCE_PER_UNIT", 10)
    monkeypatch.setattr(best, "_MOST_PATIENCE", 100)
    document = loops("(Run f 2 5 5 5)", "(Run f 1 3 3 3)", "(Run f 7 0 0 0)")
    case = "($while ($< $y $x) ($set_x ($- ($- $x $1) ($- $y ($+ $y $0)))))"
    table = program(document, f"($seq {case} ($while ($< $x $y) ($set_x ($+ $x $1))))")
    *_, last = generalize(Task(document.problem, Budget().at_most(120)), table)
    assert last == program(document, "($set_x $y)")


def test_a_long_sequence_without_a_case_is_not_suspect():
    document, steps = loops("(Run f 0 5 12 5)"), "($set_x ($+ $x $1))"
    for _ in range(11):
        steps = f"($seq ($set_x ($+ $x $1)) {steps})"
    description = Descriptions(goal_of_examples(document.problem)).of_program(program(document, steps), Budget())
    assert description.length > 20
    assert not description.is_suspect


def test_a_whole_truth_table_is_left_alone():
    rows = [(a, b) for a in ("true", "false") for b in ("true", "false")]
    stated = [f"(constraint (= (f {a} {b}) {a}))" for a, b in rows]
    header = "(set-logic LIA) (synth-fun f ((a Bool) (b Bool)) Bool ((B Bool)) ((B Bool (a b (and B B) (or B B)))))"
    body = "a"
    for _ in range(8):
        body = f"(or a (and {body} b))"

    def programs(constraints):
        document = loads(" ".join([header, *constraints]))
        start = read_response(document, Source("", f"((define-fun f ((a Bool) (b Bool)) Bool {body}))")).program
        return list(generalize(Task(document.problem, Budget().at_most(120)), start))

    assert not programs(stated)
    assert programs(stated[1:])[-1][0].size == 1


def won(examples, body):
    return Race("engine", {"engine": admit(examples.problem, ProgramClaim(examples.program(body)), Budget())})


def test_the_plainer_program_takes_the_place_of_the_winners():
    examples = Examples(DOUBLED_OR_ZERO)
    ended = won(examples, examples.table())
    better = generalizing.generalized(examples.problem, ended, SolveOptions(Budget(), 1, shrink=True))
    assert examples.meets(better.verdict.program, {7: 14})
    assert (better.winner, better.unshrunk) == ("engine", ended.verdict)


def test_the_first_program_stays_the_one_to_fall_back_on(monkeypatch):
    examples = Examples(DOUBLED_OR_ZERO)
    monkeypatch.setattr(generalizer, "generalize", lambda *_: iter([examples.program("(ite (<= x 0) 0 (+ x x))")]))
    first = won(examples, f"(+ 0 {examples.table()})").verdict
    ended = replace(won(examples, examples.table()), unshrunk=first)
    better = generalizing.generalized(examples.problem, ended, SolveOptions(Budget(), 1, shrink=True))
    assert better.verdict is not ended.verdict
    assert better.unshrunk is first


def test_a_program_that_the_gate_refuses_does_not_replace_the_winners(monkeypatch):
    examples = Examples(DOUBLED_OR_ZERO)
    monkeypatch.setattr(generalizer, "generalize", lambda *_: iter([examples.program("x")]))
    ended = won(examples, examples.table())
    assert generalizing.generalized(examples.problem, ended, SolveOptions(Budget(), 1, shrink=True)) is ended


def test_the_best_so_far_outlasts_a_search_that_fails(monkeypatch):
    examples = Examples(DOUBLED_OR_ZERO)
    rule = examples.program("(ite (<= x 0) 0 (+ x x))")

    def failing(*_):
        yield rule
        raise MemoryError

    monkeypatch.setattr(generalizer, "generalize", failing)
    ended, options = won(examples, examples.table()), SolveOptions(Budget(), 1, shrink=True)
    assert generalizing.generalized(examples.problem, ended, options).verdict.program == rule


@pytest.mark.parametrize(
    "change", [{"shrink": False}, {"minimize": True}, {"optimizing": True}, {"budget": Budget(deadline=0)}]
)
def test_the_step_stands_aside(change, monkeypatch):
    examples = Examples(DOUBLED_OR_ZERO)
    monkeypatch.setattr(generalizing, "isolated", lambda *_: pytest.fail("a worker was started"))
    ended, options = won(examples, examples.table()), replace(SolveOptions(Budget(), 1, shrink=True), **change)
    assert generalizing.generalized(examples.problem, ended, options) is ended


def test_a_small_answer_starts_no_worker(monkeypatch):
    monkeypatch.setattr(generalizing, "isolated", lambda *_: pytest.fail("a worker was started"))
    ended = won(NAMES, "(str.substr x 0 3)")
    assert generalizing.generalized(NAMES.problem, ended, SolveOptions(Budget(), 1, shrink=True)) is ended
