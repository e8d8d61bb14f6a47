"""This module reads `optimize-synth`, and reads and writes the values that a response to it begins with."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from semgus2chc.frontend.document import Document, parts_of_response
from semgus2chc.frontend.reader import Group, Node, brief, head, is_annotation, items, show
from semgus2chc.frontend.scope import Scope
from semgus2chc.frontend.source import suggestion
from semgus2chc.frontend.terms import Elaborator, elaborate
from semgus2chc.ir.build import equals
from semgus2chc.ir.expr import Expr, Lit, Var, free_variables
from semgus2chc.ir.smtlib import Printer
from semgus2chc.ir.sorts import BOOL, INT, REAL
from semgus2chc.ir.weights import MAXIMIZE, MINIMIZE, Objective, Values, Weighted

CHOICE = "choice"
"""`(choice ((r Int)) formula)` is a value of `r` that makes the formula true: SemGuS has no term for a result."""


class WrittenObjectives(NamedTuple):
    """An objective that runs a program is one of `variables` here. Its definition is still among the constraints."""

    objectives: tuple[Objective, ...]
    variables: tuple[Var, ...]
    is_lexicographic: bool


def read_objectives(scope: Scope, command: Group, subjects: Mapping[Var, int]) -> list[Expr]:
    """This notes the objectives in the scope, and gives their definitions.

    A reader treats those as its last constraints, so whatever is done to the calls in constraints is done to theirs.
    """
    _, listed, *attributes = items(command, "(optimize-synth ((! term :min)…) [:lexico])", 2)
    if head(listed) in ("!", "_"):
        raise listed.error("expected a list of objectives; put this one in parentheses")
    objectives, definitions = [], {}
    for position, node in enumerate(items(listed, "a list of objectives, such as ((! (_ weight f) :min))")):
        term, direction = _directed(scope, node)
        value, definition = _meaning(scope, term, f"|objective{position + 1}", subjects)
        if isinstance(value, Var) and definition:
            definitions[value] = definition
        objectives.append(Objective(value, direction))
    is_lexicographic = bool(_flags(attributes, [":lexico"]))
    scope.weights.objectives = WrittenObjectives(tuple(objectives), tuple(definitions), is_lexicographic)
    return list(definitions.values())


def _directed(scope: Scope, node: Node) -> tuple[Node, str | None]:
    if not is_annotation(node):
        scope.warnings.append(node.warning("this objective has neither `:min` nor `:max`, so it is only reported"))
        return node, None
    _, term, *attributes = items(node, "an annotation")
    direction, *others = _flags(attributes, [f":{MINIMIZE}", f":{MAXIMIZE}"])
    if others:
        raise attributes[1].error("expected one of `:min` and `:max`, found both")
    return term, direction.removeprefix(":")


def _flags(attributes: list[Node], known: list[str]) -> list[str]:
    for attribute in attributes:
        if show(attribute) not in known:
            expected = " or ".join(f"`{flag}`" for flag in known)
            raise attribute.error(f"expected {expected}, found {brief(attribute)}{suggestion(show(attribute), known)}")
    return list(dict.fromkeys(map(show, attributes)))


def _meaning(scope: Scope, node: Node, name: str, subjects: Mapping[Var, int]) -> tuple[Expr, Expr | None]:
    """This gives a term over weights; or a variable called `name`, and the formula that defines it."""
    definition = None
    if _is_choice(node):
        _, binders, formula = items(node, f"({CHOICE} ((name sort)) formula)", 3, 3)
        items(binders, "one (name sort) pair", 1, 1)
        [(chosen, sort)] = scope.binders(binders)
        value: Expr = Var(name, sort)
        elaborator = Elaborator(scope, {chosen: value}, subjects)
        definition = elaborator.of_sort(formula, BOOL)
        if value not in free_variables(definition):
            raise formula.error(f"expected a formula that says what `{chosen}` is")
    else:
        elaborator = Elaborator(scope, subjects=subjects)
        value = elaborator.value(node)
        if not value.pure or any(variable not in scope.weights.symbols for variable in free_variables(value)):
            value, definition = Var(name, value.sort), equals(Var(name, value.sort), value)
    if value.sort not in (INT, REAL):
        hint = "; `bv2nat` makes an Int of it" if value.sort.kind == "BitVec" else ""
        raise node.error(f"expected an objective of sort Int or Real, found {value.sort}{hint}")
    for variable in elaborator.declared:
        if variable.sort.kind != "Term":
            raise node.error(f"expected an objective without declared variables, found `{variable.name.rstrip('|')}`")
    return value, definition


def _is_choice(node: Node) -> bool:
    """A user's function of that name has no such argument."""
    match node:
        case Group([_, Group([Group([_, _]), *_]), *_]):
            return node.head == CHOICE
    return False


def values_text(values: Values) -> str:
    """This writes the values as a response has them, such as `(2 (- 1))`."""
    literals = [Lit(value, REAL if isinstance(value, Fraction) else INT) for value in values]
    return f"({' '.join(map(Printer({}).expr, literals))})"


def with_values(response: str, values: Values) -> str:
    """`response` is what a notation shows."""
    return response.replace("(\n", f"(\n  {values_text(values)}\n", 1)


def stated_values(document: Document, response: list[Node]) -> Values | None:
    """This gives the values that the response begins with, if it has any. It raises `InputError`."""
    listed, _ = parts_of_response(response)
    return read_values(document.weighted, listed) if listed and document.weighted and document.objectives else None


def read_values(weighted: Weighted, listed: Node) -> Values:
    count, values = len(weighted.objectives), []
    nodes = items(listed, f"{count} value{'s' * (count != 1)}, one for each objective", count, count)
    for node, objective in zip(nodes, weighted.objectives, strict=True):
        if not isinstance(value := elaborate(Scope(), node, sort=objective.value.sort), Lit):
            raise node.error(f"expected a number, found {brief(node)}")
        values.append(value.value)
    return tuple(values)
