"""All programs up to a depth, as one formula.

A skeleton is a tree of holes. A hole chooses a production of its nonterminal, and its productions share the holes
below it. A run of a hole is a flag that implies some rule of each chosen production. Only one rule of one production
matters in a run, so they all share their calls, and a run costs one run of each hole below it, not one for each rule.
This reads rules as relations: it needs no modes, and allows several results or none.

What the skeleton leaves out, a deeper term or a longer loop, may do anything if `BEYOND` is true. So a model in which
it is false is a program, and if there is no model at all, there is no program of any size.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from itertools import count

from semgus2chc.ir.build import all_of, any_of, equals, implies, substitute, substitute_all
from semgus2chc.ir.expr import SELF, TRUE, Call, Expr, Quantified, Var, calls_in, free_variables, postorder
from semgus2chc.ir.grammar import Grammar
from semgus2chc.ir.literals import literal, some_literal
from semgus2chc.ir.partial import specified_if
from semgus2chc.ir.problem import Problem, Production, Program, Rule, Term
from semgus2chc.ir.sorts import BOOL, INT, REAL, Datatypes, Sort
from semgus_runtime.budget import Budget

BEYOND = Var("beyond|", BOOL)

_MOST_OPTIONS = 20_000
_MOST_RULES_RUN = 150_000
_DEEPEST = 150
_USELESS_NUMBER = -7_919_113


class TooLarge(Exception):
    """The formula would take more memory or time than there is."""


@dataclass(frozen=True, eq=False)
class _Option:
    production: Production
    chosen: Var
    children: tuple[_Hole | Expr, ...]


@dataclass(frozen=True, eq=False)
class _Hole:
    options: tuple[_Option, ...]


@dataclass(frozen=True)
class _SharedCall:
    flag: Var
    hole: _Hole
    relation: str
    args: tuple[Expr, ...]


@dataclass(frozen=True)
class _Template:
    """A run of a hole, over the parameters of a relation and over `own` variables that each run has afresh."""

    own: tuple[Var, ...]
    calls: tuple[_SharedCall, ...]
    body: Expr
    rule_count: int


class Skeleton:
    """A path takes at most `depth` steps around each cycle of the grammar, and a loop at most `unroll` turns."""

    def __init__(self, problem: Problem, depth: int, unroll: int, budget: Budget) -> None:
        self._problem, self._depth, self._unroll = problem, depth, unroll
        self._below = _descendants(problem.grammar)
        self._loops = {rule.constructor for rule in problem.rules if any(c.subject == SELF for c in rule.calls)}
        self._serials = count()
        self._templates: dict[tuple[_Hole, str, bool], _Template] = {}
        self._options = self._rules_run = 0
        self.shape: list[Expr] = []
        """Says that each hole chooses a production."""
        roots = [self._hole(target.start, depth, 0, budget) for target in problem.targets]
        self._roots = [root for root in roots if root is not None]
        self._empty = len(self._roots) < len(roots)
        if self._empty:
            self.shape = [BEYOND]

    def satisfies(self, constraint: Expr, budget: Budget) -> list[Expr]:
        """Formulas that say that the program satisfies a constraint from the instantiate pass."""
        if self._empty:
            return []
        if isinstance(constraint, Quantified) and not constraint.universal:
            constraint = substitute(constraint.body, {v: self._fresh(v.sort) for v in constraint.bound})
        flags: dict[Expr, Expr] = {call: self._fresh(BOOL) for call in calls_in(constraint)}
        formulas = [substitute(constraint, flags)]
        for call in calls_in(constraint):
            formulas += self._run(flags[call], call, budget)
        return formulas

    def read(self, values: Callable[[list[Expr]], list[Expr]]) -> tuple[Program, Expr]:
        """The program of a model, and a formula that is true of just the models that have this program."""
        facts: list[Expr] = []

        def observe(variable: Expr) -> Expr:
            (value,) = values([variable])
            facts.append(equals(variable, value))
            return value

        def term(hole: _Hole) -> Term:
            option = next(option for option in hole.options if observe(option.chosen) is TRUE)
            children = [
                term(child) if isinstance(child, _Hole) else observe(child) if isinstance(child, Var) else child
                for child in option.children
            ]
            return Term(option.production.constructor, tuple(children))

        return tuple(map(term, self._roots)), all_of(facts)

    def _fresh(self, sort: Sort) -> Var:
        return Var(f"hole|{next(self._serials)}", sort)

    def _hole(self, name: str, room: int, level: int, budget: Budget) -> _Hole | None:
        """None if no term of the nonterminal fits."""
        if self._options > _MOST_OPTIONS or level > _DEEPEST or budget.spent:
            raise TooLarge
        shared: dict[tuple[str | Sort, int], _Hole | Expr | None] = {}

        def child(slot: str | Sort) -> _Hole | Expr | None:
            if not isinstance(slot, str):
                return self._fresh(slot)
            left = room - 1 if name in self._below[slot] else self._depth
            return self._hole(slot, left, level + 1, budget) if left >= 0 else None

        productions, options = self._problem.grammar[name].productions, []
        for production in productions:
            self._options += 1
            seen: Counter[str | Sort] = Counter()
            children: list[_Hole | Expr | None] = []
            for slot in production.slots:
                if isinstance(slot, Expr):
                    children.append(slot)
                    continue
                seen[slot] += 1
                if (slot, seen[slot]) not in shared:
                    shared[slot, seen[slot]] = child(slot)
                children.append(shared[slot, seen[slot]])
            if all(children):
                options.append(_Option(production, self._fresh(BOOL), tuple(filter(None, children))))
        if not options:
            return None
        escape = [BEYOND] if len(options) < len(productions) else []
        self.shape.append(any_of([*(option.chosen for option in options), *escape]))
        return _Hole(tuple(options))

    def _run(self, flag: Expr, call: Call, budget: Budget) -> Iterator[Expr]:
        pending = [(flag, self._roots[call.subject], call.relation, call.args, 0)]
        while pending:
            flag, hole, relation, args, turns = pending.pop()
            if turns > self._unroll:
                yield implies(flag, BEYOND)
                continue
            key = (hole, relation, turns > 0)
            if key not in self._templates:
                self._templates[key] = self._template(*key)
            template = self._templates[key]
            self._rules_run += template.rule_count
            if self._rules_run > _MOST_RULES_RUN or budget.spent:
                raise TooLarge
            binding: dict[Var, Expr] = dict(zip(self._problem.relations[relation].params, args, strict=True))
            binding |= {variable: self._fresh(variable.sort) for variable in template.own}
            yield implies(flag, substitute(template.body, binding))
            for inner in template.calls:
                given = substitute_all(inner.args, binding)
                pending.append(
                    (binding[inner.flag], inner.hole, inner.relation, given, (turns + 1) * (inner.hole is hole))
                )

    def _template(self, hole: _Hole, relation: str, again: bool) -> _Template:
        """If the hole runs `again`, it has chosen a production that can call itself."""
        options = [option for option in hole.options if not again or option.production.constructor in self._loops]
        rules = [(o, rule) for o in options for rule in self._problem.rules_of(relation, o.production.constructor)]
        params = set(self._problem.relations[relation].params)
        own: list[Var] = []

        def fresh(sort: Sort) -> Var:
            own.append(self._fresh(sort))
            return own[-1]

        users: dict[tuple[_Hole, str, int], list[Call]] = {}
        for option, rule in rules:
            for key, call in _keyed_calls(hole, option, rule):
                users.setdefault(key, []).append(call)
        calls = {}
        for key, uses in users.items():
            columns = zip(*[call.args for call in uses], strict=True)
            args = [
                c[0] if len(set(c)) == 1 and params.issuperset(free_variables(c[0])) else fresh(c[0].sort)
                for c in columns
            ]
            calls[key] = _SharedCall(fresh(BOOL), key[0], key[1], tuple(args))

        bodies: dict[_Option, list[Expr]] = {option: [] for option in options}
        for option, rule in rules:
            binding = {
                v: child for v, child in zip(rule.children, option.children, strict=True) if isinstance(child, Expr)
            }
            goals = [*rule.facts, *_without_wishes(rule, self._problem.datatypes)]
            for key, call in _keyed_calls(hole, option, rule):
                goals.append(calls[key].flag)
                for arg, passed in zip(call.args, calls[key].args, strict=True):
                    if isinstance(arg, Var) and arg not in params and arg not in binding:
                        binding[arg] = passed
                    else:
                        goals.append(equals(arg, passed))
            binding |= {v: fresh(v.sort) for v in rule.variables if v not in params and v not in binding}
            bodies[option].append(substitute(all_of(goals), binding))
        body = all_of(implies(option.chosen, any_of(ways)) for option, ways in bodies.items())
        return _Template(tuple(own), tuple(calls.values()), body, 1 + len(rules))


def _without_wishes(rule: Rule, datatypes: Datatypes) -> Iterator[Expr]:
    """A solver would give a division by zero the value that it needs. A solution holds for any value, so fix one."""
    for node in postorder((*rule.facts, *rule.calls)):
        if (specified := specified_if(node)) is not TRUE:
            numeric = node.sort in (INT, REAL)
            if value := literal(_USELESS_NUMBER, node.sort, {}) if numeric else some_literal(node.sort, datatypes):
                yield any_of((specified, BEYOND, equals(node, value)))


def _keyed_calls(hole: _Hole, option: _Option, rule: Rule) -> Iterator[tuple[tuple[_Hole, str, int], Call]]:
    """Calls of different rules are shared if they have the same key: the hole, the relation and the occurrence."""
    seen: Counter[Hashable] = Counter()
    for call in rule.calls:
        subject = hole if call.subject == SELF else option.children[call.subject]
        assert isinstance(subject, _Hole)
        seen[subject, call.relation] += 1
        yield (subject, call.relation, seen[subject, call.relation]), call


def _descendants(grammar: Grammar) -> dict[str, set[str]]:
    """For each nonterminal, those that its terms may have inside."""
    children = {name: {c for p in own.productions for c in p.nonterminals} for name, own in grammar.items()}
    below = {}
    for name in grammar:
        found, frontier = set[str](), children[name]
        while frontier:
            found |= frontier
            frontier = set().union(*[children[child] for child in frontier]) - found
        below[name] = found
    return below
