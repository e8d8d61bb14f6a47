"""No program meets the examples, even if the open parts of the grammar's outline may be any functions at all.

An *outline* is a production of the start symbol, with each nonterminal below it expanded that has only one production.
The others are holes. The semantics is deterministic, so a hole's result is some function of what its terms can read,
and a solver treats that function as unknown. Loops are unrolled `rounds` times, after which a run may give anything.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import islice, product
from typing import Any

from semgus2chc.ir.build import all_of, apply
from semgus2chc.ir.expr import SELF, TRUE, Call, Expr, Var, free_variables
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem, Production, Program, Term
from semgus2chc.ir.sorts import BOOL, Sort, array
from semgus_runtime.check.obligations import Obligations, Undecided, obligations_from
from semgus_runtime.check.program.bounds import Bounds, bounds_of, unfolded_call
from semgus_runtime.check.program.quantifiers import opened
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.semantics.symbolic import Asked, TooLarge, Unfolded, Unfolder

KIND = "outline"
_MOST_OUTLINES = 16
"""Each outline is a query about all the examples."""
_MOST_READERS, _DEEPEST_READER = 8, 4
"""A production that reads the inputs is listed term by term if it has so few, and none deeper."""


def obligations(examples: Problem, data: dict[str, Any], budget: Budget) -> Obligations:
    if type(rounds := data["rounds"]) is not int or rounds < 0:
        raise ValueError("the number of rounds is no natural number")
    violations = [
        (f"the examples, on outline {number}", all_of(formulas))
        for number, formulas in enumerate(conditions(examples, rounds, budget), 1)
    ]
    return obligations_from(examples.datatypes, violations)


def conditions(examples: Problem, rounds: int, budget: Budget) -> Iterator[list[Expr]]:
    """For each outline, this gives a formula for each example, which has a model if a program of that outline meets it.

    The formulas of an outline share its unknown functions. This raises `Undecided`.
    """
    modes = modes_of(examples)
    choices = [examples.grammar[target.start].productions for target in examples.targets]
    roots = list(islice(product(*choices), _MOST_OUTLINES + 1))
    if len(roots) > _MOST_OUTLINES or not modes.deterministic.issuperset(examples.relations):
        raise Undecided("the grammar has too many outlines, or a run may have several results")
    for productions in roots:
        try:
            yield _OutlineUnfolder(examples, productions, rounds, budget).conditions()
        except (TooLarge, RecursionError):
            raise Undecided("an outline is too large to unfold") from None


class _OutlineUnfolder(Unfolder):
    def __init__(self, examples: Problem, productions: Sequence[Production], rounds: int, budget: Budget) -> None:
        super().__init__(examples)
        self._rounds, self._limit = rounds, budget
        self._holes: dict[Expr, str] = {}
        """Each hole has its nonterminal."""
        self._functions: dict[tuple[Expr, str, int], Var] = {}
        self._readers = cache(self._readers_of)
        self._outline: Program = tuple(map(self._expanded, productions))

    def conditions(self) -> list[Expr]:
        def of_call(call: Call) -> Bounds:
            return unfolded_call(call, self._modes[call.relation], self._outline, self, self._rounds, self._limit)

        uppers = [bounds_of(example, of_call, self.variable).upper for example in self._problem.constraints]
        return [all_of(opened(upper, self.variable)[1]) for upper in uppers]

    def _expanded(self, production: Production) -> Term:
        children: list[Term | Expr] = []
        for slot in production.slots:
            if not isinstance(slot, str):
                children.append(self.variable(slot) if isinstance(slot, Sort) else slot)
            elif len((nonterminal := self._problem.grammar[slot]).productions) == 1:
                children.append(self._expanded(*nonterminal.productions))
            else:
                children.append(hole := self.variable(nonterminal.term_type))
                self._holes[hole] = slot
        return Term(production.constructor, tuple(children))

    def _callee(self, asked: Asked, relation: str, subject: int, inputs: Sequence[Expr]) -> Unfolded:
        hole = None if subject == SELF else asked.term.children[subject]
        if not isinstance(hole, Var):
            return super()._callee(asked, relation, subject, inputs)
        seen: Sequence[Expr] = inputs
        if (readers := self._readers(self._holes[hole], relation)) is not None:
            runs = [self._result(Asked(reading, term, tuple(inputs), self._bound)) for reading, term in readers]
            seen = [output for run in runs for output in run.outputs]

        def unknown(position: int, sort: Sort) -> Expr:
            """The function is an array with an index for each argument."""
            for argument in reversed(seen):
                sort = array(argument.sort, sort)
            if (key := (hole, relation, position)) not in self._functions:
                self._functions[key] = self.variable(sort)
            value: Expr = self._functions[key]
            for argument in seen:
                value = apply("select", value, argument)
            return value

        outputs = tuple(unknown(at, output.sort) for at, output in enumerate(self._modes.outputs(relation)))
        return Unfolded(TRUE if relation in self._modes.total else unknown(len(outputs), BOOL), outputs)

    def _readers_of(self, nonterminal: str, relation: str) -> list[tuple[str, Term]] | None:
        """The results of these terms decide that of each term of the nonterminal. None means that all inputs may."""
        readers: dict[tuple[str, Term], None] = {}
        reached = [(nonterminal, relation)]
        for name, running in reached:
            for production in self._problem.grammar[name].productions:
                if (below := self._passed_on(production, running)) is not None:
                    reached += [place for place in dict.fromkeys(below) if place not in reached]
                elif running in self._modes.total and (terms := self._terms(production, _DEEPEST_READER)):
                    readers.update(dict.fromkeys((running, term) for term in terms))
                else:
                    return None
        return list(readers)

    def _passed_on(self, production: Production, relation: str) -> list[tuple[str, str]] | None:
        """If the rules only hand their inputs to children, this gives each child's nonterminal and relation."""
        inputs, below = self._modes.inputs(relation), []
        for plan in self._modes.plans(relation, production.constructor) or ():
            if not set(inputs).isdisjoint(free_variables(*plan.conditions, *plan.outputs)):
                return None
            for run in plan.runs:
                if run.subject == SELF or run.inputs != inputs or run.relation not in self._problem.relations:
                    return None
                below.append((str(production.slots[run.subject]), run.relation))
        return below

    def _terms(self, production: Production, depth: int) -> list[Term] | None:
        """This lists all terms with the production at their root, if they are few."""
        options: list[Sequence[Term | Expr]] = []
        for slot in production.slots:
            if isinstance(slot, Sort) or not depth:
                return None
            if not isinstance(slot, str):
                options.append([slot])
                continue
            terms: list[Term] = []
            for child in self._problem.grammar[slot].productions:
                if (more := self._terms(child, depth - 1)) is None:
                    return None
                terms += more
            options.append(terms)
        choices = list(islice(product(*options), _MOST_READERS + 1))
        if len(choices) > _MOST_READERS:
            return None
        return [Term(production.constructor, children) for children in choices]
