"""The ltl library against the definitions, by quantifiers over positions."""

import random

from short_form import Language, satisfies

LEAVES = ['"p"', '"pq"', '"q"', "true", "false"]
ARITIES = {"not": 1, "next": 1, "weak-next": 1, "eventually": 1, "always": 1, "and": 2, "or": 2, "=>": 2, "until": 2}
GRAMMAR = f"((F Formula ({' '.join([*LEAVES, *(f'''({name}{' F' * count})''' for name, count in ARITIES.items())])})))"


def some_formula(rng, depth):
    name = rng.choice(list(ARITIES))
    return (name, *[some_formula(rng, depth - 1) for _ in range(ARITIES[name])]) if depth else rng.choice(LEAVES)


def truth(formula, trace):
    """At each position."""
    if isinstance(formula, str):
        return [formula == "true" or formula.strip('"') in step for step in trace]
    a, b = truth(formula[1], trace), truth(formula[-1], trace)
    at = {
        "not": lambda i: not a[i],
        "and": lambda i: a[i] and b[i],
        "or": lambda i: a[i] or b[i],
        "=>": lambda i: a[i] <= b[i],
        "next": lambda i: any(a[i + 1 : i + 2]),
        "weak-next": lambda i: all(a[i + 1 : i + 2]),
        "eventually": lambda i: any(a[i:]),
        "always": lambda i: all(a[i:]),
        "until": lambda i: any(b[j] and all(a[i:j]) for j in range(i, len(trace))),
    }
    return [at[formula[0]](i) for i in range(len(trace))]


def test_random_formulas_agree_with_the_definitions():
    language, rng = Language("ltl", "() Formula", GRAMMAR), random.Random(1)
    for _ in range(400):
        formula = some_formula(rng, rng.randrange(4))
        trace = [rng.sample(["p", "pq", "q"], rng.randrange(3)) for _ in range(rng.randint(1, 5))]
        text = rng.choice([";", "; ", " ; "]).join(" ".join(step) for step in trace)
        assert language.run(formula, text) == [(truth(formula, trace)[0],)], (formula, text)


def test_holds_and_fails_on_long_traces():
    start = "p; " * 300
    language = Language("ltl", "() Formula", GRAMMAR, f'(holds "{start}q") (fails "{start}; q" "{start}p")')
    assert satisfies(language.document, language.definition('(until "p" "q")'))
    assert not satisfies(language.document, language.definition('(eventually "q")'))


def test_the_pretty_form():
    formula = '(always (=> (and "p" (not "q")) (until (next "p") (or "q" (weak-next false)))))'
    assert Language("ltl", "() Formula", GRAMMAR).pretty(formula) == "G (p & !q -> X p U (q | WX false))"
