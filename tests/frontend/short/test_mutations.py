"""A damaged problem, library or answer is read, or is refused with a message. Nothing else may happen."""

import copy
import random
import re
from collections import Counter

import pytest

from semgus2chc.frontend.load import load, load_bundle
from semgus2chc.frontend.short.imports import SHIPPED
from semgus2chc.frontend.source import InputError
from semgus2chc.ir.grammar import smallest_terms
from short_form import answer

PART = re.compile(r'"[^"]*"|[^\s()]+|\([^()"]*\)')
ROUNDS = 60


def damaged(rng, text):
    parts = list(PART.finditer(text))
    part, other = rng.choice(parts), rng.choice(parts)[0]
    new = rng.choice(["", "()", "(())", "_", "-1", '""', ":level", other, other, f"({part[0]})", f"{part[0]} {other}"])
    return f"{text[: part.start()]} {new} {text[part.end() :]}"


@pytest.mark.parametrize(
    ("example", "library"),
    [
        ("array-fill", "imperative"),
        ("max", "core"),
        ("swap", "core"),
        ("no-star", "regex"),
        ("sum-above", "lists"),
        ("sketch-divide", "imperative"),
    ],
)
def test_damage(example, library):
    original, rng, counts = load(SHIPPED / "examples" / f"{example}.sl").bundle(), random.Random(example), Counter()
    for turn in range(ROUNDS):
        bundle = copy.deepcopy(original)
        texts, name = (bundle, "problem") if turn % 2 else (bundle["libraries"], library)
        texts[name] = damaged(rng, texts[name])
        try:
            document = load_bundle(bundle)
            terms = smallest_terms(document.problem)
            for program in [(terms[own.start],) for own in document.problem.targets if own.start in terms]:
                counts["read"] += 1
                document.notation.pretty(program)
                answer(document, damaged(rng, document.notation.show(program)))
        except InputError as error:
            counts["refused"] += 1
            assert re.match(r".*:\d+:\d+: error: ", str(error))
    assert len(counts) == 2
