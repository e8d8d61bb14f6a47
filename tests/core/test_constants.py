from itertools import chain

from constants_languages import RECORDS, function, goal_in
from semgus2chc.ir.sorts import STRING
from semgus_runtime.core.constants import candidates_of, constants_of
from semgus_runtime.core.constants.texts import left_over, shared_pieces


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
