"""A function that a problem defines by recursion on structures, such as an append, gets native code of its own.

Only the branch that is taken is evaluated. A call that escapes or is long fails as a routine of the store does, and
the caller then asks the function's definition in Python, which remembers its results.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from llvmlite import ir

from semgus2chc.ir.expr import FALSE, TRUE, App, Expr
from semgus2chc.ir.functions import RecursiveFunction, function_applied, nodes_above
from semgus_runtime.jit.jit import WORD, address
from semgus_runtime.jit.routines import Routines
from semgus_runtime.jit.store import Store

if TYPE_CHECKING:
    from semgus_runtime.jit.expressions import Emitter

_MOST_CALLS = 1000
"""So many fit the native stack, and take a few microseconds."""
_STRUCTURES = ("Data", "Seq", "String")


def has_native_code(function: RecursiveFunction) -> bool:
    """A recursion on numbers alone mostly meets the same arguments again, so it is better remembered."""
    return any(param.sort.kind in _STRUCTURES for param in function.params)


class FunctionWriter:
    """This adds functions from words to a word to the module of `routines`, each once."""

    def __init__(self, emitter_class: type[Emitter], routines: Routines, store: Store) -> None:
        self._emitter_class, self._routines, self._store = emitter_class, routines, store

    def call(self, builder: ir.IRBuilder, function: RecursiveFunction, args: Sequence[ir.Value]) -> ir.Value:
        """Build an outermost call."""
        builder.store(WORD(_MOST_CALLS), address(builder, self._store.calls_left))
        return builder.call(self._code_of(function), args)

    def _code_of(self, function: RecursiveFunction) -> ir.Function:
        module, written = self._routines.module, self._routines.defined
        if function not in written:
            signature = ir.FunctionType(WORD, [WORD] * len(function.params))
            written[function] = ir.Function(module, signature, module.get_unique_name("defined"))
            written[function].linkage = "internal"
            self._write(function, written[function])
        return written[function]

    def _write(self, function: RecursiveFunction, code: ir.Function) -> None:
        builder = ir.IRBuilder(code.append_basic_block())
        emitter = self._emitter_class(builder, self._routines, self._store)
        calls_left = address(builder, self._store.calls_left)
        builder.store(left := builder.sub(builder.load(calls_left), WORD(1)), calls_left)
        self._fail_if(builder, builder.icmp_signed("<", left, WORD(0)))
        for param, word in zip(function.params, code.args, strict=True):
            emitter.values[param] = emitter.loaded(word, param.sort)
        builder.ret(self._word(emitter, function.body))

    def _fail_if(self, builder: ir.IRBuilder, test: ir.Value) -> None:
        with builder.if_then(test, likely=False):
            builder.ret(self._routines.call(builder, self._store.fail))

    def _word(self, emitter: Emitter, root: Expr) -> ir.Value:
        """Build the word of an expression, after the calls in it that matter."""
        self._make_calls(emitter, root, nodes_above(root, function_applied))
        (word,), escaped = emitter.words([root])
        if escaped is not None:
            self._fail_if(emitter.builder, escaped)
        return word

    def _make_calls(self, emitter: Emitter, node: Expr, calling: set[Expr]) -> None:
        """Give the emitter the values of the outermost calls and choices among calls."""
        if node in emitter.values or node not in calling or not isinstance(node, App):
            return
        if function := function_applied(node):
            word = emitter.builder.call(self._code_of(function), [self._word(emitter, arg) for arg in node.args])
            self._fail_if(emitter.builder, emitter.failed())
        elif node.op in ("ite", "and", "or"):
            word = self._chosen(emitter, *_as_choice(node, calling))
        else:
            for arg in node.args:
                self._make_calls(emitter, arg, calling)
            return
        emitter.values[node] = emitter.loaded(word, node.sort)

    def _chosen(self, emitter: Emitter, test: Expr, *branches: Expr) -> ir.Value:
        builder, ends = emitter.builder, []
        with builder.if_else(builder.icmp_signed("!=", self._word(emitter, test), WORD(0))) as arms:
            for arm, branch in zip(arms, branches, strict=True):
                with arm:
                    ends.append((self._word(emitter.fork(), branch), builder.block))
        word = builder.phi(WORD)
        for end in ends:
            word.add_incoming(*end)
        return word


def _as_choice(node: App, calling: set[Expr]) -> tuple[Expr, ...]:
    """Give a test and two branches. The arguments of an `and` or an `or` that make no call are tested first."""
    if node.op == "ite":
        return node.args
    first, *others = sorted(node.args, key=calling.__contains__)
    rest = others[0] if len(others) == 1 else App(node.op, tuple(others), node.sort)
    return (first, rest, FALSE) if node.op == "and" else (first, TRUE, rest)
