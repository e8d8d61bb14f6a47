"""Whether Horn clauses may read a value that SMT-LIB leaves open, such as that of a division by zero.

A program must be right whatever that value is, but a derivation needs only one that suits it, and may take another at
each use. So such clauses are an over-approximation. They are exact if every partial operator is shown to be within its
domain wherever its value matters.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from semgus2chc.ir.build import all_of, any_of, conjuncts, equals, ite, make, negate, substitute
from semgus2chc.ir.expr import TRUE, App, Expr, Lit, free_variables, postorder
from semgus2chc.ir.guards import is_contradictory
from semgus2chc.ir.horn import Clause, HornSystem
from semgus2chc.ir.literals import literal
from semgus2chc.ir.partial import matters_if, specified_if
from semgus2chc.ir.sorts import BOOL, INT, REAL, Datatypes
from semgus2chc.passes.folding import Folder
from semgus2chc.passes.lowerings.flow import Flow
from semgus2chc.passes.lowerings.splitting import all_clauses

_DIVISIONS = frozenset({"div", "mod", "/"})
_NEVER_NEGATIVE = frozenset({"abs", "str.len", "seq.len", "bv2nat"})


def may_read_unspecified(system: HornSystem) -> bool:
    """The system is as the lower pass makes it. True may mean "could not tell"."""
    system = _within_grammar(system)
    divisions: list[tuple[int, App]] = []
    for number, clause in enumerate(all_clauses(system)):
        for app in _unguarded(clause, system.datatypes):
            if app.op not in _DIVISIONS:
                return True
            divisions.append((number, app))
    if not divisions:
        return False
    doubtful = {app for _, app in divisions}
    tables = Flow(system, lambda node: node.args[1:] if node in doubtful else ()).values
    divisors = [table.get(app.args[1]) for number, app in divisions if (table := tables[number]) is not None]
    return any(values is None or 0 in values for values in divisors)


def _within_grammar(system: HornSystem) -> HornSystem:
    """The system without the rules of constructors that no production has."""
    produced = {clause.recipe.constructor for clause in system.clauses if clause.recipe}
    names = {(constructor.term_type, constructor.name) for constructor in produced if constructor}

    def is_used(clause: Clause) -> bool:
        term = clause.head.terms[0] if clause.head and clause.head.terms else None
        return not isinstance(term, App) or (term.sort, term.indices[0]) in names

    return replace(system, clauses=tuple(filter(is_used, system.clauses)))


def _unguarded(clause: Clause, datatypes: Datatypes) -> Iterator[App]:
    """The applications that the clause's own facts and branches do not keep within their domains."""
    facts = conjuncts(*clause.facts)
    roots = [*(arg for atom in clause.atoms for arg in atom.args), *facts]
    guards = matters_if(roots, lambda node: specified_if(node) is not TRUE)
    variables = {fact: set(free_variables(fact)) for fact in facts} if guards else {}
    for app, guard in guards.items():
        assert isinstance(app, App)
        outside = negate(specified_if(app))
        involved = free_variables(outside, guard)
        relevant = [fact for fact in facts if not variables[fact].isdisjoint(involved)]
        equations = [fact.args for fact in relevant if type(fact) is App and fact.op == "="]
        pairs = [pair for sides in equations for pair in (sides, sides[::-1]) if type(pair[0]) is not Lit]
        inlined = [substitute(outside, {side: other}) for side, other in pairs]
        reasons = [*dict.fromkeys([outside, *inlined]), guard, *relevant]
        if not is_contradictory(_spelled_out(all_of(reasons), datatypes)):
            yield app


def _spelled_out(formula: Expr, datatypes: Datatypes) -> Expr:
    """The formula, with what a case split cannot know of constructors and signs."""
    folder, done = Folder(datatypes, lambda _: None), dict[Expr, Expr]()
    for node in postorder((formula,)):
        new = folder.apply(node, tuple([done[arg] for arg in node.args])) if type(node) is App else node
        match new:
            case App("is", (subject,), _, (variant,)):
                new = _is_variant(subject, variant, datatypes)
            case App(
                "=",
                (subject, App("construct", fields, _, (variant,))) | (App("construct", fields, _, (variant,)), subject),
            ):
                new = all_of((_is_variant(subject, variant, datatypes), new if fields else TRUE))
            case App("=", (number, Lit(0))) if number.sort in (INT, REAL):
                new = all_of((new, _may_be_zero(number)))
        done[node] = new
    return done[formula]


def _is_variant(subject: Expr, variant: str, datatypes: Datatypes) -> Expr:
    """A value is of the last variant if it is of no other."""
    *others, last = [option.name for option in datatypes[subject.sort]]
    if variant != last:
        return make("is", (subject,), BOOL, (variant,))
    return negate(any_of(make("is", (subject,), BOOL, (other,)) for other in others))


def _may_be_zero(number: Expr) -> Expr:
    """A formula that holds if the number is zero: it looks into branches, and at sums that are always positive."""
    done: dict[Expr, Expr] = {}
    for node in postorder((number,)):
        match node:
            case _ if node.sort not in (INT, REAL):
                continue
            case App("ite", (test, then, otherwise)):
                done[node] = ite(test, done[then], done[otherwise])
            case App("+", terms) if all(map(_is_never_negative, terms)):
                done[node] = all_of(done[term] for term in terms)
            case App("abs" | "-" | "to_real", (inner,)):
                done[node] = done[inner]
            case App("*", factors):
                done[node] = any_of(done[factor] for factor in factors)
            case _:
                done[node] = equals(node, literal(0, node.sort, {}))
    return done[number]


def _is_never_negative(number: Expr) -> bool:
    match number:
        case Lit(value):
            return bool(value >= 0)
        case App("*", (left, right)):
            return left is right
        case App("mod"):
            return specified_if(number) is TRUE
    return type(number) is App and number.op in _NEVER_NEGATIVE
