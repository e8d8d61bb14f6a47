"""Mode analysis: the inputs and outputs of each relation, and what follows about running it."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import field, replace
from functools import cached_property, lru_cache

from semgus2chc.ir.build import conjuncts
from semgus2chc.ir.expr import SELF, App, Call, Expr, Quantified, Var, postorder
from semgus2chc.ir.guards import exclusive, exhaustive
from semgus2chc.ir.guesses import Guessing, Splitting, guesses
from semgus2chc.ir.plans import Mode, Ordering, Plan, SharedRuns, patterns_in
from semgus2chc.ir.problem import Constructor, Problem, Relation, Rule
from semgus2chc.ir.sorts import Sort, Variant
from semgus2chc.record import record


class Modes:
    """Get one from `modes_of`. Its sets of relations are safe, not complete: a relation left out may still qualify."""

    def __init__(self, problem: Problem, *, splitting: bool = False) -> None:
        """With `splitting`, the parts of a known sequence count as computed, and so do not become inputs."""
        self._relations, self._term_types = problem.relations, problem.term_types
        self._datatypes, self._splitting = problem.datatypes, splitting
        self._rules: dict[str, dict[Constructor, list[Rule]]] = {name: {} for name in problem.relations}
        for rule in problem.rules:
            self._rules[rule.relation].setdefault(rule.constructor, []).append(rule)
        self._callees = {
            name: list(dict.fromkeys(call.relation for rule in self._rules_of(name) for call in rule.calls))
            for name in self._relations
        }
        self._modes = {name: _mode(own, own.input_hints) for name, own in self._relations.items()}
        self._plans: dict[tuple[str, Constructor], tuple[Plan, ...] | None] = {}
        self._relaxed: dict[tuple[str, Constructor], tuple[Plan, ...]] = {}
        self._runnable: dict[tuple[str, Constructor], tuple[Plan, ...] | None] = {}
        self._infer()

    def __getitem__(self, relation: str) -> Mode:
        return self._modes[relation]

    def inputs(self, relation: str) -> tuple[Var, ...]:
        return tuple(self._relations[relation].params[at] for at in self._modes[relation].inputs)

    def outputs(self, relation: str) -> tuple[Var, ...]:
        return tuple(self._relations[relation].params[at] for at in self._modes[relation].outputs)

    def plans(self, relation: str, constructor: Constructor) -> tuple[Plan, ...] | None:
        """One plan for each rule, or None if a rule cannot be ordered without a guess."""
        key = (relation, constructor)
        if key not in self._plans:
            shared: SharedRuns = {}
            plans = [
                Ordering.of_rule(rule, self._relations, self._modes, shared).plan(self.outputs(relation))
                for rule in self._rules[relation].get(constructor, ())
            ]
            self._plans[key] = tuple(filter(None, plans)) if all(plans) else None
        return self._plans[key]

    def runnable_plans(self, relation: str, constructor: Constructor) -> tuple[Plan, ...] | None:
        """One plan for each rule, which may guess: see `guesses`. With None, the rules take SMT to run."""
        key = (relation, constructor)
        if (ordered := self.plans(*key)) is not None:
            return ordered
        if key not in self._runnable:
            shared: SharedRuns = {}
            outputs = self.outputs(relation)
            plans = [
                Guessing.of_rule(rule, self._relations, self._modes, shared).guessed(outputs, self._datatypes)
                for rule in self._rules[relation].get(constructor, ())
            ]
            self._runnable[key] = tuple(filter(None, plans)) if all(plans) else None
        return self._runnable[key]

    def relaxed_plans(self, relation: str, constructor: Constructor) -> tuple[Plan, ...]:
        """One plan for each rule in any case: see `Ordering.relaxed`."""
        key = (relation, constructor)
        if key not in self._relaxed:
            shared: SharedRuns = {}
            self._relaxed[key] = self.plans(*key) or tuple(
                Ordering.of_rule(rule, self._relations, self._modes, shared).relaxed(self.outputs(relation))
                for rule in self._rules[relation].get(constructor, ())
            )
        return self._relaxed[key]

    def plan_of_example(self, constraint: Expr) -> Plan | None:
        """The plan of a constraint that is calls and facts under `and` and `exists`. Its subjects are targets."""
        existential = isinstance(constraint, Quantified) and not constraint.universal
        goals = conjuncts(constraint.args[0] if existential else constraint)
        if not all(arg.pure for goal in goals for arg in (goal.args if isinstance(goal, Call) else (goal,))):
            return None
        return Ordering(goals, {}, self._relations, self._modes, {}).plan(())

    @cached_property
    def loop_free(self) -> frozenset[str]:
        """The relations that reach no call on the matched term itself."""
        return self._closed(lambda name: all(c.subject != SELF for rule in self._rules_of(name) for c in rule.calls))

    @cached_property
    def ordered(self) -> frozenset[str]:
        """The relations that reach only rules with a plan."""
        return self._closed(lambda name: self._all_plans(name, lambda _: True))

    @cached_property
    def deterministic(self) -> frozenset[str]:
        """The relations whose rules all have plans, with at most one result for a term and an input."""
        return self._closed(lambda name: self._all_plans(name, exclusive))

    @cached_property
    def branching(self) -> frozenset[str]:
        """The relations that reach a plan that guesses, or plans of which several may apply at once."""

        def apart(name: str) -> bool:
            constructors = self._term_types[self._relations[name].term_type]
            cases = [self.runnable_plans(name, constructor) or () for constructor in constructors]
            return all(not any(map(guesses, plans)) and exclusive(plans) for plans in cases)

        return frozenset(self._relations) - self._closed(apart)

    @cached_property
    def total(self) -> frozenset[str]:
        """The loop-free, deterministic relations with exactly one result for every term and input."""
        candidates = self.loop_free & self.deterministic
        return self._closed(lambda name: name in candidates and self._all_plans(name, exhaustive))

    def reached_from(self, relations: Iterable[str]) -> list[str]:
        names = list(dict.fromkeys(relations))
        seen = set(names)
        for name in names:
            names += [callee for callee in self._callees[name] if callee not in seen]
            seen.update(self._callees[name])
        return names

    def _rules_of(self, relation: str) -> list[Rule]:
        return [rule for rules in self._rules[relation].values() for rule in rules]

    def _all_plans(self, relation: str, holds: Callable[[tuple[Plan, ...]], bool]) -> bool:
        constructors = self._term_types[self._relations[relation].term_type]
        return all((plans := self.plans(relation, own)) is not None and holds(plans) for own in constructors)

    def _closed(self, holds: Callable[[str], bool]) -> frozenset[str]:
        """The relations of which `holds` is true, as it is of all that they reach."""
        callers: dict[str, list[str]] = {name: [] for name in self._relations}
        for name, callees in self._callees.items():
            for callee in callees:
                callers[callee].append(name)
        failed = [name for name in self._relations if not holds(name)]
        kept = set(self._relations).difference(failed)
        for name in failed:
            failed += [caller for caller in callers[name] if caller in kept]
            kept.difference_update(callers[name])
        return frozenset(kept)

    def _infer(self) -> None:
        """Make inputs of the parameters without a hint that the rules do not compute, surest first."""
        unhinted = {
            name: [p for at, p in enumerate(own.params) if at not in own.input_hints | own.output_hints]
            for name, own in self._relations.items()
        }
        unhinted = {name: params for name, params in unhinted.items() if params}
        self._promote(unhinted, _unmentioned)
        while self._promote(unhinted, self._awaited) or self._promote(unhinted, self._undefined, once=True):
            pass

    def _promote(
        self, unhinted: dict[str, list[Var]], wanted: Callable[[Rule, list[Var]], list[Var]], *, once: bool = False
    ) -> bool:
        changed = False
        for name in sorted(unhinted, key=lambda name: len(self._callees[name])):
            relation = self._relations[name]
            for rule in self._rules_of(name):
                if unhinted[name] and (promoted := wanted(rule, unhinted[name])):
                    inputs = {*self._modes[name].inputs, *map(relation.params.index, promoted)}
                    self._modes[name] = _mode(relation, frozenset(inputs))
                    unhinted[name] = [param for param in unhinted[name] if param not in promoted]
                    if once:
                        return True
                    changed = True
        return changed

    def _ordering(self, rule: Rule) -> Ordering:
        ordering = Splitting.of_rule(rule, self._relations, self._modes, {})
        if self._splitting:
            ordering.split()
        return ordering

    def _awaited(self, rule: Rule, params: list[Var]) -> list[Var]:
        """Those that a call needs as its input."""
        ordering = self._ordering(rule)
        needed: set[Expr] = {v for goal in ordering.stuck if isinstance(goal, Call) for v in ordering.needs(goal)}
        return [param for param in params if param in needed]

    def _undefined(self, rule: Rule, params: list[Var]) -> list[Var]:
        """One that nothing computes: by preference one that is taken apart, or else is no side of an equality."""
        ordering = self._ordering(rule)
        undefined = [param for param in params if param not in ordering.values]
        sides = {side for goal in ordering.stuck if getattr(goal, "op", None) == "=" for side in goal.args}
        taken_apart = {
            whole
            for goal in ordering.stuck
            for whole, pattern in patterns_in(goal)
            if not set(params).issuperset(ordering.needs(pattern))
            and all(node.op == "construct" for node in postorder((pattern,)) if isinstance(node, App))
        }
        return sorted(undefined, key=lambda param: (param not in taken_apart, param in sides))[:1]


def _unmentioned(rule: Rule, params: list[Var]) -> list[Var]:
    mentioned = set(rule.variables)
    return [param for param in params if param not in mentioned]


def _mode(relation: Relation, inputs: frozenset[int]) -> Mode:
    return Mode(tuple(sorted(inputs)), tuple(at for at in range(len(relation.params)) if at not in inputs))


@record
class _Semantics:
    """A problem, as a key that ignores its grammar and its constraints."""

    rules: tuple[Rule, ...]
    relations: tuple[Relation, ...]
    constructors: tuple[tuple[Constructor, ...], ...]
    datatypes: tuple[tuple[Sort, tuple[Variant, ...]], ...]
    problem: Problem = field(compare=False)


@lru_cache(maxsize=8)
def _analyse(semantics: _Semantics) -> Modes:
    """Hints under which the rules cannot be run give way, if the rules are functions without them."""
    problem = semantics.problem
    hinted = Modes(problem)
    bare = {name: Relation(name, own.term_type, own.params) for name, own in problem.relations.items()}
    if bare == problem.relations or len(hinted.ordered) == len(bare):
        return hinted
    inferred = Modes(replace(problem, relations=bare))
    computes = all(inferred[name].outputs or not hinted[name].outputs for name in bare)
    return inferred if computes and len(inferred.deterministic) == len(bare) else hinted


def modes_of(problem: Problem) -> Modes:
    """Problems that differ only in their grammar or constraints share one analysis."""
    relations, constructors = tuple(problem.relations.values()), tuple(problem.term_types.values())
    return _analyse(_Semantics(problem.rules, relations, constructors, tuple(problem.datatypes.items()), problem))
