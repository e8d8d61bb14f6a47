"""This module writes an example as a command, in whichever language the problem is stated."""

from __future__ import annotations

from collections.abc import Sequence

from semgus2chc.frontend.scope import RelationName
from semgus2chc.frontend.spelling import ScopedPrinter
from semgus2chc.ir.literals import literal
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.smtlib import quote
from semgus_runtime.asking.functions import CallParameter, StatedFunction, Values
from semgus_runtime.asking.stated import Dialect, StatedProblem

_OPEN = "_"


def value_texts(problem: StatedProblem, parameters: Sequence[CallParameter], values: Values) -> list[str]:
    """Only the values that the caller sees are written, and one that is left open is `_`."""
    printer, datatypes = ScopedPrinter(problem.document.scope), problem.document.problem.datatypes
    return [
        _OPEN if value is None else printer.closed(literal(value, variable.sort, datatypes))
        for (variable, label), value in zip(parameters, values, strict=True)
        if label is not None
    ]


def application(function: StatedFunction, inputs: Sequence[str]) -> str:
    return f"({' '.join([quote(function.name), *inputs])})"


def example_command(
    problem: StatedProblem, function: StatedFunction, inputs: Sequence[str], outputs: Sequence[str]
) -> str:
    if problem.dialect is Dialect.SEMGUS:
        printer, named, binders = ScopedPrinter(problem.document.scope), list(outputs), []
        for at in (at for at, output in enumerate(outputs) if output == _OPEN):
            named[at] = f"|open {at}|"
            binders.append(f"({named[at]} {printer.sort(function.outputs[at].variable.sort)})")
        call = relation_call(problem, function, inputs, named)
        return f"(constraint (exists ({' '.join(binders)}) {call}))" if binders else f"(constraint {call})"
    if problem.dialect is Dialect.SYGUS:
        return f"(constraint (= {application(function, inputs) if inputs else quote(function.name)} {outputs[0]}))"
    if problem.locals_of(function.name):  # An `example` cannot state their values.
        pairs = zip((label for _, label in function.outputs if label is not None), outputs, strict=True)
        run = application(function, inputs)
        equations = [f"(= (at {run} {quote(label)}) {output})" for label, output in pairs if output != _OPEN]
        return f"(constraint (and true {' '.join(equations)}))"
    is_tuple = len(function.outputs) != 1 or "." in function.outputs[0].variable.name
    result = f"({' '.join(outputs)})" if is_tuple else outputs[0]
    return f"(example {application(function, inputs)} {result})"


def relation_call(
    problem: StatedProblem, function: StatedFunction, inputs: Sequence[str], outputs: Sequence[str]
) -> str:
    mode = modes_of(problem.document.problem)[function.relation]
    texts = dict(zip((*mode.inputs, *mode.outputs), (*inputs, *outputs), strict=False))
    arguments = [texts[at] for at in sorted(texts)]
    (declared,) = problem.document.scope.functions[function.relation]
    assert isinstance(declared, RelationName)
    arguments.insert(declared.position or 0, quote(function.name))
    return f"({quote(function.relation)} {' '.join(arguments)})"
