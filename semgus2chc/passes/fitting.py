"""Which theories a compiled file may use, and bringing clauses within them."""

from __future__ import annotations

from semgus2chc.ir.expr import Expr, Lit, Var, postorder
from semgus2chc.ir.horn import Clause, HornSystem
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.sorts import Datatypes
from semgus2chc.ir.theories import Logic, Theory, is_nonlinear, theories_of
from semgus2chc.passes.base import Precision
from semgus2chc.passes.encoding import Encoding
from semgus2chc.passes.lowerings.table import Lowered, lowered
from semgus2chc.record import record


class DoesNotFit(Exception):
    """No lowering takes these theories out of the clauses."""

    def __init__(self, lacking: Logic) -> None:
        super().__init__(f"the solver lacks {', '.join(sorted(lacking))}, and no lowering does without")
        self.lacking = lacking


@record
class Fitting:
    """The file must stay within `logic`, and stays within `preferred` where that loses nothing."""

    logic: Logic
    preferred: Logic

    def recursive_clauses(self, system: HornSystem) -> Lowered:
        """Exact if that can be, else over and else under. Something is `lacking` if none of those fits."""
        if exact := self._as_preferred(system, recursive=True):
            return exact
        over = lowered(system, self.logic, Precision.OVER)
        return lowered(system, self.logic, Precision.UNDER) if over.lacking else over

    def skeleton(self, clause: Clause, datatypes: Datatypes) -> Lowered:
        """A system whose one clause is the skeleton's. It may lose programs, and gains none."""
        assert clause.head
        system = HornSystem((clause,), Clause(None, (clause.head,)), datatypes)
        exact = self._as_preferred(system, recursive=False)
        return exact or lowered(system, self.logic, Precision.UNDER, recursive=False)

    def _as_preferred(self, system: HornSystem, *, recursive: bool) -> Lowered | None:
        if self.preferred == self.logic:
            return None
        exact = lowered(system, self.preferred, Precision.EXACT, recursive=recursive)
        return None if exact.lacking else exact


def fitting_for(examples: Problem, encoding: Encoding) -> Fitting:
    """An encoding that names its terms and no solver is written as it comes."""
    solver = encoding.solver
    if encoding.terms and encoding.target is None and encoding.logic is None:
        return Fitting(solver.reads, solver.reads)
    if encoding.terms or encoding.logic is not None:
        logic = solver.reads
    else:
        logic = solver.reads & (theories_of_problem(examples) | solver.welcomes | {Theory.INTEGERS, Theory.MIXED})
    return Fitting(logic, logic - solver.avoids)


def theories_of_problem(problem: Problem) -> Logic:
    """A product with a value child is linear, since each program has a number there."""
    roots: list[Expr] = [*problem.constraints]
    roots += [param for relation in problem.relations.values() for param in relation.params]
    nonlinear = any(map(is_nonlinear, postorder(roots)))
    for rule in problem.rules:
        values = [child for child in rule.children if child.sort.kind != "Term"]
        roots += [*values, *rule.calls, *rule.facts]
        nonlinear = nonlinear or _multiplies_unknowns(postorder((*rule.calls, *rule.facts)), values)
    theories = theories_of(roots, problem.datatypes)
    return theories if nonlinear else theories - {Theory.NONLINEAR}


def _multiplies_unknowns(nodes: list[Expr], value_children: list[Var]) -> bool:
    constants: set[Expr] = set(value_children)
    for node in nodes:
        if type(node) is Lit or (node.args and node.pure and constants.issuperset(node.args)):
            constants.add(node)
        elif is_nonlinear(node):
            unknown = [arg for arg in node.args if arg not in constants]
            if len(unknown) > 1 or (getattr(node, "op", "*") != "*" and node.args[1] in unknown):
                return True
    return False
