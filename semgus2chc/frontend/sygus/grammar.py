"""A grammar that the user wrote, and the bodies that it derives. Equal productions share one constructor."""

from __future__ import annotations

from collections.abc import Hashable
from typing import cast

from semgus2chc.frontend.reader import Atom, Group, Node, brief, head, items, show, symbol
from semgus2chc.frontend.scope import Scope
from semgus2chc.frontend.source import InputError, suggestion
from semgus2chc.frontend.sygus.language import Function, Hole, Language
from semgus2chc.frontend.terms import elaborate
from semgus2chc.ir.build import SCALAR_KINDS
from semgus2chc.ir.expr import Expr, Lit, Var, free_variables
from semgus2chc.ir.problem import Constructor, Nonterminal, Production, Slot, Term
from semgus2chc.ir.smtlib import Printer
from semgus2chc.ir.sorts import Sort

_ANY_VARIABLE = ("Variable", "InputVariable")
_BINDERS = ("let", "forall", "exists", "match")


class _Gap(Atom):
    """Where a pattern has a child. No user's symbol has a `|`."""

    __slots__ = ("position",)

    def __init__(self, node: Node, position: int) -> None:
        super().__init__(node.source, node.at, f"|{position}")
        self.position = position


class WrittenGrammar:
    """A pattern is a production as it was written, with a gap for each nonterminal and each `Constant`."""

    def __init__(self, scope: Scope, language: Language, function: Function) -> None:
        self._scope, self._language, self._function = scope, language, function
        self._declared: dict[str, tuple[str, Hole]] = {}
        self._variables: dict[Sort, str] = {}
        self._constructors: dict[Hashable, Constructor] = {}
        self._patterns: dict[Constructor, Node] = {}
        self.start = self._read(*function.grammar[-2:])

    def _read(self, first: Node, second: Node | None = None) -> str:
        """SyGuS v2 lists the nonterminals first and starts at the first. v1 has no list, and starts at `Start`."""
        shape = "(nonterminal sort (production…))"
        rows = [items(row, shape, 3, 3) for row in items(second or first, "a grammar", 1)]
        listed = (
            [items(pair, "a (nonterminal sort) pair", 2, 2) for pair in items(first, "nonterminals", 1)]
            if second
            else rows
        )
        params = {param.name for param in self._function.params}
        for name, sort, *_ in listed:
            if (text := symbol(name, "a nonterminal")) in self._declared or text in params:
                raise name.error(f"{brief(name)} is already declared; expected a new name")
            self._declared[text] = (self._language.name(text), Hole(self._scope.value_sort(sort)))
        start = "Start" if second is None and "Start" in self._declared else next(iter(self._declared))
        if self._declared[start][1].sort != self._function.sort:
            raise first.error(f"expected the start, `{start}`, to be of the function's sort {self._function.sort}")
        own: dict[str, list[Production]] = {text: [] for text in self._declared}
        chains: dict[str, list[str]] = {text: [] for text in self._declared}
        for name, stated, productions in rows:
            if (text := symbol(name, "a nonterminal")) not in self._declared:
                raise name.error(f"expected a declared nonterminal, found {brief(name)}{suggestion(text, own)}")
            hole = self._declared[text][1]
            if self._scope.sort(stated) != hole.sort:
                raise stated.error(f"expected {hole.sort}, as declared for {brief(name)}")
            for node in items(productions, "a list of productions"):
                if not (isinstance(node, Atom) and node.kind == "symbol" and node.text in own):
                    own[text] += self._productions(node, hole.sort)
                elif (found := self._declared[node.text][1]) == hole:
                    chains[text].append(node.text)
                else:
                    raise node.error(f"expected {hole.sort}, found the nonterminal {brief(node)} of {found.sort}")
        for text, (unique, hole) in self._declared.items():
            reached, seen = [text], {text}
            for source in reached:
                self._scope.spend(0 if source == text else 1 + len(own[source]), first)
                reached += [target for target in dict.fromkeys(chains[source]) if target not in seen]
                seen.update(chains[source])
            self._define(unique, hole.sort, [production for source in reached for production in own[source]])
        return self._declared[start][0]

    def _define(self, name: str, sort: Sort, productions: list[Production]) -> None:
        term_type = self._language.relation(self._function, sort).term_type
        self._language.nonterminals[name] = Nonterminal(name, term_type, tuple(dict.fromkeys(productions)))

    def _productions(self, node: Node, sort: Sort) -> list[Production]:
        if head(node) in (*_ANY_VARIABLE, "Constant") and self._sort_in(node) != sort:
            raise node.error(f"expected ({head(node)} {sort}), found {brief(node)}")
        if head(node) in _ANY_VARIABLE:
            names = [Printer({}).variable(param) for param in self._function.params if param.sort == sort]
            atoms = [Atom(node.source, node.at, name.strip("|"), "symbol", name[0] == "|") for name in names]
            return [production for atom in atoms for production in self._productions(atom, sort)]
        gaps: dict[Node, tuple[Slot, Hole]] = {}
        key = (sort, self._shape(node, gaps))
        if key not in self._constructors:
            pattern = _with_gaps(node, {gap: at for at, gap in enumerate(gaps)})
            hint = node.text if isinstance(node, Atom) else head(node) or ""
            holes = [hole for _, hole in gaps.values()]
            self._constructors[key] = self._language.constructor(
                self._function, sort, hint, holes, lambda values: self._meaning(pattern, sort, values)
            )
            self._patterns[self._constructors[key]] = pattern
        return [Production(self._constructors[key], tuple([slot for slot, _ in gaps.values()]))]

    def _sort_in(self, node: Node) -> Sort:
        return self._scope.value_sort(items(node, f"({head(node)} sort)", 2, 2)[1])

    def _shape(self, node: Node, gaps: dict[Node, tuple[Slot, Hole]]) -> Hashable:
        """What equal patterns have in common. It notes what fills each gap."""
        if isinstance(node, Atom):
            if node.text not in self._declared or node.kind != "symbol":
                return node.text, node.kind
            gaps[node] = self._declared[node.text]
            return gaps[node][1]
        assert isinstance(node, Group)
        word = node.head
        if word == "Constant" or word in _ANY_VARIABLE:
            sort = self._sort_in(node)
            gaps[node] = (
                (sort, Hole(sort, False)) if word == "Constant" else (self._any_variable(node, sort), Hole(sort))
            )
            return gaps[node][1]
        if word in ("_", "as"):
            return show(node)
        before = len(gaps)
        shape = [self._shape(inner, gaps) for inner in node.items[word is not None :]]
        if word in _BINDERS and len(gaps) > before:
            raise node.error(f"a nonterminal or a Constant under `{word}` is not supported; use a define-fun")
        return word, *shape

    def _any_variable(self, node: Node, sort: Sort) -> str:
        if sort not in self._variables:
            self._variables[sort] = self._language.name("Variable")
            self._define(self._variables[sort], sort, self._productions(node, sort))
        return self._variables[sort]

    def _meaning(self, pattern: Node, sort: Sort, values: list[Var]) -> Expr:
        # A declared variable gets a name that is nobody's, so that it cannot pass for a parameter or a child.
        names = {name: Var(f"{name}||", own.sort) for name, own in self._scope.variables.items()}
        names |= {param.name: param for param in self._function.params}
        meaning = elaborate(self._scope, pattern, names | {f"|{at}": own for at, own in enumerate(values)}, sort)
        if not (meaning.pure and {*self._function.params, *values}.issuperset(free_variables(meaning))):
            raise pattern.error("expected a production without quantifiers, synth-funs and declared variables")
        return meaning

    def show(self, term: Term) -> str:
        return self._filled(self._patterns[term.constructor], term)

    def _filled(self, pattern: Node, term: Term) -> str:
        if isinstance(pattern, Group):
            return f"({' '.join([self._filled(inner, term) for inner in pattern.items])})"
        if not isinstance(pattern, _Gap):
            return show(pattern)
        child = term.children[pattern.position]
        return self.show(child) if isinstance(child, Term) else Printer(self._scope.datatypes).expr(child, share=False)

    def read(self, body: Node) -> Term:
        """A body that is made of the productions but not derived is a term too, which a check then calls invalid."""
        grammar = self._language.nonterminals
        anything: dict[str, list[Production]] = {}
        for own in self._patterns:
            slots = tuple(f"|{sort.name}" if sort.kind == "Term" else sort for sort in own.children)
            anything.setdefault(f"|{own.term_type.name}", []).append(Production(own, slots))
        known: dict[tuple[str, Node], Term | None] = {}

        def parse(name: str, node: Node) -> Term | None:
            if (name, node) not in known:
                known[name, node] = None
                for production in grammar[name].productions if name in grammar else anything.get(name, ()):
                    parts: list[Node] = []
                    if self._matches(self._patterns[production.constructor], node, parts):
                        children: list[Term | Expr] = []
                        for slot, part in zip(production.slots, parts, strict=True):
                            child = (
                                parse(slot, part) if isinstance(slot, str) else self._constant(part, cast(Sort, slot))
                            )
                            if child is None:
                                break
                            children.append(child)
                        else:
                            known[name, node] = Term(production.constructor, tuple(children))
                            break
            return known[name, node]

        term = parse(self.start, body) or parse(f"|{grammar[self.start].term_type.name}", body)
        if term is None:
            fitting = {node for (_, node), found in known.items() if found}
            culprit = max((node for _, node in known if node not in fitting), key=lambda node: node.at)
            raise culprit.error(
                f"expected a production of the grammar of `{self._function.name}`, found {brief(culprit)}"
            )
        return term

    def _matches(self, pattern: Node, node: Node, parts: list[Node]) -> bool:
        if isinstance(pattern, _Gap):
            parts.append(node)
            return True
        if _is_literal(pattern):
            return _is_literal(node) and self._constant(pattern) is self._constant(node)
        if isinstance(pattern, Group) and isinstance(node, Group) and len(pattern.items) == len(node.items):
            return all(self._matches(*pair, parts) for pair in zip(pattern.items, node.items, strict=True))
        return (
            isinstance(pattern, Atom)
            and isinstance(node, Atom)
            and (pattern.text, pattern.kind) == (node.text, node.kind)
        )

    def _constant(self, node: Node, sort: Sort | None = None) -> Expr | None:
        scalar = sort is None or sort.kind in SCALAR_KINDS
        if scalar and not _is_literal(node):
            return None
        try:
            value = elaborate(self._scope, node, {param.name: param for param in self._function.params}, sort)
        except InputError:
            return None
        return value if isinstance(value, Lit) or not (scalar or free_variables(value) or not value.pure) else None


def _is_literal(node: Node) -> bool:
    """Whether it is one of the spellings of a value, such as `-5`, `(- 5)` and `(_ bv5 8)`."""
    if isinstance(node, Atom):
        return node.kind != "symbol" or node.text in ("true", "false")
    assert isinstance(node, Group)
    if (node.head, len(node.items)) in (("-", 2), ("/", 3)):
        return all(_is_literal(inner) for inner in node.items[1:])
    name = node.items[1] if node.head == "_" and len(node.items) == 3 else None
    return isinstance(name, Atom) and name.text.startswith("bv") and name.text[2:].isdigit()


def _with_gaps(node: Node, positions: dict[Node, int]) -> Node:
    if node in positions:
        return _Gap(node, positions[node])
    if isinstance(node, Group):
        return Group(node.source, node.at, [_with_gaps(inner, positions) for inner in node.items])
    return node
