"""Native code computes what the reference semantics does, for every operator and sort, or escapes."""

import itertools
import random
from contextlib import suppress
from fractions import Fraction

import pytest
from llvmlite import ir

from semgus2chc.frontend.load import loads
from semgus2chc.ir.build import apply, construct, integer
from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import DEFINED, App, Var, free_variables, postorder
from semgus2chc.ir.functions import function_applied
from semgus2chc.ir.meanings import equal
from semgus2chc.ir.operators import DATATYPE_OPERATORS, OPERATORS, TEXT_OPERATORS
from semgus2chc.ir.recursive import definition
from semgus2chc.ir.samples import sample_value
from semgus2chc.ir.signatures import IllSorted
from semgus2chc.ir.sorts import BOOL, INT, REAL, REGLAN, STRING, array, bitvec, sequence
from semgus2chc.ir.values import NoValue
from semgus_runtime.jit import store as module
from semgus_runtime.jit.expressions import Emitter, on_words
from semgus_runtime.jit.jit import WORD, CompiledModule, address, define
from semgus_runtime.jit.lanes import WIDEST_COMPUTED, bits_of
from semgus_runtime.jit.memory import words
from semgus_runtime.jit.operators import DIVISIONS, LOWERINGS
from semgus_runtime.jit.routines import Routines
from semgus_runtime.jit.store import open_store
from text_samples import some_text

X, Y = Var("x", INT), Var("y", INT)
LEAST, MOST = -(2**63), 2**63 - 1
DECLARED = {*DATATYPE_OPERATORS, DEFINED}
PROBLEM = loads(
    """(declare-datatypes ((L 1)) ((par (T) ((nil) (cons (hd T) (tl (L T)))))))
    (synth-fun f ((a (L (_ BitVec 70))) (b (L (Array Bool Real)))) Int ((S Int)) ((S Int (0))))"""
).problem
LISTS = list(PROBLEM.datatypes)


def native(store, variables, roots, count=1):
    """A function from each lane's values to the result of each root in each lane, which is None if it escapes."""
    module, memory = ir.Module(), words((len(variables) + 2 * len(roots)) * count)
    builder = define(module, "run", 0)
    emitter = Emitter(builder, Routines(module), store, count)
    lanes = emitter.lanes

    def place(at):
        return builder.bitcast(address(builder, memory, WORD(count * at)), lanes.words(64).as_pointer())

    def put(value, sort, at):
        value = builder.bitcast(value, lanes.words(1)) if sort == BOOL else value
        builder.store(lanes.resize(value, 64), place(at), align=8)

    for at, own in enumerate(variables):
        value = builder.load(place(at), align=8)
        value = emitter.loaded(value, own.sort) if count == 1 else lanes.resize(value, bits_of(own.sort))
        emitter.values[own] = lanes.as_mask(value) if own.sort == BOOL else value
    for at, root in enumerate(roots):
        (value,), escaped = emitter.stored((root,))
        put(value, root.sort, len(variables) + 2 * at)
        put(escaped or lanes.nowhere, BOOL, len(variables) + 2 * at + 1)
    builder.ret(WORD(0))
    function = CompiledModule(module, 0).function("run", 0)

    def run(rows):
        given = [store.word(row[at], own.sort) for at, own in enumerate(variables) for row in rows]
        memory[: len(given)] = given
        function()
        results = [memory[len(given) + lane :: count] for lane in range(count)]
        return [
            [None if own[2 * at + 1] else store.value(own[2 * at], root.sort) for at, root in enumerate(roots)]
            for own in results
        ]

    return run


def some_value(sort, rng, big):
    if sort == INT:
        large = [LEAST, LEAST + 1, MOST, 2**62, -(2**62) - 1, rng.randint(LEAST, MOST), 2**32, *[-(2**90)] * big]
        return rng.choice([*large, *range(-7, 8), 0, -1, 1, 2])
    if sort == REAL and rng.random() < 0.2:
        return Fraction(rng.randint(-(2 ** (30 + 40 * big)), 2**30), rng.randint(1, 2**30))
    if sort.kind != "BitVec":
        return sample_value(sort, PROBLEM.datatypes, {}, rng, rng.randint(0, 3))
    top = 1 << sort.width
    return rng.choice([0, 1, top - 1, top // 2, top // 2 - 1, sort.width, sort.width - 1, rng.randrange(top)]) % top


def applications(sorts):
    """Every operator on variables of these sorts, with the first among them."""
    pool = [[Var(f"{name}{at}", sort) for name in "abc"] for at, sort in enumerate(sorts)]
    for op, operator in OPERATORS.items():
        all_indices = [[()], [(0,), (2,), (9,)], [(0, 0), (4, 2)]][operator.index_count]
        for indices, count in itertools.product([] if op in DECLARED else all_indices, (1, 2, 3)):
            for chosen in itertools.product(pool, repeat=count):
                try:
                    app = apply(op, *(own[at] for at, own in enumerate(chosen)), indices=indices)
                except IllSorted:
                    continue
                if isinstance(app, App) and pool[0] in chosen:
                    yield app
    for variant in PROBLEM.datatypes.get(sorts[0], ()):
        yield App("is", (pool[0][0],), BOOL, (variant.name,))
        yield construct(sorts[0], variant.name, *(pool[sorts.index(own)][1] for _, own in variant.fields))
        yield from (App("field", (pool[0][0],), own, (variant.name, at)) for at, (_, own) in enumerate(variant.fields))
    if sorts[0].kind == "Array":
        yield App("const", (pool[sorts.index(sorts[0].args[1])][0],), sorts[0])


def disagreements(roots, *, count=1, big=False, rounds=60):
    """And the share of the defined results that escaped."""
    rng, variables = random.Random(5), list(dict.fromkeys(arg for root in roots for arg in root.args))
    references, wrong, escaped, defined = [Evaluator(variables, [root]) for root in roots], [], 0, 0
    with open_store(PROBLEM, 1 << 26, big=big) as store:
        run = native(store, variables, roots, count)
        for _ in range(rounds):
            rows = [[some_value(own.sort, rng, big) for own in variables] for _ in range(count)]
            for row, results in zip(rows, run(rows), strict=True):
                for root, reference, result in zip(roots, references, results, strict=True):
                    try:
                        (expected,) = reference(*row)
                    except NoValue:
                        wrong += [] if result is None else [(root, row, result)]
                        continue
                    defined, escaped = defined + 1, escaped + (result is None)
                    wrong += [] if result is None or expected == result or equal(expected, result) else [(root, row)]
    return wrong, escaped / defined


WORDS = [BOOL, INT, bitvec(1), bitvec(7), bitvec(32), bitvec(64)]


@pytest.mark.parametrize("count", [1, 8])
@pytest.mark.parametrize("sort", WORDS, ids=str)
def test_every_operator_on_words_agrees_with_the_reference(sort, count):
    roots = [own for own in applications([sort, BOOL]) if on_words(own) and (count == 1 or own.sort.width <= 64)]
    wrong, escaped = disagreements(roots, count=count, rounds=240 // count)
    assert not wrong
    assert escaped <= (0.2 if sort == INT else 0.01 if sort.width == 64 else 0)


def test_the_property_covers_the_whole_table():
    assert {root.op for sort in WORDS for root in applications([sort, BOOL]) if on_words(root)} == set(LOWERINGS)


@pytest.mark.parametrize(
    "sorts",
    [
        [INT, BOOL],
        [REAL, INT, BOOL],
        [STRING, INT, REGLAN],
        [REGLAN],
        [bitvec(96), BOOL],
        [bitvec(200), BOOL],
        [bitvec(512)],
        [bitvec(WIDEST_COMPUTED + 1)],
        [sequence(bitvec(64)), bitvec(64), INT],
        [sequence(REGLAN), INT],
        [array(INT, STRING), INT, STRING],
        [array(bitvec(1), BOOL), bitvec(1), BOOL],
        *([own, PROBLEM.datatypes[own][1].fields[0][1], BOOL] for own in LISTS),
    ],
    ids=lambda sorts: str(sorts[0]),
)
def test_with_big_numbers_every_operator_of_every_sort_has_the_reference_value(sorts):
    wrong, escaped = disagreements(list(applications(sorts)), big=True)
    assert not wrong
    assert escaped < 0.01


def test_a_wide_bit_vector_calls_python_only_to_divide():
    roots = list(applications([bitvec(256), BOOL]))
    with open_store(PROBLEM, 1 << 20) as store:
        before = len(store._operators)
        native(store, list(dict.fromkeys(arg for root in roots for arg in root.args)), roots)
        assert {app.op for app in store._operators[before:] if app.sort.width <= WIDEST_COMPUTED} == DIVISIONS


def test_without_big_numbers_a_rational_that_outgrows_its_word_escapes():
    wrong, escaped = disagreements(list(applications([REAL, BOOL])))
    assert not wrong
    assert 0 < escaped < 0.2


@pytest.mark.parametrize("big", [False, True])
def test_numerals_are_read_and_written_as_far_as_a_word_goes(big):
    text = Var("text", STRING)
    texts = {"": -1, "007": 7, "4/": -1, ":4": -1, "9" * 18: 10**18 - 1, "9" * 19: 10**19 - 1 if big else None}
    with open_store(PROBLEM, 1 << 20, big=big) as store:
        read, write = (
            native(store, [own], [apply(op, own)]) for op, own in (("str.to_int", text), ("str.from_int", X))
        )
        assert {own: read([[own]])[0][0] for own in texts} == texts
        assert [write([[own]])[0][0] for own in (-1, 0, 10, MOST)] == ["", "0", "10", str(MOST)]


def test_an_untaken_branch_and_a_decided_connective_do_not_escape():
    zero, quotient = apply("=", Y, integer(0)), apply("div", X, Y)
    positive = apply(">", quotient, integer(0))
    roots = [apply("ite", zero, X, quotient), apply("or", zero, positive), apply("and", zero, positive), quotient]
    with open_store(PROBLEM, 1 << 20) as store:
        assert native(store, [X, Y], roots)([[7, 0]]) == [[7, True, None, None]]


def test_an_operator_without_native_code_is_called_once_for_each_argument(monkeypatch):
    calls = []
    monkeypatch.setattr(module, "function_of", lambda app: lambda number: calls.append(number) or int(number))
    with open_store(PROBLEM, 1 << 20) as store:
        run = native(store, [number := Var("number", REAL)], [apply("to_int", number)])
        assert [run([[Fraction(halves, 2)]]) for halves in (3, 5, 3, 3)] == [[[1]], [[2]], [[1]], [[1]]]
    assert calls == [Fraction(3, 2), Fraction(5, 2)]


def test_operators_on_text_agree_with_the_reference_at_the_edges_of_letters_and_digits():
    texts = ["", "a", "aa", "aaa", "abab", "@AZ[`az{é", "/", "0", "9", ":", "09"]
    variables = [Var(name, STRING) for name in "abc"]
    roots = [apply(f"str.{op}", variables[0]) for op in ("to_lower", "to_upper", "is_digit", "rev")]
    roots += [apply("str.<", *variables[:2]), apply("str.<=", *variables[:2]), apply("str.replace_all", *variables)]
    with open_store(PROBLEM, 1 << 20) as store:
        run, reference = native(store, variables, roots), Evaluator(variables, roots)
        for row in itertools.product(texts, texts, ["", "ab"]):
            assert run([row]) == [list(reference(*row))], row


def test_characters_and_their_codes():
    text = Var("text", STRING)
    with open_store(PROBLEM, 1 << 20) as store:
        read, write = (
            native(store, [own], [apply(op, own)]) for op, own in (("str.to_code", text), ("str.from_code", X))
        )
        assert [read([[own]])[0][0] for own in ("", "a", "ab")] == [-1, 97, -1]
        assert [write([[own]])[0][0] for own in (-1, 0, 0x2FFFF, 0x30000)] == ["", "\0", chr(0x2FFFF), ""]


def test_a_store_keeps_to_its_budget_and_release_frees_only_what_was_not_kept():
    with open_store(PROBLEM, 1 << 22) as larger:
        assert all(larger.make(0, [number], given=False) for number in range(20_000))
    with open_store(PROBLEM, 1 << 18) as store:
        assert store is larger
        run, kept = native(store, [X], [apply("seq.unit", X)]), store.word("kept", STRING)
        made = [store.make(0, [number], given=False) for number in range(20_000)]
        assert made[0] and not made[-1]
        assert store.used <= 1.5 * (1 << 18)
        store.failed.value = 0
        store.compiled(store.release)()
        assert run([[3]]) == [[(3,)]]
        assert store.word("kept", STRING) == kept


TEXT_VARIABLES = [Var("text", STRING), Var("part", STRING), Var("other", STRING), Var("n", INT)]


def text_applications():
    for op, count in itertools.product(TEXT_OPERATORS, range(3)):
        for rest in itertools.combinations(TEXT_VARIABLES[1:], count):
            with suppress(IllSorted):
                yield apply(op, TEXT_VARIABLES[0], *rest)


def text_rows(count):
    rng = random.Random(1)
    return [[some_text(rng), some_text(rng, 2), some_text(rng, 2), rng.randint(-1, 3)] for _ in range(count)]


def test_the_text_librarys_operators_have_pythons_values_with_no_call_of_python():
    roots = list(text_applications())
    assert {root.op for root in roots} == set(TEXT_OPERATORS)
    reference = Evaluator(TEXT_VARIABLES, roots)
    with open_store(PROBLEM, 1 << 24) as store:
        called_before = len(store._operators)
        run = native(store, TEXT_VARIABLES, roots)
        assert len(store._operators) == called_before
        for row in text_rows(600):
            assert run([row]) == [list(reference(*row))], row


def test_their_definitions_hold_of_awkward_texts():
    for app in {app.op: app for app in text_applications()}.values():
        head, body = definition(app)
        defined, reference = Evaluator(head.args, [body]), Evaluator(app.args, [app])
        for row in text_rows(60):
            values = [row[TEXT_VARIABLES.index(arg)] for arg in app.args]
            assert defined(*values) == reference(*values), (app.op, values)


RECURSIVE = """
(declare-datatype T ((leaf) (fork (label Int) (left T) (right T))))
(define-fun-rec mirror ((t T)) T (ite (= t leaf) t (fork (label t) (mirror (right t)) (mirror (left t)))))
(define-funs-rec ((has ((t T) (n Int)) Bool) (lacks ((t T) (n Int)) Bool))
  ((and ((_ is fork) t) (or (has (left t) n) (= (label t) n) (not (lacks (right t) n)))) (not (has t n))))
(define-fun-rec spine ((t T) (n Int)) T (ite (<= n 0) t (fork n leaf (spine t (- n 1)))))
(define-fun-rec leftmost ((t T)) Int (ite (= (left t) leaf) (label t) (leftmost (left t))))
(synth-fun f ((t T)) Int ((S Int)) ((S Int (0))))
(declare-var t T)
(declare-var n Int)
(constraint (and (= (mirror t) (spine t n)) (lacks (mirror t) n) (= (f t) (leftmost t))))
"""


def test_recursive_functions_on_structures_run_without_python(monkeypatch):
    problem, rng = loads(RECURSIVE).problem, random.Random(0)
    calls = [node for node in postorder(problem.constraints) if function_applied(node)]
    variables = sorted(free_variables(*calls), key=lambda variable: variable.sort == INT)
    asked, defined = [], module.function_of
    monkeypatch.setattr(module, "function_of", lambda app: asked.append(app) or defined(app))
    with open_store(problem, 1 << 24) as store:
        run = native(store, variables, calls)
        leaves = 0
        for _ in range(60):
            row = [sample_value(variables[0].sort, problem.datatypes, {}, rng, rng.randint(0, 9)), rng.randint(-2, 4)]
            leaves += not row[0].fields
            for call, result in zip(calls, run([row])[0], strict=True):
                is_open = function_applied(call).name == "leftmost" and not row[0].fields
                assert result == (None if is_open else Evaluator(variables, [call])(*row)[0])
        assert len(calls) == 4
        assert 0 < leaves < 50
        assert {function_applied(app).name for app in asked} == {"leftmost"}
        (spine,) = (call for call in calls if function_applied(call).name == "spine")
        asked.clear()
        native(store, variables, [App("is", (spine,), BOOL, ("fork",))])([[row[0], 1200]])
        assert asked == [spine]
