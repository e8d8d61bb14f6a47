"""Which few values the expressions of Horn clauses take in the derivations of the query.

It is constant propagation with sets of values, over the query-answer transformation (Kafle and Gallagher). Each
argument of a predicate has the values that it is called with and those that it answers with, and a body's atoms are
called from left to right. Only what the wanted expressions depend on is followed.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import product
from math import prod

from semgus2chc.ir.build import conjuncts
from semgus2chc.ir.expr import App, Expr, Lit, Var, postorder
from semgus2chc.ir.horn import Atom, Clause, HornSystem, Predicate
from semgus2chc.ir.operators import function_of
from semgus2chc.ir.sorts import BOOL, INT, Sort
from semgus2chc.ir.values import NoValue, Value, is_canonical
from semgus2chc.passes.lowerings.splitting import all_clauses

Values = dict[Value, None] | None
"""A set in a fixed order, or None for any value. Two values in a set differ in the theory too."""
Place = tuple[Predicate, int]
"""A position among a predicate's `args`."""

MOST_COMBINATIONS = 4096
_MOST_NUMBERS, _MOST_STRUCTURES = 24, 256
"""The second allows for all the substrings of about twenty characters."""
_MOST_GROWTHS = 24
"""A set that a loop keeps adding to is given up after so many rounds."""
_MOST_PASSES = 3
"""Facts are mostly in the order of their dependencies, so few passes over a clause find all that there is."""
_LONGEST = 256
_POSITIONAL = frozenset({"str.at", "str.substr", "str.indexof", "seq.at", "seq.extract", "seq.indexof"})
_TESTS = frozenset({"<", "<=", ">", ">=", "not", "bvult", "bvule", "bvugt", "bvuge"})
_NARROWING = _TESTS | {"=", "or"}
STRUCTURES = frozenset({"String", "Seq", "Array", "Data"})
_UNFOLLOWED = frozenset({"Term", "Opaque", "RegLan"})


def telling_positions(app: App, subjects: Values) -> range | None:
    """The positions that `app` tells apart. The first stands for those below too, and the last for those above."""
    if app.op not in _POSITIONAL or subjects is None:
        return None
    return range(-1, max(map(len, subjects), default=0) + 2)


class Flow:
    """`places` and `values` cover the nodes that are `wanted`, and what they depend on.

    `values` has a table for each of `all_clauses`. That of a clause which no derivation uses is None.
    """

    def __init__(self, system: HornSystem, wanted: Callable[[Expr], Sequence[Expr]]) -> None:
        clauses = [_Slice(clause, wanted) for clause in all_clauses(system)]
        followed: set[Place] = set()
        while any([clause.extend(followed) for clause in clauses]):  # noqa: C419 (each must be extended)
            pass
        self._followed = followed
        self._calls: dict[Predicate, dict[int, Values]] = {}
        self._answers: dict[Predicate, dict[int, Values]] = {}
        self._growths = Counter[tuple[bool, Predicate, int]]()
        self._grown: list[tuple[bool, Predicate]] = []
        self.values: list[dict[Expr, Values] | None] = [None] * len(clauses)
        readers: dict[tuple[bool, Predicate], dict[int, None]] = {}
        for number, sliced in enumerate(clauses):
            for atom in sliced.clause.atoms:
                readers.setdefault((atom is sliced.clause.head, atom.predicate), {})[number] = None
            for atom in sliced.clause.body:
                readers.setdefault((False, atom.predicate), {})[number] = None
        pending = [len(clauses) - 1]
        while pending:
            for number in pending:
                self.values[number] = self._run(clauses[number])
            pending = list({number: None for key in self._grown for number in readers.get(key, ())})
            self._grown.clear()
        self.places: dict[Place, Values] = {
            (predicate, at): values for predicate, answers in self._answers.items() for at, values in answers.items()
        }

    def _run(self, sliced: _Slice) -> dict[Expr, Values] | None:
        clause = sliced.clause
        table: dict[Expr, Values] = dict.fromkeys(sliced.followed)
        if clause.head and not _received(clause.head, self._calls, table):
            return None
        for atom in clause.body:
            if not sliced.settle(table):
                return None
            self._send(atom, table, is_call=True)
            if not _received(atom, self._answers, table):
                return None
        if not sliced.settle(table):
            return None
        if clause.head:
            self._send(clause.head, table, is_call=False)
        return table

    def _send(self, atom: Atom, table: dict[Expr, Values], *, is_call: bool) -> None:
        predicate, sent = atom.predicate, self._calls if is_call else self._answers
        is_grown = predicate not in sent
        known = sent.setdefault(predicate, {})
        for at, arg in enumerate(atom.args):
            if (predicate, at) in self._followed and (before := known.setdefault(at, {})) is not None:
                after = _joined([before, table.get(arg)], arg.sort)
                if after is None or len(after) > len(before):
                    self._growths[is_call, predicate, at] += 1
                    known[at] = after if self._growths[is_call, predicate, at] <= _MOST_GROWTHS else None
                    is_grown = True
        if is_grown:
            self._grown.append((is_call, predicate))


class _Slice:
    """The part of a clause that is followed."""

    def __init__(self, clause: Clause, wanted: Callable[[Expr], Sequence[Expr]]) -> None:
        self.clause = clause
        self._all = postorder(clause.formulas)
        self._facts = [fact for fact in conjuncts(*clause.facts) if type(fact) is App and fact.op in _NARROWING]
        self._nodes: list[Expr] = []
        self.followed: dict[Expr, None] = {}
        self._equated: dict[Expr, list[Expr]] = {}
        for node in self._all:
            if type(node) is App and node.op == "=" and node.args[0].sort != BOOL:
                for side, other in (node.args, node.args[::-1]):
                    if type(side) is Var:
                        self._equated.setdefault(side, []).append(other)
        self._follow([root for node in self._all for root in wanted(node)])

    def extend(self, places: set[Place]) -> bool:
        """Makes `places` and the followed nodes agree. Says whether either grew."""
        size = len(places) + len(self.followed)
        for atom in self.clause.atoms:
            self._follow([arg for at, arg in enumerate(atom.args) if (atom.predicate, at) in places])
            places.update((atom.predicate, at) for at, arg in enumerate(atom.args) if self._is_passed_on(arg))
        return len(places) + len(self.followed) > size

    def _is_passed_on(self, arg: Expr) -> bool:
        return arg in self.followed and (type(arg) is Var or arg.sort.kind in STRUCTURES)

    def _follow(self, nodes: list[Expr]) -> None:
        for node in nodes:
            if node not in self.followed and node.sort.kind not in _UNFOLLOWED:
                self.followed[node] = None
                self._nodes = []
                nodes += node.args[1:] if type(node) is App and node.op == "ite" else node.args
                nodes += self._equated.get(node, ())

    def settle(self, table: dict[Expr, Values]) -> bool:
        """Fills in `table` from the variables that it has, and narrows them by the facts. False if those fail."""
        self._nodes = self._nodes or [node for node in self._all if node in self.followed and type(node) is not Var]
        for passes in range(_MOST_PASSES + 1 if self.followed else 0):
            for node in self._nodes:
                table[node] = _evaluated(node, table)
            if passes == _MOST_PASSES or not any([self._narrow(fact, table) for fact in self._facts]):  # noqa: C419
                break
        return {} not in table.values()

    def _narrow(self, fact: Expr, table: dict[Expr, Values]) -> bool:
        return any([_meet(table, variable, values) for variable, values in self._implied(fact, table)])  # noqa: C419

    def _implied(self, fact: Expr, table: dict[Expr, Values], depth: int = 0) -> Iterator[tuple[Expr, Values]]:
        if type(fact) is not App:
            return
        if fact.op == "=":
            for side, other in (fact.args, fact.args[::-1]):
                if type(side) is Var and side in self.followed:
                    yield side, table.get(other)
        elif fact.op == "or" and depth < _MOST_PASSES:
            branches: list[dict[Expr, Values]] = []
            for branch in fact.args:
                branches.append({})
                for part in conjuncts(branch):
                    for variable, values in self._implied(part, table, depth + 1):
                        _meet(branches[-1], variable, values)
                if not branches[-1]:
                    return
            for variable in branches[0]:
                yield variable, _joined([implied.get(variable) for implied in branches], variable.sort)
        elif fact.op in _TESTS:
            yield from _passing(fact, table)


def _passing(test: App, table: dict[Expr, Values]) -> Iterator[tuple[Expr, Values]]:
    """The values of either side of a comparison for which it can hold."""
    holds = test.op != "not"
    comparison = test if holds else test.args[0]
    if type(comparison) is not App or len(comparison.args) != 2 or comparison.op not in _TESTS:
        return
    left, right = [{arg.value: None} if type(arg) is Lit else table.get(arg) for arg in comparison.args]
    if left is not None and right is not None:
        function = function_of(comparison)
        pairs = [pair for pair in product(left, right) if function(*pair) == holds]
        for at, side in enumerate(comparison.args):
            if type(side) is Var:
                yield side, dict.fromkeys(pair[at] for pair in pairs)


def _received(atom: Atom, sent: dict[Predicate, dict[int, Values]], table: dict[Expr, Values]) -> bool:
    for at, values in sent.get(atom.predicate, {}).items():
        if type(atom.args[at]) is Var:
            _meet(table, atom.args[at], values)
    return atom.predicate in sent


def _meet(table: dict[Expr, Values], variable: Expr, values: Values) -> bool:
    """Says whether the variable lost a value."""
    if values is None:
        return False
    before = table.get(variable)
    table[variable] = after = values if before is None else {value: None for value in before if value in values}
    return before is None or len(after) < len(before)


def _joined(sets: Sequence[Values], sort: Sort) -> Values:
    joined: dict[Value, None] = {}
    for values in sets:
        if values is None:
            return None
        joined |= values
    return joined if len(joined) <= (_MOST_STRUCTURES if sort.kind in STRUCTURES else _MOST_NUMBERS) else None


def _evaluated(node: Expr, table: dict[Expr, Values]) -> Values:
    if type(node) is not App:
        return {node.value: None} if type(node) is Lit else None
    if node.op == "ite":
        return _joined([table.get(branch) for branch in node.args[1:]], node.sort)
    sets = [table.get(arg) for arg in node.args]
    if sets and sets[0] is None:
        return None
    positions = telling_positions(node, sets[0]) if sets else None
    choices = [
        positions if values is None and arg.sort == INT else values for arg, values in zip(node.args, sets, strict=True)
    ]
    known = [values for values in choices if values is not None]
    if len(known) < len(choices) or prod(map(len, known)) > MOST_COMBINATIONS:
        return None
    function = function_of(node)
    try:
        results = dict.fromkeys([function(*args) for args in product(*known)])
    except NoValue:
        return None
    is_kept = all(is_canonical(value) and _size(value) <= _LONGEST for value in results)
    return _joined([results], node.sort) if is_kept else None


def _size(value: Value) -> int:
    if isinstance(value, str | tuple):
        return len(value)
    return value.numerator.bit_length() + value.denominator.bit_length() if hasattr(value, "numerator") else 0
