"""A refutation by columns is put in a sentence: one fact that is enough, or else what the runs cannot carry."""

from __future__ import annotations

from collections.abc import Sequence

from semgus2chc.analysis import primed
from semgus2chc.ir.build import equals, implies, substitute
from semgus2chc.ir.expr import TRUE, App, Expr, Lit, Var, free_variables
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.sorts import BOOL
from semgus2chc.passes.instantiate import Instance
from semgus_runtime.check.proofs import columns as proof
from semgus_runtime.check.proofs.open_terms import OpenTerm
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.solvers.smt import Answer, Smt, SolverError
from semgus_runtime.core.wording.examples import say_constraints, some_of
from semgus_runtime.core.wording.formulas import Words, listed
from semgus_runtime.engines.columns.cells import Cell
from semgus_runtime.engines.columns.induction import ColumnInduction
from semgus_runtime.invariants.houdini import smallest_core

_MOST_FACTS = 2
"""A sentence has room for so many facts, each with its inputs."""


def reason(
    examples: Problem,
    instances: Sequence[Instance],
    induction: ColumnInduction,
    programs: Sequence[Sequence[OpenTerm]],
    budget: Budget,
) -> str:
    words, reach = Words(examples), induction.reach
    constraints = say_constraints(examples, instances, some_of)
    try:
        needed = [fact for program in programs for fact in _needed(examples, induction, program, budget)]
    except SolverError:
        needed = []
    if 0 < len(needed) <= _MOST_FACTS:
        facts = [_say(examples, words, name, induction.facts[name].cells, fact) for name, fact in needed]
        return f"{listed(facts)}; but {constraints} want{'s' * (len(instances) == 1)} otherwise"
    if reach.states:
        modes, counts = modes_of(examples), [len(values) for values in reach.states.values()]
        carried = some_of([words(modes.inputs(relation)[at]) for relation, at in reach.states])
        count = f", which has {counts[0]} values" if len(set(counts)) == 1 and counts[0] else ""
        return f"a run remembers what came before only in {carried}{count}; that is too little for {constraints}"
    holes = [words.nonterminal(name) for name in reach.columns] or ["term"]
    return (
        f"what any {some_of(holes)} does on one part of the examples limits what it does on the others, "
        f"and no choice that is left meets {constraints}"
    )


def _needed(
    examples: Problem, induction: ColumnInduction, program: Sequence[OpenTerm], budget: Budget
) -> list[tuple[str, Expr]]:
    """The result has few facts about the holes that contradict the examples, each with its nonterminal."""
    reach = induction.reach
    conditions = proof.conditions(reach, examples, program)
    read, smt = set(free_variables(*conditions)), Smt(examples.datatypes, budget)
    smt.add(*conditions)
    flags: dict[Expr, tuple[str, Expr]] = {}
    for hole, name in [hole for term in program for hole in term.holes.items() if hole[1] in reach.columns]:
        cells, facts = reach.cells(hole, name)[0], induction.facts[name]
        given = dict(zip(facts.variables, cells, strict=True))
        for fact in facts.facts({at for at, cell in enumerate(cells) if cell in read}):
            flags[flag := Var(f"fact|{len(flags)}", BOOL)] = name, fact
            smt.add(implies(flag, substitute(fact, given)))
    if smt.check(*flags) is not Answer.UNSAT:
        raise SolverError("the facts that are needed were not found")
    return [flags[flag] for flag in smallest_core(smt)]


def _say(examples: Problem, words: Words, nonterminal: str, cells: Sequence[Cell], fact: Expr) -> str:
    """A fact is about one column or two. The parameters of the second are primed."""
    modes, variables = modes_of(examples), free_variables(fact)
    named = [cell for variable in variables for cell in cells if cell.variable is variable]
    runs = list(dict.fromkeys((cell.relation, cell.inputs, cell.result) for cell in named))

    def bindings(cell: Cell, twin: bool = False) -> str:
        params = (*modes.inputs(cell.relation), *(modes.outputs(cell.relation) if cell.result else ()))
        names = [primed(param) if twin else param for param in params]
        return words.bindings(names, (*cell.inputs, *(cell.result or ())))

    term = words.nonterminal(nonterminal)
    if named and not any(cell.output for cell in named):
        accepted = {cell.variable: f"({bindings(cell)})" for cell in named}
        match fact:
            case App("or", (App("not", (Var() as one,)), App("not", (Var() as other,)))):
                return f"no {term} accepts both {accepted[one]} and {accepted[other]}"
            case App(
                "or", (App("not", (Var() as one,)), Var() as other) | (Var() as other, App("not", (Var() as one,)))
            ):
                return f"every {term} that accepts {accepted[one]} also accepts {accepted[other]}"
            case App("or", _):
                return f"every {term} accepts {' or '.join(accepted.values())}"
            case App("=", (Var() as one, Var() as other)):
                return f"every {term} accepts {accepted[other]} exactly if it accepts {accepted[one]}"
        return f"{'every' if isinstance(fact, Var) else 'no'} {term} accepts {listed(accepted.values())}"
    names: dict[Var, Expr] = {}
    inputs: dict[str, None] = {}
    for cell in named:
        twin = runs.index((cell.relation, cell.inputs, cell.result)) > 0
        names[cell.variable] = (primed(cell.output) if twin else cell.output) if cell.output else TRUE
        inputs[bindings(cell, twin)] = None
    match fact:
        case App("=", (App("=", (bit, Lit())), App("=", (other_bit, Lit())))):
            fact = equals(bit, other_bit)
    where = f", on {' and '.join(inputs)}" if any(inputs) else ""
    return f"for every {term}{where}: {words(substitute(fact, names))}"
