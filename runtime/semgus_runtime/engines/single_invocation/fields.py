"""Solving a specification whose result is a record, field by field.

Each field gets a specification of its own: that the later fields can still be chosen. Its cover takes its place, and
the next field follows.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product
from math import prod

from semgus2chc.functions.formulas import Choices
from semgus2chc.functions.records import by_fields, spelled_out
from semgus2chc.functions.specification import Specification
from semgus2chc.ir.build import all_of, any_of, conjuncts, exists, negate, substitute
from semgus2chc.ir.expr import App, Expr, Var, free_variables
from semgus2chc.ir.sorts import Datatypes
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.solvers.smt import Smt, SolverError
from semgus_runtime.engines.single_invocation.cover import cover
from semgus_runtime.engines.single_invocation.layouts import layouts

_MOST_COMBINATIONS = 100
"""Each combination of values that are suggested for the later fields makes a copy of the formula."""


def records(specification: Specification, datatypes: Datatypes, budget: Budget) -> Iterator[Expr]:
    """This gives solutions, with the fields in each of their layouts.

    There are none unless the result is of a datatype.
    """
    if (whole := spelled_out(specification.result.sort, datatypes)) is None:
        return
    formula, fields = by_fields(specification.formula, specification.result, whole), free_variables(whole)
    ways: dict[Var, list[Expr]] = {}
    for at, field in enumerate(fields):
        of_field = replace(specification, result=field, formula=formula)
        for alone in _projections(of_field, fields[at + 1 :], datatypes, budget):
            choices = Choices(replace(specification, result=field, formula=alone), datatypes)
            if cases := cover(choices, specification.arguments, Smt(datatypes, budget)):
                break
        else:
            return
        ways[field] = list(layouts(cases))
        formula = substitute(formula, {field: ways[field][0]})
    for turn in range(max(map(len, ways.values()), default=1)):
        yield substitute(whole, {field: values[min(turn, len(values) - 1)] for field, values in ways.items()})


def _projections(first: Specification, later: Sequence[Var], datatypes: Datatypes, budget: Budget) -> Iterator[Expr]:
    """Each formula lacks the `later` fields, and says that those can be chosen, as far as that depends on the first.

    Trying the values that the specification suggests for them works for every sort. Quantifier elimination is exact.
    """
    parts = {part: set(later).intersection(free_variables(part)) for part in _clauses(first.formula)}
    plain = [part for part, fields in parts.items() if not fields and first.result in free_variables(part)]
    tied = {field for part, fields in parts.items() if first.result in free_variables(part) for field in fields}
    while more := {field for fields in parts.values() if fields & tied for field in fields} - tied:
        tied |= more
    coupled = all_of(part for part, fields in parts.items() if fields & tied)
    hidden = [field for field in later if field in tied]
    suggested = []
    for field in hidden:
        choices = Choices(replace(first, result=field, formula=coupled), datatypes)
        suggested.append(choices.likely or choices.others)
    if prod(map(len, suggested)) <= _MOST_COMBINATIONS:
        cases = [_with_values(coupled, dict(zip(hidden, values, strict=True))) for values in product(*suggested)]
        yield all_of([*plain, any_of(case for case in cases if tied.isdisjoint(free_variables(case)))])
    if hidden:
        with suppress(SolverError):
            yield all_of([*plain, Smt(datatypes, budget).without_quantifiers(exists(hidden, coupled))])


def _with_values(formula: Expr, values: dict[Var, Expr]) -> Expr:
    """One field's value may mention another field."""
    for _ in values:
        formula = substitute(formula, values)
    return formula


def _clauses(formula: Expr) -> list[Expr]:
    """These are the formula's conjuncts, also those under a premise or in the branches of a conditional."""
    clauses: list[Expr] = []
    for part in conjuncts(formula):
        match part:
            case App("or", (*premises, App("and") as conclusion)):
                clauses += [any_of((*premises, clause)) for clause in _clauses(conclusion)]
            case App("ite", (test, then, otherwise)):
                clauses += _clauses(all_of((any_of((negate(test), then)), any_of((test, otherwise)))))
            case _:
                clauses.append(part)
    return clauses
