"""A body of SyGuS may be spelled by several terms, which compute alike but weigh differently. Any one may be taken.

With `S ::= x | 1 | (! (+ S S) :weight 2) | (! (+ S 1) :weight 1)`, the body `(+ x 1)` weighs 2 or 1.
"""

from __future__ import annotations

from semgus2chc.frontend.document import Notation, parts_of_response
from semgus2chc.frontend.objectives import read_values
from semgus2chc.frontend.reader import Node
from semgus2chc.frontend.sygus.commands import FunctionNotation
from semgus2chc.ir.build import all_of, substitute
from semgus2chc.ir.expr import FALSE, Lit
from semgus2chc.ir.problem import Program, Term
from semgus2chc.ir.weights import Values, Weighted, being_equal, rank, weighings
from semgus2chc.record import record


def weighing(notation: Notation, weighted: Weighted) -> Notation:
    """The result reads a response as the program that suits `weighted` best. In SemGuS there is only one."""
    if isinstance(notation, WeighingNotation):
        notation = notation.notation
    return WeighingNotation(notation, weighted) if isinstance(notation, FunctionNotation) else notation


@record
class WeighingNotation:
    notation: FunctionNotation
    weighted: Weighted

    def show(self, program: Program) -> str:
        return self.notation.show(program)

    def body(self, term: Term, target: int) -> str:
        return self.notation.body(term, target)

    def pretty(self, program: Program) -> str:
        return self.notation.pretty(program)

    def read(self, nodes: list[Node]) -> Program:
        return self.readings(nodes)[0]

    def readings(self, nodes: list[Node]) -> list[Program]:
        """First come those whose weights may meet the conditions, then the stated values, and of these the best."""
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

        return sorted(self.notation.readings(nodes, weighted), key=order)
