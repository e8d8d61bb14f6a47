"""A *routine* is a `@native` method of one object. This module puts routines into LLVM modules."""

from __future__ import annotations

import ast
import ctypes
from collections.abc import Callable
from functools import cache
from types import CodeType
from typing import Any

from llvmlite import ir

from semgus_runtime.jit.jit import OPTIMISED, WORD, CompiledModule
from semgus_runtime.jit.lowering import MethodLowering, arity_of, body_of
from semgus_runtime.jit.subset import MARKED, LoweringError

_MOST_COPIED_STATEMENTS = 3
"""A routine this short costs less to compile again than to call across modules, where it cannot be inlined."""


def _marked_code(method: Any) -> CodeType:
    code: CodeType = method.__code__
    if getattr(method, "__func__", None) not in MARKED:
        raise LoweringError(code.co_filename, code.co_firstlineno, f"`{code.co_qualname}` is not a @native method")
    return code


@cache
def _is_copied(code: CodeType) -> bool:
    statements = sum(isinstance(node, ast.stmt) for statement in body_of(code) for node in ast.walk(statement))
    return code.co_name.startswith("_") or statements <= _MOST_COPIED_STATEMENTS


class Linked:
    """The public routines of such an object are compiled once, when first needed, and every module calls that code.

    Those of a line or two are copied into their callers instead, as private ones are.
    """

    def __init__(self) -> None:
        self._compiled: dict[object, Callable[..., int]] = {}

    def compiled(self, method: Callable[..., object]) -> Callable[..., int]:
        """Give the native code of one of its routines, as a function that Python and other native code can call."""
        if method not in self._compiled:
            routines = Routines(ir.Module())
            name = routines.export(method)
            self._compiled[method] = CompiledModule(routines.module, OPTIMISED).function(name, arity_of(method))
        return self._compiled[method]


class Routines:
    """Routines are added to `module` as they are exported or called, each once."""

    def __init__(self, module: ir.Module) -> None:
        self.module = module
        self._functions: dict[object, ir.Function] = {}
        self.defined: dict[object, ir.Function] = {}
        """The module has this code for the problem's own recursive functions."""

    def export(self, method: Callable[..., object]) -> str:
        """Lower a routine with all that it calls, and give the name by which it can be called from outside."""
        function = self._function(method)
        function.linkage = ""
        return str(function.name)

    def call(self, builder: ir.IRBuilder, callee: Any, *arguments: ir.Value) -> ir.Value:
        """Build a call of a routine, an LLVM function or a ctypes function."""
        owner = getattr(callee, "__self__", None)
        if isinstance(owner, Linked) and not _is_copied(_marked_code(callee)) and callee not in self._functions:
            callee, owner = owner.compiled(callee), None
        if owner is not None:
            callee = self._function(callee)
        elif not isinstance(callee, ir.Function):
            signature = ir.FunctionType(WORD, [WORD] * len(arguments))
            callee = builder.inttoptr(WORD(ctypes.cast(callee, ctypes.c_void_p).value), signature.as_pointer())
        return builder.call(callee, arguments)

    def _function(self, method: Any) -> ir.Function:
        if method not in self._functions:
            name = self.module.get_unique_name(_marked_code(method).co_qualname)
            function = ir.Function(self.module, ir.FunctionType(WORD, [WORD] * arity_of(method)), name)
            function.linkage = "internal"
            self._functions[method] = function
            MethodLowering(method, function, self.call).write()
        return self._functions[method]
