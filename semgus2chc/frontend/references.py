"""What a constraint may run besides the synth-funs: a literal term, and a recursive relation that takes no term.

Each literal term becomes one more target, whose grammar has that term alone. The plain relations become relations on
a term type with one constructor, and so share one such target. Answers neither show these targets nor need them.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from semgus2chc.frontend.document import Document, Notation, WrittenBody
from semgus2chc.frontend.reader import Node
from semgus2chc.frontend.scope import NO_TERM
from semgus2chc.ir.build import rebuild
from semgus2chc.ir.expr import Call, Expr, Fresh, Var, calls_in, postorder
from semgus2chc.ir.problem import Nonterminal, Production, Program, Target, Term
from semgus2chc.ir.sorts import BOOL
from semgus2chc.record import record


@record
class _WithReferences:
    """This is `notation` for programs that end with the terms `references`."""

    notation: Notation
    references: Program

    def show(self, program: Program) -> str:
        return self.notation.show(program[: -len(self.references)])

    def body(self, term: Term, target: int) -> str:
        return "_" if term is NO_TERM else self.notation.body(term, target)

    def pretty(self, program: Program) -> str:
        return self.notation.pretty(program[: -len(self.references)])

    def read(self, nodes: list[Node]) -> Program:
        return (*self.notation.read(nodes), *self.references)

    def written_bodies(self, nodes: list[Node]) -> Mapping[int, WrittenBody]:
        return self.notation.written_bodies(nodes)


def with_references(document: Document) -> Document:
    """The constraints of `document` may have the provisional subjects of `Scope.references`."""
    problem, scope = document.problem, document.scope
    used = {call.subject for call in calls_in(*problem.constraints)} if scope.references else set()
    references = {subject: term for term, subject in scope.references.items() if subject in used}
    if not references:
        return document
    names = Fresh(Var(name, BOOL) for name in (*problem.grammar, *scope.variables, *scope.functions))
    grammar = dict(problem.grammar)

    def nonterminal_of(term: Term) -> str:
        slots = tuple([nonterminal_of(child) if isinstance(child, Term) else child for child in term.children])
        name = names.name("Reference")
        grammar[name] = Nonterminal(name, term.constructor.term_type, (Production(term.constructor, slots),))
        return name

    targets = [Target(names.name("reference"), nonterminal_of(term)) for term in references.values()]
    subjects = {subject: position for position, subject in enumerate(references, len(problem.targets))}
    problem = replace(
        problem,
        grammar=grammar,
        targets=(*problem.targets, *targets),
        constraints=tuple(_renumbered(constraint, subjects) for constraint in problem.constraints),
    )
    if NO_TERM in references.values():
        problem = replace(
            problem,
            term_types={**problem.term_types, NO_TERM.constructor.term_type: (NO_TERM.constructor,)},
            relations={**problem.relations, **{relation.name: relation for relation in scope.plain_relations}},
            rules=(*problem.rules, *(rule for rules in scope.plain_relations.values() for rule in rules)),
        )
    notation = _WithReferences(document.notation, tuple(references.values()))
    widened = partial(_widened, document.widened) if document.widened else None
    return replace(document, problem=problem, notation=notation, widened=widened)


def _widened(widen: Callable[[list[Node]], Document], response: list[Node]) -> Document:
    return with_references(widen(response))


def _renumbered(constraint: Expr, subjects: dict[int, int]) -> Expr:
    done: dict[Expr, Expr] = {}
    for node in postorder((constraint,)):
        args = tuple([done[arg] for arg in node.args])
        if isinstance(node, Call):
            done[node] = Call(node.relation, subjects.get(node.subject, node.subject), args)
        else:
            done[node] = rebuild(node, args)
    return done[constraint]
