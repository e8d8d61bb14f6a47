"""Integer expressions as linear forms."""

from __future__ import annotations

from collections.abc import Iterable

from semgus2chc.ir.build import apply, integer, negate
from semgus2chc.ir.expr import App, Expr, Lit, postorder
from semgus2chc.record import record


@record
class Linear:
    """`constant` plus multiples of atoms: variables, and whatever is not a sum or a multiple. No factor is zero."""

    terms: tuple[tuple[Expr, int], ...] = ()
    constant: int = 0

    def __add__(self, other: Linear) -> Linear:
        factors = dict(self.terms)
        for atom, factor in other.terms:
            factors[atom] = factors.get(atom, 0) + factor
        terms = sorted([term for term in factors.items() if term[1]], key=lambda term: repr(term[0]))
        return Linear(tuple(terms), self.constant + other.constant)

    def __mul__(self, factor: int) -> Linear:
        return Linear(
            tuple([(atom, coefficient * factor) for atom, coefficient in self.terms if factor]), self.constant * factor
        )

    def __sub__(self, other: Linear) -> Linear:
        return self + other * -1

    def plus(self, constant: int) -> Linear:
        return Linear(self.terms, self.constant + constant)

    def factor(self, atom: Expr) -> int:
        return dict(self.terms).get(atom, 0)

    def vector(self, variables: Iterable[Expr]) -> list[int]:
        """The factors of `variables`, and then the constant."""
        factors = dict(self.terms)
        return [*(factors.get(variable, 0) for variable in variables), self.constant]

    def expr(self) -> Expr:
        parts = [atom if factor == 1 else apply("*", integer(factor), atom) for atom, factor in self.terms]
        return apply("+", *parts, *([integer(self.constant)] if self.constant or not parts else []))


def linear(root: Expr) -> Linear:
    forms: dict[Expr, Linear] = {}
    for node in postorder((root,)):
        if node.sort == root.sort:
            forms[node] = _form(node, [forms[arg] for arg in node.args if arg in forms])
    return forms[root]


def _form(node: Expr, args: list[Linear]) -> Linear:
    match node:
        case Lit(value):
            return Linear((), value)
        case App("+"):
            return sum(args, Linear())
        case App("-"):
            return args[0] - args[1] if len(args) == 2 else args[0] * -1
        case App("*") if sum(bool(arg.terms) for arg in args) <= 1:
            product, *constants = sorted(args, key=lambda arg: not arg.terms)
            for constant in constants:
                product *= constant.constant
            return product
    return Linear(((node, 1),))


def split(form: Linear) -> tuple[Expr, Linear, Linear] | None:
    """If an atom is a conditional: its test, and the form where that holds and where it does not."""
    for atom, factor in form.terms:
        match atom:
            case App("ite", (test, then, otherwise)):
                branches = (linear(then), linear(otherwise))
            case App("abs", (inner,)):
                test, branches = apply(">=", inner, integer(0)), (linear(inner), linear(inner) * -1)
            case _:
                continue
        rest = form - Linear(((atom, factor),))
        return test, rest + branches[0] * factor, rest + branches[1] * factor
    return None


def at_most_zero(form: Linear) -> Expr:
    """A comparison, or a negated one, that is the same expression however the form was written."""
    if form.terms and form.terms[0][1] < 0:
        return negate(at_most_zero((form * -1).plus(1)))
    return apply("<=", Linear(form.terms).expr(), integer(-form.constant))
