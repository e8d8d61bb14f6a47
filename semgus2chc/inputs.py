"""Files of inputs, at which the compiler takes a logical specification besides its own choice.

    (inputs 1)
    (input (x 3) (y (- 1)))

An input gives values to universal variables by name, and stands for an instance of each constraint that it fits.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable
from pathlib import Path

from semgus2chc.frontend.document import Document
from semgus2chc.frontend.reader import Node, brief, head, items, read, show, symbol
from semgus2chc.frontend.source import InputError, Source, read_source, suggestion
from semgus2chc.frontend.spelling import ScopedPrinter
from semgus2chc.frontend.terms import elaborate
from semgus2chc.ir.evaluate import evaluate
from semgus2chc.ir.expr import Expr, Var
from semgus2chc.ir.literals import literal, some_literal
from semgus2chc.ir.samples import has_values
from semgus2chc.ir.values import NoValue
from semgus2chc.output import write_output
from semgus2chc.passes.instantiate import Instance, universals
from semgus2chc.passes.weaken import result_variables

FORMAT = 1


def read_inputs(document: Document, paths: Iterable[str], only: Collection[int] | None = None) -> list[Instance]:
    """The instances that the files stand for, of the constraints at the positions `only`. Raises `InputError`."""
    instances = [instance for path in paths for instance in _instances_in(document, read_source(path))]
    return [instance for instance in instances if only is None or instance.constraint in only]


def add_input(document: Document, path: Path, instance: Instance) -> bool:
    """Appends the instance to the file, which need not exist. False if it has no input to give, or is there already.

    Raises `InputError` for a file that is no file of inputs to this problem, and leaves it as it is.
    """
    printer = ScopedPrinter(document.scope)
    pairs = zip(universals(document.problem, instance.constraint), instance.values, strict=True)
    values = [f"({printer.variable(name)} {printer.closed(value)})" for name, value in pairs if value is not name]
    source = read_source(path) if path.exists() else Source(str(path), "")
    if instance in _instances_in(document, source) or not values:
        return False
    version = [] if read(source) else [f"(inputs {FORMAT})"]
    write_output(path, "\n".join([*filter(None, [source.text.rstrip()]), *version, f"(input {' '.join(values)})", ""]))
    return True


def _instances_in(document: Document, source: Source) -> list[Instance]:
    instances = []
    for command in read(source):
        if head(command) == "input":
            instances += _instances_at(document, command)
        elif head(command) != "inputs":
            raise command.error(f"expected (input (variable value)…), found {brief(command)}")
        elif show(version := items(command, "(inputs version)", 2, 2)[1]) != str(FORMAT):
            raise version.error(f"these inputs have format {brief(version)}, and this release reads {FORMAT}; upgrade")
    return instances


def _instances_at(document: Document, command: Node) -> list[Instance]:
    problem = document.problem
    known = {_name(variable) for at in range(len(problem.constraints)) for variable in universals(problem, at)}
    given: dict[str, Node] = {}
    for pair in items(command, "(input (variable value)…)", 2)[1:]:
        variable, value = items(pair, "a (variable value) pair", 2, 2)
        if (name := symbol(variable, "a variable")) not in known:
            expected = "expected a universal variable of a constraint"
            raise variable.error(f"{expected}, found {brief(variable)}{suggestion(name, sorted(known))}")
        if given.setdefault(name, value) is not value:
            raise variable.error(f"{brief(variable)} has two values; expected one")
    instances, faults = [], []
    for at in range(len(problem.constraints)):
        if any(_name(variable) in given for variable in universals(problem, at)):
            try:
                instances.append(_instance(document, at, given, command))
            except InputError as fault:  # Another constraint may have other variables of these names.
                faults.append(fault)
    if not instances:
        raise faults[0]
    return instances


def _instance(document: Document, at: int, given: dict[str, Node], command: Node) -> Instance:
    problem = document.problem
    results = result_variables(problem, problem.constraints[at])
    values: list[Expr] = []
    for variable in universals(problem, at):
        if node := given.get(_name(variable)):
            try:
                value = evaluate(elaborate(document.scope, node, sort=variable.sort))
            except NoValue:
                raise node.error(f"expected a constant, found {brief(node)}") from None
            values.append(literal(value, variable.sort, problem.datatypes))
        elif variable in results or not has_values(variable.sort, problem.datatypes):
            values.append(some_literal(variable.sort, problem.datatypes) or variable)
        else:
            raise command.error(f"expected a value for `{_name(variable)}` too, which constraint {at + 1} needs")
    return Instance(at, tuple(values))


def _name(variable: Var) -> str:
    return variable.name.replace("|", "")
