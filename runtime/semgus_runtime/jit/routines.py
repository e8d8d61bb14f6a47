"""Compiles methods written in a small subset of Python, so that native code reads as plain code.

Every local, argument and result is a 64-bit word that wraps; `//` and `%` are for operands that are not negative.
A name that is not local is looked up once, when the method is compiled, and must be:

- an `int`, which becomes a constant;
- an array of `words`, to subscript, or a `Register`, whose `value` is read and assigned. Their addresses are compiled
  in, so Python and native code share them, and their owner must outlive the code;
- a bound method, which is compiled too, an LLVM function from words to a word, or such a ctypes function.
"""

from __future__ import annotations

import ast
import builtins
import ctypes
import linecache
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from llvmlite import ir

from semgus_runtime.jit.jit import WORD, Library
from semgus_runtime.jit.memory import MEMORY, Register, Words

_ARITHMETIC = {
    ast.Add: "add",
    ast.Sub: "sub",
    ast.Mult: "mul",
    ast.FloorDiv: "udiv",
    ast.Mod: "urem",
    ast.BitAnd: "and_",
    ast.BitOr: "or_",
    ast.BitXor: "xor",
    ast.LShift: "shl",
    ast.RShift: "ashr",
}
_COMPARISONS = {ast.Eq: "==", ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}


def address(builder: ir.IRBuilder, memory: Words | Register, index: ir.Value | None = None) -> ir.Value:
    if memory is MEMORY:
        return builder.inttoptr(builder.shl(index, WORD(3)), WORD.as_pointer())
    pointer = WORD(ctypes.addressof(memory)).inttoptr(WORD.as_pointer())
    return pointer if index is None else builder.gep(pointer, [index])


@cache
def _definitions(path: str) -> dict[int, ast.FunctionDef]:
    nodes = (own for top in ast.parse("".join(linecache.getlines(path))).body for own in ast.iter_child_nodes(top))
    return {node.lineno: node for node in nodes if isinstance(node, ast.FunctionDef)}


def _definition(method: Any) -> ast.FunctionDef:
    return _definitions(method.__code__.co_filename)[method.__code__.co_firstlineno]


@cache
def _is_copied(definition: ast.FunctionDef) -> bool:
    return definition.name.startswith("_") or sum(isinstance(own, ast.stmt) for own in ast.walk(definition)) <= 4


class Linked:
    """Its public routines are compiled once, when first needed, and every module calls that code.

    Those of a line or two are copied into their callers instead, as private ones are.
    """

    def __init__(self) -> None:
        self._compiled: dict[object, Callable[..., int]] = {}

    def native(self, method: Any) -> Callable[..., int]:
        if method not in self._compiled:
            routines = Routines(ir.Module())
            name = routines.export(method)
            self._compiled[method] = Library(routines.module, 2).function(name, method.__code__.co_argcount - 1)
        return self._compiled[method]


class Routines:
    """Adds methods to an LLVM module, each once."""

    def __init__(self, module: ir.Module) -> None:
        self.module = module
        self._functions: dict[object, ir.Function] = {}

    def export(self, method: Callable[..., object]) -> str:
        """The name by which the compiled method can be called from outside."""
        function = self._function(method)
        function.linkage = ""
        return str(function.name)

    def call(self, builder: ir.IRBuilder, callee: Any, *arguments: ir.Value) -> ir.Value:
        owner = getattr(callee, "__self__", None)
        if isinstance(owner, Linked) and not _is_copied(_definition(callee)) and callee not in self._functions:
            callee, owner = owner.native(callee), None
        if owner is not None:
            callee = self._function(callee)
        elif not isinstance(callee, ir.Function):
            signature = ir.FunctionType(WORD, [WORD] * len(arguments))
            callee = builder.inttoptr(WORD(ctypes.cast(callee, ctypes.c_void_p).value), signature.as_pointer())
        return builder.call(callee, arguments)

    def _function(self, method: Any) -> ir.Function:
        if method not in self._functions:
            signature = ir.FunctionType(WORD, [WORD] * (method.__code__.co_argcount - 1))
            function = ir.Function(self.module, signature, self.module.get_unique_name(method.__qualname__))
            function.linkage = "internal"
            self._functions[method] = function
            body = _Body(self, function, {**vars(builtins), **method.__globals__, "self": method.__self__})
            body.write(_definition(method), method.__code__.co_varnames[1:])
        return self._functions[method]


class _Body:
    def __init__(self, routines: Routines, function: ir.Function, outer: dict[str, Any]) -> None:
        self._routines, self._function, self._outer = routines, function, outer
        self._builder = ir.IRBuilder(function.append_basic_block())
        self._locals: dict[str, ir.Value] = {}
        self._loops: list[tuple[ir.Block, ir.Block]] = []

    def write(self, definition: ast.FunctionDef, names: Sequence[str]) -> None:
        """`names` are those of the parameters, and then of the other locals."""
        self._locals = {name: self._builder.alloca(WORD) for name in names}
        for name, argument in zip(names, self._function.args, strict=False):
            self._builder.store(argument, self._locals[name])
        self._statements(definition.body)
        self._builder.ret(WORD(0))

    def _go(self, target: ir.Block, then: ir.Block | None = None) -> None:
        self._builder.branch(target)
        self._builder.position_at_end(then or self._function.append_basic_block())

    def _statements(self, statements: list[ast.stmt]) -> None:
        builder = self._builder
        for statement in statements:
            match statement:
                case ast.Expr(ast.Constant()):
                    pass
                case ast.Expr(value):
                    self._word(value)
                case ast.Assign([ast.Tuple(targets)], ast.Tuple(values)):
                    for target, word in zip(targets, [self._word(value) for value in values], strict=True):
                        builder.store(word, self._place(target))
                case ast.Assign([target], value):
                    builder.store(self._word(value), self._place(target))
                case ast.AugAssign(target, op, value):
                    place, word = self._place(target), self._word(value)
                    builder.store(getattr(builder, _ARITHMETIC[type(op)])(builder.load(place), word), place)
                case ast.Return(result):
                    builder.ret(self._word(result) if result else WORD(0))
                    builder.position_at_end(self._function.append_basic_block())
                case ast.Break() | ast.Continue():
                    self._go(self._loops[-1][isinstance(statement, ast.Break)])
                case ast.If(test, body, otherwise):
                    yes, no, after = self._blocks(3)
                    self._branch(test, yes, no)
                    self._statements(body)
                    self._go(after, no)
                    self._statements(otherwise)
                    self._go(after, after)
                case ast.While(test, body, []):
                    head, inside, after = self._blocks(3)
                    self._go(head, head)
                    self._branch(test, inside, after)
                    self._repeat(body, head, after)
                case ast.For(target, ast.Call(ast.Name("range"), [*start, stop]), body, []) if len(start) < 2:
                    self._count(target, self._word(start[0]) if start else WORD(0), self._word(stop), body)
                case _:
                    raise NotImplementedError(ast.unparse(statement))

    def _blocks(self, count: int) -> list[ir.Block]:
        return [self._function.append_basic_block() for _ in range(count)]

    def _repeat(self, body: list[ast.stmt], again: ir.Block, after: ir.Block) -> None:
        self._loops.append((again, after))
        self._statements(body)
        self._loops.pop()
        self._go(again, after)

    def _count(self, target: ast.expr, start: ir.Value, stop: ir.Value, body: list[ast.stmt]) -> None:
        builder, place = self._builder, self._place(target)
        head, inside, after = self._blocks(3)
        builder.store(builder.sub(start, WORD(1)), place)
        self._go(head, head)
        counter = builder.add(builder.load(place), WORD(1))
        builder.store(counter, place)
        builder.cbranch(builder.icmp_signed("<", counter, stop), inside, after)
        builder.position_at_end(inside)
        self._repeat(body, head, after)

    def _branch(self, test: ast.expr, yes: ir.Block, no: ir.Block) -> None:
        """Jump by `test`, and go on writing in `yes`."""
        match test:
            case ast.BoolOp(op, [*firsts, last]):
                for first, rest in zip(firsts, self._blocks(len(firsts)), strict=True):
                    self._branch(first, *((rest, no) if isinstance(op, ast.And) else (yes, rest)))
                    self._builder.position_at_end(rest)
                self._branch(last, yes, no)
            case ast.UnaryOp(ast.Not(), operand):
                self._branch(operand, no, yes)
            case _:
                self._builder.cbranch(self._builder.icmp_signed("!=", self._word(test), WORD(0)), yes, no)
        self._builder.position_at_end(yes)

    def _static(self, node: ast.expr) -> Any:
        match node:
            case ast.Name(name):
                return self._outer[name]
            case ast.Attribute(owner, name):
                return getattr(self._static(owner), name)
        raise NotImplementedError(ast.unparse(node))

    def _place(self, node: ast.expr) -> ir.Value | None:
        match node:
            case ast.Name(name):
                return self._locals.get(name)
            case ast.Subscript(array, index):
                return address(self._builder, self._static(array), self._word(index))
            case ast.Attribute(cell, "value"):
                return address(self._builder, self._static(cell))
        return None

    def _word(self, node: ast.expr) -> ir.Value:
        builder = self._builder
        match node:
            case ast.Constant(int(value)):
                return WORD(int(value))
            case ast.BinOp(left, op, right):
                return getattr(builder, _ARITHMETIC[type(op)])(self._word(left), self._word(right))
            case ast.UnaryOp(ast.USub(), operand):
                return builder.neg(self._word(operand))
            case ast.Compare(left, [op], [right]):
                holds = builder.icmp_signed(_COMPARISONS[type(op)], self._word(left), self._word(right))
                return builder.zext(holds, WORD)
            case ast.IfExp(test, then, otherwise):
                return self._choice(test, then, otherwise)
            case ast.BoolOp() | ast.UnaryOp(ast.Not()):
                return self._choice(node, ast.Constant(1), ast.Constant(0))
            case ast.Call(ast.Name("int"), [operand]):
                return self._word(operand)
            case ast.Call(ast.Name("min" | "max" as name), [left, right]):
                a, b = self._word(left), self._word(right)
                return builder.select(builder.icmp_signed("<" if name == "min" else ">", a, b), a, b)
            case ast.Call(ast.Attribute(operand, "bit_count"), []):
                return builder.ctpop(self._word(operand))
            case ast.Call(ast.Attribute(operand, "bit_length"), []):
                return builder.sub(WORD(64), builder.ctlz(self._word(operand), ir.IntType(1)(0)))
            case ast.Call(ast.Name("abs"), [operand]):
                a = self._word(operand)
                return builder.select(builder.icmp_signed("<", a, WORD(0)), builder.neg(a), a)
            case ast.Call(ast.Name("prefetch"), [index]):
                place, flag = address(builder, MEMORY, self._word(index)), ir.IntType(32)
                signature = ir.FunctionType(ir.VoidType(), [place.type, flag, flag, flag])
                hint = builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=signature)
                return builder.call(hint, [place, flag(1), flag(3), flag(1)])
            case ast.Call(callee, arguments, []):
                return self._routines.call(builder, self._static(callee), *map(self._word, arguments))
        place = self._place(node)
        return WORD(int(self._static(node))) if place is None else builder.load(place)

    def _choice(self, test: ast.expr, then: ast.expr, otherwise: ast.expr) -> ir.Value:
        yes, no, after = self._blocks(3)
        self._branch(test, yes, no)
        results = []
        for branch, following in ((then, no), (otherwise, after)):
            results.append((self._word(branch), self._builder.block))
            self._go(after, following)
        chosen = self._builder.phi(WORD)
        for value, block in results:
            chosen.add_incoming(value, block)
        return chosen
