"""A rule that guesses gets a plan here, if it has finitely many values to try.

Where ordering is stuck, a *cover* lists values for a variable, among which is every value that the rule's facts allow.
A cover only adds to the facts, or replaces one by others that say the same, so the plan is exactly the rule's relation.
With `w` known, `(= w (str.++ u v))` becomes

    i in 0 .. (str.len w);  u = (str.substr w 0 i);  v = (str.substr w i (str.len w))

A *guess* is a `Run` of one of two built-in relations that have several results, `RANGE` and `SUBSETS`.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Final, NamedTuple

from semgus2chc.ir.build import apply, construct, equals, integer, ite
from semgus2chc.ir.confinement import bits_between, integer_bound
from semgus2chc.ir.expr import SELF, App, Call, Expr, Lit, Var, free_variables
from semgus2chc.ir.plans import Ordering, Plan, Run, definition
from semgus2chc.ir.sorts import INT, Datatypes, Sort

GUESS: Final = -2
"""A guess has this subject."""
RANGE, SUBSETS = "range|", "subsets|"
"""The first gives each Int from its first input to its second. The other gives each bit-vector that has all the bits
of its first input, and only bits of its second."""

MOST_OPTIONS = 1 << 14
"""A rule with more combinations of values to try is left to a solver, and so is a run that meets a guess with more."""
_USUAL_OPTIONS = 8
"""A guess whose size depends on the inputs is taken to have so many values, as a short word has splits."""
_WIDEST_SET = 512
"""The subsets of a wider bit-vector are not tried, so that native code can hold each in registers."""
_CONCATENATIONS = ("str.++", "seq.++")
_NOT_BELOW = {"bvule": 1, "bvult": 1, "bvuge": 0, "bvugt": 0}
"""The argument at this position of an unsigned comparison is at least the other."""


def guesses(plan: Plan) -> bool:
    return any(run.subject == GUESS for run in plan.runs)


def keeps_to_parts(plan: Plan, relation: str, inputs: Sequence[Var]) -> bool:
    """Each run of the term itself is by this relation, on inputs, slices or subsets of them, or values between them.

    Such a recursion meets finitely many inputs.
    """
    parts: set[Expr] = {*inputs}
    for run in plan.runs:
        if run.subject == GUESS and (run.relation == SUBSETS or parts.issuperset(run.inputs)):
            parts.update(run.outputs)
        elif run.subject == SELF:
            for given in run.inputs:
                while isinstance(given, App) and given.op in ("str.substr", "seq.extract"):
                    given = given.args[0]
                if run.relation != relation or given not in parts:
                    return False
    return True


def count_options(relation: str, low: int, high: int) -> int:
    """This counts the results of a guess on these inputs."""
    if relation == RANGE:
        return max(0, high - low + 1)
    return 0 if low & ~high else 1 << (high & ~low).bit_count()


def options(relation: str, low: int, high: int) -> Iterator[int]:
    """This gives the results of a guess on these inputs, in rising order."""
    free, chosen = high & ~low, 0
    for number in range(count_options(relation, low, high)):
        yield low + number if relation == RANGE else low | chosen
        chosen = (chosen - free) & free


class _Cover(NamedTuple):
    """For some result of `guess`, the `facts` follow from the rule. If they imply the goal `replaced`, that may go."""

    facts: tuple[Expr, ...]
    guess: Run | None = None
    replaced: Expr | None = None

    @property
    def size(self) -> int:
        match self.guess:
            case None:
                return 1
            case Run(relation, _, (Lit(low), Lit(high))):
                return count_options(relation, low, high)
        return _USUAL_OPTIONS


class Splitting(Ordering):
    """This ordering can also take a known string or sequence apart, in every way that a fact allows."""

    _fresh_count = 0

    def split(self) -> None:
        """This goes on for as long as a stuck fact has a sequence to take apart."""
        while cover := next(self._splits(), None):
            self._take(cover)
            self._propagate()

    def _take(self, cover: _Cover) -> None:
        if cover.replaced:
            self._goals[self._goals.index(cover.replaced)] = None
        if cover.guess:
            self._steps.append(cover.guess)
            self.values.update({output: output for output in cover.guess.outputs})
        for fact in cover.facts:
            self._add(fact, cover.replaced or fact)

    def _fresh(self, sort: Sort) -> Var:
        self._fresh_count += 1
        return Var(f"guess|{self._fresh_count}", sort)

    def _guess(self, relation: str, low: Expr, high: Expr) -> Run:
        return Run(relation, GUESS, (self._known(low), self._known(high)), (self._fresh(low.sort),))

    def _is_known(self, expr: Expr) -> bool:
        return not self.needs(expr)

    def _equations(self) -> Iterator[tuple[Expr, Expr, Expr]]:
        """This gives each stuck equality that has a known side, then that side, and then the other."""
        for goal in self.stuck:
            if isinstance(goal, App) and goal.op == "=":
                yield from ((goal, one, other) for one, other in (goal.args, goal.args[::-1]) if self._is_known(one))

    def _splits(self) -> Iterator[_Cover]:
        for goal, whole, pattern in self._equations():
            match pattern:
                case App("seq.unit", (item,)):
                    single = equals(_length(whole), integer(1))
                    yield _Cover((single, equals(item, apply("seq.nth", whole, integer(0)))), replaced=goal)
                case App(op, parts) if op in _CONCATENATIONS:
                    yield self._cut(goal, whole, parts)
        for goal in self.stuck:
            match goal:
                case App("str.prefixof" | "seq.prefixof", (part, whole)) if self._is_known(whole):
                    parts = (part, self._fresh(whole.sort))
                case App("str.suffixof" | "seq.suffixof", (part, whole)) if self._is_known(whole):
                    parts = (self._fresh(whole.sort), part)
                case App("str.contains" | "seq.contains", (whole, part)) if self._is_known(whole):
                    parts = (self._fresh(whole.sort), part, self._fresh(whole.sort))
                case _:
                    continue
            yield _Cover((equals(whole, _joined(parts)),), replaced=goal)

    def _cut(self, goal: Expr, whole: Expr, parts: Sequence[Expr]) -> _Cover:
        """The first or the last part is cut off if its length is known, and else the first, at every place."""
        guess, count = None, 1
        if (place := self._known_length(parts[0])) is None:
            if last := self._known_length(parts[-1]):
                place, count = apply("-", _length(whole), last), len(parts) - 1
            else:
                guess = self._guess(RANGE, integer(0), _length(whole))
                (place,) = guess.outputs
        inside = () if guess else (apply("<=", integer(0), place), apply("<=", place, _length(whole)))
        front = equals(_joined(parts[:count]), _slice(whole, integer(0), place))
        back = equals(_joined(parts[count:]), _slice(whole, place, _length(whole)))
        return _Cover((*inside, front, back), guess, goal)

    def _known_length(self, part: Expr) -> Expr | None:
        if self._is_known(part):
            return _length(part)
        if isinstance(part, App) and part.op == "seq.unit":
            return integer(1)
        return next((length for _, length, other in self._equations() if other is _length(part)), None)


class Guessing(Splitting):
    """This ordering guesses whatever it has a cover for."""

    def guessed(self, wanted: Sequence[Var], datatypes: Datatypes) -> Plan | None:
        """The plan is None if a variable has no cover, or if there are too many combinations."""
        combinations = 1
        while (plan := self.plan(wanted)) is None:
            unknowns = [variable for variable in free_variables(*self.stuck, *wanted) if variable not in self.values]
            cover = next(self._splits(), None) or self._best_cover(unknowns, datatypes)
            if cover is None or (combinations := combinations * cover.size) > MOST_OPTIONS:
                return None
            self._take(cover)
            self._propagate()
        return plan

    def _attempt(self, number: int) -> None:
        """After a guess, what follows from it comes before a call, since a condition on it may spare the call."""
        if self._fresh_count and isinstance(self._goals[number], Call):
            facts = [goal for goal in self.stuck if not isinstance(goal, Call)]
            for variable in free_variables(*facts):
                if variable.sort.width and not self._is_known(variable):
                    between = bits_between(facts, variable, self._is_known)
                    if between and between[0] is between[1]:
                        self._define(variable, self._known(between[0]))
                        self._wake(number)
                        return
        super()._attempt(number)

    def _best_cover(self, unknowns: Sequence[Var], datatypes: Datatypes) -> _Cover | None:
        """What may yet be computed is guessed last, and what the facts confine before what only its sort does."""
        computed = self._computed_later()
        for group in (
            [variable for variable in unknowns if variable not in computed],
            [variable for variable in unknowns if variable in computed],
        ):
            covers = [cover for variable in group for cover in self._by_facts(variable) if cover.size <= MOST_OPTIONS]
            covers = covers or [cover for variable in group if (cover := self._by_sort(variable, datatypes))]
            if covers:
                return min(covers, key=lambda cover: cover.size)
        return None

    def _computed_later(self) -> set[Expr]:
        computed: set[Expr] = set()
        for goal in self.stuck:
            if isinstance(goal, Call):
                computed.update(goal.args[at] for at in self._modes[goal.relation].outputs)
            else:
                computed.update(variable for variable in self.needs(goal) if definition(goal, variable))
        return computed

    def _by_facts(self, variable: Var) -> Iterator[_Cover]:
        facts = [goal for goal in self.stuck if not isinstance(goal, Call)]
        for fact in facts:
            if values := self._listed(fact, variable):
                yield self._one_of(variable, values)
        if variable.sort == INT:
            low, high = (integer_bound(facts, variable, self._is_known, upper=upper) for upper in (False, True))
            if low and high:
                yield self._each(variable, RANGE, low, high)
        elif 0 < variable.sort.width <= _WIDEST_SET:
            if between := bits_between(facts, variable, self._is_known):
                yield self._each(variable, SUBSETS, *between)
            for fact in facts:
                match fact:
                    case App(op, sides) if op in _NOT_BELOW and variable in sides:
                        if self._is_known(most := sides[_NOT_BELOW[op]]):
                            guess = self._guess(RANGE, integer(0), apply("bv2nat", most))
                            word = apply("int2bv", *guess.outputs, indices=(variable.sort.width,))
                            yield _Cover((equals(variable, word),), guess)

    def _listed(self, fact: Expr, variable: Var) -> list[Expr] | None:
        """Where `fact` holds, the variable has one of these values."""
        match fact:
            case App("and", parts):
                return next(filter(None, (self._listed(part, variable) for part in parts)), None)
            case App("or" | "ite" as op, parts):
                lists = [self._listed(part, variable) for part in (parts[1:] if op == "ite" else parts)]
                return list(dict.fromkeys(value for values in lists for value in values or ())) if all(lists) else None
        value = definition(fact, variable)
        return [value] if value and self._is_known(value) else None

    def _by_sort(self, variable: Var, datatypes: Datatypes) -> _Cover | None:
        sort = variable.sort
        if not _is_finite(sort, datatypes):
            return None
        if sort.kind == "BitVec":
            return self._each(variable, SUBSETS, Lit(0, sort), Lit((1 << sort.width) - 1, sort))
        if sort.kind == "Bool":
            return self._one_of(variable, [Lit(False, sort), Lit(True, sort)])
        variants = [
            construct(sort, variant.name, *(self._fresh(field) for _, field in variant.fields))
            for variant in datatypes[sort]
        ]
        return self._one_of(variable, variants)

    def _each(self, variable: Var, relation: str, low: Expr, high: Expr) -> _Cover:
        if low is high:
            return _Cover((equals(variable, low),))
        guess = self._guess(relation, low, high)
        return _Cover((equals(variable, guess.outputs[0]),), guess)

    def _one_of(self, variable: Var, values: Sequence[Expr]) -> _Cover:
        guess = self._guess(RANGE, integer(0), integer(len(values) - 1))
        chosen = values[-1]
        for position in reversed(range(len(values) - 1)):
            chosen = ite(equals(guess.outputs[0], integer(position)), values[position], chosen)
        return _Cover((equals(variable, chosen),), guess)


def _is_finite(sort: Sort, datatypes: Datatypes, inside: frozenset[Sort] = frozenset()) -> bool:
    if sort.kind != "Data":
        return sort.kind in ("Bool", "BitVec")
    fields = {field for variant in datatypes[sort] for _, field in variant.fields}
    return sort not in inside and all(_is_finite(field, datatypes, inside | {sort}) for field in fields)


def _theory(text: Expr) -> str:
    return "str" if text.sort.kind == "String" else "seq"


def _length(text: Expr) -> Expr:
    return apply(f"{_theory(text)}.len", text)


def _slice(text: Expr, start: Expr, length: Expr) -> Expr:
    return apply("str.substr" if text.sort.kind == "String" else "seq.extract", text, start, length)


def _joined(parts: Sequence[Expr]) -> Expr:
    return apply(f"{_theory(parts[0])}.++", *parts)
