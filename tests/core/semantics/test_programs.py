from collections import Counter
from pathlib import Path

from languages import expressions
from semgus2chc.frontend.load import load
from semgus_runtime.core.semantics.programs import Programs, holes_of, size_of


def test_counts_by_size_are_catalan_numbers():
    programs = Programs(expressions(productions="$x ($+ A A)").problem)
    found = list(programs.up_to(11))
    assert programs.largest is None
    assert len(set(found)) == len(found)
    assert list(Counter(map(size_of, found)).items()) == [(1, 1), (3, 1), (5, 2), (7, 5), (9, 14), (11, 42)]


def test_a_finite_grammar_ends_and_each_hole_is_new():
    grammar = "((A E) (B E)) ((A E ($0 ($+ B B))) (B E ($x ($const (Constant Int)))))"
    programs = Programs(expressions(grammar=grammar).problem)
    assert programs.largest == 3
    assert sorted(len(set(holes_of(sketch))) for sketch in programs.up_to()) == [0, 0, 1, 1, 2]


def test_several_targets_share_the_size():
    problem = load(Path(__file__).parents[2] / "cases" / "two-functions.sl").problem
    assert Counter(map(size_of, Programs(problem).up_to(4))) == {2: 4, 4: 16}
