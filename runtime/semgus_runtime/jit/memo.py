"""Where rules guess, a subterm is run on the same inputs over and over. A memo table remembers its results.

A run is known by a hash of its subterm, its relation and its inputs. So the parts that a program shares with the last
one are not run again either. Two runs with one hash only mislead a search, since no proof rests on rules that guess.
"""

from __future__ import annotations

from collections.abc import Sequence
from random import Random

from llvmlite import ir

from semgus2chc.ir.expr import Var
from semgus2chc.ir.values import Value
from semgus_runtime.jit.heap import HALF, LOW, SPREAD, STIR
from semgus_runtime.jit.jit import WORD, address
from semgus_runtime.jit.memory import WORD_BITS, RecordArray, Register, layout, size_in_words, words
from semgus_runtime.jit.nodes import HOLE, UNKNOWN
from semgus_runtime.jit.routines import Routines
from semgus_runtime.jit.store import Store
from semgus_runtime.jit.subset import native
from semgus_runtime.jit.trees import Trees

_SEQUENCES = ("String", "Seq")
_ENTRIES = 1 << 18
"""So many hold each leaf on each part of some dozen short inputs. A new entry replaces the one in its place."""
_GARBAGE = 1 << 20
"""The store may leave so many words unfreed, since the table forgets all whenever it frees any."""
_STATUS_BITS = 2
_STATUS_MASK = (1 << _STATUS_BITS) - 1
_QUARTER = HALF // 2


@layout
class _Remembered:
    key: int
    outcome: int
    """From the top this has the handle of the results, what the run added to the memo's `accepted`, and the status."""


_ENTRY_WORDS = size_in_words(_Remembered)


def extent_of(params: Sequence[Var], inputs: Sequence[Value]) -> int:
    """The *extent* of some inputs counts the items of their sequences, and the members of their sets of bits."""
    return sum(
        len(value) if param.sort.kind in _SEQUENCES else value.bit_count()
        for param, value in zip(params, inputs, strict=True)
        if param.sort.kind in _SEQUENCES or 0 < param.sort.width <= WORD_BITS
    )


class Memo:
    """Call `begin` before each run. After it, `accepted` is the largest extent of inputs that a subterm accepted."""

    def __init__(self, trees: Trees, store: Store, passes: Register, cuts: Register, no_results: int) -> None:
        self._trees, self._store, self._passes, self._cuts = trees, store, passes, cuts
        self._entries = RecordArray(_Remembered, words(_ENTRIES * _ENTRY_WORDS))
        self._hashes = words(len(trees.nodes.words))
        self._no_results, self._holes, self.accepted = no_results, Register(), Register()
        self._seed = Register()
        store.garbage.value = max(store.garbage.value, _GARBAGE)
        self.runs = Register()
        """This counts the runs that were not remembered."""

    @native
    def begin(self, root: int) -> None:
        self.accepted.value, self._seed.value = 0, self._mixed(STIR, self._store.releases.value)
        self._hash(root)

    @native
    def _hash(self, node: int) -> int:
        """No two visits of a hole have one hash. Nor do terms before and after the store has freed its handles."""
        record = self._trees.nodes[node]
        code = self._mixed(self._seed.value, record.choice)
        if record.choice == HOLE:
            self._holes.value += 1
            code = self._mixed(code, self._holes.value)
            if self._passes.value:
                self._hash(record.children[0])
        else:
            for at in range(self._trees.arity[record.choice]):
                code = self._mixed(code, self._hash(record.children[at]))
        self._hashes[node] = code
        return code

    @native
    def _mixed(self, code: int, word: int) -> int:
        code = (code + word + 1) * SPREAD
        code = (code ^ code >> HALF & LOW) * STIR
        return code ^ code >> HALF & LOW

    @native
    def _key(self, code: int, last_input: int) -> int:
        """Runs that differ only in their last input get places near each other, which suits the processor's cache."""
        folded = last_input ^ last_input >> HALF & LOW
        return code + (folded ^ folded >> _QUARTER & LOW)

    @native
    def _recalled(self, key: int) -> int:
        """Give the outcome of a run, or 0. No outcome is 0, since no set of results has that handle."""
        entry = self._entries[(key & _ENTRIES - 1) * _ENTRY_WORDS]
        if entry.key != key:
            return 0
        self.accepted.value = max(self.accepted.value, (entry.outcome & LOW) >> _STATUS_BITS)
        return entry.outcome

    @native
    def _open(self, key: int) -> int:
        """A run that meets itself is undecided. The result is the `accepted` of the runs before this one."""
        entry, before = self._entries[(key & _ENTRIES - 1) * _ENTRY_WORDS], self.accepted.value
        entry.key, entry.outcome = key, self._no_results << HALF | UNKNOWN
        self.accepted.value = 0
        self.runs.value += 1
        return before

    @native
    def _close(self, key: int, status: int, results: int, extent: int, before: int, cuts: int) -> None:
        """A run is dropped if it is undecided, since it may end with more fuel, or if one of its loops was cut."""
        entry, accepted = self._entries[(key & _ENTRIES - 1) * _ENTRY_WORDS], self.accepted.value
        if results != self._no_results:
            accepted = max(accepted, extent)
        entry.key = key if status != UNKNOWN and cuts == self._cuts.value else 0
        entry.outcome = results << HALF | accepted << _STATUS_BITS | status
        self.accepted.value = max(before, accepted)

    def wrap(self, outer: ir.Function, inner: ir.Function, relation: str, routines: Routines) -> None:
        """Write `outer`, which gives what `inner` does, and calls it only for a run that is not remembered."""
        builder = ir.IRBuilder(outer.append_basic_block())
        node, *inputs = outer.args

        def call(routine: object, *args: ir.Value) -> ir.Value:
            return routines.call(builder, routine, *args)

        key = builder.load(address(builder, self._hashes, node))
        key = builder.add(key, WORD(Random(relation).getrandbits(WORD_BITS)))
        for word in inputs[:-1]:
            key = call(self._mixed, key, word)
        key = call(self._key, key, inputs[-1]) if inputs else key
        outcome = call(self._recalled, key)
        with builder.if_then(builder.icmp_signed("!=", outcome, WORD(0))):
            known = builder.insert_value(outer.ftype.return_type(None), builder.and_(outcome, WORD(_STATUS_MASK)), 0)
            builder.ret(builder.insert_value(known, builder.lshr(outcome, WORD(HALF)), 1))
        before, cuts = call(self._open, key), builder.load(address(builder, self._cuts))
        result = builder.call(inner, outer.args)
        status, results = (builder.extract_value(result, at) for at in range(2))
        extent = self._extent(builder, routines, self._trees.modes.inputs(relation), inputs)
        call(self._close, key, status, results, extent, before, cuts)
        builder.ret(result)

    def _extent(
        self, builder: ir.IRBuilder, routines: Routines, params: Sequence[Var], inputs: Sequence[ir.Value]
    ) -> ir.Value:
        extent = WORD(0)
        for param, word in zip(params, inputs, strict=True):
            if param.sort.kind in _SEQUENCES:
                extent = builder.add(extent, routines.call(builder, self._store.size, word))
            elif 0 < param.sort.width <= WORD_BITS:
                extent = builder.add(extent, builder.ctpop(word))
        return extent
