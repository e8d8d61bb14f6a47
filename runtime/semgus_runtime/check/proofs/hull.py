"""On some examples, the results of all terms lie in an affine space that has no point which meets them.

The proof has no data. It suits a grammar of polynomials: each production is affine in each of its children while the
others are fixed, as a sum and a product are. Such a production takes affine combinations of its children's behaviours
to affine combinations of its own. So a few behaviours, the *generators*, are enough: the check applies each production
to each choice of them, and keeps a result that is outside their hull, until none is (Müller-Olm and Seidl, ICALP 2004).
That shows, for instance, that terms with one product have no third degree. Bit-vectors are numbers modulo their size.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial, reduce
from itertools import product
from typing import Any, NamedTuple

from semgus2chc.ir.build import apply, equals, substitute_all
from semgus2chc.ir.elimination import NullSpace, whole_row
from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import SELF, App, Expr, Lit, Var, postorder
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.plans import value_child
from semgus2chc.ir.problem import Problem, Production
from semgus2chc.ir.sorts import Sort
from semgus2chc.ir.values import NoValue, Value
from semgus_runtime.check.obligations import Undecided
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Inconclusive, Invalid, Judgement, Valid
from semgus_runtime.core.solvers.smt import Answer, Smt, SolverError
from semgus_runtime.core.spec.goals import Example, goal_of

KIND = "hull"
_NUMBERS = ("Int", "Real", "BitVec")
_SUMS, _PRODUCTS = ("+", "-", "bvadd", "bvsub", "bvneg", "bvnot"), ("*", "bvmul")
_UNSUITED = "a hull needs examples, and a grammar of sums and products"

Role = tuple[str, str]
"""A role is a nonterminal, and a relation that runs its terms."""
_Behaviour = Sequence[tuple[Value, ...]]
"""It has the outputs on each input."""


class Polynomial(NamedTuple):
    """A production gives `outputs` of the inputs and of each operand's variables. A free constant is a sort here."""

    operands: list[Role | Sort]
    variables: list[Var]
    outputs: Sequence[Expr]


def check(examples: Problem, _data: dict[str, Any], budget: Budget) -> Judgement:
    goal, groups = goal_of(examples), dict[tuple[int, str], list[Example]]()
    for example in goal.examples:
        groups.setdefault((example.target, example.relation), []).append(example)
    if not goal.runnable:
        return Invalid(_UNSUITED)
    try:
        smt = Smt(examples.datatypes, budget)
        for (target, relation), group in groups.items():
            role = examples.targets[target].start, relation
            if (grammar := polynomials(examples, role)) is None:
                return Invalid(_UNSUITED)
            hull = _closed(examples, grammar, [example.inputs for example in group], budget)[role]
            smt.add(*hull.equations([output for example in group for output in example.outputs]))
        smt.add(*goal.conditions)
        answer = smt.check()
    except (NoValue, SolverError, Undecided) as error:
        return Inconclusive(str(error))
    if answer is Answer.UNKNOWN:
        return Inconclusive("the SMT solver did not decide")
    return Valid() if answer is Answer.UNSAT else Invalid("a point of the hull meets these examples")


def polynomials(problem: Problem, root: Role) -> dict[Role, list[Polynomial]] | None:
    """The result has the productions of each role that `root` reaches, unless one of them is of another form."""
    roles, grammar = [root], dict[Role, list[Polynomial]]()
    for name, relation in roles:
        sorts = {output.sort for output in modes_of(problem).outputs(relation)}
        if len(sorts) != 1 or sorts.pop().kind not in _NUMBERS:
            return None
        grammar[name, relation] = []
        for production in problem.grammar[name].productions:
            if (polynomial := _polynomial(problem, relation, production)) is None:
                return None
            grammar[name, relation].append(polynomial)
            roles += dict.fromkeys(
                operand for operand in polynomial.operands if not isinstance(operand, Sort) and operand not in roles
            )
    return grammar


def _polynomial(problem: Problem, relation: str, production: Production) -> Polynomial | None:
    modes, (constructor, slots) = modes_of(problem), production
    plans, inputs = modes.plans(relation, constructor) or (), modes.inputs(relation)
    if len(plans) != 1 or plans[0].conditions:
        return None
    operands: list[Role | Sort] = []
    operand_of: dict[Var, int] = {}
    for run in plans[0].runs:
        if run.subject == SELF or run.inputs != inputs:
            return None
        operand_of |= dict.fromkeys(run.outputs, len(operands))
        operands.append((str(slots[run.subject]), run.relation))
    fixed: dict[Var, Expr] = {}
    for at, slot in enumerate(slots):
        if isinstance(slot, Expr):
            fixed[value_child(at, slot.sort)] = slot
        elif isinstance(slot, Sort):
            if slot.kind not in _NUMBERS:
                return None
            operand_of[value_child(at, slot)] = len(operands)
            operands.append(slot)
    variables, outputs = [*inputs, *operand_of], substitute_all(plans[0].outputs, fixed)
    return Polynomial(operands, variables, outputs) if _is_multiaffine(outputs, operand_of) else None


def _is_multiaffine(outputs: Sequence[Expr], operand_of: dict[Var, int]) -> bool:
    """No operand is multiplied by itself, or goes into anything but a sum, a product or a shift by a fixed amount."""
    reads: dict[Expr, frozenset[int]] = {variable: frozenset([at]) for variable, at in operand_of.items()}
    for node in postorder(outputs):
        parts = [reads[arg] for arg in node.args]
        if node not in reads:
            reads[node] = frozenset().union(*parts)
        if any(parts):
            op = node.op if isinstance(node, App) else None
            is_product = op in _PRODUCTS and sum(map(len, parts)) == len(reads[node])
            if not (op in _SUMS or is_product or (op == "bvshl" and not parts[1])):
                return False
    return True


class _Hull:
    """Its equations are the null space of the vectors (1, results)."""

    def __init__(self, sort: Sort, size: int) -> None:
        self._sort, self._size = sort, size + 1
        self._modulus = 1 << sort.width if sort.kind == "BitVec" else 0
        self._null_space = NullSpace(self._size, self._modulus)
        self.generators: list[_Behaviour] = []

    @property
    def is_everything(self) -> bool:
        return not self._null_space.rows

    def add(self, behaviour: _Behaviour) -> None:
        row = whole_row(dict(enumerate([1, *(value for outputs in behaviour for value in outputs)])))
        if self._null_space.add([row.get(column, 0) for column in range(self._size)]):
            self.generators.append(behaviour)

    def equations(self, results: Sequence[Expr]) -> Iterator[Expr]:
        plus, times = ("bvadd", "bvmul") if self._modulus else ("+", "*")
        zero, point = _number(0, self._sort), [_number(1, self._sort), *results]
        for row in self._null_space.rows.values():
            terms = [apply(times, _number(factor, self._sort), point[column]) for column, factor in row.items()]
            yield equals(reduce(partial(apply, plus), terms), zero)


def _number(whole: int, sort: Sort) -> Lit:
    return Lit(Fraction(whole) if sort.kind == "Real" else whole, sort)


def _closed(
    problem: Problem, grammar: dict[Role, list[Polynomial]], inputs: Sequence[tuple[Value, ...]], budget: Budget
) -> dict[Role, _Hull]:
    """Each choice of generators is tried once. The generators of a free constant are 0 and 1."""
    hulls: dict[Role, _Hull] = {}
    for role in grammar:
        outputs = modes_of(problem).outputs(role[1])
        hulls[role] = _Hull(outputs[0].sort, len(outputs) * len(inputs))

    def generators(operand: Role | Sort) -> list[_Behaviour]:
        if isinstance(operand, Sort):
            return [[(_number(whole, operand).value,)] * len(inputs) for whole in (0, 1)]
        return hulls[operand].generators

    steps = [
        (hulls[role], operands, Evaluator(variables, outputs), set[tuple[int, ...]]())
        for role, productions in grammar.items()
        for operands, variables, outputs in productions
    ]
    is_closed = False
    while not is_closed:
        is_closed = True
        for hull, operands, evaluator, tried in steps:
            lists = list(map(generators, operands))
            for choice in product(*[range(len(listed)) for listed in lists]):
                if choice not in tried and not hull.is_everything:
                    if budget.spent:
                        raise Undecided("the hull was not closed in time")
                    tried.add(choice)
                    lanes = zip(inputs, *map(list.__getitem__, lists, choice), strict=True)
                    hull.add([evaluator(*(value for part in lane for value in part)) for lane in lanes])
                    is_closed = False
    return hulls
