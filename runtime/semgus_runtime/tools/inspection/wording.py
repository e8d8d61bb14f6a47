"""Terms, values, formulas and places in the words of the user's file."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property, partial

from semgus2chc.frontend.as_written import AsWritten
from semgus2chc.frontend.document import Document
from semgus2chc.frontend.reader import Group, Node, show
from semgus2chc.frontend.spelling import ScopedPrinter
from semgus2chc.ir.expr import Expr, Lit, Var, postorder
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem, Program, Rule, Term
from semgus2chc.ir.values import Value
from semgus_runtime.core.spec.entry_points import entry_points
from semgus_runtime.tools.inspection.reports import Assignment, Finding, Place, Severity

_MOST_BITS = 100_000
"""Printing a number takes quadratic time."""
_LONGEST = 240
"""A term or a list of values is cut to two lines of a terminal."""
_NUMBERED = re.compile(r"([^.]+)\.(\d+(?:\.\d+)*)")


def place_of(node: Node) -> Place:
    return Place(node.source.name, *node.source.position(node.at))


def labels(params: Sequence[Var], name_of: Callable[[str], str]) -> list[str]:
    """A label is the user's name for a parameter, without the name of a tuple that all are components of."""
    parts = [param.name.partition(".") for param in params]
    is_tuple = len({first for first, _, _ in parts}) == 1 and all(rest[:1].isalpha() for _, _, rest in parts)
    return [rest for _, _, rest in parts] if is_tuple else distinct_names(params, name_of)


def distinct_names(variables: Sequence[Var], name_of: Callable[[str], str]) -> list[str]:
    """Where the user's names for two would be alike, all keep the names that they have."""
    written = [name_of(variable.name) for variable in variables]
    return written if len(set(written)) == len(written) else [_key(variable.name) for variable in variables]


def _key(name: str) -> str:
    return name.rstrip("|")


def written_entry_points(problem: Problem) -> list[tuple[int, str]]:
    """The relations that the front end adds, such as those that weigh a term, are none that a user runs."""
    written = (formula for at, formula in enumerate(problem.constraints) if problem.names.is_written(at))
    return entry_points(replace(problem, constraints=tuple(written)))


def is_numbered(name: str) -> bool:
    """A library's tuple has components such as `M.0.3`."""
    return bool(_NUMBERED.fullmatch(name))


def as_tuples(values: Assignment) -> Assignment:
    """Numbered components are put together. Truth values become the set of those indices where they are true."""
    tuples: dict[str, dict[str, str]] = {}
    for name, value in values.items():
        first, indices = match.groups() if (match := _NUMBERED.fullmatch(name)) else (name, "")
        tuples.setdefault(first, {})[indices] = value

    def text(components: dict[str, str]) -> str:
        if "" in components:
            return components[""]
        if set(components.values()) <= {"true", "false"}:
            true_at = [f"({indices.replace('.', ' ')})" for indices, value in components.items() if value == "true"]
            return f"{{{' '.join(true_at)}}}"
        return f"({' '.join(components.values())})"

    return {name: text(components) for name, components in tuples.items()}


def clipped(text: str, longest: int = _LONGEST) -> str:
    return text if len(text) <= longest else f"{text[: longest - 1]}…"


def plural(noun: str, count: int) -> str:
    return noun if count == 1 else f"{noun}s"


def listed(values: Assignment) -> str:
    return clipped(", ".join(f"{name} = {value}" for name, value in values.items()))


def on(values: Assignment) -> str:
    """These words end a sentence about a run."""
    return f" on {listed(values)}" if values else ""


def lines_of(places: Iterable[Place]) -> str:
    *others, last = dict.fromkeys(str(place.line) for place in places)
    return f"lines {', '.join(others)} and {last}" if others else f"line {last}"


class Wording:
    """This writes terms, values and formulas as the user's file would."""

    def __init__(self, document: Document, program: Program = (), *, as_keys: bool = False) -> None:
        """The terms that are shown are parts of `program`, if there is one.

        Programs read a report by the names of parameters. So `as_keys` keeps those, where people get better ones.
        """
        self.as_keys = as_keys
        self.document, self._program, self._places = document, program, document.scope.places
        self._printer = ScopedPrinter(document.scope)
        self._terms: dict[Term, str] = {}
        self.as_written = AsWritten(document)

    def term(self, term: Term) -> str:
        if term not in self._terms:
            self._terms[term] = self.document.notation.body(term, self._owners.get(term, 0))
        return self._terms[term]

    @cached_property
    def _owners(self) -> dict[Term, int]:
        owners: dict[Term, int] = {}
        for at, root in enumerate(self._program):
            pending: list[Term | Expr] = [root]
            while pending:
                if isinstance(term := pending.pop(), Term) and term not in owners:
                    owners[term] = at
                    pending += term.children
        return owners

    def formula(self, expr: Expr, *, share: bool = True) -> str:
        numbers = [
            node.value for node in postorder((expr,)) if isinstance(node, Lit) and node.sort.kind in ("Int", "Real")
        ]
        if any(max(number.numerator.bit_length(), number.denominator.bit_length()) > _MOST_BITS for number in numbers):
            return "a huge number"
        return self._printer.expr(expr, share=share)

    def value(self, value: Value, of: Expr) -> str:
        return self.as_written.value(value, of.sort, partial(self.formula, share=False))

    def inputs(self, relation: str) -> list[str]:
        problem = self.document.problem
        return labels(modes_of(problem).inputs(relation), _key if self.as_keys else problem.names.variable)

    def outputs(self, relation: str) -> list[str]:
        problem = self.document.problem
        name_of = _key if self.as_keys else partial(problem.names.output, beside_inputs=False)
        return labels(modes_of(problem).outputs(relation), name_of)

    def input(self, relation: str, values: Sequence[Value]) -> Assignment:
        params = modes_of(self.document.problem).inputs(relation)
        return dict(zip(self.inputs(relation), map(self.value, values, params), strict=True))

    def keyed_input(self, relation: str, values: Sequence[Value]) -> Assignment:
        params = modes_of(self.document.problem).inputs(relation)
        return dict(zip(labels(params, _key), map(self.value, values, params), strict=True))

    def result(self, relation: str, values: Sequence[Value]) -> Assignment:
        params = modes_of(self.document.problem).outputs(relation)
        return dict(zip(self.outputs(relation), map(self.value, values, params), strict=True))

    def written(self, node: Node) -> str | None:
        """This gives the text at the place of a node, which a library's template may have been expanded from."""
        original = self.as_written.original(node)
        return show(original) if isinstance(original, Group) else None

    def rule(self, rule: Rule) -> Node | None:
        """A default grammar has no place."""
        body = self._places.rules.get(rule)
        return body.node if body else self._places.productions.get(rule.constructor)


def finding(
    severity: Severity,
    kind: str,
    node: Node,
    message: str,
    related: Sequence[Node] = (),
    witness: tuple[str | None, Assignment | None] = (None, None),
) -> Finding:
    return Finding(
        severity=severity,
        kind=kind,
        message=message,
        place=place_of(node),
        related=tuple(map(place_of, related)),
        term=witness[0],
        input=witness[1],
        text=node.source.describe(node.at, severity, f"{message} [{kind}]"),
    )
