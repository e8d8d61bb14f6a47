"""This source makes guesses of the contract itself, after Furia and Meyer ("Inferring loop invariants using
postconditions", 2010): a bound is replaced by a variable, a range is narrowed, or the inputs become the present state.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import islice, product

from semgus2chc.ir.build import (
    all_of,
    apply,
    conjuncts,
    equals,
    forall,
    implies,
    integer,
    make,
    negate,
    rebuild,
    substitute,
)
from semgus2chc.ir.expr import TRUE, App, Expr, Lit, Quantified, Var, free_variables, postorder
from semgus2chc.ir.logic import rebound
from semgus2chc.ir.partial import conditions_of_values
from semgus2chc.ir.sorts import BOOL, INT
from semgus_runtime.check.program.quantifiers import narrowed
from semgus_runtime.check.program.replay import is_simple
from semgus_runtime.verify.guesses.cells import in_ranges, is_vacuous
from semgus_runtime.verify.guesses.equalities import equalities_among
from semgus_runtime.verify.sites import Site

_ORDERS = ("<", "<=", ">", ">=")
_PLAIN = ("+", "-", "field")
"""Linear algebra over the places finds all that there is to say about such terms."""
_MOST_VARIANTS = 120
"""Each is evaluated on every state."""
_MOST_KEPT, _MOST_KEPT_BY_CASE = 8, 2
"""If more variants of one goal hold, always or in one case, they say little."""
_MOST_TERMS = 8
"""Each takes an elimination. The last ones are the largest, and say most."""


def variants(site: Site) -> Iterator[Expr]:
    if not site.is_summary:
        yield from site.borne_out(filter(site.is_in_scope, map(partial(from_here, site), _premises(site))))
    for goal in filter(site.is_in_scope, goals(site)):
        if site.is_summary:
            yield from site.borne_out([from_here(site, goal), goal], site.cases)
            continue
        yield from islice(site.borne_out(_options(site, goal), [site.is_first_round]), _MOST_KEPT)
        if isinstance(goal, Quantified) and goal.universal:
            for index in goal.bound:
                yield from in_ranges(site, goal.bound, index, goal.body)


def variants_by_cases(site: Site) -> Iterator[Expr]:
    """Guess that a variant holds once a flag is set, or until then."""
    for goal in filter(site.is_in_scope, goals(site)) if not site.is_summary else ():
        failing = [option for option in _options(site, goal) if not site.table.holds(option)]
        for case in site.cases:
            yield from islice(site.borne_out(failing, [case]), _MOST_KEPT_BY_CASE)


def _options(site: Site, goal: Expr) -> list[Expr]:
    options = islice(dict.fromkeys([goal, *_with_other_bound(site, goal)]), _MOST_VARIANTS)
    return [option for option in options if not is_vacuous(site, option)]


def with_exception(site: Site) -> Iterator[Expr]:
    """Guess that a goal about pairs fails only where a variable points, as it does during an insertion."""
    moving = [place for place in site.unknowns if place.sort == INT]
    for goal in filter(site.is_in_scope, goals(site)):
        if isinstance(goal, Quantified) and goal.universal and len(goal.bound) > 1:
            indices = [index for index in goal.bound if index.sort == INT]
            for index, place in product(indices, moving):
                yield from in_ranges(site, goal.bound, index, goal.body, equals(index, place))


def preserved(site: Site) -> Iterator[Expr]:
    """Guess that what the contract says of the inputs is the same of the present state, or differs by a linear term."""
    starts = _starts(site)
    terms: list[Expr] = []
    for goal in goals(site):
        about_inputs = set(starts)
        bound = [variable for node in postorder([goal]) if isinstance(node, Quantified) for variable in node.bound]
        for node in postorder([goal], starts):
            parts = [arg for arg in node.args if arg in about_inputs]
            if not parts or not isinstance(node, App):
                continue
            if node.op in ("and", "or"):
                yield from _same_truth(site, make(node.op, tuple(parts), BOOL), bound)
            if set(site.parameters).isdisjoint(free_variables(node)):
                about_inputs.add(node)
                if node.sort != BOOL and node.op not in _PLAIN and set(bound).isdisjoint(free_variables(node)):
                    terms.append(node)
    yield from _same_solutions(site)
    for term in [term for term in dict.fromkeys(terms) if site.is_in_scope(term)][-_MOST_TERMS:]:
        here = from_here(site, term)
        givens, unknowns = ([here], site.unknowns) if site.is_summary else ([term], [*site.unknowns, here])
        for equality in equalities_among(site.table, [*site.givens, *givens], unknowns):
            if here in postorder([equality]):
                yield equality


def _same_solutions(site: Site) -> Iterator[Expr]:
    """Guess that the values of an output which meet the contract are the same for the present state."""
    starts, index = _starts(site), site.fresh()("k", INT)
    about_inputs = [goal for goal in goals(site) if goal.pure and not starts.keys().isdisjoint(postorder([goal]))]
    for place in site.unknowns if not all(map(is_simple, about_inputs)) else ():
        about_place = [goal for goal in about_inputs if place in postorder([goal])]
        formula = substitute(all_of(about_place), {place: index}) if place.sort == INT else TRUE
        if set(site.parameters).isdisjoint(free_variables(formula)):
            yield from _same_truth(site, formula, [index])


def _same_truth(site: Site, formula: Expr, bound: list[Var]) -> Iterator[Expr]:
    """Guess that a formula about the inputs and a bound variable, such as "`k` divides both", never changes."""
    inner = [variable for variable in free_variables(formula) if variable in bound]
    if inner and formula.pure:
        same = equals(from_here(site, formula), formula)
        guess = forall(inner, implies(all_of(conditions_of_values(same)), same))
        yield from site.borne_out([guess] if site.is_in_scope(guess) else [])


def goals(site: Site) -> list[Expr]:
    """Return the parts of the postcondition, with the places of the loops for what the runs give.

    A universal variable that is no input, such as an index, is bound again in each part.
    """
    conditions, fresh = site.conditions, site.fresh()
    places: dict[Var, Expr] = {}
    steps = [step for run in conditions.runs for step in run.steps]
    for step in steps:
        places |= step.results | (step.loop.changing if step.loop.is_tail else {})
    given = {*free_variables(*(value for run in conditions.runs for value in run.inputs)), *places}
    post = substitute(conditions.postcondition, site.tracer.results)
    parts: list[Expr] = []
    for part in conjuncts(narrowed(*conditions.records.folded([post]))):
        ghosts = [variable for variable in free_variables(part) if variable not in given]
        ranges = [fact for fact in conditions.assumptions if not set(ghosts).isdisjoint(free_variables(fact))]
        ghosts += [variable for variable in free_variables(*ranges) if variable not in given and variable not in ghosts]
        parts.append(forall(ghosts, implies(all_of(ranges), part)))
        parts += [part] if ghosts else []
    return [_positive(substitute(rebound(part, partial(fresh, "k")), places)) for part in parts]


def _positive(formula: Expr) -> Expr:
    """Write each `not exists` as a `forall`, as its author did."""
    done: dict[Expr, Expr] = {}
    for node in postorder([formula]):
        match rebuilt := rebuild(node, tuple([done[arg] for arg in node.args])):
            case App("not", (Quantified(False, bound, body),)) | Quantified(True, bound, App("not", (body,))):
                *premises, failure = conjuncts(body)
                rebuilt = forall(bound, implies(all_of(premises), negate(failure)))
        done[node] = rebuilt
    return done[formula]


def from_here(site: Site, formula: Expr) -> Expr:
    """Say of the present state what the formula says of the inputs."""
    return substitute(formula, _starts(site))


def _starts(site: Site) -> dict[Expr, Expr]:
    """Map the value that each changing place has on entry to that place."""
    values = {site.actual(site.on_entry(place)): place for place in reversed(site.loop.changing.values())}
    return {value: place for value, place in values.items() if free_variables(value)}


def _premises(site: Site) -> list[Expr]:
    fresh, starts = site.fresh(), _starts(site)
    premises = [fact for fact in site.conditions.assumptions if not starts.keys().isdisjoint(postorder([fact]))]
    return [rebound(premise, partial(fresh, "k")) for premise in premises]


def _with_other_bound(site: Site, goal: Expr) -> Iterator[Expr]:
    """Yield the goal with a changing variable in the place of another, of an input, or of one end of a range."""
    moving = [place for place in site.unknowns if place.sort == INT]
    ends = [end for place in moving for end in (place, apply("+", place, integer(1)), apply("-", place, integer(1)))]
    nodes = postorder([goal])
    bound = {variable for node in nodes if isinstance(node, Quantified) for variable in node.bound}
    for node in nodes:
        if isinstance(node, App) and node.op in _ORDERS and len(node.args) == 2 and node.args[0].sort == INT:
            left, right = (not bound.isdisjoint(postorder([side])) for side in node.args)
            is_range = left != right and not any(
                getattr(inner, "op", "") == "select" for inner in postorder([node], site.givens)
            )
            for end in ends if is_range else ():
                moved = rebuild(node, (node.args[0], end) if left else (end, node.args[1]))
                yield substitute(goal, dict[Expr, Expr]({node: moved}))
    inputs = [site.actual(term) for term in site.givens if term.sort == INT]
    for value in (*inputs, *moving):
        if value in nodes and not isinstance(value, Lit):
            yield from (substitute(goal, {value: end}) for end in ends if value not in (end, *end.args))
