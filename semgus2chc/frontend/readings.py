"""One body may be spelled by several terms, which weigh differently. Any one of them may be taken.

With `S ::= x | 1 | (! (+ S S) :weight 2) | (! (+ S 1) :weight 1)`, the body `(+ x 1)` weighs 2 or 1.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache

from semgus2chc.frontend.document import Notation, WrittenBody, parts_of_response
from semgus2chc.frontend.objectives import read_values
from semgus2chc.frontend.reader import Node
from semgus2chc.ir.build import all_of, substitute
from semgus2chc.ir.expr import FALSE, Expr, Lit
from semgus2chc.ir.problem import Program, Slot, Term
from semgus2chc.ir.weights import Values, Weight, Weighted, WeightTable, being_equal, rank, total, weighings
from semgus2chc.record import record


def weighing(notation: Notation, weighted: Weighted) -> WeighingNotation:
    return WeighingNotation(notation.notation if isinstance(notation, WeighingNotation) else notation, weighted)


@record
class WeighingNotation:
    """This is `notation`, but it reads a response as the program that suits `weighted` best."""

    notation: Notation
    weighted: Weighted

    def show(self, program: Program) -> str:
        return self.notation.show(program)

    def body(self, term: Term, target: int) -> str:
        return self.notation.body(term, target)

    def pretty(self, program: Program) -> str:
        return self.notation.pretty(program)

    def written_bodies(self, nodes: list[Node]) -> Mapping[int, WrittenBody]:
        return self.notation.written_bodies(nodes)

    def read(self, nodes: list[Node]) -> Program:
        return self.readings(nodes)[0]

    def readings(self, nodes: list[Node]) -> list[Program]:
        """These programs spell the response, and between them have each weight that it can have.

        First come those whose weights may meet the conditions, then the stated values, and of these the best.
        """
        weighted, (listed, _) = self.weighted, parts_of_response(nodes)
        demands = [all_of(weighted.conditions)]
        if listed and weighted.objectives:
            demands.append(being_equal(weighted, read_values(weighted, listed)))

        def order(program: Program) -> tuple[list[bool], Values]:
            orders = []
            for symbols in weighings(weighted, program):
                values = [substitute(objective.value, symbols) for objective in weighted.objectives]
                numbers = tuple(value.value if isinstance(value, Lit) else 0 for value in values)
                orders.append(([substitute(demand, symbols) is FALSE for demand in demands], rank(weighted, numbers)))
            return min(orders, default=([True] * len(demands), ()))

        programs: list[Program] = [()]
        plain, bodies = self.notation.read(nodes), self.written_bodies(nodes)
        for at, (target, table) in enumerate(zip(weighted.problem.targets, weighted.tables, strict=True)):
            programs = [
                (*earlier, term)
                for earlier in programs
                for term in (at in bodies and _terms(bodies[at], table, target.start, earlier)) or [plain[at]]
            ]
        return sorted(programs, key=order)


def _terms(body: WrittenBody, table: WeightTable, start: str, earlier: Program) -> list[Term]:
    """This gives a term for each weight that the body can have, the lightest first."""

    @cache
    def parse(name: str, node: Node) -> dict[Weight, Term]:
        terms: dict[Weight, Term] = {}
        for production, weights in table[name].items():
            if (parts := body.children(production, node)) is None:
                continue
            beginnings: dict[Weight, tuple[Term | Expr, ...]] = dict.fromkeys(weights, ())
            for slot, part in zip(production.slots, parts, strict=True):
                beginnings = {
                    total([so_far, weight]): (*children, child)
                    for so_far, children in beginnings.items()
                    for weight, child in children_for(slot, part, (0,) * len(so_far)).items()
                }
            terms = {weight: Term(production.constructor, children) for weight, children in beginnings.items()} | terms
        return terms

    def children_for(slot: Slot, part: Node | Expr | int, zero: Weight) -> Mapping[Weight, Term | Expr]:
        if isinstance(part, Node):
            return parse(str(slot), part)
        return {zero: earlier[part] if isinstance(part, int) else part}

    by_weight = {weight: term for form in reversed(body.forms) for weight, term in parse(start, form).items()}
    return list(dict.fromkeys(by_weight[weight] for weight in sorted(by_weight)))
