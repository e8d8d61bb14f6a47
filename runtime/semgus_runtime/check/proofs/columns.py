"""Each nonterminal has a claim about what one term does on several known inputs, and the examples contradict them.

    {"inputs": {"Matches": [0]}, "depth": 0, "states": [["Steps", 0, ["0", "1"]]],
     "claims": [{"nonterminal": "P", "columns": [["Matches", ["\\"ab\\""], []], ...], "holds": "(= c0 c1)"}]}

A *column* is a relation, its inputs, and the results that it may have if it is no function. The claim is a formula over
the *cells* `c0`, `c1` and so on, which `open_terms.py` defines. Cells also say where a term has no result, so a claim
may be that a term which accepts one input accepts another. `inputs` has the positions of each relation's inputs. Where
an input is not known, a run is unfolded for each of its `states`.

The proof is by induction on terms: each production keeps the claims, and the listed results, if its children do. Then
no open term of the start, down to `depth` choices, meets the examples if its holes keep their claims. The examples are
the instances in full, with what is not Horn still in them.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

from semgus2chc.backend.symbols import Symbols
from semgus2chc.frontend.reader import Node, read
from semgus2chc.frontend.source import Source
from semgus2chc.ir.build import all_of, negate, substitute
from semgus2chc.ir.expr import Call, Expr, Var
from semgus2chc.ir.logic import rebound
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.sorts import BOOL, Sort
from semgus_runtime.check.obligations import Obligations, Undecided, obligations_from
from semgus_runtime.check.program.bounds import Bounds, bounds_of
from semgus_runtime.check.program.quantifiers import opened
from semgus_runtime.check.proofs.open_terms import Columns, Exprs, OpenTerm, OpenTerms
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.solvers.session import SolverError
from semgus_runtime.core.solvers.values import ValueReader

KIND = "columns"


def obligations(examples: Problem, data: dict[str, Any], budget: Budget) -> Obligations:
    if type(depth := data["depth"]) is not int:
        raise ValueError("the depth is no number")
    examples = with_inputs(examples, data["inputs"])
    reader, claims = ValueReader(Symbols(examples.datatypes)), {claim["nonterminal"]: claim for claim in data["claims"]}
    try:
        columns = {name: _columns(examples, name, claim["columns"], reader) for name, claim in claims.items()}
        states = {
            (relation, at): [reader.read(_node(text), modes_of(examples).inputs(relation)[at].sort) for text in texts]
            for relation, at, texts in data["states"]
        }
        terms = OpenTerms(examples, columns, states, budget)
        params = {name: cell_variables(terms, examples, columns[name]) for name in claims}
        formulas = {
            name: reader.formula(_node(claim["holds"]), {param.name: param for param in params[name]})
            for name, claim in claims.items()
        }
        if not all(formula.pure for formula in formulas.values()):
            raise ValueError("a claim has a quantifier")

        def claimed(term: OpenTerm, name: str) -> Expr:
            cells, within = terms.cells(term.root, name)
            return all_of((within, substitute(formulas[name], dict(zip(params[name], cells, strict=True)))))

        def given(*parts: OpenTerm) -> list[Expr]:
            holes = [(hole, name) for part in parts for hole, name in part.holes.items() if name in claims]
            return [claimed(OpenTerm(hole, {}), name) for hole, name in holes]

        violations = [
            (f"case {number} of {name}", all_of([*given(term), negate(claimed(term, name))]))
            for name in claims
            for number, term in enumerate(terms.terms(name, 1), 1)
        ]
        for program in programs(terms, examples, depth):
            violations.append(("the examples", all_of([*given(*program), *conditions(terms, examples, program)])))
    except SolverError as error:
        raise ValueError(str(error)) from None
    except RecursionError:
        raise Undecided("a term is too deep to unfold") from None
    return obligations_from(examples.datatypes, violations)


def with_inputs(problem: Problem, inputs: Mapping[str, Sequence[int]]) -> Problem:
    """Hints change no relation. They only say in which direction its rules are read."""
    relations = {}
    for name, relation in problem.relations.items():
        positions = frozenset(range(len(relation.params)))
        given = positions.intersection(inputs[name])
        relations[name] = replace(relation, input_hints=given, output_hints=positions - given)
    return replace(problem, relations=relations)


def cell_variables(terms: OpenTerms, problem: Problem, columns: Columns) -> list[Var]:
    sorts: list[Sort] = []
    for (relation, _), listed in columns.items():
        outputs = [output.sort for output in modes_of(problem).outputs(relation)]
        sorts += [BOOL, *outputs] if terms.is_function(relation) else [BOOL] * len(listed)
    return [Var(f"c{at}", sort) for at, sort in enumerate(sorts)]


def programs(terms: OpenTerms, problem: Problem, depth: int) -> Iterator[tuple[OpenTerm, ...]]:
    return product(*[terms.terms(target.start, depth) for target in problem.targets])


def conditions(terms: OpenTerms, examples: Problem, program: Sequence[OpenTerm]) -> list[Expr]:
    """The result has a formula for each example, which holds for some value of its unknowns if the program meets it."""
    modes = modes_of(examples)

    def of_call(call: Call) -> Bounds:
        args, mode = terms.filled(call.args, {}), modes[call.relation]
        outcomes = terms.outcomes(program[call.subject].root, call.relation, tuple(args[at] for at in mode.inputs))
        formula = terms.gives(outcomes, [args[at] for at in mode.outputs])
        return Bounds(formula, formula)

    uppers = [
        bounds_of(rebound(example, terms.variable), of_call, terms.variable).upper for example in examples.constraints
    ]
    return [all_of(opened(upper, terms.variable)[1]) for upper in uppers]


def _columns(problem: Problem, nonterminal: str, listed: Sequence[Any], reader: ValueReader) -> Columns:
    def values(texts: Sequence[str], params: Sequence[Var]) -> Exprs:
        return tuple(reader.read(_node(text), param.sort) for text, param in zip(texts, params, strict=True))

    modes, term_type = modes_of(problem), problem.grammar[nonterminal].term_type
    if any(problem.relations[relation].term_type != term_type for relation, _, _ in listed):
        raise ValueError("a column's relation is about other terms")
    return {
        (relation, values(inputs, modes.inputs(relation))): [values(row, modes.outputs(relation)) for row in results]
        for relation, inputs, results in listed
    }


def _node(text: str) -> Node:
    (node,) = read(Source("the proof", text))
    return node
