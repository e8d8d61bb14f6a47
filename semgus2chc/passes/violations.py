"""From a problem and one program to the problem of finding runs of that program that break a constraint.

    f ::= any term of S                  (forall (x r) (=> (S.Sem f x r) (> r x)))
    f ::= the program alone              (exists (x r) (and (S.Sem f x r) (<= r x)))

Each subterm becomes a nonterminal with one production, so the usual passes specialise the semantics on the program.
Horn clauses cannot say that a run has no result. So where a constraint asks for a result of a deterministic relation,
only a wrong result counts as breaking it. What else has no Horn form is dropped, which lets in false violations.
"""

from __future__ import annotations

from dataclasses import replace

from semgus2chc.ir.build import any_of, exists, negate
from semgus2chc.ir.expr import Fresh, free_variables
from semgus2chc.ir.grammar import trimmed
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Nonterminal, Problem, Production, Program, Term
from semgus2chc.passes.weaken import Weakening
from semgus2chc.record import record


@record
class Violations:
    """`problem` has one example, which holds if a constraint is broken. It may hold in other cases unless `is_exact`.

    `assumed_to_end` are the relations that were taken to have a result wherever a constraint asks for one.
    """

    problem: Problem
    is_exact: bool
    assumed_to_end: tuple[str, ...]


def violations(problem: Problem, program: Program) -> Violations:
    specialised = _with_only(problem, program)
    modes = modes_of(specialised)
    weakening = Weakening(specialised, Fresh.avoiding(*problem.constraints), modes.deterministic)
    broken = any_of([weakening.of(negate(constraint), frozenset()) for constraint in problem.constraints])
    example = exists(free_variables(broken), broken)
    assumed = tuple(relation for relation in weakening.taken_as_functions if relation not in modes.total)
    return Violations(replace(specialised, constraints=(example,)), weakening.exact, assumed)


def _with_only(problem: Problem, program: Program) -> Problem:
    """A nonterminal has the name of its constructor, with a number if that occurs again."""
    names, fresh = dict[Term, str](), Fresh()
    subterms = list(dict.fromkeys(program))
    for term in subterms:
        if term not in names:
            names[term] = fresh.name(term.constructor.name.lstrip("$"))
            subterms += [child for child in term.children if isinstance(child, Term)]
    grammar = {}
    for term, name in names.items():
        slots = tuple(names[child] if isinstance(child, Term) else child for child in term.children)
        grammar[name] = Nonterminal(name, term.constructor.term_type, (Production(term.constructor, slots),))
    targets = tuple(replace(target, start=names[term]) for target, term in zip(problem.targets, program, strict=True))
    return trimmed(replace(problem, grammar=grammar, targets=targets))
