"""Facts confine a variable between two values that can be computed: an Int by order, and a bit-vector bit by bit."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from itertools import product

from semgus2chc.ir.build import apply, integer, ite
from semgus2chc.ir.expr import App, Expr, Lit, Var, postorder
from semgus2chc.ir.linear import Linear, linear
from semgus2chc.ir.sorts import INT

IsKnown = Callable[[Expr], bool]

_LONGEST_CHAIN = 4
"""A bound is sought through so many unknowns, as in `0 <= i <= j <= k <= n`. The work is exponential in this."""
_NEVER_NEGATIVE = ("str.len", "seq.len", "abs", "bv2nat")
_NEGATED = {"<": ">=", "<=": ">", ">": "<=", ">=": "<"}
_BITWISE = ("bvand", "bvor", "bvxor", "bvnot", "bvnand", "bvnor", "bvxnor")
_MOST_OTHERS = 4
"""The bounds on a bit have a case for each way to set so many other unknowns."""


def integer_bound(facts: Sequence[Expr], variable: Var, is_known: IsKnown, *, upper: bool) -> Expr | None:
    """Where the facts hold, the variable does not pass this known expression. It is found by propagating bounds."""
    forms = [form for fact in facts for form in _at_most_zero(fact)]

    def bound(atom: Expr, sign: int, chain: tuple[Expr, ...]) -> Expr | None:
        """The result is at least `sign` times the atom."""
        if is_known(atom):
            return Linear(((atom, sign),)).expr()
        bounds: list[Expr] = [integer(0)] if sign < 0 and isinstance(atom, App) and atom.op in _NEVER_NEGATIVE else []
        for form in forms if atom not in chain and len(chain) < _LONGEST_CHAIN else ():
            if (weight := sign * form.factor(atom)) > 0:
                total = Linear((), -form.constant)
                for other, factor in form.terms:
                    if other is not atom:
                        if (most := bound(other, -1 if factor > 0 else 1, (*chain, atom))) is None:
                            break
                        total += linear(most) * abs(factor)
                else:
                    bounds.append(total.expr() if weight == 1 else apply("div", total.expr(), integer(weight)))
        return reduce(_smaller, dict.fromkeys(bounds)) if bounds else None

    most = bound(variable, 1 if upper else -1, ())
    return most if upper or most is None else (linear(most) * -1).expr()


def _smaller(one: Expr, other: Expr) -> Expr:
    return ite(apply("<", one, other), one, other)


def _at_most_zero(fact: Expr) -> Iterator[Linear]:
    match fact:
        case App("not", (App(op, args),)) if op in _NEGATED:
            yield from _at_most_zero(apply(_NEGATED[op], *args))
        case App(op, (left, right)) if left.sort == INT and (op == "=" or op in _NEGATED):
            difference, strict = linear(left) - linear(right), op in ("<", ">")
            if op in ("<", "<=", "="):
                yield difference.plus(strict)
            if op in (">", ">=", "="):
                yield (difference * -1).plus(strict)


def bits_between(facts: Sequence[Expr], variable: Var, is_known: IsKnown) -> tuple[Expr, Expr] | None:
    """Where the facts hold, the variable has all bits of the first known expression, and only bits of the second.

    An equation of bitwise operators holds at each place by itself. So one evaluation with all zeros or all ones for
    each unknown tells, for all places at once, whether that choice of bits is possible. If no place can have a choice,
    the two expressions are the same.
    """
    zeros, ones = Lit(0, variable.sort), Lit((1 << variable.sort.width) - 1, variable.sort)
    equations: list[Expr] = []
    others: dict[Expr, None] = {}
    for fact in facts:
        if isinstance(fact, App) and fact.op == "=" and fact.args[0].sort == variable.sort:
            operands = _unknown_operands(fact.args, is_known)
            defines_another = any(side in operands and side is not variable for side in fact.args)
            if variable in operands and not defines_another and len(others | operands) <= _MOST_OTHERS + 1:
                equations.append(apply("bvxnor", *fact.args))
                others |= operands
    if not equations:
        return None
    del others[variable]
    holds = reduce(lambda one, other: apply("bvand", one, other), equations)

    def possible(bit: Expr) -> Expr:
        choices = product((zeros, ones), repeat=len(others))
        cases = [_folded(holds, {variable: bit, **dict(zip(others, bits, strict=True))}) for bits in choices]
        return reduce(lambda one, other: _bitwise("bvor", one, other), cases)

    must, may = _bitwise("bvnot", possible(zeros)), possible(ones)
    return (may, may) if _is_zero(_bitwise("bvand", _bitwise("bvnot", must), may)) else (must, may)


def _is_zero(root: Expr) -> bool:
    """True means that a bitwise expression has no bit set, whatever its operands are."""
    zeros, ones = Lit(0, root.sort), Lit((1 << root.sort.width) - 1, root.sort)
    operands = _unknown_operands((root,), lambda node: node in (zeros, ones))
    choices = product((zeros, ones), repeat=len(operands))
    return len(operands) <= _MOST_OTHERS and all(
        _folded(root, dict(zip(operands, bits, strict=True))) is zeros for bits in choices
    )


def _unknown_operands(roots: Sequence[Expr], is_known: IsKnown) -> dict[Expr, None]:
    """These are the unknown parts to which the bitwise operators at the top of `roots` are applied."""
    nodes, operands = list(roots), dict[Expr, None]()
    for node in nodes:
        if is_known(node):
            continue
        if isinstance(node, App) and node.op in _BITWISE:
            nodes += [arg for arg in node.args if arg not in nodes]
        else:
            operands[node] = None
    return operands


def _folded(root: Expr, operands: dict[Expr, Expr]) -> Expr:
    done = dict(operands)
    for node in postorder((root,), operands):
        args = tuple([done[arg] for arg in node.args])
        done[node] = _bitwise(node.op, *args) if isinstance(node, App) and args != node.args else node
    return done[root]


def _bitwise(op: str, *args: Expr) -> Expr:
    """An operand of all zeros or all ones leaves a constant, the other operand, or its complement."""
    sort = args[0].sort
    zeros, ones = Lit(0, sort), Lit((1 << sort.width) - 1, sort)
    match op, args:
        case "bvnot", (App("bvnot", (inner,)),):
            return inner
        case _, (left, right) if {left, right} & {zeros, ones}:
            constant, other = (left, right) if left in (zeros, ones) else (right, left)
            on_zeros, on_ones = apply(op, constant, zeros), apply(op, constant, ones)
            if on_zeros is on_ones:
                return on_zeros
            return other if on_ones is ones else _bitwise("bvnot", other)
    return apply(op, *args)
