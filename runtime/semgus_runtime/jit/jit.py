"""This module compiles LLVM modules for this machine, in this process, and has the basic ways to build them."""

from __future__ import annotations

import ctypes
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from llvmlite import binding, ir

from semgus_runtime.jit.memory import MEMORY, WORD_BITS, WORD_BYTES, RecordArray, Register, Words, offset_of

WORD = ir.IntType(WORD_BITS)
HASTY, PLAIN, OPTIMISED = range(3)
"""These are the efforts of compiling. The first is fastest, and the second allocates registers well. The third also
runs LLVM's optimiser, which code that keeps its variables in `alloca`s needs."""
_PATIENCE = 4
"""Code is optimised once it has run this many times as long as it took to compile.

Optimising takes about 7 times as long, and makes it twice as fast.
"""


@cache
def _host() -> tuple[binding.Target, str, str]:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    return binding.Target.from_default_triple(), binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()


class CompiledModule:
    """The machine code lives as long as this object, or any function that it gave."""

    def __init__(self, module: ir.Module | str, effort: int = PLAIN) -> None:
        target, cpu, features = _host()
        machine = target.create_target_machine(cpu=cpu, features=features, opt=effort, jit=True)
        parsed = binding.parse_assembly(str(module))
        parsed.triple, parsed.data_layout = machine.triple, str(machine.target_data)
        parsed.verify()
        if effort == OPTIMISED:
            passes = binding.create_pass_builder(machine, binding.create_pipeline_tuning_options(speed_level=1))
            passes.getModulePassManager().run(parsed, passes)
        self._engine = binding.create_mcjit_compiler(parsed, machine)
        self._engine.finalize_object()

    def function(self, name: str, arity: int) -> Callable[..., int]:
        """Give a function whose parameters and result are all words. Pass a pointer as its address."""
        entry = self._engine.get_function_address(name)
        if not entry:
            raise KeyError(name)
        function: Any = ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_int64] * arity)(entry)
        function.library = self
        return function  # type: ignore[no-any-return]


class Tiers:
    """A module is compiled in haste, and well once it has run for a while. The module must keep no state."""

    def __init__(self, module: ir.Module) -> None:
        self._text, began = str(module), time.thread_time()
        self._arities = {function.name: len(function.args) for function in module.functions}
        self._library, self._optimised = CompiledModule(self._text, HASTY), False
        self.patience = _PATIENCE * (time.thread_time() - began)
        """The code is optimised after it has run for so many more seconds."""
        self._functions: dict[str, Callable[..., int]] = {}

    def call(self, name: str, *arguments: int) -> int:
        if self.patience < 0 and not self._optimised:
            self._library, self._optimised, self._functions = CompiledModule(self._text, OPTIMISED), True, {}
        if name not in self._functions:
            self._functions[name] = self._library.function(name, self._arities[name])
        began = time.thread_time()
        result = self._functions[name](*arguments)
        self.patience -= time.thread_time() - began
        return result


def define(module: ir.Module, name: str, arity: int) -> ir.IRBuilder:
    """Begin a function that `CompiledModule.function` can call."""
    function = ir.Function(module, ir.FunctionType(WORD, [WORD] * arity), name)
    return ir.IRBuilder(function.append_basic_block())


def address(builder: ir.IRBuilder, memory: Words | Register, index: ir.Value | None = None) -> ir.Value:
    """Build a pointer to a register, or to a word of an array."""
    if memory is MEMORY:
        return builder.inttoptr(builder.shl(index, WORD(WORD_BYTES.bit_length() - 1)), WORD.as_pointer())
    pointer = _pointer(ctypes.addressof(memory))
    return pointer if index is None else builder.gep(pointer, [index])


def field_address(builder: ir.IRBuilder, shared: Any, offset: ir.Value | None, field: str) -> ir.Value:
    """Build a pointer to a field: of the record at `offset` of a `RecordArray`, or of an instance of a layout."""
    if isinstance(shared, RecordArray) and shared.words is MEMORY:
        return address(builder, MEMORY, builder.add(offset, WORD(offset_of(shared.layout, field))))
    memory, record_layout = (shared.words, shared.layout) if isinstance(shared, RecordArray) else (shared, type(shared))
    pointer = _pointer(ctypes.addressof(memory) + WORD_BYTES * offset_of(record_layout, field))
    return pointer if offset is None else builder.gep(pointer, [offset])


def _pointer(location: int) -> ir.Value:
    return WORD(location).inttoptr(WORD.as_pointer())


@contextmanager
def counting(builder: ir.IRBuilder, count: ir.Value) -> Iterator[ir.Value]:
    """Repeat the code built inside for each word from 0 to below `count`."""
    before = builder.block
    head, body, after = (builder.append_basic_block() for _ in range(3))
    builder.branch(head)
    builder.position_at_end(head)
    index = builder.phi(WORD)
    index.add_incoming(WORD(0), before)
    builder.cbranch(builder.icmp_signed("<", index, count), body, after)
    builder.position_at_end(body)
    yield index
    index.add_incoming(builder.add(index, WORD(1)), builder.block)
    builder.branch(head)
    builder.position_at_end(after)
