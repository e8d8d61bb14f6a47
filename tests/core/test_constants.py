from itertools import chain

from constants_languages import RECORDS, function, goal_in
from semgus2chc.ir.sorts import STRING
from semgus_runtime.core.constants import candidates_of, constants_of
from semgus_runtime.core.constants.texts import edits, left_over, shared_pieces


def candidates(text):
    return {site.constructor.name: ranked for site, ranked in candidates_of(goal_in(text)).items()}


def values(*tiers):
    return [constant.value for constant in chain(*tiers)]


def test_a_name_meets_only_the_field_that_it_is_compared_with():
    sites = candidates(RECORDS)
    assert sorted(values(sites["$amount"].tiers[0])) == ["id", "price"]
    assert sorted(values(*sites["$amount"].tiers)) == ["", "id", "price"]
    assert sites["$amount"].complete
    assert "t320" in values(sites["$count"].tiers[0])
    assert "price" not in values(*sites["$count"].tiers)


def test_a_round_threshold_is_likely_and_every_amount_is_possible():
    limit = candidates(RECORDS)["$over"]
    assert 500 in values(limit.tiers[0])
    assert {320, 499, 501} <= set(values(*limit.tiers))
    assert not limit.complete


def test_a_sort_has_the_likely_values_of_all_its_sites():
    assert set(values(constants_of(goal_in(RECORDS))[STRING])) >= {"id", "price", "eur"}


def test_a_narrow_sort_has_each_value_once():
    byte = "(_ BitVec 8)"
    mask = candidates(function(byte, byte, {"$and": "(bvand v k)"}, [("#xff", "#x5a")]))["$and"]
    assert sorted(values(*mask.tiers)) == list(range(256))
    assert mask.complete


def test_an_enumeration_has_each_value():
    text = function("Int", "Way", {"$step": "(ite (= k up) (+ v 1) v)"}, [(1, 2)])
    (way,) = candidates("(declare-datatypes ((Way 0)) (((up) (down) (stay))))" + text).values()
    assert [constant.indices[0] for constant in chain(*way.tiers)] == ["up", "down", "stay"]


def test_a_difference_that_the_examples_share_is_likely():
    examples = [(given, given + 4711) for given in (3, 80, 19, 250)]
    assert 4711 in values(candidates(function("Int", "Int", {"$add": "(+ v k)"}, examples))["$add"].tiers[0])


def test_what_a_program_adds_to_a_text_is_likely():
    examples = [(f'"{name}"', f'"Dr. {name}, PhD"') for name in ("Ada", "Grace", "Edsger", "Niklaus")]
    suffix = candidates(function("String", "String", {"$add": "(str.++ v k)"}, examples))["$add"]
    assert {"Dr. ", ", PhD"} <= set(values(suffix.tiers[0]))


def test_pieces_of_texts():
    assert list(left_over(["<b>word</b>"], ["a word"])) == ["<b>", "</b>"]
    assert shared_pieces(["ann@x.org", "bo@x.org", "cy@x.org"])[0] == "@x.org"


def test_immediates_that_the_rules_treat_alike_count_as_one():
    word, wide = "(_ BitVec 8)", "((_ zero_extend 56) k)"
    operations = {"$shift": f"(bvshl v (bvmul {wide} (_ bv8 64)))", "$at": f"(ite (= v {wide}) (bvnot v) v)"}
    sites = candidates(function("(_ BitVec 64)", word, operations, [("(_ bv1 64)", "(_ bv256 64)")]))
    assert values(*sites["$shift"].tiers) == list(range(9))
    assert len(values(*sites["$at"].tiers)) == 256  # No random operand would tell these apart.


def test_a_text_that_is_searched_for_is_a_word_or_a_separator_of_the_inputs():
    lines = [(f'"{hour}h {level};{hour * 7}"', '""') for hour in range(10, 16) for level in ("WARNING", "FINE")]
    sites = candidates(function("String", "String", {"$grep": '(ite (str.contains v k) v "")'}, lines))
    assert {"WARNING", "FINE", ";", " "} <= set(values(sites["$grep"].tiers[0]))


def test_an_edit_is_found_with_its_replacement():
    assert ("t", "d") in set(edits([("vita", "vida")]))
    assert ("ct", "ch") in set(edits([("nocte", "noche")]))
    assert not list(edits([("aqua", "zero")]))


def test_a_number_that_is_only_ordered_is_tried_once_if_nothing_reaches_it():
    declared = "(declare-datatype J ((text (chars String)) (number (amount Int))))"
    operations = {
        "$over": '(ite (and ((_ is number) v) (> (amount v) k)) v (text ""))',
        "$longer": '(ite (and ((_ is text) v) (> (str.len (chars v)) k)) v (text ""))',
    }
    sites = candidates(declared + function("J", "Int", operations, [('(text "ab")', '(text "ab")')]))
    assert values(*sites["$over"].tiers) == [0]
    assert {2, 7, 40} <= set(values(*sites["$longer"].tiers))


def test_a_name_is_followed_into_a_recursive_function():
    declared = """(declare-datatype Map ((none) (entry (key String) (held Int) (more Map))))
    (define-fun-rec without ((m Map) (k String)) Map
      (ite (= m none) m (ite (= (key m) k) (more m) (entry (key m) (held m) (without (more m) k)))))"""
    example = ('(entry "age" 1 (entry "size" 2 none))', '(entry "size" 2 none)')
    sites = candidates(declared + function("Map", "String", {"$drop": "(without v k)"}, [example]))
    assert sorted(values(sites["$drop"].tiers[0])) == ["age", "size"]
