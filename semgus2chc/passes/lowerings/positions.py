"""A regular expression that is only matched against known strings, as which of their substrings it matches.

    R(r) <- R(p), R(q), r = p ++ q    becomes    R(.., r_ab) <- ..., r_ab = (p_ and q_ab) or (p_a and q_b) or ...

It is the table of the CYK algorithm, with one entry for equal substrings. Equal languages have equal tables. Different
ones may too, so `Positions` is exact only if every equation defines a variable, and `SomePositions` is over.
"""

from __future__ import annotations

from collections.abc import Hashable
from typing import ClassVar

from semgus2chc.ir.build import all_of, apply, conjuncts, equals, ite, rebuild, substitute_all
from semgus2chc.ir.expr import App, Expr, Fresh, Lit, Var, free_variables, postorder
from semgus2chc.ir.horn import Atom, Clause, HornSystem
from semgus2chc.ir.sorts import BOOL, REGLAN, STRING, Datatypes
from semgus2chc.passes.base import Precision, Rewritten
from semgus2chc.passes.folding import Folder
from semgus2chc.passes.lowerings.splitting import (
    CannotLower,
    all_clauses,
    denies_equality,
    outermost,
    reassembled,
    with_clauses,
)
from semgus2chc.record import record

_LONGEST = 48
"""A string has quadratically many substrings, and a concatenation a cubic formula over them."""
_MOST_REPEATS = 16
_NOTHING = App("re.none", (), REGLAN)
_EMPTY_WORD = App("str.to_re", (Lit("", STRING),), REGLAN)


@record
class Positions:
    name: ClassVar[str] = "positions"

    def apply(self, system: HornSystem) -> Rewritten[HornSystem]:
        return Rewritten(_lowered(system) if all(map(_only_defines, all_clauses(system))) else system)


@record
class SomePositions:
    name: ClassVar[str] = "some-positions"

    def apply(self, system: HornSystem) -> Rewritten[HornSystem]:
        return Rewritten(_lowered(system), Precision.OVER)


def _lowered(system: HornSystem) -> HornSystem:
    if not outermost(system, REGLAN.__eq__) or denies_equality(system, [REGLAN]):
        return system
    try:
        texts = _Texts(system)
        clauses = enumerate(all_clauses(system))
        return with_clauses(
            system, [_Tables(clause, at, texts, system.datatypes).rewritten() for at, clause in clauses]
        )
    except (CannotLower, RecursionError):
        return system


def _is_equation(node: Expr) -> bool:
    return type(node) is App and node.op == "=" and node.args[0].sort == REGLAN


def _only_defines(clause: Clause) -> bool:
    """Whether each regular expression comes from one atom of the body, or from one equation that is in no cycle."""
    given = [arg for atom in clause.body for arg in atom.args if arg.sort == REGLAN]
    if len({arg for arg in given if type(arg) is Var}) < len(given):
        return False
    defined: dict[Expr, set[Expr]] = {}
    sources: dict[Expr, set[Expr]] = {}
    whole = all_of(clause.facts)
    for node in postorder([whole]):
        if _is_equation(node):
            sides = [(side, other) for side, other in (node.args, node.args[::-1]) if type(side) is Var]
            sides = [(side, other) for side, other in sides if side not in given]
            if not sides:
                return False
            variable, value = sides[0]
            defined[node] = {variable}
            sources.setdefault(variable, set()).update(free_variables(value))
        elif parts := [defined[arg] for arg in node.args if arg in defined]:
            defined[node] = set().union(*parts)
            is_choice = type(node) is App and node.op in ("or", "ite")
            if not is_choice and len(defined[node]) < sum(map(len, parts)):
                return False
    while ready := [side for side, used in sources.items() if used.isdisjoint(sources)]:
        sources = {side: used for side, used in sources.items() if side not in ready}
    return not sources


class _Texts:
    """Groups the variables and arguments whose languages flow into each other, with the strings that each must know."""

    def __init__(self, system: HornSystem) -> None:
        self._leaders: dict[Hashable, Hashable] = {}
        matched: list[tuple[Hashable, str]] = []
        for number, clause in enumerate(all_clauses(system)):
            for atom in clause.atoms:
                for at, arg in enumerate(atom.args):
                    if arg.sort == REGLAN:
                        self._join((atom.predicate, at), number, arg)
            for node in postorder(clause.formulas):
                if _is_equation(node):
                    self._join((number, node), number, node)
                elif type(node) is App and node.op == "str.in_re":
                    subject = node.args[0]
                    if type(subject) is not Lit or len(subject.value) > _LONGEST:
                        raise CannotLower
                    self._join((number, node), number, node)
                    matched.append(((number, node), subject.value))
        substrings: dict[Hashable, set[str]] = {}
        for key, text in matched:
            pieces = {text[start:end] for end in range(len(text) + 1) for start in range(end + 1)}
            substrings.setdefault(self._leader(key), set()).update(pieces)
        self._texts = {key: sorted(texts, key=lambda text: (len(text), text)) for key, texts in substrings.items()}

    def __getitem__(self, key: Hashable) -> list[str]:
        return self._texts.get(self._leader(key), [])

    def _leader(self, key: Hashable) -> Hashable:
        while (leader := self._leaders.get(key, key)) != key:
            self._leaders[key] = key = self._leaders.get(leader, leader)
        return key

    def _join(self, key: Hashable, number: int, root: Expr) -> None:
        for variable in free_variables(root):
            if variable.sort == REGLAN:
                self._leaders[self._leader((number, variable))] = self._leader(key)


class _Tables:
    def __init__(self, clause: Clause, number: int, texts: _Texts, datatypes: Datatypes) -> None:
        self._clause, self._number, self._texts = clause, number, texts
        self._folder = Folder(datatypes, lambda _: None)
        self._done: dict[Expr, Expr] = {}

    def rewritten(self) -> Clause:
        clause, done = self._clause, self._done
        nodes = postorder(clause.formulas)
        in_recipe = free_variables(*clause.recipe.exprs) if clause.recipe else []
        if all(node.sort != REGLAN for node in (*nodes, *in_recipe)):
            return clause
        for node in nodes:
            done[node] = self._folded(node, tuple([done[arg] for arg in node.args]))
        variables = dict.fromkeys([*(node for node in nodes if type(node) is Var), *in_recipe])
        fresh = Fresh(variables)
        entries = {
            variable: {text: fresh(f"{variable.name}_{text}", BOOL) for text in self._texts[self._number, variable]}
            for variable in variables
            if variable.sort == REGLAN
        }
        flags: dict[Expr, Expr] = {
            App("str.in_re", (Lit(text, STRING), variable), BOOL): flag
            for variable, table in entries.items()
            for text, flag in table.items()
        }
        way_back = {variable: _language(entries[variable]) for variable in in_recipe if variable in entries}
        facts = [done[fact] for fact in clause.facts]
        clause = reassembled(clause, list(map(self._atom, clause.atoms)), conjuncts(*facts), way_back)
        formulas = substitute_all(clause.formulas, flags)
        if any(node.sort == REGLAN for node in postorder(formulas)):
            raise CannotLower
        return clause.with_formulas(iter(formulas))

    def _folded(self, node: Expr, args: tuple[Expr, ...]) -> Expr:
        if type(node) is not App or all(part.sort != REGLAN for part in (node, *args)):
            return rebuild(node, args)
        if _is_equation(node):
            texts = self._texts[self._number, node]
            return all_of(equals(self._matches(text, args[0]), self._matches(text, args[1])) for text in texts)
        if node.op in ("re.^", "re.loop") and not self._folder.is_closed(args[0]):
            return self._repeated(args[0], node.indices[0], node.indices[-1])
        return self._folder.apply(node, args)

    def _repeated(self, pattern: Expr, least: int, most: int) -> Expr:
        if most > _MOST_REPEATS:
            raise CannotLower
        if least > most or most == 0:
            return self._folder.apply(*((_NOTHING, ()) if least > most else (_EMPTY_WORD, _EMPTY_WORD.args)))
        return apply("re.++", *[pattern] * least, *[apply("re.opt", pattern)] * (most - least))

    def _matches(self, text: str, pattern: Expr) -> Expr:
        test = App("str.in_re", (Lit(text, STRING), pattern), BOOL)
        return self._folder.apply(test, test.args)

    def _atom(self, atom: Atom) -> Atom:
        args: list[Expr] = []
        for at, arg in enumerate(self._done[arg] for arg in atom.args):
            args += (
                [self._matches(text, arg) for text in self._texts[atom.predicate, at]] if arg.sort == REGLAN else [arg]
            )
        return Atom(atom.predicate, tuple([self._done[term] for term in atom.terms]), tuple(args))


def _language(table: dict[str, Var]) -> Expr:
    """The finite language that has just the strings whose entries hold."""
    words = [ite(flag, apply("str.to_re", Lit(text, STRING)), _NOTHING) for text, flag in table.items()]
    return apply("re.union", *words) if words else _NOTHING
