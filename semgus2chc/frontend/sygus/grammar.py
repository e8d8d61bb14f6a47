"""A grammar that the user wrote, and the bodies that it derives. Equal productions share one constructor.

A `let` may bind a variable for the nonterminals under it, as in SyGuS 1.0. So each nonterminal has a copy for each set
of variables that can be in scope, with the productions that need no others. Its relation takes them as inputs.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import NamedTuple, cast

from semgus2chc.frontend.document import WrittenBody
from semgus2chc.frontend.places import WrittenNonterminal
from semgus2chc.frontend.productions import hiding
from semgus2chc.frontend.reader import Group, Lexeme, Node, brief, descendants, head, items, read, show, symbol
from semgus2chc.frontend.recursion import free_symbols
from semgus2chc.frontend.scope import Alternative, Macro, Maker, Scope
from semgus2chc.frontend.source import InputError, Source, suggestion
from semgus2chc.frontend.spelling import ScopedPrinter
from semgus2chc.frontend.sygus import patterns
from semgus2chc.frontend.sygus.language import ChildSort, Language, SynthFun, applied_in, hole_value
from semgus2chc.frontend.terms import Elaborator, elaborate
from semgus2chc.ir.build import SCALAR_KINDS
from semgus2chc.ir.expr import Expr, Lit, Var, free_variables
from semgus2chc.ir.problem import Constructor, Nonterminal, Production, Program, Slot, Term
from semgus2chc.ir.smtlib import quote
from semgus2chc.ir.sorts import REGLAN, Sort
from semgus2chc.ir.term_text import term_text

_ANY_VARIABLE = ("Variable", "InputVariable", "LocalVariable")
_REGEXES = """(str.to_re (Constant String)) re.allchar re.all re.none (re.range (Constant String) (Constant String))
    (re.++ R R) (re.union R R) (re.* R) (re.+ R) (re.opt R) (re.inter R R) (re.comp R)"""
"""No solver chooses a value of RegLan, so `(Constant RegLan)` is searched for with these, which give every one."""

_Variables = tuple[Var, ...]


class _Shared(NamedTuple):
    """What equal patterns have in common. `scopes` has the variables that each child sees."""

    constructor: Constructor
    scopes: list[_Variables]
    copies: list[str]


class _Row(NamedTuple):
    sort: Sort
    productions: list[Node]


class WrittenGrammar:
    """With `checking`, it is only to read an answer with."""

    def __init__(self, scope: Scope, language: Language, function: SynthFun, *, checking: bool) -> None:
        self._scope, self._language, self._function, self._checking = scope, language, function, checking
        self._rows: dict[str, _Row] = {}
        self._declared: dict[str, Node] = {}
        self._copies: dict[_Variables, dict[str, str]] = {}
        self._shared: dict[Hashable, _Shared] = {}
        self._patterns: dict[Constructor, Node] = {}
        self._annotated: dict[Node, Node] = {}
        self.is_narrowed = False
        """Whether the grammar for checking has more."""
        start = self._read(*function.grammar[-2:])
        self._locals = self._open_locals()
        self.start = self._names(function.params)[start]
        done = 0
        while done < len(self._copies):
            self._define([*self._copies][done])
            done += 1
        written = {
            text: WrittenNonterminal(
                name, self._rows[text].productions, [names[text] for names in self._copies.values()]
            )
            for text, name in self._declared.items()
        }
        scope.places.grammars.append((start, written))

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
            if (text := symbol(name, "a nonterminal")) in self._rows or text in params:
                raise name.error(f"{brief(name)} is already declared; expected a new name")
            self._rows[text], self._declared[text] = _Row(self._scope.value_sort(sort), []), name
            if self._is_constant(text):
                self._scope.warnings.append(hiding(name, "a constant"))
        start = "Start" if second is None and "Start" in self._rows else next(iter(self._rows))
        if self._rows[start].sort != self._function.sort:
            raise first.error(f"expected the start, `{start}`, to be of the function's sort {self._function.sort}")
        for name, stated, productions in rows:
            if (text := symbol(name, "a nonterminal")) not in self._rows:
                raise name.error(f"expected a declared nonterminal, found {brief(name)}{suggestion(text, self._rows)}")
            if self._scope.sort(stated) != self._rows[text].sort:
                raise stated.error(f"expected {self._rows[text].sort}, as declared for {brief(name)}")
            annotated = {patterns.plain(node): node for node in items(productions, "a list of productions")}
            self._rows[text].productions.extend(annotated)
            self._annotated |= annotated
        return start

    def _is_constant(self, name: str) -> bool:
        return any(
            (isinstance(function, Macro) and not function.params)
            or (isinstance(function, Maker) and not function.variant.fields)
            for function in self._scope.functions.get(name, ())
        )

    def _open_locals(self) -> set[str]:
        """The variables that a `let` binds, and that a production outside of it may mention."""
        productions = [node for row in self._rows.values() for node in row.productions]
        lets = [listed for node in descendants(productions) if (listed := patterns.bindings(node))]
        bound = {symbol(name, "a name"): name for listed in lets for name, *_ in listed}
        for text, name in bound.items():
            if text in self._rows:
                raise name.error(f"{brief(name)} is a nonterminal; expected a new name")
        free = {name for node in (productions if bound else ()) for name in free_symbols(node)}
        return {name for name in bound if name in free or not free.isdisjoint(_ANY_VARIABLE)}

    def _names(self, variables: _Variables) -> dict[str, str]:
        """The copy of each nonterminal for these variables."""
        if variables not in self._copies:
            self._copies[variables] = {text: self._language.name(text) for text in self._declared}
        return self._copies[variables]

    def _define(self, variables: _Variables) -> None:
        direct: dict[str, list[Production]] = {text: [] for text in self._declared}
        chains: dict[str, list[str]] = {text: [] for text in self._declared}
        names = self._names(variables)
        for text in self._declared:
            sort, productions = self._rows[text]
            alternatives = self._scope.weights.alternatives[names[text]] = []
            for node in productions:
                self._scope.spend(0 if variables == self._function.params else 20, node)
                if not (isinstance(node, Lexeme) and node.kind == "symbol" and node.text in direct):
                    direct[text] += (made := self._productions(node, sort, variables))
                    alternatives.append(Alternative(self._annotated[node], made))
                elif (found := self._rows[node.text].sort) == sort:
                    chains[text].append(node.text)
                    alternatives.append(Alternative(self._annotated[node], chain=names[node.text]))
                else:
                    raise node.error(f"expected {sort}, found the nonterminal {brief(node)} of {found}")
        for text in self._declared:
            reached, seen = [text], {text}
            for source in reached:
                self._scope.spend(0 if source == text else 1 + len(direct[source]), self._function.grammar[0])
                reached += [target for target in dict.fromkeys(chains[source]) if target not in seen]
                seen.update(chains[source])
            self._add(text, variables, [production for source in reached for production in direct[source]])

    def _add(self, text: str, variables: _Variables, productions: list[Production]) -> None:
        name = self._names(variables)[text]
        term_type = self._language.relation(replace(self._function, params=variables), self._rows[text].sort).term_type
        self._language.nonterminals[name] = Nonterminal(name, term_type, tuple(dict.fromkeys(productions)))

    def _productions(self, node: Node, sort: Sort, variables: _Variables) -> list[Production]:
        if head(node) in (*_ANY_VARIABLE, "Constant") and self._sort_in(node) != sort:
            raise node.error(f"expected ({head(node)} {sort}), found {brief(node)}")
        if listed := self._spelled_out(node, variables):
            return [
                production for option in listed.productions for production in self._productions(option, sort, variables)
            ]
        missing = self._locals.difference(variable.name for variable in variables).difference(self._scope.functions)
        if missing and not missing.isdisjoint(free_symbols(node)):
            return []
        gaps: dict[Node, Node | str | Sort] = {}
        key = (variables, sort, self._shape(node, gaps))
        if key not in self._shared:
            self._shared[key] = self._constructor(node, sort, variables, gaps)
        constructor, scopes, copies = self._shared[key]
        slots = [self._slot(*pair) for pair in zip(gaps.values(), scopes, strict=True)]
        return [Production(constructor, (*slots, *copies))]

    def _sort_in(self, node: Node) -> Sort:
        return self._scope.value_sort(items(node, f"({head(node)} sort)", 2, 2)[1])

    def _spelled_out(self, node: Node, variables: _Variables) -> _Row | None:
        """The productions that a `(Variable …)` or a `(Constant RegLan)` stands for."""
        if (word := head(node)) in _ANY_VARIABLE:
            sort, params = self._sort_in(node), self._function.params
            wanted = {"InputVariable": params, "LocalVariable": variables[len(params) :]}.get(word, variables)
            names = [variable.name for variable in variables if variable.sort == sort and variable in wanted]
            return _Row(sort, [Lexeme(node.source, node.at, name, "symbol", quote(name) != name) for name in names])
        if word != "Constant" or self._checking or self._sort_in(node) != REGLAN:
            return None
        self.is_narrowed = True
        productions = read(Source("", _REGEXES.replace(" R", " (Constant RegLan)")))
        for part in descendants(productions):
            part.source, part.at = node.source, node.at
        hides = ScopedPrinter(self._scope, variables).hides
        return _Row(
            REGLAN, [production for production in productions if not hides(head(production) or show(production))]
        )

    def _shape(self, node: Node, gaps: dict[Node, Node | str | Sort]) -> Hashable:
        """What equal patterns have in common. It notes what fills each gap: a nonterminal, a constant or a list."""
        if isinstance(node, Lexeme):
            if node.text not in self._rows or node.kind != "symbol":
                return node.text, node.kind
            gaps[node] = node.text
            return self._hole(node.text)
        assert isinstance(node, Group)
        word = node.head
        if word == "Constant" or word in _ANY_VARIABLE:
            gaps[node] = node if self._spelled_out(node, ()) else self._sort_in(node)
            return self._hole(gaps[node])
        if word in ("_", "as"):
            return show(node)
        if (listed := patterns.bindings(node)) is not None:
            values = [(*map(show, named), self._shape(value, gaps)) for *named, value in listed]
            return word, *values, self._shape(node.items[2], gaps)
        before = len(gaps)
        shape = [self._shape(inner, gaps) for inner in node.items[word is not None :]]
        if word in patterns.BINDERS and len(gaps) > before:
            raise node.error(f"a nonterminal or a Constant under `{word}` is not supported; use a define-fun")
        return word, *shape

    def _hole(self, filler: Node | str | Sort) -> ChildSort:
        if isinstance(filler, Sort):
            return ChildSort(filler, False)
        return ChildSort(self._rows[filler].sort if isinstance(filler, str) else self._sort_in(filler))

    def _slot(self, filler: Node | str | Sort, variables: _Variables) -> Slot:
        if not isinstance(filler, Node):
            return filler if isinstance(filler, Sort) else self._names(variables)[filler]
        word = "Variable" if head(filler) == "InputVariable" and not self._locals else head(filler) or ""
        text, names = f"|{word} {self._sort_in(filler)}", self._names(variables)
        if text not in names:
            names[text] = self._language.name(word)
            self._rows[text] = _Row(self._sort_in(filler), [])
            self._add(text, variables, made := self._productions(filler, self._rows[text].sort, variables))
            self._scope.weights.alternatives[names[text]] = [Alternative(None, made)]
        return names[text]

    def _constructor(
        self, node: Node, sort: Sort, variables: _Variables, gaps: Mapping[Node, Node | str | Sort]
    ) -> _Shared:
        pattern = patterns.with_gaps(node, {gap: at for at, gap in enumerate(gaps)})
        holes = [self._hole(filler) for filler in gaps.values()]
        order = [*(param.name for param in self._function.params), *sorted(self._locals)]
        reader = _Meaning(self._scope, variables, holes, order, self._locals)
        value = reader.of_sort(pattern, sort)
        if not value.pure or reader.declared:
            raise node.error("expected a production without quantifiers and declared variables")
        applied = applied_in(value, *(argument for given in reader.inputs for argument in given.values()))
        if any(target not in self._language.starts for target in applied):
            raise node.error("recursive grammars are not supported: a production may apply only earlier synth-funs")
        scopes = [tuple(given) for given in reader.inputs]
        for filler, inner in zip(gaps.values(), scopes, strict=True):
            self._slot(filler, inner)  # Stored certificates rely on the order in which constructors are made.
        hint = node.text if isinstance(node, Lexeme) else head(node) or ""
        function = replace(self._function, params=variables)
        constructor = self._language.constructor(function, sort, hint, holes, value, reader.inputs)
        self._patterns[constructor], self._scope.places.productions[constructor] = pattern, node
        return _Shared(constructor, scopes, [self._language.starts[target] for target in applied])

    def show(self, term: Term) -> str:
        return term_text(term, self._spell, ScopedPrinter(self._scope).closed, self._written_children)

    def _spell(self, constructor: Constructor, children: list[str]) -> str:
        return patterns.filled(self._patterns[constructor], children)

    def _written_children(self, term: Term) -> tuple[Term | Expr, ...]:
        """The last children may be copies of other functions' terms, which the user does not write."""
        return term.children[: len(term.children) - len(self._language.copies[term.constructor])]

    def written(self, body: Node) -> WrittenBody:
        body = patterns.plain(body)
        return WrittenBody(list(dict.fromkeys([body, patterns.without_lets(body)])), self._children)

    def _children(self, production: Production, node: Node) -> list[Node | Expr | int] | None:
        constructor, parts = production.constructor, list[Node]()
        if not patterns.matches(self._patterns[constructor], node, parts, self._constant, self._scope.functions):
            return None
        children = [
            part if isinstance(slot, str) else self._constant(part, cast(Sort, slot))
            for slot, part in zip(production.slots, parts, strict=False)
        ]
        return [*filter(None, children), *self._language.copies[constructor]] if all(children) else None

    def read(self, body: Node, earlier: Program) -> Term:
        """A body that is made of the productions but not derived is a term too, which a check then calls invalid."""
        grammar = self._language.nonterminals
        anything: dict[str, list[Production]] = {}
        for constructor in self._patterns:
            slots = tuple(f"|{sort.name}" if sort.kind == "Term" else sort for sort in constructor.children)
            anything.setdefault(f"|{constructor.term_type.name}", []).append(Production(constructor, slots))
        known: dict[tuple[str, Node], Term | None] = {}

        def parse(name: str, node: Node) -> Term | None:
            if (name, node) not in known:
                known[name, node] = None
                for production in grammar[name].productions if name in grammar else anything.get(name, ()):
                    parts: list[Node] = []
                    if patterns.matches(
                        self._patterns[production.constructor], node, parts, self._constant, self._scope.functions
                    ):
                        children: list[Term | Expr] = []
                        for slot, part in zip(production.slots, parts, strict=False):
                            child = (
                                parse(slot, part) if isinstance(slot, str) else self._constant(part, cast(Sort, slot))
                            )
                            if child is None:
                                break
                            children.append(child)
                        else:
                            children += [earlier[target] for target in self._language.copies[production.constructor]]
                            known[name, node] = Term(production.constructor, tuple(children))
                            break
            return known[name, node]

        forms = self.written(body).forms
        for name in (self.start, f"|{grammar[self.start].term_type.name}"):
            for form in forms:
                if term := parse(name, form):
                    return term
        fitting = {node for (_, node), found in known.items() if found}
        culprit = max((node for _, node in known if node not in fitting), key=lambda node: node.at)
        raise culprit.error(f"expected a production of the grammar of `{self._function.name}`, found {brief(culprit)}")

    def _constant(self, node: Node, sort: Sort | None = None) -> Expr | None:
        scalar = sort is None or sort.kind in SCALAR_KINDS
        if (scalar and not patterns.is_literal(node)) or (self._locals and self._locals & free_symbols(node).keys()):
            return None
        try:
            value = elaborate(self._scope, node, {param.name: param for param in self._function.params}, sort)
        except InputError:
            return None
        return value if isinstance(value, Lit) or not (scalar or free_variables(value) or not value.pure) else None


class _Meaning(Elaborator):
    """Reads a pattern. `inputs` has, for each gap, the variables that are in scope there and their values.

    `order` names all that a child may see, and only those of `bindable` can be hidden from it by a `let`.
    """

    def __init__(
        self, scope: Scope, variables: _Variables, holes: list[ChildSort], order: list[str], bindable: set[str]
    ) -> None:
        values = {f"|{at}": hole_value(at, hole.sort) for at, hole in enumerate(holes)}
        super().__init__(scope, {variable.name: variable for variable in variables} | values)
        self._positions, self._order = {name: at for at, name in enumerate(values)}, order
        self._fixed = {variable.name: variable for variable in variables if variable.name not in bindable}
        self.inputs: list[dict[Var, Expr]] = [{} for _ in holes]

    def variable(self, name: str) -> Expr | None:
        if name in self._positions:
            visible = {seen: self._fixed.get(seen, self._names[seen]) for seen in self._order if seen in self._names}
            self.inputs[self._positions[name]] = {Var(seen, value.sort): value for seen, value in visible.items()}
        return super().variable(name)
