"""The obligations of a solver's model of a Horn file: one for each clause."""

from __future__ import annotations

from collections.abc import Mapping

from semgus2chc.backend.horn_file import HornFile
from semgus2chc.frontend.reader import head, items, read, show
from semgus2chc.frontend.source import Source
from semgus_runtime.check.obligations import Obligations, Violation
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Judgement

SIZE = "(_size "
"""Eldarica's function for the number of constructors in a datatype value."""


def check_model(file: HornFile, model: Mapping[str, str], budget: Budget, *, second_opinion: bool = False) -> Judgement:
    return obligations_of(file, model).check(budget, second_opinion=second_opinion)


def obligations_of(file: HornFile, model: Mapping[str, str]) -> Obligations:
    """A predicate that the model leaves out is false."""
    definitions = [model.get(name) or file.constant(name, "false") for name in file.predicates]
    sizes = _sizes(file) if any(SIZE in own for own in definitions) else []
    violations = [
        Violation(f"clause {number}", own.variables, f"(and {own.premise} (not {own.head or 'false'}))")
        for number, own in enumerate(file.clauses, 1)
    ]
    return Obligations([*file.sort_declarations, *sizes, *definitions], violations)


def _sizes(file: HornFile) -> list[str]:
    """`_size`, for each datatype. With `abs`, a solver sees without induction that it is positive."""
    commands = []
    for command in read(Source("the datatypes", "\n".join(file.sort_declarations))):
        if head(command) == "declare-datatypes":
            _, heads, bodies = items(command, "a declaration", 3, 3)
            sorts = [show(items(own, "a sort", 2, 2)[0]) for own in items(heads, "sorts")]
            counts = []
            for variants in items(bodies, "datatypes"):
                count = "0"
                for name, *fields in (items(own, "a variant", 1) for own in items(variants, "variants")):
                    pairs = [map(show, items(own, "a field", 2, 2)) for own in fields]
                    below = [f"1 (abs (below.{sort} ({selector} x)))" for selector, sort in pairs if sort in sorts]
                    count = f"(ite ((_ is {show(name)}) x) (+ {' '.join(below)}) {count})" if below else count
                counts.append(count)
            signatures = " ".join(f"(below.{sort} ((x {sort})) Int)" for sort in sorts)
            commands.append(f"(define-funs-rec ({signatures}) ({' '.join(counts)}))")
            commands += [f"(define-fun _size ((x {sort})) Int (+ 1 (abs (below.{sort} x))))" for sort in sorts]
    return commands
