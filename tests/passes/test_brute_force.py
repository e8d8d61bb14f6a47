"""Every encoding derives a term exactly when brute force says that it is a solution."""

import random
from dataclasses import replace
from itertools import product
from pathlib import Path

import pytest

from every_encoding import ENCODINGS
from random_problems import partial_problem, random_problem, tuple_of
from semgus2chc import Encoding, compile_file
from semgus2chc.backend.horn_file import write_horn
from semgus2chc.compiler import semgus_text
from semgus2chc.frontend.load import loads
from semgus2chc.ir.build import apply, construct, equals, integer
from semgus2chc.ir.expr import App, Lit, Var
from semgus2chc.ir.operators import function_of
from semgus2chc.ir.smtlib import scalar
from semgus2chc.ir.sorts import INT, bitvec
from semgus2chc.optimizer import compile_examples
from semgus2chc.passes.base import Precision
from semgus2chc.passes.instantiate import Instantiate, seed_instances
from semgus2chc.passes.peel import Peel
from semgus2chc.passes.pipeline import horn_passes, run
from semgus_runtime.cegis.horn_question import question_of
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Proof, Stopped
from semgus_runtime.core.solvers.horn import HornSolver
from semgus_runtime.core.solvers.session import Answer, Session

STEPS = 200_000
"""Spacer decides most of these problems at once and some never. A limit in its own steps keeps the tests repeatable."""
WITH_TERMS = [encoding for encoding in ENCODINGS if encoding.terms != "none"]


def pinned(system, term, terms, examples):
    """The system, with a query that asks about this very term. The listings are spelled out here a second time."""
    (constructors,) = examples.term_types.values()
    tags = [constructor.name[1:] for constructor in constructors]
    target = system.query.body[system.query.recipe.parts[0].atom].terms
    cells = [cell for own in subterms(term) for cell in (own if own[0] == "const" else own[:1])]

    def tree(own):
        return construct(target[0].sort, f"${own[0]}", *map(tree, own[1:])) if isinstance(own, tuple) else integer(own)

    if terms == "tree":
        facts = [equals(target[0], tree(term))]
    elif terms == "array":
        facts = [
            equals(
                apply("select", target[cell not in tags], integer(at)),
                integer(tags.index(cell) if cell in tags else cell),
            )
            for at, cell in enumerate(cells)
        ]
    elif terms == "list":
        rest = construct(target[0].sort, "nil")
        for cell in reversed(cells):
            rest = construct(
                rest.sort,
                "cons" if cell in tags else "value0",
                integer(tags.index(cell) if cell in tags else cell),
                rest,
            )
        facts = [equals(target[0], rest)]
    else:
        number = 0
        for cell in reversed(cells):
            digits = [(tags.index(cell), len(tags))] if cell in tags else [(own, 4) for own in (cell % 2, cell // 2, 2)]
            for digit, base in reversed(digits):
                number = digit + base * number
        facts = [equals(target[0], integer(number))]
    return replace(system, query=replace(system.query, facts=(*system.query.facts, *facts)))


def examples_of(text):
    problem = loads(str(text)).problem
    return Instantiate(seed_instances(problem)).apply(problem).result


def derivable(system):
    """None if Spacer cannot tell within its steps."""
    session = Session(Budget())
    session.say(str(write_horn(system)).replace("(check-sat)\n(exit)", f"(set-option :rlimit {STEPS})"))
    answer = session.check()
    session.say("(set-option :rlimit 0)")  # It holds for the whole process.
    return {Answer.UNSAT: True, Answer.SAT: False}.get(answer)


def probes(problem, chance):
    """A solution and a term that is none, and a term that meets the examples but is outside the grammar."""
    terms = problem.terms()
    leaves = problem.terms("C") + problem.terms("B")
    strangers = [(*term[:-1], other) for term in terms for other in leaves if (*term[:-1], other) not in terms]
    used = {own[0] for term in terms for own in subterms(term)}
    groups = [
        [term for term in terms if problem.accepts(problem.meaning(term))],
        [term for term in terms if not problem.accepts(problem.meaning(term))],
        [own for own in strangers if problem.accepts(problem.meaning(own)) and {s[0] for s in subterms(own)} <= used],
    ]
    return [(chance.choice(group), group is groups[0]) for group in groups if group]


def subterms(term):
    return [term, *(inner for child in term[1:] if isinstance(child, tuple) for inner in subterms(child))]


@pytest.mark.parametrize("encoding", WITH_TERMS, ids=str)
def test_a_term_is_derived_exactly_when_it_is_a_solution(encoding):
    confirmed, first = [], WITH_TERMS.index(encoding) * 100
    for seed in range(first, first + 100):
        if seed >= first + 10 and {True, False} <= set(confirmed):
            break
        problem = random_problem(seed)
        examples = examples_of(problem)
        compiled = run(horn_passes(encoding), examples)
        assert compiled.precision is Precision.EXACT
        for term, solves in probes(problem, random.Random(seed)):
            system = compiled.result
            derived = derivable(pinned(system, term, encoding.terms, examples) if system.clauses else system)
            assert derived in (solves, None), f"{term}\n{problem}"
            confirmed.append(derived)
    assert {True, False} <= set(confirmed)


@pytest.mark.parametrize("encoding", ENCODINGS, ids=str)
def test_the_verdict_and_the_decoded_program_agree_with_brute_force(encoding):
    decoded, first = 0, 1000 + ENCODINGS.index(encoding) * 50
    for seed in range(first, first + 50):
        if decoded >= (1 if seed > first + 8 else 3):
            break
        problem = random_problem(seed)
        question = question_of(examples_of(problem), encoding)
        match question.ask(HornSolver(options=(f"rlimit={STEPS}",)), Budget()):
            case Proof():
                assert not problem.realizable(), str(problem)
            case Stopped(_, detail):
                assert "unsat" not in detail, str(problem)
            case (term,):
                decoded += 1
                assert tuple_of(term) in problem.terms()
                assert question.precision is Precision.OVER or problem.accepts(problem.meaning(tuple_of(term))), str(
                    problem
                )
    assert decoded


@pytest.mark.parametrize("encoding", [Encoding(vectorize=True), Encoding(vectorize=False), Encoding(unroll=3)], ids=str)
def test_what_emit_semgus_prints_has_the_same_solutions(encoding):
    """Three iterations reach all three states, so that bound loses nothing."""
    answers = []
    for problem in map(random_problem, range(2000, 2012)):
        printed = semgus_text(loads(str(problem)), encoding)
        answers.append(derivable(run(horn_passes(Encoding(terms="array")), examples_of(printed)).result))
        assert answers[-1] in (problem.realizable(), None), str(problem)
    assert {True, False} <= set(answers)


def test_dropping_what_is_not_horn_loses_no_solution():
    precisions = set()
    for problem in (random_problem(seed, negative=True) for seed in range(3000, 3040)):
        whole = loads(str(problem)).problem
        compiled = run([Instantiate(seed_instances(whole)), *horn_passes(Encoding(terms="array"))], whole)
        precisions.add(compiled.precision)
        if compiled.precision is Precision.EXACT or problem.realizable():
            assert derivable(compiled.result) in (problem.realizable(), None), str(problem)
    assert precisions == {Precision.EXACT, Precision.OVER}


def test_peeling_loses_no_solution():
    refuted = 0
    for problem in map(random_problem, range(4000, 4120)):
        problem.grammar["A"] = problem.grammar["A"][:1]
        derived = derivable(run([Peel(), *horn_passes(Encoding(terms="none"))], examples_of(problem)).result)
        assert not (derived is False and problem.realizable()), str(problem)
        refuted += derived is False
    assert refuted > 10


@pytest.mark.parametrize("shortcut", [False, True])
def test_clauses_with_partial_operators_are_exact_only_where_they_say_so(shortcut):
    seen = set()
    for seed in range(5000, 5016):
        text, realizable, is_guarded = partial_problem(seed)
        examples = examples_of(text)
        logic = "DTLIRA" if seed % 3 else None  # A linear logic has the divisions lowered too.
        encoding = Encoding(terms="int", logic=logic, vectorize=seed % 2 == 0, shortcut=shortcut, lemmas=False)
        compiled = compile_examples(examples, encoding)
        assert compiled.precision is Precision.EXACT or not is_guarded, text
        if (derived := derivable(compiled.system)) is not None:
            assert derived == realizable or (derived and compiled.precision is Precision.OVER), text
            seen.add((compiled.precision, realizable, derived))
    assert {(Precision.EXACT, True, True), (Precision.EXACT, False, False), (Precision.OVER, False, True)} <= seen


@pytest.mark.parametrize("totalize", [False, True])
def test_a_file_that_may_choose_an_unspecified_value_says_so(totalize):
    path = Path(__file__).parent.parent / "faults" / "one-unspecified-value.sl"
    assert "Precision: over" in compile_file(path, Encoding(totalize=totalize))


@pytest.mark.parametrize("shortcut", [False, True])
@pytest.mark.parametrize(
    ("op", "sort", "lowering"),
    [
        ("bvadd", bitvec(3), "wrap"),
        ("bvmul", bitvec(3), "bits"),
        ("bvlshr", bitvec(3), "bits"),
        ("*", INT, "cases"),
        ("div", INT, "multiply"),
    ],
    ids=str,
)
def test_a_constant_is_decoded_from_lowered_clauses_exactly_when_there_is_one(op, sort, lowering, shortcut):
    """The program is `op` of an input and a constant, which is not 0."""
    chance, function = random.Random(op), function_of(App(op, (Var("x", sort),) * 2, sort))
    constants = [*range(1, 8), *(range(-7, 0) if sort == INT else ())]
    inputs = chance.sample(range(2, 8), 2)
    possible = [tuple(function(x, constant) for x in inputs) for constant in constants]
    impossible = [results for results in product(range(1, 8), repeat=2) if results not in possible]
    for results in (chance.choice(possible), chance.choice(impossible)):
        rows = list(zip(inputs, results, strict=True))
        x1, r1, x2, r2, zero = (scalar(Lit(value, sort)) for value in (*rows[0], *rows[1], 0))
        text = f"""
            (declare-term-types ((E 0)) ((($with {sort}))))
            (define-funs-rec ((Sem ((t E) (x {sort}) (r {sort})) Bool))
              ((! (match t ((($with c) (and (distinct c {zero}) (= r ({op} x c)))))) :input (x) :output (r))))
            (synth-fun f () E) (constraint (Sem f {x1} {r1})) (constraint (Sem f {x2} {r2})) (check-synth)"""
        encoding = Encoding(target="golem", shortcut=shortcut, lemmas=False)
        assert shortcut or lowering in compile_examples(examples_of(text), encoding).lowerings
        answer = question_of(examples_of(text), encoding).ask(HornSolver(options=(f"rlimit={10 * STEPS}",)), Budget())
        if results in impossible:
            assert isinstance(answer, Proof), text
        else:
            (constant,) = answer[0].children
            assert constant.value != 0
            assert all(function(x, constant.value) == r for x, r in rows), text
