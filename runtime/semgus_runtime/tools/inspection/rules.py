"""What `lint` says of the rules of a semantics.

Each question is first put about one constructor, with any results of its children. If that is unsatisfiable, it is
so for every term. If not, it is put about small terms of the grammar, and only a term and an input make a finding.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, islice
from typing import NamedTuple

from semgus2chc.frontend.reader import Node, show
from semgus2chc.ir.build import all_of, any_of, apply, equals, integer, ite, negate, substitute, substitute_all
from semgus2chc.ir.evaluate import evaluate
from semgus2chc.ir.expr import FALSE, SELF, TRUE, App, Expr, Lit, Var, free_variables, postorder
from semgus2chc.ir.guards import exclusive, exhaustive
from semgus2chc.ir.literals import some_literal
from semgus2chc.ir.partial import specified_if
from semgus2chc.ir.plans import Run
from semgus2chc.ir.problem import Constructor, Nonterminal, Target, Term
from semgus2chc.ir.sorts import INT, STRING
from semgus2chc.ir.values import NoValue
from semgus_runtime.check.program.quantifiers import for_all, for_some
from semgus_runtime.check.program.queries import Found, Impossible
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.semantics.interpreter import Results
from semgus_runtime.core.semantics.programs import Programs, holes_of, with_values
from semgus_runtime.core.semantics.symbolic import TooLarge
from semgus_runtime.tools.inspection.formulas import Formulas, OrderedRule
from semgus_runtime.tools.inspection.reach import productions_run, universe, with_universes
from semgus_runtime.tools.inspection.reports import Assignment, Finding, Severity
from semgus_runtime.tools.inspection.runs import ExplainedRuns
from semgus_runtime.tools.inspection.wording import Wording, clipped, finding, listed, on, place_of

_LEAST_SECONDS, _SHARE = 2.0, 1 / 4
"""One question gets this share of the time, so that a hard one leaves some for the others."""
_MOST_TERMS, _MOST_DOUBTS = 30, 3
"""A question is put about so many small terms, unless the solver leaves it open for so many of them."""
_BOUND = 2
"""A loop runs at most so many rounds in a term that shows a finding, which keeps the query small."""
_FUEL = 5_000
"""This is plenty for the short run that confirms a finding."""
_SHOWN = "|shown"
_MOST_SIMPLIFIED = 6
"""Only so many values of a witness are simplified, since each takes a query or two."""
_PRINTABLE = apply("re.*", apply("re.range", Lit("!", STRING), Lit("z", STRING)))


class _Witness(NamedTuple):
    term: str
    keyed_input: Assignment
    input: Assignment
    results: list[Assignment]

    @property
    def run(self) -> str:
        return f"`{clipped(self.term)}`{on(self.input)}"


class RuleLinter:
    """This finds the rules that never fire, leave an output free, overlap, or leave a gap."""

    def __init__(self, wording: Wording, budget: Budget) -> None:
        self._wording, self._budget, self._problem = wording, budget, wording.document.problem
        self._places, self._formulas = wording.document.scope.places, Formulas(self._problem)
        self._modes, self._runs = self._formulas.modes, ExplainedRuns(self._formulas)
        self._new = self._formulas.unfolder.variable
        self._grammar, self._used = with_universes(self._problem).grammar, productions_run(self._problem)
        self._seconds = max(_LEAST_SECONDS, budget.seconds_left * _SHARE)
        self.undecided = 0
        self.overlapping: set[str] = set()
        """These relations have a constructor that is not proved to give one result at most."""

    def findings(self) -> Iterator[Finding | None]:
        """None marks progress. The rules that a SyGuS problem is translated to are ours, and are not looked at."""
        groups = dict.fromkeys(
            (rule.relation, rule.constructor) for rule in self._problem.rules if rule in self._places.rules
        )
        rules = [rule for key in groups for rule in self._formulas.rules(*key)]
        dead = {rule.rule: reason for rule in rules if (reason := self._why_dead(rule))}
        # One body may make several rules, and a library's template several bodies.
        alive = {place_of(self._node(rule)) for rule in rules if rule.rule not in dead}
        bodies = [(self._node(rule), dead[rule.rule]) for rule in rules if rule.rule in dead]
        bodies += [
            (body, "its conditions contradict each other")
            for body in self._places.false_bodies
            if show(body) != "false"
        ]
        for node, reason in bodies:
            if place_of(node) not in alive:
                yield finding(Severity.WARNING, "never-fires", node, f"this rule can never fire: {reason}")
        for key in groups:
            live = [rule for rule in self._formulas.rules(*key) if rule.rule not in dead]
            for rule in live:
                yield self._free_output(rule) or self._no_plan(rule) or self._unspecified(rule)
            for pair in combinations(live, 2):
                yield self._overlap(*pair)
            yield self._uncovered(live) if live else None

    def _node(self, rule: OrderedRule) -> Node:
        return self._places.rules[rule.rule].node

    def _name(self, variable: Var) -> str:
        return self._problem.names.variable(variable.name)

    def _is_impossible(self, formula: Expr) -> bool:
        if formula is FALSE:
            return True
        return isinstance(self._formulas.find(formula, (), self._budget.at_most(self._seconds)), Impossible)

    def _why_dead(self, rule: OrderedRule) -> str | None:
        if rule.guard is not TRUE and self._is_impossible(rule.guard):
            return "its conditions contradict each other"
        relation, constructor = rule.rule.relation, rule.rule.constructor
        if all(
            any((run.relation, run.subject) == (relation, SELF) for run in sibling.plan.runs)
            for sibling in self._formulas.rules(relation, constructor)
        ):
            return "every rule of its constructor runs the term itself again, so none ends the loop"
        return None

    def _free_output(self, rule: OrderedRule) -> Finding | None:
        relation, plan = self._problem.relations[rule.rule.relation], rule.plan
        outputs = dict(zip(self._modes.outputs(relation.name), plan.outputs, strict=True))
        declared = [*outputs, *(relation.params[at] for at in sorted(relation.output_hints))]
        if missing := [variable for variable in declared if variable not in rule.rule.variables]:
            return self._leaves_free(rule, missing[0], self._witness([rule], rule.guard), "does not mention")
        passed_on = free_variables(*(given for run in plan.runs for given in run.inputs))
        unknowns = [variable for variable in rule.unknowns if variable not in passed_on]
        for output, value in outputs.items():
            if not set(unknowns).isdisjoint(free_variables(value)):
                anything = self._new(output.sort)
                possible = for_some(unknowns, all_of((rule.guard, equals(anything, value))), self._new)
                if witness := self._witness([rule], for_all([anything], possible, self._new)):
                    return self._leaves_free(rule, output, witness, "does not always restrict")
        return None

    def _leaves_free(self, rule: OrderedRule, output: Var, witness: _Witness | None, how: str) -> Finding:
        self.overlapping.add(rule.rule.relation)
        message = f"this rule {how} the output `{self._name(output)}`, which can be any value"
        message += f" for {witness.run}" if witness else ""
        return finding(
            Severity.WARNING, "free-output", self._node(rule), message, (), witness[:2] if witness else (None, None)
        )

    def _no_plan(self, rule: OrderedRule) -> Finding | None:
        if not rule.unknowns:
            return None
        relation = self._problem.relations[rule.rule.relation]
        self.overlapping.add(relation.name)
        inputs = ", ".join(self._wording.inputs(relation.name)) or "none"
        message = (
            f"no equation or call computes `{self._name(rule.unknowns[0])}` from the inputs ({inputs}), so this rule is"
            " run by trying each value if there are few, or else by an SMT solver, which is slow"
        )
        message += "" if relation.output_hints else "; if those are not the inputs, say so with :input and :output"
        return finding(Severity.NOTE, "no-plan", self._node(rule), message)

    def _unspecified(self, rule: OrderedRule) -> Finding | None:
        reached, gaps = list[Expr](), list[Expr]()
        for step in (*rule.plan.steps, None):
            roots = rule.plan.outputs if step is None else step.inputs if isinstance(step, Run) else (step,)
            gaps.append(all_of([*reached, negate(_specified(roots))]))
            if isinstance(step, Expr):
                reached.append(step)
        witness = self._witness([rule], any_of(gaps), lambda results: not results.complete)
        if witness is None:
            return None
        message = (
            f"SMT-LIB leaves a value of this rule unspecified for {witness.run}; a guard would give no result there"
        )
        return finding(Severity.NOTE, "unspecified", self._node(rule), message, (), witness[:2])

    def _overlap(self, first: OrderedRule, second: OrderedRule) -> Finding | None:
        if exclusive((first.plan, second.plan)) and not (first.unknowns or second.unknowns):
            return None
        if first.unknowns or second.unknowns:
            second = self._apart(second)
        differ = negate(all_of(map(equals, first.plan.outputs, second.plan.outputs)))
        if self._is_impossible(formula := all_of((first.guard, second.guard, differ))):
            return None
        self.overlapping.add(first.rule.relation)
        if not (witness := self._witness([first, second], formula, lambda results: len(results.outputs) > 1)):
            return None
        node, other = self._node(second), self._node(first)
        line = place_of(other).line
        which = f"the one at line {line}" if line != place_of(node).line else "the one before it"
        which = "two cases of this rule" if node is other else f"this rule and {which}"
        message = (
            f"{which} overlap and disagree: {witness.run} gives {' and also '.join(map(listed, witness.results[:2]))}"
        )
        related = [] if node is other else [other]
        return finding(Severity.NOTE, "overlap", node, message, related, witness[:2])

    def _apart(self, rule: OrderedRule) -> OrderedRule:
        """The rule is renamed so that it shares no variable with another, but for what both are given."""
        plan = rule.plan
        local = (*rule.unknowns, *(output for run in plan.runs for output in run.outputs))
        renamed = {variable: self._new(variable.sort) for variable in local}

        def with_new_names(step: Run | Expr) -> Run | Expr:
            if isinstance(step, Expr):
                return substitute(step, renamed)
            outputs = tuple(renamed[output] for output in step.outputs)
            return replace(step, inputs=substitute_all(step.inputs, renamed), outputs=outputs)

        steps = map(with_new_names, plan.steps)
        return rule._replace(plan=replace(plan, steps=tuple(steps), outputs=substitute_all(plan.outputs, renamed)))

    def _uncovered(self, rules: list[OrderedRule]) -> Finding | None:
        if exhaustive(tuple(rule.plan for rule in rules)):
            return None
        for rule in rules:
            passed_on = free_variables(*(given for run in rule.plan.runs for given in run.inputs))
            if not set(rule.unknowns).isdisjoint(passed_on):
                return None
        formula = negate(any_of(for_some(rule.unknowns, rule.guard, self._new) for rule in rules))
        if not (witness := self._witness(rules, formula, lambda results: results.complete and not results.outputs)):
            return None
        message = f"no rule covers {witness.run}, so it has no result"
        return finding(
            Severity.NOTE, "uncovered", self._node(rules[0]), message, [*map(self._node, rules[1:])], witness[:2]
        )

    def _witness(
        self, rules: list[OrderedRule], formula: Expr, shows: Callable[[Results], bool] | None = None
    ) -> _Witness | None:
        """This finds a term and an input that make a formula about the rules true. With `shows`, a run confirms it."""
        if self._is_impossible(formula):
            return None
        relation, budget, doubts = rules[0].rule.relation, self._budget.at_most(self._seconds), 0
        params = self._modes.inputs(relation)
        for sketch in islice(self._terms(relation, rules[0].rule.constructor), _MOST_TERMS):
            with suppress(TooLarge, NoValue):
                runs = self._formulas.runs_of([rule.plan for rule in rules], sketch, _BOUND, budget)
                values = self._simplest(all_of((formula, runs)), [*params, *holes_of((sketch,))], budget)
                doubts += isinstance(values, str)
                if isinstance(values, dict):
                    (term,), inputs = with_values((sketch,), values), tuple(evaluate(values[param]) for param in params)
                    results = Results(())
                    if shows:
                        results = self._runs.results(
                            (relation, term, inputs), _FUEL, self._budget.at_most(self._seconds)
                        )
                    if shows is None or shows(results):
                        given = [self._wording.result(relation, result) for result in results.outputs]
                        keyed, shown = (
                            self._wording.keyed_input(relation, inputs),
                            self._wording.input(relation, inputs),
                        )
                        return _Witness(self._wording.term(term), keyed, shown, given)
            if budget.spent or doubts == _MOST_DOUBTS:
                break
        self.undecided += budget.spent or doubts > 0
        return None

    def _simplest(self, formula: Expr, wanted: list[Var], budget: Budget) -> Found:
        """As far as they can be, the values are zero or empty, or else not negative and printable."""
        values = self._formulas.find(formula, wanted, budget)
        for variable in wanted[:_MOST_SIMPLIFIED]:
            wishes = [equals(variable, some_literal(variable.sort, self._problem.datatypes) or variable)]
            if variable.sort == INT:
                wishes.append(apply(">=", variable, integer(0)))
            elif variable.sort == STRING:
                wishes.append(apply("str.in_re", variable, _PRINTABLE))
            for wish in wishes if isinstance(values, dict) else ():
                assert isinstance(values, dict)
                wished, share = all_of((formula, wish)), budget.at_most(budget.seconds_left / 2)
                again = values if evaluate(substitute(wish, values)) else self._formulas.find(wished, wanted, share)
                if isinstance(again, dict):
                    formula, values = wished, again
                    break
        return values

    def _terms(self, relation: str, constructor: Constructor) -> Iterator[Term]:
        """These are the terms with this root that a program can run under the relation, or else any, smallest first."""
        grammar = self._grammar
        every = [
            production
            for production in grammar[universe(constructor.term_type)].productions
            if production.constructor == constructor
        ]
        productions = dict.fromkeys(self._used.get((relation, constructor), every))
        root = Nonterminal(_SHOWN, constructor.term_type, tuple(productions))
        shown = replace(self._problem, grammar={**grammar, _SHOWN: root}, targets=(Target(_SHOWN, _SHOWN),))
        return (term for (term,) in Programs(shown).up_to())


def _specified(roots: Sequence[Expr]) -> Expr:
    """The formula says when the roots have values. As in an evaluator, a part that does not matter need have none."""
    done: dict[Expr, Expr] = {}
    for node in postorder(roots):
        args = [done[arg] for arg in node.args]
        done[node] = all_of([*args, specified_if(node)])
        if isinstance(node, App) and done[node] is not TRUE:
            if node.op == "ite":
                done[node] = all_of((args[0], ite(node.args[0], *args[1:])))
            elif node.op in ("and", "or"):
                deciding = node.args if node.op == "or" else map(negate, node.args)
                done[node] = any_of([done[node], *map(all_of, zip(args, deciding, strict=True))])
    return all_of(done[root] for root in roots)
