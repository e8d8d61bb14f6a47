"""This module turns the syntax of one `@native` method into LLVM instructions. `subset` says what it accepts."""

from __future__ import annotations

import ast
import builtins
import ctypes
import linecache
from _ctypes import CFuncPtr
from collections.abc import Callable
from functools import cache
from types import CodeType, FunctionType, MethodType
from typing import Any, NamedTuple

from llvmlite import ir

from semgus_runtime.jit.jit import WORD, address, field_address
from semgus_runtime.jit.memory import MEMORY, WORD_BITS, RecordArray, Register, offset_of, size_in_words
from semgus_runtime.jit.subset import MARKED, LoweringError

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
_FOR_WRITING, _KEEP_CLOSE, _DATA_CACHE = 1, 3, 1
"""These are the arguments of LLVM's prefetch."""


@cache
def _definitions(path: str) -> dict[int, ast.FunctionDef]:
    """Find a file's decorated methods, each by the line of its first decorator."""
    module = ast.parse("".join(linecache.getlines(path)))
    members = (member for statement in module.body for member in ast.iter_child_nodes(statement))
    methods = (member for member in members if isinstance(member, ast.FunctionDef))
    return {method.decorator_list[0].lineno: method for method in methods if method.decorator_list}


def body_of(code: CodeType) -> list[ast.stmt]:
    """Give the statements of a marked method, without its docstring."""
    definition = _definitions(code.co_filename).get(code.co_firstlineno)
    if definition is None:
        raise LoweringError(code.co_filename, code.co_firstlineno, "@native is for the methods of a top-level class")
    parameters = definition.args
    if parameters.defaults or parameters.kwonlyargs or parameters.vararg or parameters.kwarg:
        raise LoweringError(code.co_filename, definition.lineno, "a @native method has only plain parameters")
    return definition.body if ast.get_docstring(definition, clean=False) is None else definition.body[1:]


def arity_of(method: Any) -> int:
    """Count the parameters of a bound method, which leaves out `self`."""
    return int(method.__code__.co_argcount) - 1


class _LoopExits(NamedTuple):
    next_round: ir.Block
    after: ir.Block


class MethodLowering:
    """A bound method's body is written into `function`. `call` builds a call from a builder, a callee and words."""

    def __init__(self, method: Any, function: ir.Function, call: Callable[..., ir.Value]) -> None:
        self._code: CodeType = method.__code__
        self._function, self._build_call = function, call
        self._outer = {**vars(builtins), **method.__globals__, "self": method.__self__}
        self._builder = ir.IRBuilder(function.append_basic_block())
        self._locals = {name: self._builder.alloca(WORD) for name in self._code.co_varnames[1:]}
        self._named_records: dict[str, RecordArray[Any]] = {}
        """Each of these locals names a record, and holds its offset."""
        self._loops: list[_LoopExits] = []

    def write(self) -> None:
        for place, argument in zip(self._locals.values(), self._function.args, strict=False):
            self._builder.store(argument, place)
        self._statements(body_of(self._code))
        self._builder.ret(WORD(0))

    def _error(self, node: ast.expr | ast.stmt, fault: str = "is not supported in a @native method") -> LoweringError:
        first_line = ast.unparse(node).partition("\n")[0]
        return LoweringError(self._code.co_filename, node.lineno, f"`{first_line}` {fault}")

    def _blocks(self, count: int) -> list[ir.Block]:
        return [self._function.append_basic_block() for _ in range(count)]

    def _jump(self, target: ir.Block, then_write_in: ir.Block | None = None) -> None:
        self._builder.branch(target)
        self._builder.position_at_end(then_write_in or self._function.append_basic_block())

    def _statements(self, statements: list[ast.stmt]) -> None:
        for statement in statements:
            self._statement(statement)

    def _statement(self, statement: ast.stmt) -> None:
        builder = self._builder
        match statement:
            case ast.Expr(ast.Call() as call):
                self._word(call)
            case ast.Assign([ast.Tuple(targets)], ast.Tuple(values)) if len(targets) == len(values):
                self._assign(targets, values)
            case ast.Assign([target], value):
                self._assign([target], [value])
            case ast.AugAssign(target, op, value) if type(op) in _ARITHMETIC:
                place, word = self._target(target), self._word(value)
                builder.store(getattr(builder, _ARITHMETIC[type(op)])(builder.load(place), word), place)
            case ast.Return(result):
                builder.ret(self._word(result) if result else WORD(0))
                builder.position_at_end(self._function.append_basic_block())
            case ast.Break():
                self._jump(self._loops[-1].after)
            case ast.Continue():
                self._jump(self._loops[-1].next_round)
            case ast.If(test, body, otherwise):
                yes, no, after = self._blocks(3)
                self._branch(test, yes, no)
                self._statements(body)
                self._jump(after, no)
                self._statements(otherwise)
                self._jump(after, after)
            case ast.While(test, body, []):
                head, inside, after = self._blocks(3)
                self._jump(head, head)
                self._branch(test, inside, after)
                self._loop_body(body, _LoopExits(head, after))
            case ast.For(target, ast.Call(ast.Name("range"), [stop]), body, []):
                self._count(target, WORD(0), self._word(stop), body)
            case ast.For(target, ast.Call(ast.Name("range"), [start, stop]), body, []):
                self._count(target, self._word(start), self._word(stop), body)
            case _:
                raise self._error(statement)

    def _assign(self, targets: list[ast.expr], values: list[ast.expr]) -> None:
        """As in Python, all values are computed before any is stored."""
        records = [self._record(value) for value in values]
        words = [record[1] if record else self._word(value) for record, value in zip(records, values, strict=True)]
        for target, record, word in zip(targets, records, words, strict=True):
            if record is None:
                self._builder.store(word, self._target(target))
            elif isinstance(target, ast.Name) and self._named_records.setdefault(target.id, record[0]) is record[0]:
                self._builder.store(word, self._locals[target.id])
            else:
                raise self._error(target, "cannot hold this record: a local names records of one array")

    def _loop_body(self, body: list[ast.stmt], exits: _LoopExits) -> None:
        self._loops.append(exits)
        self._statements(body)
        self._loops.pop()
        self._jump(exits.next_round, exits.after)

    def _count(self, target: ast.expr, start: ir.Value, stop: ir.Value, body: list[ast.stmt]) -> None:
        builder, place = self._builder, self._target(target)
        head, inside, after = self._blocks(3)
        builder.store(builder.sub(start, WORD(1)), place)
        self._jump(head, head)
        counter = builder.add(builder.load(place), WORD(1))
        builder.store(counter, place)
        builder.cbranch(builder.icmp_signed("<", counter, stop), inside, after)
        builder.position_at_end(inside)
        self._loop_body(body, _LoopExits(head, after))

    def _branch(self, test: ast.expr, yes: ir.Block, no: ir.Block) -> None:
        """Jump by `test`, and go on writing in `yes`."""
        match test:
            case ast.BoolOp(op, [*firsts, last]):
                for first, rest in zip(firsts, self._blocks(len(firsts)), strict=True):
                    if isinstance(op, ast.And):
                        self._branch(first, rest, no)
                    else:
                        self._branch(first, yes, rest)
                    self._builder.position_at_end(rest)
                self._branch(last, yes, no)
            case ast.UnaryOp(ast.Not(), operand):
                self._branch(operand, no, yes)
            case _:
                self._builder.cbranch(self._builder.icmp_signed("!=", self._word(test), WORD(0)), yes, no)
        self._builder.position_at_end(yes)

    def _static(self, node: ast.expr) -> Any:
        """Give the object that a dotted name stands for now, or None for an expression that depends on a local."""
        match node:
            case ast.Name(name) if name not in self._locals:
                if name not in self._outer:
                    raise self._error(node, "is not defined")
                return self._outer[name]
            case ast.Attribute(owner_name, name) if (owner := self._static(owner_name)) is not None:
                if not hasattr(owner, name):
                    raise self._error(node, "is not defined")
                return getattr(owner, name)
        return None

    def _record(self, node: ast.expr) -> tuple[RecordArray[Any], ir.Value] | None:
        """If the expression is a record, give its array and its offset there."""
        match node:
            case ast.Name(name) if name in self._named_records:
                return self._named_records[name], self._builder.load(self._locals[name])
            case ast.Subscript(array, index) if isinstance(records := self._static(array), RecordArray):
                return records, self._word(index)
        return None

    def _field(self, node: ast.Attribute, records: RecordArray[Any], offset: ir.Value, *, indexed: bool) -> ir.Value:
        if node.attr not in dict(records.layout._fields_):
            raise self._error(node, f"is no field of {records.layout.__name__}")
        is_array = offset_of(records.layout, node.attr) == size_in_words(records.layout)
        if indexed != is_array:
            raise self._error(node, "is an array" if is_array else "is no array")
        return field_address(self._builder, records, offset, node.attr)

    def _place(self, node: ast.expr) -> ir.Value | None:
        """Give the address of a word that can be read and written, if the expression is one."""
        builder = self._builder
        match node:
            case ast.Name(name) if name not in self._named_records:
                return self._locals.get(name)
            case ast.Subscript(ast.Attribute(owner) as field, index) if record := self._record(owner):
                records, offset = record
                return self._field(field, records, builder.add(offset, self._word(index)), indexed=True)
            case ast.Subscript(array, index) if isinstance(memory := self._static(array), ctypes.Array):
                return address(builder, memory, self._word(index))
            case ast.Attribute(owner) if record := self._record(owner):
                return self._field(node, *record, indexed=False)
            case ast.Attribute(owner, name):
                shared = self._static(owner)
                if isinstance(shared, Register) and name == "value":
                    return address(builder, shared)
                if isinstance(shared, ctypes.Structure) and hasattr(type(shared), name):
                    return field_address(builder, shared, None, name)
        return None

    def _target(self, node: ast.expr) -> ir.Value:
        place = self._place(node)
        if place is None:
            raise self._error(node, "cannot be assigned: it is no local word and no shared memory")
        return place

    def _word(self, node: ast.expr) -> ir.Value:
        builder = self._builder
        match node:
            case ast.Constant(int(value)):
                return WORD(int(value))
            case ast.BinOp(left, op, right) if type(op) in _ARITHMETIC:
                return getattr(builder, _ARITHMETIC[type(op)])(self._word(left), self._word(right))
            case ast.UnaryOp(ast.USub(), operand):
                return builder.neg(self._word(operand))
            case ast.Compare(left, [op], [right]) if type(op) in _COMPARISONS:
                holds = builder.icmp_signed(_COMPARISONS[type(op)], self._word(left), self._word(right))
                return builder.zext(holds, WORD)
            case ast.IfExp(test, then, otherwise):
                return self._choice(test, then, otherwise)
            case ast.BoolOp() | ast.UnaryOp(ast.Not()):
                return self._choice(node, ast.Constant(1), ast.Constant(0))
            case ast.Call(_, _, []):
                return self._call(node)
        if (place := self._place(node)) is not None:
            return builder.load(place)
        if isinstance(constant := self._static(node), int):
            return WORD(int(constant))
        raise self._error(node)

    def _call(self, node: ast.Call) -> ir.Value:
        builder = self._builder
        match node.func, node.args:
            case ast.Name("int"), [operand]:
                return self._word(operand)
            case ast.Name("min" | "max" as name), [first, second]:
                left, right = self._word(first), self._word(second)
                return builder.select(builder.icmp_signed("<" if name == "min" else ">", left, right), left, right)
            case ast.Name("abs"), [operand]:
                word = self._word(operand)
                return builder.select(builder.icmp_signed("<", word, WORD(0)), builder.neg(word), word)
            case ast.Attribute(operand, "bit_count"), []:
                return builder.ctpop(self._word(operand))
            case ast.Attribute(operand, "bit_length"), []:
                return builder.sub(WORD(WORD_BITS), builder.ctlz(self._word(operand), ir.IntType(1)(0)))
            case ast.Name("prefetch"), [index]:
                place, flag = address(builder, MEMORY, self._word(index)), ir.IntType(32)
                signature = ir.FunctionType(ir.VoidType(), [place.type, flag, flag, flag])
                hint = builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=signature)
                return builder.call(hint, [place, flag(_FOR_WRITING), flag(_KEEP_CLOSE), flag(_DATA_CACHE)])
        return self._build_call(builder, self._callee(node), *map(self._word, node.args))

    def _callee(self, node: ast.Call) -> object:
        callee = self._static(node.func)
        if isinstance(callee, MethodType) and callee.__func__ in MARKED:
            arity = arity_of(callee)
        elif isinstance(callee, ir.Function):
            arity = len(callee.args)
        elif isinstance(callee, CFuncPtr):
            arity = len(node.args)
        elif isinstance(callee, MethodType | FunctionType):
            raise self._error(node.func, "is not a @native method")
        else:
            raise self._error(node)
        if arity != len(node.args):
            raise self._error(node, "has the wrong number of arguments")
        return callee

    def _choice(self, test: ast.expr, then: ast.expr, otherwise: ast.expr) -> ir.Value:
        yes, no, after = self._blocks(3)
        self._branch(test, yes, no)
        results = []
        for branch, following in ((then, no), (otherwise, after)):
            results.append((self._word(branch), self._builder.block))
            self._jump(after, following)
        chosen = self._builder.phi(WORD)
        for value, block in results:
            chosen.add_incoming(value, block)
        return chosen
