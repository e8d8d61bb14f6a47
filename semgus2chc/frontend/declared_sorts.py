"""What `declare-sort` means: a solution must be right whatever the elements of the sort are, and however many.

The integers are one choice. So what refutes every program on them refutes the problem, and searches get values to run
programs on. The other direction needs an argument. Number the elements of any other choice (a counterexample needs only
countably many). If runs and constraints reach no element but those that they are given, they cannot tell that more
numbers exist, and a program that is right on the integers is right there too. Where that is not sure, a program is
checked against the problem as it is stated.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from semgus2chc.frontend.document import Document
from semgus2chc.frontend.numbering import numbered, numbered_sort
from semgus2chc.frontend.reader import Node
from semgus2chc.frontend.scope import holds_declared
from semgus2chc.ir.build import conjuncts
from semgus2chc.ir.expr import App, Call, Expr, Quantified, Var, calls_in, free_variables, postorder
from semgus2chc.ir.functions import with_definitions
from semgus2chc.ir.grammar import reachable, smallest_terms
from semgus2chc.ir.literals import some_literal
from semgus2chc.ir.logic import TooManyCases, negation_normal
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.plans import definition
from semgus2chc.ir.problem import Problem, Production, Rule, Term
from semgus2chc.ir.sorts import Sort


def for_searching(stated: Document) -> Document:
    """The document that engines get: over the integers, unless its solutions there would often be none.

    Raises `InputError` if each program would need a constant of a declared sort.
    """
    document = _without_unwritable(stated)
    problem = document.problem
    if (
        not _can_be_numbered(problem)
        or not _runs_compute_elements(problem)
        or _asks_for_elements(problem, strictly=False)
    ):
        return document if document is stated else replace(document, stated=stated)
    is_exact = not stated.widened and _is_alike_on_integers(problem, problem.rules)
    return replace(numbered(document), stated=stated, widened=None if is_exact else partial(_for_checking, stated))


def _for_checking(stated: Document, response: list[Node]) -> Document:
    """The response is a solution of it only if it is one for every choice of elements."""
    document = _without_unwritable(stated.widened(response) if stated.widened else stated)
    terms = list(document.notation.read(response))
    seen = set(terms)
    for term in terms:
        terms += (children := {child for child in term.children if isinstance(child, Term)} - seen)
        seen |= children
    constructors, problem = {term.constructor for term in terms}, document.problem
    rules = [rule for rule in problem.rules if rule.constructor in constructors]
    return numbered(document) if _can_be_numbered(problem) and _is_alike_on_integers(problem, rules) else document


def _without_unwritable(document: Document) -> Document:
    """A production with a constant of a declared sort is in no answer, so it is left out with a warning."""
    problem, places = document.problem, document.scope.places
    starts = [target.start for target in problem.targets]
    unwritable: dict[Production, Sort] = {
        production: slot
        for name in reachable(problem.grammar, starts)
        for production in problem.grammar[name].productions
        for slot in production.slots
        if isinstance(slot, Sort) and some_literal(slot, problem.datatypes) is None
    }
    if not unwritable:
        return document
    nodes = places.constructors | places.productions
    reasons = {
        nodes[production.constructor]: f"no constant of {sort} can be written, since a declared sort has no literals"
        for production, sort in unwritable.items()
    }
    grammar = {
        name: replace(nonterminal, productions=tuple(p for p in nonterminal.productions if p not in unwritable))
        for name, nonterminal in problem.grammar.items()
    }
    problem = replace(problem, grammar=grammar)
    terms = smallest_terms(problem)
    for target in problem.targets:
        if target.start not in terms:
            node, reason = next(iter(reasons.items()))
            raise node.error(f"{reason}; expected a production that gives `{target.name}` a term without one")
    warnings = [node.warning(f"{reason}, so no program has this production") for node, reason in reasons.items()]
    return replace(document, problem=problem, warnings=(*document.warnings, *warnings))


def _can_be_numbered(problem: Problem) -> bool:
    """Over the integers, a value child such as one of `(Seq U)` could hold elements, which no answer can."""
    productions = [production for nonterminal in problem.grammar.values() for production in nonterminal.productions]
    children = {child for production in productions for child in production.constructor.children}
    return not any(holds_declared(child, problem.datatypes) for child in children)


def _runs_compute_elements(problem: Problem) -> bool:
    """Whether each element in a run is computed from its inputs."""
    modes = modes_of(problem)
    for rule in problem.rules:
        if modes.plans(rule.relation, rule.constructor) is None:
            variables = {*rule.variables, *modes.outputs(rule.relation)}
            unknowns = variables.difference(modes.inputs(rule.relation), rule.children)
            if not _are_computed(problem, unknowns, conjuncts(*rule.calls, *rule.facts)):
                return False
    return True


def _asks_for_elements(problem: Problem, *, strictly: bool) -> bool:
    """Whether a constraint says that elements exist which are not computed from its universal variables.

    Unless `strictly`, it does not count a condition on universal elements, such as a premise about all indices.
    """
    for constraint in problem.constraints:
        try:
            normal = negation_normal(constraint)
        except TooManyCases:
            return True
        universals = normal.bound if isinstance(normal, Quantified) and normal.universal else ()
        has_elements = any(holds_declared(variable.sort, problem.datatypes) for variable in universals)
        for node in postorder((normal,)):
            if not isinstance(node, Quantified) or node.universal:
                continue
            counts = strictly or not has_elements or calls_in(node)
            if counts and not _are_computed(problem, set(node.bound), conjuncts(node.body)):
                return True
    return False


def _are_computed(problem: Problem, variables: set[Var], goals: list[Expr]) -> bool:
    """Whether the goals give, one after another, a value to each of the variables that can hold an element."""
    left = {variable for variable in variables if holds_declared(variable.sort, problem.datatypes)}
    ways: list[tuple[Expr, list[Var]]] = []
    for goal in goals:
        if isinstance(goal, Call):
            mode = modes_of(problem)[goal.relation]
            needed = free_variables(*[goal.args[at] for at in mode.inputs])
            ways += [(goal.args[at], needed) for at in mode.outputs]
        elif goal.pure:
            values = [(side, definition(goal, side)) for side in goal.args if isinstance(side, Var) and side in left]
            ways += [(side, free_variables(value)) for side, value in values if value]
    while computed := {result for result, needed in ways if result in left and left.isdisjoint(needed)}:
        left.difference_update(computed)
    return not left


def _is_alike_on_integers(problem: Problem, rules: Sequence[Rule]) -> bool:
    """Whether neither the constraints nor these rules can tell the integers from another choice of elements.

    One that asks for an element can. So can a constant array: `(store (const 0) a 1)` is `(const 1)` if `a` is the only
    element. So can two sorts that become one, as `(Seq U)` and `(Seq Int)` do, and then share their unspecified values.
    """
    if not _runs_compute_elements(problem) or _asks_for_elements(problem, strictly=True):
        return False
    parts = [part for rule in rules for part in (*rule.calls, *rule.facts)]
    nodes = postorder(with_definitions([*problem.constraints, *parts]))
    indices = {node.sort.args[0] for node in nodes if isinstance(node, App) and node.op == "const"}
    if any(holds_declared(index, problem.datatypes) for index in indices):
        return False
    partly_specified = {node.sort for node in nodes if node.sort.kind in ("Seq", "Data")}
    return len(set(map(numbered_sort, partly_specified))) == len(partly_specified)
