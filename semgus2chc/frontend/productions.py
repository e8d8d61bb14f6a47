"""The grammar of a synth-fun: chains removed, and nested constructors given nonterminals of their own."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import product

from semgus2chc.frontend.places import WrittenNonterminal
from semgus2chc.frontend.reader import Group, Lexeme, Node, brief, head, items, symbol, unannotated
from semgus2chc.frontend.scope import Alternative, Scope
from semgus2chc.frontend.source import suggestion
from semgus2chc.frontend.terms import Elaborator
from semgus2chc.ir.expr import Expr, Fresh
from semgus2chc.ir.problem import Constructor, Nonterminal, Production, Slot
from semgus2chc.ir.sorts import Sort


def closed_value(scope: Scope, node: Node, sort: Sort) -> Expr:
    return Elaborator(scope).closed(node, sort)


def unwrapped(grammar: Sequence[Node]) -> list[Node]:
    """The nonterminals and the productions, which older files put inside one more list."""
    match grammar:
        case [Group([Group([Group(), *_]), Group()] as both)]:
            return list(both)
    return list(grammar)


def hiding(name: Node, what: str) -> str:
    """The warning about a nonterminal with the name of something that a production may mean."""
    return name.warning(
        f"the nonterminal {brief(name)} has the name of {what}, so that name in a production means the nonterminal;"
        " rename one of them"
    )


class Grammars:
    """The nonterminals of all the synth-funs of a file, with names that differ."""

    def __init__(self, scope: Scope, term_types: Mapping[Sort, Sequence[Constructor]]) -> None:
        self._scope, self._term_types = scope, term_types
        self._fresh = Fresh()
        self._universes: dict[Sort, str] = {}
        self._by_name: dict[Sort, dict[str, Constructor]] = {}
        self.nonterminals: dict[str, Nonterminal] = {}
        self._declared: dict[str, tuple[str, Sort]] = {}
        self._rows: dict[str, list[Node]] = {}
        self._made: dict[Node, Alternative] = {}

    def universe(self, sort: Sort) -> str:
        """The nonterminal of every term of a type."""
        if sort not in self._universes:
            name = self._universes[sort] = self._fresh.name(sort.name)
            productions = [
                Production(
                    constructor,
                    tuple([self.universe(kid) if kid.kind == "Term" else kid for kid in constructor.children]),
                )
                for constructor in self._term_types[sort]
            ]
            self.nonterminals[name] = Nonterminal(name, sort, tuple(productions))
            declarations = self._scope.places.constructors
            self._scope.weights.alternatives[name] = [
                Alternative(declarations[production.constructor], [production]) for production in productions
            ]
        return self._universes[sort]

    def read(self, parts: list[Node], sort: Sort) -> str:
        """`parts` are the list of nonterminals, which may be missing, and the productions. Gives the start."""
        parts = unwrapped(parts)
        rows = [items(row, "(nonterminal sort (production…))", 3, 3) for row in items(parts[-1], "a grammar", 1)]
        listed = items(parts[0], "a list of (nonterminal sort) pairs", 1)
        self._declared, self._rows = {}, {}
        for name, stated, *_ in [items(pair, "a (nonterminal sort) pair", 2, 3) for pair in listed]:
            if (text := symbol(name, "a nonterminal")) in self._declared:
                raise name.error(f"{brief(name)} is declared twice; expected a new name")
            self._declared[text] = (self._fresh.name(text), self._scope.sort(stated))
            if any(Constructor(text, kind) in known for kind, known in self._term_types.items()):
                self._scope.warnings.append(hiding(name, "a constructor"))
        start, start_sort = next(iter(self._declared.values()))
        if start_sort != sort:
            raise listed[0].error(f"expected the first nonterminal to be of the function's type {sort}")
        for name, stated, productions in rows:
            if (text := symbol(name, "a nonterminal")) not in self._declared:
                raise name.error(
                    f"expected a declared nonterminal, found {brief(name)}{suggestion(text, self._declared)}"
                )
            if self._scope.sort(stated) != self._declared[text][1]:
                raise stated.error(f"expected {self._declared[text][1]}, as declared for {brief(name)}")
            self._rows.setdefault(text, []).extend(map(unannotated, items(productions, "a list of productions")))
        known: dict[Node, list[Production]] = {}
        for text, (unique, own_sort) in self._declared.items():
            if own_sort.kind == "Term":
                found: list[Production] = []
                for node in self._unchained(text):
                    known[node] = known.get(node) or self._productions(node, own_sort, text)
                    found += known[node]
                self.nonterminals[unique] = Nonterminal(unique, own_sort, tuple(dict.fromkeys(found)))
        written = {
            text: WrittenNonterminal(
                items(pair, "a pair")[0], self._rows.get(text, ()), [unique] * (declared_sort.kind == "Term")
            )
            for pair, (text, (unique, declared_sort)) in zip(listed, self._declared.items(), strict=True)
        }
        self._scope.places.grammars.append((next(iter(written)), written))
        for name, _, productions in rows:
            unique, _ = self._declared[symbol(name, "a nonterminal")]
            alternatives = map(self._alternative, items(productions, "a list of productions"))
            self._scope.weights.alternatives.setdefault(unique, []).extend(alternatives)
        return start

    def _alternative(self, annotated: Node) -> Alternative:
        node = unannotated(annotated)
        if node in self._made:
            return self._made[node]._replace(node=annotated)
        is_chain = isinstance(node, Lexeme) and node.text in self._declared
        return Alternative(annotated, chain=self._declared[symbol(node, "a nonterminal")][0] if is_chain else None)

    def _nonterminal(self, node: Node, sort: Sort) -> str | None:
        """The nonterminal that `node` names, which must then be of `sort`."""
        if not (isinstance(node, Lexeme) and node.kind == "symbol" and node.text in self._declared):
            return None
        if (found := self._declared[node.text][1]) != sort:
            raise node.error(f"expected {sort}, found the nonterminal {brief(node)} of {found}")
        return node.text

    def _unchained(self, name: str) -> list[Node]:
        names, seen, found = [name], {name}, []
        for source in names:
            for node in self._rows.get(source, ()):
                self._scope.spend(source != name, node)
                if (target := self._nonterminal(node, self._declared[name][1])) is None:
                    found.append(node)
                elif target not in seen:
                    seen.add(target)
                    names.append(target)
        return found

    def _productions(self, node: Node, sort: Sort, owner: str) -> list[Production]:
        first, *rest = items(node, "a production", 1) if isinstance(node, Group) else [node]
        if sort not in self._by_name:
            self._by_name[sort] = {known.name: known for known in self._term_types[sort]}
        name, constructors = symbol(first, "a constructor or a nonterminal"), self._by_name[sort]
        if name not in constructors:
            hint = suggestion(name, [*constructors, *self._declared])
            raise first.error(f"expected a constructor of {sort} or a nonterminal, found {brief(first)}{hint}")
        constructor = constructors[name]
        if len(rest) != len(constructor.children):
            raise node.error(f"`{name}` expects {len(constructor.children)} children, found {len(rest)}")
        choices = [
            self._slots(child, child_sort, owner) for child, child_sort in zip(rest, constructor.children, strict=True)
        ]
        self._scope.spend(max(0, math.prod(map(len, choices)) - 1), node)
        productions = [Production(constructor, slots) for slots in product(*choices)]
        value_nonterminals = [
            (at, self._declared[source][0])
            for at, (child, child_sort) in enumerate(zip(rest, constructor.children, strict=True))
            if child_sort.kind != "Term" and (source := self._nonterminal(unannotated(child), child_sort))
        ]
        self._made[node] = Alternative(None, productions, None, value_nonterminals)
        return productions

    def _slots(self, node: Node, sort: Sort, owner: str) -> list[Slot]:
        node = unannotated(node)
        name = self._nonterminal(node, sort)
        if sort.kind != "Term":
            values = {written: self._value(written, sort) for written in (self._unchained(name) if name else [node])}
            self._made.update({written: Alternative(None, [value]) for written, value in values.items()})
            return list(values.values())
        if name is not None:
            return [self._declared[name][0]]
        if (
            isinstance(node, Lexeme)
            and self._scope.sorts.get(node.text) == (0, sort)
            and node.text not in self._by_name.get(sort, ())
        ):
            return [self.universe(sort)]
        nested = self._fresh.name(owner)
        self.nonterminals[nested] = Nonterminal(nested, sort, tuple(self._productions(node, sort, owner)))
        self._scope.weights.alternatives[nested] = [self._made[node]]
        return [nested]

    def _value(self, node: Node, sort: Sort) -> Slot:
        if head(node) == "Constant":
            if self._scope.sort(items(node, "(Constant sort)", 2, 2)[1]) != sort:
                raise node.error(f"expected (Constant {sort}), found {brief(node)}")
            return sort
        is_value = isinstance(node, Lexeme) and node.text != str(sort) and node.text in self._scope.functions
        if not is_value and self._scope.names_sort(node) and head(node) not in self._scope.functions:
            if self._scope.sort(node) != sort:
                raise node.error(f"expected {sort}, found {brief(node)}")
            return sort
        return closed_value(self._scope, node, sort)
