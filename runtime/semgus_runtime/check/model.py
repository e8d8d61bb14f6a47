"""A solver's model of a Horn file has one obligation for each clause."""

from __future__ import annotations

from collections.abc import Mapping

from semgus2chc.backend.horn_file import HornFile
from semgus2chc.frontend.reader import Node, head, items, read, show
from semgus2chc.frontend.source import Source
from semgus_runtime.check.obligations import Obligations, Violation
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Judgement

SIZE = "(_size "
"""This is Eldarica's function for the number of constructors in a datatype value."""


def check_model(file: HornFile, model: Mapping[str, str], budget: Budget, *, second_opinion: bool = False) -> Judgement:
    return obligations_of(file, model).check(budget, second_opinion=second_opinion)


def obligations_of(file: HornFile, model: Mapping[str, str]) -> Obligations:
    """A predicate that the model leaves out is false."""
    definitions = [model.get(name) or file.constant(name, "false") for name in file.predicates]
    sizes = _sizes(file) if any(SIZE in definition for definition in definitions) else []
    violations = [
        Violation(f"clause {number}", clause.variables, f"(and {clause.premise} (not {clause.head or 'false'}))")
        for number, clause in enumerate(file.clauses, 1)
    ]
    return Obligations([*file.sort_declarations, *sizes, *definitions], violations)


def _sizes(file: HornFile) -> list[str]:
    """The commands define `_size` for each datatype. With `abs`, a solver needs no induction to see it positive."""
    commands = []
    for command in read(Source("the datatypes", "\n".join(file.sort_declarations))):
        if head(command) == "declare-datatypes":
            _, heads, bodies = items(command, "a declaration", 3, 3)
            sorts = [show(items(declared, "a sort", 2, 2)[0]) for declared in items(heads, "sorts")]
            counts = [_count_below(variants, sorts) for variants in items(bodies, "datatypes")]
            signatures = " ".join(f"(below.{sort} ((x {sort})) Int)" for sort in sorts)
            commands.append(f"(define-funs-rec ({signatures}) ({' '.join(counts)}))")
            commands += [f"(define-fun _size ((x {sort})) Int (+ 1 (abs (below.{sort} x))))" for sort in sorts]
    return commands


def _count_below(variants: Node, datatypes: list[str]) -> str:
    """The term counts the constructors in the fields of `x`."""
    count = "0"
    for variant in items(variants, "variants"):
        name, *fields = items(variant, "a variant", 1)
        pairs = [map(show, items(field, "a field", 2, 2)) for field in fields]
        below = [f"1 (abs (below.{sort} ({selector} x)))" for selector, sort in pairs if sort in datatypes]
        if below:
            count = f"(ite ((_ is {show(name)}) x) (+ {' '.join(below)}) {count})"
    return count
