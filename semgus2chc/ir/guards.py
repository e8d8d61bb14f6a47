"""Whether the rules of a constructor overlap or leave a gap, by case splits and without a solver.

Both answers are safe: False may mean "could not tell". Both assume that the runs in the plans are deterministic.
"""

from __future__ import annotations

from itertools import chain, combinations, product

from semgus2chc.ir.build import all_of, any_of, conjuncts, equals, make, negate, rebuild, substitute
from semgus2chc.ir.expr import FALSE, TRUE, App, Expr, Lit, postorder
from semgus2chc.ir.plans import Plan
from semgus2chc.ir.sorts import BOOL

_MOST_SPLITS = 200
_MOST_IMPLIED_TESTS = 4
"""Each costs a split, and patterns mostly differ near their root."""
_CONNECTIVES = ("and", "or", "not", "xor", "ite", "=")
_AS_LESS = {
    **{f"{theory}gt": (f"{theory}lt", True, False) for theory in ("bvu", "bvs")},
    **{f"{theory}le": (f"{theory}lt", True, True) for theory in ("bvu", "bvs")},
    **{f"{theory}ge": (f"{theory}lt", False, True) for theory in ("bvu", "bvs")},
    ">": ("<", True, False),
    "<=": ("<", True, True),
    ">=": ("<", False, True),
}
"""Each comparison as a strict one: its name, whether the arguments swap, and whether it is negated."""
_STRICT = frozenset(less for less, _, _ in _AS_LESS.values())


def exclusive(plans: tuple[Plan, ...]) -> bool:
    """Whether no two plans apply at once."""
    if len(plans) < 2:
        return True
    return _are_apart(list(map(_guard, plans)))


def _are_apart(guards: list[Expr]) -> bool:
    """Guards that set one term to different constants, as the rows of a table do, need not be compared in pairs."""
    constants = [
        {fact.args[0]: fact.args[1] for fact in conjuncts(guard) if _sets_to_constant(fact)} for guard in guards
    ]
    for term in constants[0]:
        rows: dict[Expr | None, list[Expr]] = {}
        for guard, values in zip(guards, constants, strict=True):
            rows.setdefault(values.get(term), []).append(guard)
        others = rows.pop(None, [])
        if len(rows) > 1:
            pairs = chain(combinations(others, 2), product(others, chain(*rows.values())))
            return all(map(_are_apart, rows.values())) and all(_unsatisfiable(all_of(pair)) for pair in pairs)
    return all(_unsatisfiable(all_of(pair)) for pair in combinations(guards, 2))


def _sets_to_constant(fact: Expr) -> bool:
    return type(fact) is App and fact.op == "=" and type(fact.args[1]) is Lit


def exhaustive(plans: tuple[Plan, ...]) -> bool:
    """Whether some plan always applies, given that every run has a result."""
    return _unsatisfiable(negate(any_of(map(_guard, plans))))


def is_contradictory(formula: Expr) -> bool:
    """Whether a formula without calls is never true. Its cases are split from left to right."""
    return _unsatisfiable(_normal(formula))


def _guard(plan: Plan) -> Expr:
    return _normal(all_of(plan.conditions))


def _normal(root: Expr) -> Expr:
    done: dict[Expr, Expr] = {}
    for node in postorder((root,)):
        args = tuple([done[arg] for arg in node.args])
        if isinstance(node, App) and node.op in _AS_LESS:
            less, swapped, negated = _AS_LESS[node.op]
            strict = make(less, args[::-1] if swapped else args, BOOL)
            done[node] = negate(strict) if negated else strict
        elif isinstance(node, App) and node.op == "=" and (bare := next(filter(_is_bare_variant, args), None)):
            assert isinstance(bare, App)
            done[node] = App("is", (args[args[0] is bare],), BOOL, bare.indices)
        elif isinstance(node, App) and node.op == "=" and args[0].sort != BOOL:
            left, right = sorted(args, key=id)  # Any fixed order makes one atom of `a = b` and `b = a`.
            oriented = rebuild(node, args if Lit in map(type, args) else (left, right))
            done[node] = all_of([*_implied_tests(*args), oriented])
        else:
            done[node] = rebuild(node, args)
    return done[root]


def _implied_tests(left: Expr, right: Expr) -> list[Expr]:
    """These testers hold where the sides are equal, by the outer constructors that one of them spells."""
    tests: list[Expr] = []
    pairs = [(left, right), (right, left)]
    for whole, pattern in pairs:
        if isinstance(pattern, App) and pattern.op == "construct" and len(tests) < _MOST_IMPLIED_TESTS:
            tests.append(App("is", (whole,), BOOL, pattern.indices))
            for at, part in enumerate(pattern.args):
                pairs.append((App("field", (whole,), part.sort, (*pattern.indices, at)), part))
    return tests


def _is_bare_variant(node: Expr) -> bool:
    return isinstance(node, App) and node.op == "construct" and not node.args


def _unsatisfiable(formula: Expr) -> bool:
    cases = [formula]
    for _ in range(_MOST_SPLITS):
        cases = [case for case in cases if case is not FALSE]
        if not cases or TRUE in cases:
            return not cases
        case = atom = cases.pop()
        while isinstance(atom, App) and atom.op in _CONNECTIVES and atom.args[0].sort == BOOL:
            atom = atom.args[0]
        cases += [substitute(case, {atom: FALSE}), substitute(case, _consequences(atom, case))]
    return False


def _consequences(atom: Expr, case: Expr) -> dict[Expr, Expr]:
    known: dict[Expr, Expr] = {atom: TRUE}
    match atom:
        case App("=", (left, Lit() as right)):
            known[left] = right
        case App("is", args):
            tests = (part for part in postorder((case,)) if isinstance(part, App) and part.op == "is")
            known |= {other: FALSE for other in tests if other.args == args and other is not atom}
        case App(op, (left, right)) if op in _STRICT:
            contrary = (make(op, (right, left), BOOL), equals(left, right), equals(right, left))
            known |= {other: FALSE for other in contrary if not isinstance(other, Lit) and other is not atom}
    return known
