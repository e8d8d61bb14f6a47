"""Each operator on Bool, Int and bit-vectors has its native code here. None of it traps, whatever the arguments."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial, reduce
from itertools import combinations

from llvmlite import ir

from semgus2chc.ir.expr import App
from semgus_runtime.jit.lanes import INT_BITS, Lanes, width_of
from semgus_runtime.jit.memory import LEAST_WORD

Lowering = Callable[..., ir.Value]
"""A lowering takes the `Lanes`, the application, and the value of each argument."""

DIVISIONS = frozenset({"bvudiv", "bvurem", "bvsdiv", "bvsrem", "bvsmod"})
"""Past 64 bits, LLVM leaves these to a C library that may not be there."""


def _folded(instruction: str) -> Lowering:
    return lambda lanes, _, *args: reduce(getattr(lanes.builder, instruction), args)


def _inverted(lowering: Lowering) -> Lowering:
    return lambda lanes, app, *args: lanes.builder.not_(lowering(lanes, app, *args))


def _comparison(relation: str, *, signed: bool = True) -> Lowering:
    return lambda lanes, _, left, right: lanes.compare(relation, left, right, signed=signed)


def _different(lanes: Lanes, app: App, *args: ir.Value) -> ir.Value:
    differ = lanes.builder.xor if app.args[0].sort.kind == "Bool" else partial(lanes.compare, "!=")
    return reduce(lanes.builder.and_, [differ(left, right) for left, right in combinations(args, 2)])


def _negative(lanes: Lanes, value: ir.Value) -> ir.Value:
    return lanes.builder.sub(lanes.like(value, 0), value)


def _checked(name: str, lanes: Lanes, left: ir.Value, right: ir.Value) -> ir.Value:
    builder = lanes.builder
    shape = f"i{INT_BITS}" if lanes.count == 1 else f"v{lanes.count}i{INT_BITS}"
    full_name = f"llvm.{name}.with.overflow.{shape}"
    signature = ir.FunctionType(ir.LiteralStructType([left.type, lanes.words(1)]), [left.type] * 2)
    function = builder.module.globals.get(full_name) or ir.Function(builder.module, signature, full_name)
    result = builder.call(function, [left, right])
    lanes.escape_if(lanes.as_mask(builder.extract_value(result, 1)))
    return builder.extract_value(result, 0)


def _minus(lanes: Lanes, _: App, *args: ir.Value) -> ir.Value:
    return _checked("ssub", lanes, args[0] if len(args) == 2 else lanes.like(args[0], 0), args[-1])


def _magnitude(lanes: Lanes, value: ir.Value) -> ir.Value:
    return lanes.choose(lanes.compare("<", value, 0), _negative(lanes, value), value)


def _absolute(lanes: Lanes, _: App, value: ir.Value) -> ir.Value:
    lanes.escape_if(lanes.compare("==", value, LEAST_WORD))
    return _magnitude(lanes, value)


def _euclidean(lanes: Lanes, app: App, dividend: ir.Value, divisor: ir.Value) -> ir.Value:
    builder, one = lanes.builder, lanes.like(divisor, 1)
    unsafe = builder.or_(lanes.compare("==", divisor, 0), lanes.compare("==", dividend, LEAST_WORD))
    lanes.escape_if(unsafe)
    divisor = lanes.choose(unsafe, one, divisor)
    remainder = builder.srem(dividend, divisor)
    short = lanes.compare("<", remainder, 0)
    if app.op == "mod":
        return lanes.choose(short, builder.add(remainder, _magnitude(lanes, divisor)), remainder)
    quotient = builder.sdiv(dividend, divisor)
    step = lanes.choose(lanes.compare("<", divisor, 0), one, lanes.like(divisor, -1))
    return lanes.choose(short, builder.add(quotient, step), quotient)


def _unsigned_division(lanes: Lanes, dividend: ir.Value, divisor: ir.Value, *, remainder: bool) -> ir.Value:
    zero = lanes.compare("==", divisor, 0)
    divide = lanes.builder.urem if remainder else lanes.builder.udiv
    result = divide(dividend, lanes.choose(zero, lanes.like(divisor, 1), divisor))
    return lanes.choose(zero, dividend if remainder else lanes.like(divisor, -1), result)


def _signed_division(lanes: Lanes, app: App, dividend: ir.Value, divisor: ir.Value) -> ir.Value:
    builder, remainder = lanes.builder, app.op != "bvsdiv"
    size = _unsigned_division(lanes, _magnitude(lanes, dividend), _magnitude(lanes, divisor), remainder=remainder)
    opposed = lanes.compare("<", builder.xor(dividend, divisor), 0)
    result = lanes.choose(lanes.compare("<", dividend, 0) if remainder else opposed, _negative(lanes, size), size)
    if app.op != "bvsmod":
        return result
    return lanes.choose(builder.and_(opposed, lanes.compare("!=", size, 0)), builder.add(result, divisor), result)


def _shift(instruction: str, lanes: Lanes, _: App, value: ir.Value, distance: ir.Value) -> ir.Value:
    shift, last = getattr(lanes.builder, instruction), lanes.like(value, width_of(value) - 1)
    within = lanes.compare("<=", distance, last, signed=False)
    if instruction == "ashr":
        return shift(value, lanes.choose(within, distance, last))
    return lanes.choose(within, shift(value, distance), lanes.like(value, 0))


def _concatenation(lanes: Lanes, high: ir.Value, low: ir.Value) -> ir.Value:
    width = width_of(high) + width_of(low)
    raised = lanes.builder.shl(lanes.resize(high, width), lanes.constant(width, width_of(low)))
    return lanes.builder.or_(raised, lanes.resize(low, width))


def _extract(lanes: Lanes, app: App, value: ir.Value) -> ir.Value:
    return lanes.resize(lanes.builder.lshr(value, lanes.like(value, app.indices[1])), app.sort.width)


def _rotation(direction: int, lanes: Lanes, app: App, value: ir.Value) -> ir.Value:
    builder, width = lanes.builder, app.sort.width
    left, right = (lanes.like(value, sign * direction * app.indices[0] % width) for sign in (1, -1))
    return builder.or_(builder.shl(value, left), builder.lshr(value, right))


def _bit(lanes: Lanes, mask: ir.Value) -> ir.Value:
    return lanes.builder.bitcast(mask, lanes.words(1))


def _natural(lanes: Lanes, _: App, value: ir.Value) -> ir.Value:
    if width_of(value) >= INT_BITS:
        lanes.escape_if(lanes.compare(">", value, ~LEAST_WORD, signed=False))
    return lanes.resize(value, INT_BITS)


_ORDERS = {"lt": "<", "le": "<=", "gt": ">", "ge": ">="}

LOWERINGS: dict[str, Lowering] = {
    "not": _inverted(_folded("or_")),
    "and": _folded("and_"),
    "or": _folded("or_"),
    "xor": _folded("xor"),
    "=": _inverted(_different),
    "distinct": _different,
    "ite": lambda lanes, _, *args: lanes.choose(*args),
    "+": lambda lanes, _, *args: reduce(partial(_checked, "sadd", lanes), args),
    "*": lambda lanes, _, *args: reduce(partial(_checked, "smul", lanes), args),
    "-": _minus,
    "div": _euclidean,
    "mod": _euclidean,
    "abs": _absolute,
    **{relation: _comparison(relation) for relation in _ORDERS.values()},
    **{f"bvs{suffix}": _comparison(relation) for suffix, relation in _ORDERS.items()},
    **{f"bvu{suffix}": _comparison(relation, signed=False) for suffix, relation in _ORDERS.items()},
    "bvnot": _inverted(_folded("or_")),
    "bvneg": lambda lanes, _, value: _negative(lanes, value),
    "bvand": _folded("and_"),
    "bvor": _folded("or_"),
    "bvxor": _folded("xor"),
    "bvnand": _inverted(_folded("and_")),
    "bvnor": _inverted(_folded("or_")),
    "bvxnor": _inverted(_folded("xor")),
    "bvadd": _folded("add"),
    "bvsub": _folded("sub"),
    "bvmul": _folded("mul"),
    "bvudiv": lambda lanes, _, *args: _unsigned_division(lanes, *args, remainder=False),
    "bvurem": lambda lanes, _, *args: _unsigned_division(lanes, *args, remainder=True),
    "bvsdiv": _signed_division,
    "bvsrem": _signed_division,
    "bvsmod": _signed_division,
    "bvshl": partial(_shift, "shl"),
    "bvlshr": partial(_shift, "lshr"),
    "bvashr": partial(_shift, "ashr"),
    "bvcomp": lambda lanes, _, left, right: _bit(lanes, lanes.compare("==", left, right)),
    "bvredor": lambda lanes, _, value: _bit(lanes, lanes.compare("!=", value, 0)),
    "bvredand": lambda lanes, _, value: _bit(lanes, lanes.compare("==", value, -1)),
    "concat": lambda lanes, _, high, low: _concatenation(lanes, high, low),
    "repeat": lambda lanes, app, value: reduce(partial(_concatenation, lanes), [value] * app.indices[0]),
    "extract": _extract,
    "zero_extend": lambda lanes, app, value: lanes.resize(value, app.sort.width),
    "sign_extend": lambda lanes, app, value: lanes.resize(value, app.sort.width, signed=True),
    "rotate_left": partial(_rotation, 1),
    "rotate_right": partial(_rotation, -1),
    "bv2nat": _natural,
    "int2bv": lambda lanes, app, value: lanes.resize(value, app.sort.width, signed=True),
}
