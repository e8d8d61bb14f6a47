"""This module writes the queries of a program's check as SMT-LIB, so that any solver can answer them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from semgus2chc.backend.symbols import Symbols, sorts_in
from semgus2chc.ir.build import negate, substitute_all
from semgus2chc.ir.expr import App, Expr, Fresh, Var, free_variables
from semgus2chc.ir.problem import Problem, Program
from semgus2chc.ir.smtlib import Printer
from semgus2chc.passes.instantiate import universals
from semgus_runtime.check.program.checker import ROUNDS_WITHOUT_PROOF, checker_of
from semgus_runtime.check.program.conditions import Conditions
from semgus_runtime.check.program.replay import IllFormedProof, ProofReplay
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Inconclusive
from semgus_runtime.core.program_proof import Argument, ByInduction, ProgramProof
from semgus_runtime.core.semantics.symbolic import TooLarge

_HEADING = "; The program meets each constraint that has queries here if all of them are unsat."


def proof_script(problem: Problem, program: Program, proof: ProgramProof, budget: Budget) -> str | Inconclusive:
    """Each query stands alone, since a solver does far better with them one by one."""
    arguments, sections = dict(proof.arguments), [_HEADING]
    try:
        for index in range(len(problem.constraints)):
            if index in arguments or universals(problem, index):
                for title, formulas in _queries(problem, program, index, arguments.get(index), budget):
                    sections += ["", comment_line(f"Constraint {index + 1}: {title}"), *_commands(problem, formulas)]
            else:
                sections += ["", f"; Constraint {index + 1} is an example, which `semgus-run check` runs."]
    except TooLarge:
        return Inconclusive("the program is too large to unfold")
    except IllFormedProof as error:
        return Inconclusive(f"the proof does not fit the program: {error}")
    return "\n".join([*sections, ""])


def _queries(
    problem: Problem, program: Program, index: int, argument: Argument | None, budget: Budget
) -> Iterator[tuple[str, Sequence[Expr]]]:
    if not isinstance(argument, ByInduction):
        rounds = argument.rounds if argument else ROUNDS_WITHOUT_PROOF[-1]
        bounds = checker_of(problem).unrolled(index, program, rounds, budget)
        yield "it holds" if bounds.exact else f"it holds within {rounds} rounds of each loop", [negate(bounds.lower)]
        return
    conditions = Conditions.of_constraint(problem, program, index, budget)
    places = {variable: place for loop in conditions.loops for variable, place in loop.changing.items()}
    for query in ProofReplay(conditions, argument).queries():
        fresh = Fresh.avoiding(*query.formulas)
        names = {
            variable: fresh(_name_of(places[variable], problem), variable.sort)
            for variable in free_variables(*query.formulas)
            if variable in places
        }
        yield query.title, substitute_all(query.formulas, names)


def _name_of(place: Expr, problem: Problem) -> str:
    if isinstance(place, App) and place.op == "field":
        return Printer(problem.datatypes).operator(place)
    return place.name if isinstance(place, Var) else f"{_name_of(place.args[0], problem)}_cell"


def comment_line(text: str) -> str:
    """The text may quote a user's, and must not end the comment that it stands in."""
    return f"; {' '.join(text.encode('ascii', 'replace').decode().split())}"


def _commands(problem: Problem, formulas: Sequence[Expr]) -> list[str]:
    symbols = Symbols(problem.datatypes)
    declarations, _ = symbols.sort_declarations(sorts_in(formulas))
    declarations += symbols.definitions(formulas)
    for variable in free_variables(*formulas):
        declarations.append(f"(declare-const {symbols.variable(variable)} {symbols.sort(variable.sort)})")
    assertions = [f"(assert {symbols.expr(formula)})" for formula in formulas]
    return ["(set-logic ALL)", *declarations, *assertions, "(check-sat)", "(reset)"]
