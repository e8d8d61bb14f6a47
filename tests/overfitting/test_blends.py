"""Blends are new inputs in which only that varies which varies among the examples."""

import re

from semgus2chc.ir.sorts import BOOL, INT, STRING, Sort, Variant, bitvec, sequence
from semgus2chc.ir.values import DataValue
from semgus_runtime.asking.blends import blends


def test_texts_keep_their_format():
    examples = [("tel. 938-242",), ("tel. 308-916",), ("tel. 623-599",)]
    made = blends([STRING], examples, {}, 10)
    assert len(made) == 10 and set(made).isdisjoint(examples)
    assert all(re.fullmatch(r"tel\. \d{3}-\d{3}", text) for (text,) in made)


def test_numbers_words_and_lengths_stay_within_the_examples():
    examples = [(3, 0, 0x81, (1, 2)), (40, 0, 0x8E, (5, 6, 7, 8))]
    made = blends([INT, INT, bitvec(8), sequence(INT)], examples, {}, 20)
    assert len(made) == 20
    for number, zero, word, elements in made:
        assert 3 <= number <= 40 and zero == 0 and word >> 4 == 8 and len(elements) in (2, 4)


def test_a_value_deep_in_wrappers_is_blended():
    sort, datatypes, values = INT, {}, [0, 1000]
    for depth in range(8):
        inner, sort = sort, Sort("Data", name=f"Wrapper{depth}")
        datatypes[sort] = (Variant("wrap", (("tag", BOOL), ("content", inner))),)
        values = [DataValue("wrap", (True, value)) for value in values]
    assert len(blends([sort], [(value,) for value in values], datatypes, 5)) == 5


def test_a_covered_domain_has_none():
    assert blends([BOOL], [(True,), (False,)], {}, 5) == []
