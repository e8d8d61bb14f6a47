"""An *open term* has holes for some of its subterms. Here its results on known inputs become formulas.

What a hole gives is a matter of unknowns, and so is each constant. Fill the holes with any terms, and give the unknowns
the values that these terms have, with `some_literal` for the outputs of a run that has none. Then each formula made
here is exactly true to the rules. So, unlike a bound, it may stand under a negation.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import islice, product
from math import prod
from typing import NamedTuple

from semgus2chc.ir.build import SCALAR_KINDS, all_of, any_of, apply, equals, implies, ite, rebuild
from semgus2chc.ir.expr import FALSE, SELF, TRUE, App, Expr, Fresh, Lit, Var, postorder
from semgus2chc.ir.guesses import GUESS, MOST_OPTIONS, count_options, options
from semgus2chc.ir.literals import literal, some_literal
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.operators import function_of
from semgus2chc.ir.plans import Plan, Run, value_child
from semgus2chc.ir.problem import Problem, Term
from semgus2chc.ir.sorts import BOOL, Sort, array
from semgus2chc.ir.values import NoValue, Value
from semgus_runtime.check.obligations import Undecided
from semgus_runtime.check.proofs.spelling import spells
from semgus_runtime.core.budget import Budget

_MOST_TERMS = 256
"""Each open term is a query."""
_MOST_CASES = 64
"""A run whose inputs may be so many states is unfolded for each."""
_DEEPEST = 64
"""A run inside so many others is left unknown, which keeps within Python's stack."""

Exprs = tuple[Expr, ...]
Columns = Mapping[tuple[str, Exprs], Sequence[Exprs]]
"""A column is a relation and known inputs. If the relation may have several results, they are among those listed."""
States = Mapping[tuple[str, int], Sequence[Expr]]
"""The input of a relation at a position is likely to have one of these values. Nothing rests on it that it has."""
Outcomes = dict[Exprs, Expr]
"""The results of a run are those outputs whose condition holds."""


class OpenTerm(NamedTuple):
    """`holes` has the nonterminal of each hole in `root`, which may be a hole itself."""

    root: Term | Expr
    holes: Mapping[Expr, str]


class _NoPlan(Exception):
    """A rule has no plan, or guesses among values that cannot be listed."""


class OpenTerms:
    """Methods raise `Undecided`. A hole is trusted to keep to the results that its nonterminal's `columns` list."""

    def __init__(self, problem: Problem, columns: Mapping[str, Columns], states: States, budget: Budget) -> None:
        self._problem, self._modes, self._columns, self._budget = problem, modes_of(problem), columns, budget
        self._states, self._fresh = states, Fresh()
        self._holes: dict[Term | Expr, str] = {}
        self._values: dict[Expr, Value] = {}
        self._running: set[object] = set()
        self._unknown = cache(lambda _key, sort: self.variable(sort))
        self.outcomes, self._folded = cache(self._outcomes), cache(self._new_folded)

    def variable(self, sort: Sort) -> Var:
        return self._fresh("open|", sort)

    def terms(self, nonterminal: str, depth: int) -> list[OpenTerm]:
        """Each term of the nonterminal fills one of these. They have made `depth` choices on the way to each hole."""
        grammar = self._problem.grammar[nonterminal]
        is_choice = len(grammar.productions) != 1
        if is_choice and depth <= 0:
            hole = self.variable(grammar.term_type)
            self._holes[hole] = nonterminal
            return [OpenTerm(hole, {hole: nonterminal})]
        terms = []
        for constructor, slots in grammar.productions:
            parts = [
                self.terms(slot, depth - is_choice)
                if isinstance(slot, str)
                else [OpenTerm(self.variable(slot) if isinstance(slot, Sort) else self.filled([slot], {})[0], {})]
                for slot in slots
            ]
            for children in islice(product(*parts), _MOST_TERMS + 1):
                holes = {hole: name for child in children for hole, name in child.holes.items()}
                terms.append(OpenTerm(Term(constructor, tuple(child.root for child in children)), holes))
        if len(terms) > _MOST_TERMS:
            raise Undecided("the grammar has too many open terms")
        return terms

    def cells(self, term: Term | Expr, nonterminal: str) -> tuple[list[Expr], Expr]:
        """The cells say what the term does in each column. The formula says that it has no result that is not listed.

        A function has a cell for whether it has a result, and one for each output. Each listed result has a cell.
        """
        cells, within = list[Expr](), list[Expr]()
        for (relation, inputs), listed in self._columns.get(nonterminal, {}).items():
            outcomes = self.outcomes(term, relation, self.filled(inputs, {}))
            if self.is_function(relation):
                ((outputs, holds),) = outcomes.items()
                blanks = outputs if term in self._holes else self._blanks(relation)
                cells += [holds, *(ite(holds, *pair) for pair in zip(outputs, blanks, strict=True))]
            else:
                cells += [self.gives(outcomes, outputs) for outputs in listed]
                for outputs, holds in outcomes.items():
                    within.append(implies(holds, self.gives(dict.fromkeys(listed, TRUE), outputs)))
        return cells, all_of(within)

    def gives(self, outcomes: Outcomes, outputs: Sequence[Expr]) -> Expr:
        """The formula says that these outputs are a result."""
        return any_of(all_of((holds, *map(self._equals, result, outputs))) for result, holds in outcomes.items())

    def _equals(self, result: Expr, output: Expr) -> Expr:
        if output.sort.kind in ("String", "Seq") and self.is_known(output):
            return spells(result, self._value(output), self._problem.datatypes)
        return equals(result, output)

    def _value(self, known: Expr) -> Value:
        return known.value if isinstance(known, Lit) else self._values[known]

    def is_function(self, relation: str) -> bool:
        return relation in self._modes.deterministic or not self._modes[relation].outputs

    def is_known(self, expr: Expr) -> bool:
        return isinstance(expr, Lit) or expr in self._values

    def _outcomes(self, term: Term | Expr, relation: str, inputs: Exprs) -> Outcomes:
        """A function has exactly one outcome. A loop whose known inputs come round again is left unknown."""
        if self._budget.spent:
            raise Undecided("the time ran out")
        if self.is_function(relation) and not all(map(self.is_known, inputs)):
            choices = [
                [given] if self.is_known(given) else self.filled(self._states_of(relation, at), {})
                for at, given in enumerate(inputs)
            ]
            if 0 < prod(map(len, choices)) <= _MOST_CASES:
                return self._by_cases(term, relation, inputs, product(*choices))
        if not isinstance(term, Term):
            return self._of_hole(term, relation, inputs)
        if (key := self._key(term, relation, inputs)) in self._running or len(self._running) > _DEEPEST:
            return self._any_function(term, relation, inputs)
        self._running.add(key)
        try:
            return self._of_rules(term, relation, inputs)
        except _NoPlan:
            return self._any_function(term, relation, inputs)
        finally:
            self._running.remove(key)

    def _of_rules(self, term: Term, relation: str, inputs: Exprs) -> Outcomes:
        if (plans := self._modes.runnable_plans(relation, term.constructor)) is None:
            raise _NoPlan
        known: dict[Expr, Expr] = dict(zip(self._modes.inputs(relation), inputs, strict=True))
        known |= {
            value_child(at, child.sort): child for at, child in enumerate(term.children) if isinstance(child, Expr)
        }
        ways: dict[Exprs, list[Expr]] = {}
        for plan in plans:
            for outputs, holds in self._followed(plan, (term, relation, inputs), known):
                ways.setdefault(outputs, []).append(holds)
        outcomes = {outputs: any_of(conditions) for outputs, conditions in ways.items()}
        return self._merged(relation, outcomes) if self.is_function(relation) else outcomes

    def _followed(
        self, plan: Plan, call: tuple[Term, str, Exprs], known: dict[Expr, Expr]
    ) -> Iterator[tuple[Exprs, Expr]]:
        """A way through the plan that only passes on a result of this very call gives nothing new."""
        pending: list[tuple[int, Expr, dict[Expr, Expr]]] = [(0, TRUE, dict(known))]
        while pending:
            at, holds, values = pending.pop()
            if holds is FALSE:
                continue
            if at == len(plan.steps):
                yield self.filled(plan.outputs, values), holds
            elif not isinstance(step := plan.steps[at], Run):
                pending.append((at + 1, all_of((holds, *self.filled([step], values))), values))
            else:
                inputs = self.filled(step.inputs, values)
                if (step.subject, step.relation, inputs, step.outputs) != (SELF, *call[1:], plan.outputs):
                    for outputs, condition in self._of_step(call[0], step, inputs).items():
                        results = dict(zip(step.outputs, outputs, strict=True))
                        pending.append((at + 1, all_of((holds, condition)), values | results))

    def _of_step(self, term: Term, step: Run, inputs: Exprs) -> Outcomes:
        if step.subject != GUESS:
            return self.outcomes(term if step.subject == SELF else term.children[step.subject], step.relation, inputs)
        bounds = [bound.value for bound in inputs if isinstance(bound, Lit)]
        if self._budget.spent or len(bounds) < len(inputs) or count_options(step.relation, *bounds) > MOST_OPTIONS:
            raise _NoPlan
        return {(Lit(option, step.outputs[0].sort),): TRUE for option in options(step.relation, *bounds)}

    def _of_hole(self, hole: Expr, relation: str, inputs: Exprs) -> Outcomes:
        listed = self._columns.get(self._holes[hole], {}).get((relation, inputs))
        if listed is None or self.is_function(relation):
            return self._any_function(hole, relation, inputs)
        return {outputs: self._unknown((hole, relation, inputs, outputs), BOOL) for outputs in listed}

    def _by_cases(self, term: Term | Expr, relation: str, inputs: Exprs, cases: Iterable[Exprs]) -> Outcomes:
        """The function does as in a case if its inputs are those of that case."""
        ((outputs, holds),) = self._any_function(term, relation, inputs).items()
        for case in cases:
            ((there, holds_there),) = self.outcomes(term, relation, case).items()
            same = all_of(map(equals, inputs, case))
            outputs = tuple(ite(same, *pair) for pair in zip(there, outputs, strict=True))
            holds = ite(same, holds_there, holds)
        return {outputs: holds}

    def _states_of(self, relation: str, position: int) -> Sequence[Expr]:
        return self._states.get((relation, position), ())

    def _any_function(self, term: Term | Expr, relation: str, inputs: Exprs) -> Outcomes:
        """Each output is an array, with an index for each input that is not known."""
        if not self.is_function(relation):
            raise Undecided("the results of a run cannot be listed")
        indices = [given for given in inputs if not self.is_known(given)]

        def unknown(position: int, sort: Sort) -> Expr:
            for index in reversed(indices):
                sort = array(index.sort, sort)
            value: Expr = self._unknown((self._key(term, relation, inputs), position), sort)
            for index in indices:
                value = apply("select", value, index)
            return value

        outputs = tuple(unknown(at, output.sort) for at, output in enumerate(self._modes.outputs(relation)))
        return {outputs: TRUE if relation in self._modes.total else unknown(len(outputs), BOOL)}

    def _key(self, term: Term | Expr, relation: str, inputs: Exprs) -> object:
        return term, relation, tuple(given if self.is_known(given) else None for given in inputs)

    def _merged(self, relation: str, outcomes: Outcomes) -> Outcomes:
        """All outcomes of a function that hold are equal, so the first stands for them."""
        *others, merged = list(outcomes) or [self._blanks(relation)]
        for outputs in others:
            merged = tuple(ite(outcomes[outputs], *pair) for pair in zip(outputs, merged, strict=True))
        return {merged: TRUE if relation in self._modes.total else any_of(outcomes.values())}

    def _blanks(self, relation: str) -> Exprs:
        blanks = [some_literal(output.sort, self._problem.datatypes) for output in self._modes.outputs(relation)]
        if not all(blanks):
            raise Undecided("an output has a sort without values")
        return tuple(filter(None, blanks))

    def filled(self, roots: Sequence[Expr], values: dict[Expr, Expr]) -> Exprs:
        """This substitutes `values`, evaluates what has no unknown in it, and keeps in `values` what it built."""
        for node in postorder(roots, values):
            values[node] = self._folded(rebuild(node, tuple([values[arg] for arg in node.args])))
        return tuple([values[root] for root in roots])

    def _new_folded(self, node: Expr) -> Expr:
        """`rebuild` has evaluated scalars, unless they are huge."""
        if not isinstance(node, App) or not all(map(self.is_known, node.args)):
            return node
        if all(part.sort.kind in SCALAR_KINDS for part in (node, *node.args)):
            return node
        try:
            value = function_of(node)(*map(self._value, node.args))
        except NoValue:
            return node
        self._values[known := literal(value, node.sort, self._problem.datatypes)] = value
        return known
