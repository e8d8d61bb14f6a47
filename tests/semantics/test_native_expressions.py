"""Native code computes what the reference semantics does, and escapes only where it must."""

import random

import numpy as np
import pytest
from llvmlite import ir

from semgus2chc.ir.build import apply, integer
from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import App, Var
from semgus2chc.ir.operators import OPERATORS
from semgus2chc.ir.signatures import IllSorted
from semgus2chc.ir.sorts import BOOL, INT, STRING, bitvec
from semgus2chc.ir.values import NoValue
from semgus_runtime.semantics.native.expressions import Emitter, has_native_code
from semgus_runtime.semantics.native.jit import WORD, Library, define
from semgus_runtime.semantics.native.lanes import bits_of
from semgus_runtime.semantics.native.operators import LOWERINGS

X, Y = Var("x", INT), Var("y", INT)
LEAST, MOST = -(2**63), 2**63 - 1


def native(variables, roots, count):
    """A function from each lane's values to the result of each root in each lane, which is None if it escapes."""
    module = ir.Module()
    builder = define(module, "run", 1)
    emitter = Emitter(builder, {}, count)
    lanes = emitter.lanes

    def place(at):
        address = builder.add(builder.function.args[0], WORD(8 * count * at))
        return builder.inttoptr(address, lanes.words(64).as_pointer())

    def store(value, sort, at):
        value = builder.bitcast(value, lanes.words(1)) if sort == BOOL else value
        builder.store(lanes.resize(value, 64), place(at), align=8)

    for at, variable in enumerate(variables):
        value = lanes.resize(builder.load(place(at), align=8), bits_of(variable.sort))
        emitter.values[variable] = lanes.as_mask(value) if variable.sort == BOOL else value
    for at, root in enumerate(roots):
        store(emitter.value(root), root.sort, len(variables) + 2 * at)
        store(emitter.escaped(root) or lanes.nowhere, BOOL, len(variables) + 2 * at + 1)
    builder.ret(WORD(0))
    function = Library(module).function("run", 1)

    def run(rows):
        memory = np.zeros((len(variables) + 2 * len(roots), count), np.uint64)
        memory[: len(variables)] = np.array([[value % 2**64 for value in row] for row in rows], np.uint64).T
        function(memory.ctypes.data)
        results = memory[len(variables) :]
        return [
            [
                None
                if results[2 * at + 1, lane]
                else int(results[2 * at].view("i8" if root.sort == INT else "u8")[lane])
                for at, root in enumerate(roots)
            ]
            for lane in range(count)
        ]

    return run


def some_value(sort, rng):
    if sort == BOOL:
        return rng.random() < 0.5
    if sort == INT:
        return rng.choice([LEAST, LEAST + 1, MOST, rng.randint(LEAST, MOST), 2**32, *range(-7, 8), 0, -1])
    top = 1 << sort.width
    return rng.choice([0, 1, top - 1, top // 2, top // 2 - 1, sort.width, sort.width - 1, rng.randrange(top)]) % top


def applications(variables):
    """Every operator with native code, on every list of these variables that it takes."""
    test, a, b, c = variables
    for op in LOWERINGS:
        for indices in [[()], [(0,), (1,), (2,), (9,)], [(0, 0), (4, 2)]][OPERATORS[op].index_count]:
            for args in [(a,), (a, b), (a, b, c), (test, a, b)]:
                try:
                    app = apply(op, *args, indices=indices)
                except IllSorted:
                    continue
                if has_native_code([app]):
                    top = app.sort.width - 1
                    yield apply("extract", app, indices=(top, top - 63)) if top >= 64 else app


def variables_of(sort):
    return [Var("test", BOOL), *(Var(name, sort) for name in "abc")]


SORTS = [BOOL, INT, bitvec(1), bitvec(7), bitvec(32), bitvec(64)]


@pytest.mark.parametrize("count", [1, 8])
@pytest.mark.parametrize("sort", SORTS, ids=str)
def test_every_operator_agrees_with_the_reference(sort, count):
    rng, variables = random.Random(5), variables_of(sort)
    roots = list(applications(variables))
    run, references = native(variables, roots, count), [Evaluator(variables, [root]) for root in roots]
    for _ in range(320 // count):
        rows = [[some_value(variable.sort, rng) for variable in variables] for _ in range(count)]
        for row, results in zip(rows, run(rows), strict=True):
            for root, reference, result in zip(roots, references, results, strict=True):
                try:
                    (expected,) = reference(*row)
                except NoValue:
                    expected = None
                may_escape = root.sort == INT and max(map(abs, row)) >= 2**32
                assert result == expected or (result is None and may_escape), (root, row)


def test_the_property_covers_the_whole_table():
    roots = [root for sort in SORTS for root in applications(variables_of(sort))]
    assert {root.op for root in roots if isinstance(root, App)} == set(LOWERINGS)


def test_an_untaken_branch_and_a_decided_connective_do_not_escape():
    zero, quotient = apply("=", Y, integer(0)), apply("div", X, Y)
    positive = apply(">", quotient, integer(0))
    roots = [apply("ite", zero, X, quotient), apply("or", zero, positive), apply("and", zero, positive), quotient]
    assert native([X, Y], roots, 1)([[7, 0]]) == [[7, 1, None, None]]


def test_a_literal_beyond_a_word_escapes():
    assert native([X], [apply("<", X, integer(2**63)), apply("<", X, integer(MOST))], 1)([[0]]) == [[None, 1]]


def test_other_theories_have_no_native_code_unless_their_value_is_given():
    length = apply("str.len", Var("s", STRING))
    assert not has_native_code([apply("+", length, X)])
    assert has_native_code([apply("+", length, X)], {length})
